"""SCIP looking for solutions of a mixed model: the script of a `Child`, where it can be killed."""

import math
from typing import Any

_Terms = list[tuple[float, int]]


class Server:
    def __init__(self) -> None:
        import pyscipopt

        self.library = pyscipopt
        self.model = model = pyscipopt.Model()
        self.variables: list[Any] = []
        self.solutions = 0
        model.hideOutput()
        # Its bound will not be used, so it should not work hard for it.
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setParam("separating/maxroundsroot", 5)
        model.setParam("branching/pscost/priority", 20_000)
        # This propagator has been seen to loop for good.
        model.setParam("constraints/linear/rangedrowpropagation", False)
        model.setParam("misc/catchctrlc", False)

    def load(
        self,
        columns: list[tuple[float, float, bool]],
        rows: list[tuple[float, float, _Terms]],
        indicators: list[tuple[int, int, bool]],
        costs: _Terms,
        seed: int,
    ) -> None:
        """It is minimised. An indicator row has one side."""
        model, scip = self.model, self.library.scip
        model.setParam("randomization/randomseedshift", seed % 2**30)
        cost_of = {column: cost for cost, column in costs}
        for column, (lower, upper, is_integer) in enumerate(columns):
            kind = "C" if not is_integer else "B" if 0 <= lower <= upper <= 1 else "I"
            ends = {"lb": _finite(lower), "ub": _finite(upper)}
            self.variables.append(model.addVar(vtype=kind, obj=cost_of.get(column, 0), **ends))
        conditions = {row: (self.variables[column], value) for row, column, value in indicators}
        for row, (lower, upper, terms) in enumerate(rows):
            if math.isfinite(lower) or math.isfinite(upper):
                total = scip.Expr({scip.Term(self.variables[column]): size for size, column in terms})
                comparison = scip.ExprCons(total, _finite(lower), _finite(upper))
                if row in conditions:
                    model.addConsIndicator(comparison, conditions[row][0], activeone=conditions[row][1])
                else:
                    model.addCons(comparison)

    def run(self, nodes: int, start: list[float] | None) -> tuple[bool, list[float] | None, int, int]:
        """Whether it has ended, its best solution if that is new, and its nodes and LP iterations so far."""
        model = self.model
        if start is not None:
            solution = model.createOrigSol()
            for variable, value in zip(self.variables, start, strict=True):
                solution[variable] = value
            model.addSol(solution)
        is_solving = model.getStage() >= self.library.SCIP_STAGE.SOLVING
        model.setParam("limits/totalnodes", nodes + (model.getNTotalNodes() if is_solving else 0))
        model.optimizeNogil()
        has_ended = model.getStatus() not in ("totalnodelimit", "userinterrupt")
        if model.getStage() < self.library.SCIP_STAGE.SOLVING:
            return has_ended, None, 0, 0
        before, self.solutions = self.solutions, model.getNBestSolsFound()
        best = model.getBestSol() if self.solutions > before or (has_ended and model.getNSols()) else None
        point = None if best is None else [best[variable] for variable in self.variables]
        return has_ended, point, model.getNTotalNodes(), model.getNLPIterations()

    def interrupt(self) -> None:
        self.model.interruptSolve()


def _finite(end: float) -> float | None:
    return end if math.isfinite(end) else None
