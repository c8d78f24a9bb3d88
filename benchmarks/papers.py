"""Certified's Table 1 and the Thesis's ablations on a sample: `python benchmarks/papers.py SHARED OUT`."""

import os
import sys
from pathlib import Path

from certihs.cli.bench import campaign
from certihs.cli.bench.report import faults, par2
from certihs.cli.bench.runs import Task

SECONDS = 2.0
# One instance from each of eight families, each easy for at least one other solver.
SAMPLE = [
    "aries-da_network_50_2",
    "bogr_6",
    "data4_3",
    "fir03_trarea_ac",
    "j302_9",
    "knapPI_6_200_",
    "mps-v2-20-10-lseu",
    "s4-4-3-9pb",
]
OPTIMIZERS = ["core-guided", "reified-sis", "sis", "core-boosted", "interleaved", "branch-and-cut"]
HYBRIDS = ["none", "alllb", "forcelb", "optlb"]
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
]


def main(shared: str, out: str) -> None:
    paths = [os.path.abspath(next(Path(shared, "instances", "opb").glob(f"*/{name}*"))) for name in SAMPLE]
    cells = [f"--optimizer {name} --hybrid {hybrid}" for name in OPTIMIZERS for hybrid in HYBRIDS] + [
        "--optimizer ip --no-proof"
    ]
    configs = [f"{cell} {flag}" for cell in cells for flag in ("--no-local-search", "--local-search")]
    configs += [f"--hybrid none --set {each}" for each in ("seeding=on", *ABLATIONS)]
    tasks = [Task(path, each, tuple(each.split()), SECONDS, 8000, "") for path in paths for each in configs]
    records = list(campaign.run(tasks, 2, None, out))

    def score(config: str) -> str:
        own = [record for record in records if record.solver == config]
        return f"{sum(record.is_solved for record in own)} ({sum(map(par2, own)) / len(own):.2f})"

    def pair(cell: str) -> str:
        return f"{score(f'{cell} --no-local-search')} / {score(f'{cell} --local-search')}"

    print(f"| Optimizer | {' | '.join(f'`{hybrid}`' for hybrid in HYBRIDS)} |\n|---|---|---|---|---|")
    for name in OPTIMIZERS:
        row = " | ".join(pair(f"--optimizer {name} --hybrid {hybrid}") for hybrid in HYBRIDS)
        print(f"| `{name}` | {row} |")
    print(f"| `ip` | {pair(cells[-1])} | | | |\n\n| Change | Solved (PAR-2) |\n|---|---|")
    for each in ("seeding=on", *ABLATIONS):
        print(
            f"| {'none' if each == 'seeding=on' else f'`{each}`'} | {score(f'--hybrid none --set {each}')} |"
        )
    accepted = [record.verified for record in records if record.verified is not None]
    print(f"\n{sum(accepted)} of {len(accepted)} proofs accepted", *faults(records), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
