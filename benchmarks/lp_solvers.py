"""The kernel's simplex beside SoPlex and HiGHS: `python benchmarks/lp_solvers.py SHARED`.

Each solves the root LP from cold, and then 300 nodes of a plain depth-first search. The kernel's time also
has its propagation, exact bounds, strong branching and conflict analysis in it.
"""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import highspy
import pyscipopt

import certihs
from certihs._kernel import Engine, Formula, Stop, TreeSettings
from certihs.cli.bench.peers import costs_of, rows

NAMES = ["lseu", "p0201", "p0548", "p2756", "mod008", "stein45", "cap6000", "harp2"]
NODES = 300
Solver = tuple[Callable[[], list[float] | None], Callable[[int, float, float], Any]]


def soplex(formula: Formula) -> Solver:
    program, count = pyscipopt.LP(), formula.variable_count
    costs = {variable: cost for cost, variable in costs_of(formula)}
    program.addCols([[]] * count, [costs.get(each + 1, 0) for each in range(count)], [0] * count, [1] * count)
    for terms, right, is_equality in rows(formula):
        program.addRow(
            [(each - 1, size) for size, each in terms], right, right if is_equality else program.infinity()
        )
    return lambda: (program.solve(), program.getPrimal() if program.isPrimalFeasible() else None)[
        1
    ], program.chgBound


def highs(formula: Formula) -> Solver:
    program, costs = highspy.Highs(), {variable: cost for cost, variable in costs_of(formula)}
    for option, value in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
        program.setOptionValue(option, value)
    for each in range(formula.variable_count):
        program.addCol(costs.get(each + 1, 0), 0, 1, 0, [], [])
    for terms, right, is_equality in rows(formula):
        columns, sizes = [each - 1 for _, each in terms], [size for size, _ in terms]
        program.addRow(right, right if is_equality else highspy.kHighsInf, len(terms), columns, sizes)

    def solve() -> list[float] | None:
        program.run()
        return (
            program.getSolution().col_value
            if program.getModelStatus() == highspy.HighsModelStatus.kOptimal
            else None
        )

    return solve, program.changeColBounds


def seconds_a_solve(solver: Solver) -> float:
    (solve, bound), path, start = solver, list[tuple[int, int]](), time.perf_counter()
    for _ in range(NODES):
        column = next((index for index, value in enumerate(solve() or []) if 1e-6 < value < 1 - 1e-6), None)
        while column is None and path and path[-1][1] == 0:
            bound(path.pop()[0], 0, 1)
        if column is not None or path:
            path.append((column, 1) if column is not None else (path.pop()[0], 0))
            bound(path[-1][0], path[-1][1], path[-1][1])
    return (time.perf_counter() - start) / NODES


def ours(problem: certihs.Problem) -> float:
    proof = certihs.Proof(problem)
    engine = Engine(proof.log)
    plain = {"tree_cuts": False, "node_selection": False, "integer_branching": False, "diving": False}
    settings = TreeSettings(branching=True, cuts=[], pivots_per_conflict=0, **plain)
    engine.attach_relaxation(proof.objective, settings)
    engine.add(proof.constraints)
    start = time.perf_counter()
    while (
        engine.statistics()["lp_solves"] < NODES and (outcome := engine.solve(100_000, Stop())) != "refuted"
    ):
        if outcome == "satisfiable" and (improvement := proof.query.offer(engine.model())):
            engine.bound_objective(0, improvement[1])
    return (time.perf_counter() - start) / engine.statistics()["lp_solves"]


def main(shared: str) -> None:
    print(f"{'microseconds a node':20}{'kernel':>10}{'SoPlex':>10}{'HiGHS':>10}")
    table = []
    for name in NAMES:
        problem = certihs.read(Path(shared, "instances", "mip", f"{name}.mps.xz"))
        table.append(
            [ours(problem), *(seconds_a_solve(each(problem.translate().formula)) for each in (soplex, highs))]
        )
        print(f"{name:20}" + "".join(f"{1e6 * seconds:10.0f}" for seconds in table[-1]))
    print(
        f"{'geometric mean':20}"
        + "".join(f"{1e6 * statistics.geometric_mean(column):10.0f}" for column in zip(*table, strict=True))
    )


if __name__ == "__main__":
    main(sys.argv[1])
