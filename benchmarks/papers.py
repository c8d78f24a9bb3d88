"""Certified's tables and the Thesis's ablations: `python benchmarks/papers.py SHARED OUT [PART...]`.

The parts are `table`, `local-search` (Table 2) and `ablations`; with none, all run. Runs that `OUT` already
has are not repeated, so the parts share theirs.
"""

import os
import sys
from collections import Counter
from pathlib import Path

from listing import evenly_spaced, listed_instances

from certihs.cli.bench import campaign
from certihs.cli.bench.report import faults, par2
from certihs.cli.bench.runs import Record, Task

SECONDS = 10.0
SAMPLE_SIZE = 40
OPTIMIZERS = ["core-guided", "reified-sis", "sis", "core-boosted", "branch-and-cut"]
HYBRIDS = ["none", "alllb", "forcelb", "optlb"]
HYBRIDS_WITH_SLS = ["none", "optlb"]
CALLS = ["hitting_set_calls", "scip_calls", "certifying_calls"]
ABLATIONS = [
    "seeding=off",
    "disjoint_cores=off",
    "weight_aware=off",
    "shuffles=0",
    "shrinking=off",
    "clausal_cores=on",
    "non_optimal=off",
    "forcing=off",
    "unit_fixing=off",
    "hardening=off",
    "hitting_set_fixing=on",
    "instance_fixing=on",
    "oracle=sat",
    "feeding=on",
    "abstract_after=10",
    "presolve=all",
    "tuned=on",
]


def sample(shared: str) -> list[str]:
    """Of the OPB files that a peer solves, evenly spaced ones by the fastest peer's time."""
    timed = [row for row in listed_instances() if row["fastest_peer_seconds"]]
    ranked = sorted((float(row["fastest_peer_seconds"]), row["file"]) for row in timed)
    return [
        os.path.abspath(Path(shared, "instances", name)) for _, name in evenly_spaced(ranked, SAMPLE_SIZE)
    ]


def measure(paths: list[str], configs: list[str], out: str) -> dict[str, list[Record]]:
    """The runs of each configuration."""
    tasks = [Task(path, each, tuple(each.split()), SECONDS, 8000, "") for path in paths for each in configs]
    records = list(campaign.run(tasks, 2, None, out))
    return {config: [record for record in records if record.solver == config] for config in configs}


def cell(records: list[Record]) -> str:
    return f"{len(solved(records))} ({sum(map(par2, records)) / len(records):.2f})"


def solved(records: list[Record]) -> set[str]:
    return {record.instance for record in records if record.is_solved}


def configurations(hybrids: list[str]) -> dict[str, list[str]]:
    """Each optimizer's row."""
    rows = {name: [f"--optimizer {name} --hybrid {hybrid}" for hybrid in hybrids] for name in OPTIMIZERS}
    return rows | {"ip": ["--optimizer ip --no-proof"]}


def print_table(title: str, hybrids: list[str], cells: dict[str, list[str]]) -> None:
    print(f"| {title} | {' | '.join(f'`{hybrid}`' for hybrid in hybrids)} |\n|---|{'---|' * len(hybrids)}")
    for name, row in cells.items():
        print(f"| `{name}` | {' | '.join(row)} |")


def table(paths: list[str], out: str) -> dict[str, list[Record]]:
    rows = configurations(HYBRIDS)
    runs = measure(paths, [each for row in rows.values() for each in row], out)
    print_table(
        "Optimizer", HYBRIDS, {name: [cell(runs[each]) for each in row] for name, row in rows.items()}
    )
    print()
    for hybrid in HYBRIDS:
        own = [record for config in runs if config.endswith(hybrid) for record in runs[config]]
        provers = Counter(record.statistics.get("proved_by") for record in own if record.is_solved)
        calls = {name: sum(record.statistics.get(name, 0) for record in own) for name in CALLS}
        print(f"{hybrid}: {calls}; bounds proved by {dict(provers.most_common())}")
    return runs


def local_search(paths: list[str], out: str) -> dict[str, list[Record]]:
    """What Core-SLS gains in solved files, and how many are solved only with it or only without."""
    rows = configurations(HYBRIDS_WITH_SLS)
    plain = [each for row in rows.values() for each in row]
    runs = measure(paths, plain + [f"{each} --core-sls" for each in plain], out)

    def change(config: str) -> str:
        before, after = solved(runs[config]), solved(runs[f"{config} --core-sls"])
        return f"{len(after) - len(before):+} ({len(after ^ before)} differ)"

    print_table(
        "With Core-SLS", HYBRIDS_WITH_SLS, {name: list(map(change, row)) for name, row in rows.items()}
    )
    return runs


def ablations(paths: list[str], out: str) -> dict[str, list[Record]]:
    plain = "--optimizer branch-and-cut --hybrid none"
    configs = {"none": plain} | {f"`{each}`": f"{plain} --set {each}" for each in ABLATIONS}
    runs = measure(paths, list(configs.values()), out)
    print("| Change | Solved (PAR-2) |\n|---|---|")
    for change, config in configs.items():
        print(f"| {change} | {cell(runs[config])} |")
    return runs


PARTS = {"table": table, "local-search": local_search, "ablations": ablations}


def main(shared: str, out: str, *parts: str) -> None:
    for part in parts or PARTS:
        records = [record for own in PARTS[part](sample(shared), out).values() for record in own]
        accepted = [record.verified for record in records if record.verified is not None]
        print(f"\n{sum(accepted)} of {len(accepted)} proofs accepted", *faults(records), "", sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
