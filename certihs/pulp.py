"""The back end for PuLP: `model.solve(certihs.pulp.Solver())`."""

from __future__ import annotations

import copy
from typing import Any, Self

from certihs.api.backend import opened_log, solve_taken_over
from certihs.api.successive import Successive
from certihs.libraries import take_over
from certihs.model.errors import Error, require_package
from certihs.model.faults import guarded
from certihs.model.result import Result
from certihs.system.files import Path

require_package("pulp", "pulp")

import pulp  # noqa: E402

from certihs.libraries.pulp_model import constraints_of  # noqa: E402

# As with PuLP's own solvers, only the second tells a solution that is not known to be optimal.
_STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "satisfiable": (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    "unknown": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}


class SolverError(pulp.PulpSolverError, Error):  # type: ignore[misc]
    """What PuLP's users catch, and certihs's too."""


class Solver(pulp.LpSolver):  # type: ignore[misc]
    """Takes PuLP's usual arguments, and any keyword of `certihs.solve`. The proof is checked unless
    `check=False`. After a solve, `result` has the exact values, as has the model's `solverModel`."""

    name = "certihs"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        gapAbs: float | None = None,
        warmStart: bool = False,
        logPath: Path | None = None,
        rationalize: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(
            mip, msg, None, timeLimit, gapRel=gapRel, gapAbs=gapAbs, warmStart=warmStart, logPath=logPath
        )
        self.rationalize, self.settings = rationalize, settings
        self.result: Result | None = None
        self._successive = Successive()

    def available(self) -> bool:
        return True

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.optionsDict, twin._successive = dict(self.optionsDict), Successive()
        return twin

    def actualSolve(self, lp: Any) -> int:
        self.result = None
        lp.assignStatus(*_STATUSES["unknown"])
        try:
            self._solve(lp)
        except Error as error:
            failure = SolverError(f"certihs: {error}")
            failure.result = error.result or self.result
            raise failure from error
        return int(lp.status)

    @guarded
    def _solve(self, lp: Any) -> None:
        taken = take_over(lp, self.rationalize, relaxes=not self.mip)
        given = self.optionsDict
        start = (
            {name: each.varValue for name, each in taken.variables.items()} if given["warmStart"] else None
        )
        settings = {"time_limit": self.timeLimit, "gap": given.get("gapRel"), "duals": True, **self.settings}
        with opened_log(given.get("logPath")) as file:

            def log(line: str) -> None:
                if file or self.msg:
                    print(f"certihs: {line}", file=file, flush=True)

            result = solve_taken_over(self._successive, taken, start, given.get("gapAbs"), log, settings)
        self.result = lp.solverModel = result
        _load(lp, result)
        lp.assignStatus(*_STATUSES[result.status])


def _load(lp: Any, result: Result) -> None:
    """With no solution, the values of an earlier solve are taken away."""
    solution, duals, reduced_costs = result.solution, result.duals, result.reduced_costs
    for variable in lp.variables():
        variable.varValue = None if solution is None else float(solution.get(variable.name, 0))
        variable.dj = None if reduced_costs is None else float(reduced_costs.get(variable.name, 0))
    for name, row in constraints_of(lp).items():
        row.slack = None if solution is None else -row.value()
        row.pi = None if duals is None else float(duals[name])
