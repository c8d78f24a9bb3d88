"""Asking SCIP or HiGHS on the spot, and taking over a solved PySCIPOpt model."""

from __future__ import annotations

import math
import os
from fractions import Fraction
from typing import Any

from certihs._kernel import Formula, Inequality, LinearModel, ReadError, Stop
from certihs.api.reading import Input
from certihs.claims.claim import Claim
from certihs.formats.solutions import SolutionFile
from certihs.model.errors import UsageError, require_package
from certihs.model.expression import exact
from certihs.model.files import write_whole
from certihs.model.linear import translate_linear
from certihs.model.problem import Problem
from certihs.model.result import Value, exact_text
from certihs.optimizers.child import Child, ChildFailure

SOLVERS = {"scip": ("SCIP", "pyscipopt"), "highs": ("HiGHS", "highspy")}
SCRIPT = os.path.join(os.path.dirname(__file__), "solver_server.py")


class Question:
    """A solver at work on the user's own text where it reads that, and otherwise on the translation."""

    def __init__(self, solver: str, given: Input, folder: str) -> None:
        if solver not in SOLVERS:
            raise UsageError(f"the solver must be 'scip' or 'highs', not {solver!r}")
        (self.name, package), self.translation = SOLVERS[solver], given.translation
        require_package(package, "peers")
        self.failure: str | None = None
        self._is_translated = given.format not in ("mps", "lp") or given.text is None
        path = os.path.join(folder, "model.lp" if self._is_translated else f"model.{given.format}")
        write_whole(
            path,
            given.text.data if given.text and not self._is_translated else _lp_text(self.translation.formula),
        )
        self._child = Child(SCRIPT)
        self._child.send(solver, path)

    def close(self) -> None:
        self._child.close()

    def claim(self, stop: Stop) -> Claim | None:
        """None if there is no answer when `stop` is set, or if there will be none, as `failure` then says."""
        try:
            answer = None if self.failure else self._child.poll(stop)
        except ChildFailure as failure:
            answer, self.failure = None, str(failure)
        if answer is None:
            return None
        status, value, values = answer
        if status == "infeasible":
            return Claim(is_infeasible=True)
        if status != "optimal" or not all(map(math.isfinite, [value, *values.values()])):
            self.failure = f"ended with the status '{status}'"
            return None
        if self._is_translated:
            count = self.translation.formula.variable_count
            assignment = bytes(
                [0, *(values.get(f"x{variable}", 0) > 0.5 for variable in range(1, count + 1))]
            )
            return Claim(solution=self.translation.source.decode(assignment))
        unknown = set(self.translation.source.unknown_names(values))
        known = {name: Fraction(repr(each)) for name, each in values.items() if name not in unknown}
        return Claim.of(SolutionFile(known, repr(value)), self.translation)


def _lp_text(formula: Formula) -> bytes:
    """The formula in LP format, with variable `i` named `xi`, and without the objective's constant."""

    def spell(terms: list[tuple[int, int]]) -> str:
        return (
            "".join(f" {'+-'[literal < 0]} {exact_text(size)} x{abs(literal)}\n" for size, literal in terms)
            or " 0 x1\n"
        )

    def right(row: Inequality) -> str | None:
        return exact_text(row.degree - sum(size for size, literal in row.terms if literal < 0))

    rows = (f"{spell(row.terms)} >= {right(row)}\n" for row in formula.inequalities())
    names = "".join(f" x{variable}\n" for variable in range(1, max(1, formula.variable_count) + 1))
    objective = spell(formula.objective.terms if formula.objective else [])
    return f"Minimize\n obj:{objective}Subject To\n{''.join(rows)}Binary\n{names}End\n".encode()


def from_scip_model(model: Any) -> tuple[Problem, SolutionFile | None]:
    """The model's original problem, with each float taken as the decimal it prints as, and its claim."""

    def finite(value: float) -> Value | None:
        return None if model.isInfinity(abs(value)) else exact(value)

    linear, variables = LinearModel(), model.getVars(transformed=False)
    columns = {variable.name: index for index, variable in enumerate(variables)}
    if len(columns) < len(variables):
        raise UsageError("the model's variables need names of their own")
    for each in variables:
        linear.add_column(
            each.name,
            finite(each.getLbOriginal()),
            finite(each.getUbOriginal()),
            each.vtype() != "CONTINUOUS",
            0,
        )
    for row in model.getConss(transformed=False):
        if (kind := row.getConshdlrName()) not in ("linear", "setppc", "logicor", "knapsack", "varbound"):
            raise UsageError(f"the constraint {row.name!r} is of the kind {kind!r}, which is not supported")
        terms = zip(model.getConsVals(row), model.getConsVars(row), strict=True)
        indexed = [(exact(size), columns[variable.name]) for size, variable in terms]
        linear.add_row(row.name, indexed, finite(model.getLhs(row)), finite(model.getRhs(row)))
    costs = [(exact(variable.getObj()), index) for index, variable in enumerate(variables)]
    linear.set_objective(
        costs, exact(model.getObjoffset(original=True)), model.getObjectiveSense() == "maximize"
    )
    try:
        problem = Problem.of(translate_linear(linear))
    except ReadError as error:
        raise UsageError(error.args[1]) from None
    if model.getStatus() == "optimal":
        return problem, SolutionFile(
            {each.name: Fraction(repr(model.getVal(each))) for each in variables}, repr(model.getObjVal())
        )
    return problem, SolutionFile(says_infeasible=True) if model.getStatus() == "infeasible" else None
