"""The back end for Pyomo. Importing it registers `SolverFactory("certihs")`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Set
from typing import Any

import certihs
from certihs.api.backend import opened_log, solve_taken_over
from certihs.api.successive import Successive
from certihs.libraries import TakenOver, take_over
from certihs.model.errors import require_package
from certihs.model.faults import guarded
from certihs.model.result import Result
from certihs.system.files import Path

require_package("pyomo", "pyomo")

from pyomo.core import Constraint, SymbolMap, maximize, minimize  # noqa: E402
from pyomo.core.base.suffix import active_import_suffix_generator  # noqa: E402
from pyomo.opt import (  # noqa: E402
    OptSolver,
    Solution,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

# The solver's status and its termination condition, by the result's status or else by what stopped it.
_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "gap": (SolverStatus.ok, TerminationCondition.optimal),
    "time limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "memory limit": (SolverStatus.aborted, TerminationCondition.resourceInterrupt),
    "proof limit": (SolverStatus.aborted, TerminationCondition.resourceInterrupt),
    "interrupt": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    None: (SolverStatus.aborted, TerminationCondition.other),
}
# These are about the files through which Pyomo runs other solvers.
_IGNORED = ("keepfiles", "symbolic_solver_labels", "report_timing", "solnfile", "io_options")
_SUFFIXES = frozenset(["dual", "rc"])


@SolverFactory.register("certihs", doc="Exact mixed-integer optimisation, with a checked proof")
class Solver(OptSolver):  # type: ignore[misc]
    """Its `options` are keywords of `certihs.solve`, `rationalize` and `absolute_gap`. The proof is checked
    unless `check` is False. After a solve, `result` has the exact values."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(type="certihs", **keywords)
        self._capabilities.linear = self._capabilities.integer = True
        self._capabilities.sos1 = self._capabilities.sos2 = True
        self.result: Result | None = None
        self._successive = Successive()

    def _get_version(self) -> tuple[int, ...]:
        return (*map(int, re.findall(r"\d+", certihs.__version__)[:3]), 0)

    def warm_start_capable(self) -> bool:
        return True

    @guarded
    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        warmstart: bool = False,
        load_solutions: bool = True,
        logfile: Path | None = None,
        options: dict[str, Any] | None = None,
        options_string: str = "",
        suffixes: Iterable[str] = (),
        **others: Any,
    ) -> Any:
        imported = (name for name, _ in active_import_suffix_generator(model))
        wanted = _SUFFIXES.intersection([*suffixes, *imported])
        settings = {"time_limit": timelimit, "duals": bool(wanted), **self.options, **(options or {})}
        settings |= self._options_string_to_dict(options_string)
        settings |= {name: value for name, value in others.items() if name not in _IGNORED}
        self.result, absolute_gap = None, settings.pop("absolute_gap", None)
        taken = take_over(model, settings.pop("rationalize", False))
        start = {name: variable.value for name, variable in taken.variables.items()} if warmstart else None
        with opened_log(logfile) as file:

            def log(line: str) -> None:
                if tee:
                    print(f"certihs: {line}", flush=True)
                if file:
                    print(f"certihs: {line}", file=file, flush=True)

            result = self.result = solve_taken_over(
                self._successive, taken, start, absolute_gap, log, settings
            )
        results = _results(model, taken, result, wanted)
        if load_solutions and len(results.solution):
            model.solutions.load_from(results)
            results.solution.clear()
        return results


def _results(model: Any, taken: TakenOver, result: Result, suffixes: Set[str]) -> Any:
    results, translation = SolverResults(), taken.problem.translate()
    # With no objective, any solution is a best one.
    ending = result.status.replace("satisfiable", "optimal") if result.is_final else result.stopped_by
    solver, problem = results.solver, results.problem
    solver.name, solver.termination_message = "certihs", result.summary
    solver.status, solver.termination_condition = _ENDINGS[ending]
    solver.wallclock_time = result.statistics.get("seconds", {}).get("total")
    problem.name, problem.sense = model.name, maximize if translation.unit < 0 else minimize
    problem.lower_bound = -math.inf if result.lower_bound is None else float(result.lower_bound)
    problem.upper_bound = math.inf if result.upper_bound is None else float(result.upper_bound)
    problem.number_of_variables = len(taken.variables)
    problem.number_of_objectives = translation.objective_count
    if result.solution is not None and result.status != "unbounded":
        solution = Solution()
        solution.status = SolutionStatus.optimal if ending == "optimal" else SolutionStatus.feasible
        solution.gap = problem.upper_bound - problem.lower_bound if translation.has_objective else 0
        solution.variable = {name: {"Value": float(value)} for name, value in result.solution.items()}
        results.solution.insert(solution)
        results._smap = SymbolMap()
        results._smap.addSymbols((variable, name) for name, variable in taken.variables.items())
        if "rc" in suffixes:
            for name, value in (result.reduced_costs or {}).items():
                solution.variable[name]["Rc"] = float(value)
        if "dual" in suffixes and result.duals is not None:
            # Rows and variables have one map of names, and no component's name starts so.
            rows = dict(enumerate(model.component_data_objects(Constraint, active=True)))
            results._smap.addSymbols((row, f" {place}") for place, row in rows.items())
            duals = zip(rows, result.duals.values(), strict=False)
            solution.constraint = {f" {place}": {"Dual": float(value)} for place, value in duals}
    return results
