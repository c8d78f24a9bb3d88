"""Other solvers on one core, as a script: `python -m certihs.cli.bench.peers NAME FILE SECONDS`.

Each is handed the 0-1 formula through its Python interface, or reads the file, off the clock. Its solution is
evaluated exactly.
"""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from certihs._kernel import Formula
from certihs.api.reading import Input
from certihs.model.result import exact_text

PEERS = {
    "scip": "pyscipopt",
    "exact": "exact",
    "highs": "highspy",
    "scip-file": "pyscipopt",
    "highs-file": "highspy",
    "cpsat": "ortools",
    "cpsat8": "ortools",
    "rc2": "pysat",
    "uwrmaxsat": "hermax",
    "cadical": "pysat",
    "toulbar2": "pytoulbar2",
}
# With fewer workers CP-SAT leaves out most of its portfolio.
_CPSAT_PORTFOLIO = 8
_CPSAT_BITS = 64
Terms = list[tuple[int, int]]


class Claim(NamedTuple):
    is_final: bool
    values: list[int] | None
    """Of the formula's variables, in order."""
    value: Fraction | None = None
    """For a solver that read the file itself: in the user's scale, with floating-point noise."""
    named: dict[str, int] | None = None
    """The solution of such a solver, if it names its variables."""


def _signed(terms: Terms) -> tuple[Terms, int]:
    """The terms over variables, and the constant that the negations leave."""
    constant = sum(size for size, literal in terms if literal < 0)
    return [(size, literal) if literal > 0 else (-size, -literal) for size, literal in terms], constant


def rows(formula: Formula) -> Iterator[tuple[Terms, int, bool]]:
    """Terms, right side, and whether the row is an equality, whose two halves are joined again."""
    held: tuple[Terms, int] | None = None
    for inequality in formula.inequalities():
        terms, constant = _signed(inequality.terms)
        right = inequality.degree - constant
        if held and held[1] == -right and held[0] == [(-size, variable) for size, variable in terms]:
            yield *held, True
            held = None
            continue
        if held:
            yield *held, False
        held = terms, right
    if held:
        yield *held, False


def costs_of(formula: Formula) -> Terms:
    return _signed(formula.objective.terms if formula.objective else [])[0]


def scip(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    import pyscipopt

    costs = {variable: cost for cost, variable in costs_of(formula)}
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", limit)
    columns = [
        model.addVar(vtype="B", obj=costs.get(each, 0)) for each in range(1, formula.variable_count + 1)
    ]
    for terms, right, is_equality in rows(formula):
        total = pyscipopt.quicksum(size * columns[variable - 1] for size, variable in terms)
        model.addCons(total == right if is_equality else total >= right)

    def solve() -> Claim:
        model.optimize()
        best = model.getBestSol() if model.getNSols() else None
        values = None if best is None else [round(best[column]) for column in columns]
        return Claim(model.getStatus() in ("optimal", "infeasible"), values)

    return solve


def scip_file(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    """On an integer program as it was written, with its general integers and its own scale."""
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", limit)
    model.readProblem(path)

    def solve() -> Claim:
        model.optimize()
        best = model.getBestSol() if model.getNSols() else None
        named = None if best is None else {column.name: round(best[column]) for column in model.getVars()}
        return Claim(model.getStatus() in ("optimal", "infeasible"), None, named=named)

    return solve


def _new_highs(limit: float) -> Any:
    import highspy

    solver = highspy.Highs()
    for option in [("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0), ("time_limit", limit)]:
        solver.setOptionValue(*option)
    return solver


def _run_highs(solver: Any) -> Claim:
    import highspy

    solver.run()
    has_solution = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    values = list(map(round, solver.getSolution().col_value)) if has_solution else None
    return Claim(solver.getModelStatus().name in ("kOptimal", "kInfeasible"), values)


def highs(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    import highspy

    solver, count = _new_highs(limit), formula.variable_count
    solver.addVars(count, [0] * count, [1] * count)
    solver.changeColsIntegrality(count, range(count), [highspy.HighsVarType.kInteger] * count)
    for cost, variable in costs_of(formula):
        solver.changeColCost(variable - 1, cost)
    for terms, right, is_equality in rows(formula):
        columns, sizes = [term[1] - 1 for term in terms], [term[0] for term in terms]
        solver.addRow(right, right if is_equality else highspy.kHighsInf, len(terms), columns, sizes)
    return lambda: _run_highs(solver)


def highs_file(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    solver = _new_highs(limit)
    if solver.readModel(path).name == "kError":
        sys.exit("HiGHS cannot read this file")

    def solve() -> Claim:
        is_final, values, *_ = _run_highs(solver)
        named = None if values is None else dict(zip(solver.getLp().col_names_, values, strict=True))
        return Claim(is_final, None, named=named)

    return solve


def load_exact(formula: Formula) -> Any:
    import exact

    solver = exact.Exact([("verbosity", "0")])
    for variable in range(1, formula.variable_count + 1):
        solver.addVariable(str(variable), 0, 1)
    for terms, right, is_equality in rows(formula):
        solver.addConstraint(
            [(size, str(variable)) for size, variable in terms], True, right, is_equality, right
        )
    solver.setObjective([(size, str(variable)) for size, variable in costs_of(formula)])
    return solver


def exact(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    solver = load_exact(formula)

    def solve() -> Claim:
        state = solver.runFull(True, limit)
        names = [str(variable) for variable in range(1, formula.variable_count + 1)]
        return Claim(state != "TIMEOUT", solver.getLastSolutionFor(names) if solver.hasSolution() else None)

    return solve


def cpsat(formula: Formula, path: str, limit: float, workers: int = 1) -> Callable[[], Claim]:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = workers, limit
    columns = [model.new_bool_var("") for _ in range(formula.variable_count)]

    def total(terms: Terms) -> Any:
        if any(size.bit_length() >= _CPSAT_BITS for size, _ in terms):
            sys.exit(f"CP-SAT takes no coefficient of {_CPSAT_BITS} bits or more")
        return cp_model.LinearExpr.weighted_sum(
            [columns[term[1] - 1] for term in terms], [term[0] for term in terms]
        )

    for terms, right, is_equality in rows(formula):
        model.add(total(terms) == right if is_equality else total(terms) >= right)
    model.minimize(total(costs_of(formula)))

    def solve() -> Claim:
        status = solver.solve(model)
        values = list(map(solver.value, columns)) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
        return Claim(status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), values)

    return solve


def cpsat8(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    """Its workers share the core that the system has given this run."""
    import psutil

    if not hasattr(os, "sched_setaffinity"):
        sys.exit("this system cannot keep CP-SAT's workers to one core")
    solve = cpsat(formula, path, limit, _CPSAT_PORTFOLIO)
    os.sched_setaffinity(0, [psutil.Process().cpu_num()])
    return solve


def clauses_of(formula: Formula, peer: str) -> list[list[int]]:
    inequalities = formula.inequalities()
    if any(inequality.degree > 1 for inequality in inequalities):
        sys.exit(f"{peer} takes clauses only")
    return [inequality.literals for inequality in inequalities if inequality.degree == 1]


def values_of(model: list[int] | None, formula: Formula) -> list[int] | None:
    true = set(model or [])
    return None if model is None else [each in true for each in range(1, formula.variable_count + 1)]


def cadical(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    """The latest that PySAT has."""
    from pysat import solvers

    if formula.objective is not None:
        sys.exit("CaDiCaL takes no objective")
    solver = getattr(solvers, max(name for name in dir(solvers) if name.startswith("Cadical")))()
    for clause in clauses_of(formula, "CaDiCaL"):
        # An empty clause can crash PySAT.
        solver.append_formula([clause] if clause else [[1], [-1]])

    def solve() -> Claim:
        return Claim(True, values_of(solver.get_model() if solver.solve() else None, formula))

    return _with_alarm(solve, limit)


def rc2(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    from pysat.examples.rc2 import RC2, RC2Stratified
    from pysat.formula import WCNF

    clauses = WCNF()
    clauses.extend(clauses_of(formula, "RC2"))
    for cost, literal in formula.objective.terms if formula.objective else []:
        clauses.append([-literal], weight=cost)

    def solve() -> Claim:
        solver = (RC2Stratified if len(set(clauses.wght)) > 1 else RC2)(
            clauses, adapt=True, exhaust=True, minz=True
        )
        return Claim(True, values_of(solver.compute(), formula))

    return _with_alarm(solve, limit)


def uwrmaxsat(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    from hermax.incremental import UWrMaxSATCompetition

    solver = UWrMaxSATCompetition()
    for _ in range(formula.variable_count):
        solver.new_var()
    for clause in clauses_of(formula, "UWrMaxSat"):
        solver.add_clause(clause)
    for cost, literal in formula.objective.terms if formula.objective else []:
        solver.set_soft(-literal, cost)

    def solve() -> Claim:
        return Claim(True, values_of(solver.get_model() if solver.solve() else None, formula))

    return _with_alarm(solve, limit)


def toulbar2(formula: Formula, path: str, limit: float) -> Callable[[], Claim]:
    import pytoulbar2

    def solve() -> Claim:
        network = pytoulbar2.CFN(verbose=-1)
        network.Read(path)
        found = network.Solve()
        return Claim(True, None, None if found is None else Fraction(found[1]))

    return _with_alarm(solve, limit)


def _with_alarm(solve: Callable[[], Claim], limit: float) -> Callable[[], Claim]:
    """For solvers without a limit of their own: an answer for the worst case, then a fatal alarm."""

    def limited() -> Claim:
        import signal

        print(json.dumps({"status": "unknown", "seconds": limit}), flush=True)
        signal.setitimer(signal.ITIMER_REAL, limit)
        claim = solve()
        signal.setitimer(signal.ITIMER_REAL, 0)
        return claim

    return limited


def main(name: str, path: str, limit: str) -> None:
    translation = Input.of(path).translation
    formula = translation.formula
    solve = globals()[name.replace("-", "_")](formula, path, float(limit))
    start = time.perf_counter()
    claim = solve()
    answer: dict[str, Any] = {"seconds": time.perf_counter() - start}
    if claim.named is not None:
        claim = claim._replace(values=list(translation.source.encode(claim.named)[1:]))
    value = None if claim.value is None else translation.user_value(round(claim.value / translation.unit))
    assignment = bytes([0, *(claim.values or [])])
    if claim.values is not None and formula.objective is not None:
        value = translation.user_value(formula.objective.value(assignment))
    if claim.values is not None and (row := formula.first_violated(assignment)) is not None:
        answer |= {"status": "error", "message": f"its solution violates constraint {row + 1}"}
    elif claim.values is None and value is None:
        answer["status"] = "infeasible" if claim.is_final else "unknown"
    else:
        answer |= {"status": "optimal" if claim.is_final and value is not None else "satisfiable"}
        sides = (
            ["lower_bound", "upper_bound"]
            if claim.is_final
            else ["upper_bound" if translation.unit > 0 else "lower_bound"]
        )
        answer |= dict.fromkeys(["objective", *sides], exact_text(value))
    print(f"\n{json.dumps(answer)}", flush=True)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
