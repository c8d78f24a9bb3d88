"""Certified's Table 1 and the Thesis's ablations: `python benchmarks/papers.py SHARED OUT [PART]`.

The part is `table` or `ablations`; with none, both run.
"""

import os
import sys
from pathlib import Path

from listing import evenly_spaced, listed_instances

from certihs.cli.bench import campaign
from certihs.cli.bench.report import faults, par2
from certihs.cli.bench.runs import Record, Task

SECONDS = 10.0
SAMPLE_SIZE = 40
OPTIMIZERS = ["core-guided", "reified-sis", "sis", "core-boosted", "branch-and-cut"]
HYBRIDS = ["none", "alllb", "forcelb", "optlb"]
# The loop as the papers have it.
PLAIN = "--set feeding=off --set lazy_scip=off --set scip_advice=off"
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
]


def sample(shared: str) -> list[str]:
    """Of the OPB files that a peer solves, evenly spaced ones by the fastest peer's time."""
    timed = [row for row in listed_instances() if row["fastest_peer_seconds"]]
    ranked = sorted((float(row["fastest_peer_seconds"]), row["file"]) for row in timed)
    return [
        os.path.abspath(Path(shared, "instances", name)) for _, name in evenly_spaced(ranked, SAMPLE_SIZE)
    ]


def measure(paths: list[str], configs: list[str], out: str) -> tuple[dict[str, str], list[Record]]:
    """Each configuration's cell, and all records."""
    tasks = [
        Task(path, each, (*PLAIN.split(), *each.split()), SECONDS, 8000, "")
        for path in paths
        for each in configs
    ]
    records, cells = list(campaign.run(tasks, 2, None, out)), {}
    for config in configs:
        own = [record for record in records if record.solver == config]
        cells[config] = f"{sum(record.is_solved for record in own)} ({sum(map(par2, own)) / len(own):.2f})"
    return cells, records


def table(paths: list[str], out: str) -> list[Record]:
    rows = {name: [f"--optimizer {name} --hybrid {hybrid}" for hybrid in HYBRIDS] for name in OPTIMIZERS}
    rows["ip"] = ["--optimizer ip --no-proof"]
    rows = {name: [f"{each} --no-local-search" for each in row] for name, row in rows.items()}
    cells, records = measure(paths, [each for row in rows.values() for each in row], out)
    print(f"| Optimizer | {' | '.join(f'`{hybrid}`' for hybrid in HYBRIDS)} |\n|---|---|---|---|---|")
    for name, row in rows.items():
        print(f"| `{name}` | {' | '.join(cells[each] for each in row)} |")
    return records


def ablations(paths: list[str], out: str) -> list[Record]:
    configs = {"none": "--hybrid none"} | {f"`{each}`": f"--hybrid none --set {each}" for each in ABLATIONS}
    cells, records = measure(paths, list(configs.values()), out)
    print("| Change | Solved (PAR-2) |\n|---|---|")
    for change, config in configs.items():
        print(f"| {change} | {cells[config]} |")
    return records


def main(shared: str, out: str, *parts: str) -> None:
    for part in parts or ("table", "ablations"):
        records = {"table": table, "ablations": ablations}[part](sample(shared), out)
        accepted = [record.verified for record in records if record.verified is not None]
        print(f"\n{sum(accepted)} of {len(accepted)} proofs accepted", *faults(records), "", sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
