"""SCIP as an adviser or optimizer: the script of a `Child`, where it can be killed."""

from typing import Any


class Server:
    def __init__(self) -> None:
        import pyscipopt

        self.library = pyscipopt
        self.model = pyscipopt.Model()
        self.model.hideOutput()
        # This propagator has been seen to loop for good.
        self.model.setParam("constraints/linear/rangedrowpropagation", False)
        self.model.setParam("misc/catchctrlc", False)
        self.variables: dict[int, Any] = {}
        self.request: tuple[float | None, bool] | None = None
        self.iterations = 0

    def edit(self) -> None:
        if self.request is not None:
            self.model.freeTransform()
            self.request, self.iterations = None, 0

    def start(self, costs: dict[int, float], seed: int, is_adviser: bool) -> None:
        if is_adviser:
            # Its bound will be derived again anyway, so it should not work hard for it.
            self.model.setPresolve(self.library.SCIP_PARAMSETTING.FAST)
            self.model.setSeparating(self.library.SCIP_PARAMSETTING.FAST)
            self.model.setHeuristics(self.library.SCIP_PARAMSETTING.FAST)
            self.model.setParam("separating/maxroundsroot", 3)
            self.model.setParam("branching/relpscost/initcand", 5)
        self.model.setParam("randomization/randomseedshift", seed % 2**30)
        for number, cost in costs.items():
            self.variables[number] = self.model.addVar(vtype="B", obj=cost)

    def add(self, rows: list[tuple[list[tuple[int, int]], int]]) -> None:
        self.edit()
        term = self.library.scip.Term
        for terms, right in rows:
            for _, number in terms:
                if number not in self.variables:
                    self.variables[number] = self.model.addVar(vtype="B")
            total = self.library.Expr({term(self.variables[number]): size for size, number in terms})
            self.model.addCons(total >= right)

    def solve(self, limit: float | None, first: bool, nodes: int) -> tuple[str, list[int] | None, float, int]:
        """The status, the true variables of the best solution, the dual bound, and the new LP iterations."""
        model = self.model
        if self.request != (limit, first):
            self.edit()
            model.setObjlimit(model.infinity() if limit is None else limit)
            model.setParam("limits/solutions", 1 if first else -1)
        done = model.getNTotalNodes() if self.request else 0
        self.request = (limit, first)
        model.setParam("limits/totalnodes", done + nodes)
        model.optimizeNogil()
        ones = None
        if model.getNSols():
            best = model.getBestSol()
            ones = [number for number, variable in self.variables.items() if best[variable] > 0.5]
        has_run = model.getStage() >= self.library.SCIP_STAGE.SOLVING
        before, self.iterations = self.iterations, model.getNLPIterations() if has_run else 0
        return model.getStatus(), ones, model.getDualbound(), max(0, self.iterations - before)

    def pseudo_costs(self) -> list[tuple[int, float]]:
        """For both literals of each variable that the last run branched on."""
        model, directions = self.model, self.library.SCIP_BRANCHDIR
        if model.getStage() < self.library.SCIP_STAGE.SOLVING:
            return []
        gains = []
        for number, original in self.variables.items():
            variable = model.getTransformedVar(original)
            for literal, direction in ((number, directions.UPWARDS), (-number, directions.DOWNWARDS)):
                if variable.getNBranchings(direction):
                    gains.append((literal, model.getVarPseudocost(variable, direction)))
        return gains

    def interrupt(self) -> None:
        self.model.interruptSolve()
