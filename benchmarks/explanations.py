"""Explaining infeasible models: `python benchmarks/explanations.py SHARED [PART]...`.

The parts `targets` and `fixings` add rows to real models, evenly spaced ones of each folder. `planning`
times the whole command with `--minimal` on the planners' infeasible models.
"""

import json
import random
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from listing import evenly_spaced, listed_instances

import certihs

SECONDS = 60
TARGETS = {"opb/": 4}
FIXINGS = {"opb/": 1, "mip/": 2, "hard/mixed/": 1, "hard/maxsat/": 1, "wcsp/": 1}
# A target makes the whole optimisation a part of each decision, so it is for quickly solved files.
QUICK_SECONDS = 1
PLANNING_RUNS = 3
FINDINGS = ("conflict", "bounds", "shortfall", "repair")
CLAIMS = (
    "verified",
    "is_minimal",
    "are_bounds_minimal",
    "is_smallest",
    "is_least_shortfall",
    "is_smallest_repair",
)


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


def print_row(name: str, answer: dict[str, Any], *seconds: float) -> None:
    sizes = ["none" if answer[key] is None else str(len(answer[key])) for key in FINDINGS]
    held = ", ".join(claim for claim in CLAIMS if answer[claim])
    print(f"| {' | '.join([name, *sizes, held, *(f'{each:.2f}' for each in seconds)])} |", flush=True)


def report(name: str, problem: certihs.Problem) -> None:
    start, cpu_start = time.perf_counter(), cpu_seconds()
    found = certihs.explain(problem, time_limit=SECONDS)
    print_row(name, found.to_json(), time.perf_counter() - start, cpu_seconds() - cpu_start)


def report_minimal(path: Path) -> None:
    """The slowest of a few runs."""
    command, times = [sys.executable, "-m", "certihs", "explain", str(path), "--minimal", "--json"], []
    for _ in range(PLANNING_RUNS):
        start, cpu_start = time.perf_counter(), cpu_seconds()
        run = subprocess.run(command, capture_output=True, check=True)
        times.append((time.perf_counter() - start, cpu_seconds() - cpu_start))
    print_row(f"planning/{path.name}", json.loads(run.stdout), *max(times))


def cpu_seconds() -> float:
    """With those of the child processes that have ended."""
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def main(shared: str, *parts: str) -> None:
    folder, parts = Path(shared, "instances"), parts or ("planning", "targets", "fixings")
    print("| File | Conflict | Bounds | Shortfall | Repair | Established | Seconds | CPU seconds |")
    print("|---|---|---|---|---|---|---|---|")
    if "planning" in parts:
        for path in sorted(folder.glob("planning/infeasible-*")):
            report_minimal(path)
    if "targets" in parts:
        for row in sample(TARGETS, is_quick=True):
            report(row["file"], with_target(folder / row["file"], int(row["optimum"])))
    if "fixings" in parts:
        for row in sample(FIXINGS, is_quick=False):
            report(row["file"], with_fixings(folder / row["file"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
