"""How far solutions are from the best known: `python benchmarks/gaps.py MANIFEST OUT...`.

The gap of a value is its distance from the manifest's `best_known`, over the larger of the two in size.
It is 0 for a better one, and 1 with no solution or with the other sign. All files minimise.
"""

import csv
import os
import statistics
import sys
from fractions import Fraction

from certihs.cli.bench.campaign import JOURNAL, read_journal


def gap(value: str | None, best: Fraction) -> float:
    if value is None:
        return 1.0
    excess = Fraction(value) - best
    return float(min(1, excess / max(abs(best), abs(Fraction(value))))) if excess > 0 else 0.0


def main(manifest: str, *folders: str) -> None:
    with open(manifest) as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["best_known"]]
    best = {os.path.basename(row["file"]): Fraction(row["best_known"]) for row in rows}
    print("| Campaign | Solver | Files | With a solution | Mean gap |\n|---|---|---|---|---|")
    for folder in folders:
        records = read_journal(os.path.join(folder, JOURNAL))
        for solver in sorted({record.solver for record in records}):
            values = {
                os.path.basename(each.instance): each.objective for each in records if each.solver == solver
            }
            gaps = [gap(value, best[name]) for name, value in values.items()]
            found = sum(value is not None for value in values.values())
            print(f"| {folder} | {solver} | {len(gaps)} | {found} | {statistics.mean(gaps):.3f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
