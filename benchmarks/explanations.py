"""Real models, made infeasible by added rows: `python benchmarks/explanations.py SHARED [PART]`.

PART is `targets` or `fixings`. In each folder the files are evenly spaced ones.
"""

import random
import sys
import time
from pathlib import Path

from listing import evenly_spaced, listed_instances

import certihs

SECONDS = 60
TARGETS = {"opb/": 4}
FIXINGS = {"opb/": 1, "mip/": 2, "hard/mixed/": 1, "hard/maxsat/": 1, "wcsp/": 1}
# A target makes the whole optimisation a part of each decision, so it is for quickly solved files.
QUICK_SECONDS = 1


def sample(counts: dict[str, int], is_quick: bool) -> list[dict[str, str]]:
    rows = listed_instances()
    if is_quick:
        rows = [row for row in rows if row["optimum"].lstrip("-").isdigit()]
        rows = [row for row in rows if float(row["fastest_peer_seconds"] or "inf") < QUICK_SECONDS]
    chosen = []
    for folder, count in counts.items():
        chosen += evenly_spaced([row for row in rows if row["file"].startswith(folder)], count)
    return chosen


def with_target(path: Path, optimum: int) -> certihs.Problem:
    """One more row, which asks for a better value than the optimum."""
    problem = certihs.read(path)
    objective = problem.translate().formula.objective
    assert objective is not None
    names = problem.translate().formula.names()
    literals = [(cost, problem.variable(names[abs(each) - 1]), each > 0) for cost, each in objective.terms]
    cost = sum(cost * (variable if is_positive else 1 - variable) for cost, variable, is_positive in literals)
    problem.add(cost + objective.constant <= optimum - 1, "target")
    return problem


def with_fixings(path: Path) -> certihs.Problem:
    """Rows that fix random variables to 0 or 1, twice as many each time, until there is no solution."""
    problem, chance = certihs.read(path), random.Random(1)
    names = list(problem.translate().origin())
    chance.shuffle(names)
    fixed = 0
    while fixed < len(names) and certihs.solve(problem, time_limit=1).status != "infeasible":
        for name in names[fixed : 2 * fixed + 1]:
            problem.add(problem.variable(name) == chance.randrange(2), f"fix {name}")
        fixed = 2 * fixed + 1
    return problem


def report(name: str, problem: certihs.Problem) -> None:
    start = time.perf_counter()
    found = certihs.explain(problem, time_limit=SECONDS)
    sizes = ["none" if rows is None else len(rows) for rows in (found.conflict, found.repair)]
    claims = ("verified", "is_minimal", "is_smallest", "is_smallest_repair")
    held = ", ".join(claim for claim in claims if getattr(found, claim))
    print(f"| {name} | {sizes[0]} | {sizes[1]} | {held} | {time.perf_counter() - start:.1f} |", flush=True)


def main(shared: str, *parts: str) -> None:
    folder = Path(shared, "instances")
    print("| File | Conflict | Repair | Established | Seconds |\n|---|---|---|---|---|")
    if "fixings" not in parts:
        for row in sample(TARGETS, is_quick=True):
            report(row["file"], with_target(folder / row["file"], int(row["optimum"])))
    if "targets" not in parts:
        for row in sample(FIXINGS, is_quick=False):
            report(row["file"], with_fixings(folder / row["file"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
