"""Asking SCIP or HiGHS on the spot."""

from __future__ import annotations

import math
import os
from fractions import Fraction

from certihs._kernel import Formula, Inequality, LinearModel, Stop
from certihs.api.reading import Input
from certihs.formats.solutions.record import SolutionFile
from certihs.model.errors import UsageError, require_package
from certihs.model.linear import LinearSource
from certihs.model.result import Value, exact_text
from certihs.optimizers.child import Child, ChildFailure
from certihs.system.files import write_whole

SOLVERS = {"scip": ("SCIP", "pyscipopt"), "highs": ("HiGHS", "highspy")}
_INFINITY = 10**30
SCRIPT = os.path.join(os.path.dirname(__file__), "solver_server.py")


class Question:
    """A solver at work on the user's own text where it reads that, and otherwise on the translation."""

    def __init__(self, solver: str, given: Input, folder: str) -> None:
        if solver not in SOLVERS:
            raise UsageError(f"the solver must be 'scip' or 'highs', not {solver!r}")
        (self.name, package), self.translation = SOLVERS[solver], given.under(Fraction(0)).translation
        require_package(package, "peers")
        self.failure: str | None = None
        # Where our reader had to decide something, the solver's may differ, and so solve another model.
        is_plain = given.format in ("mps", "lp") and not self.translation.notes
        # Few solvers read general constraints as Gurobi writes them.
        is_plain &= not (
            isinstance(source := self.translation.source, LinearSource) and source.model.general_rows()
        )
        self._is_translated = not is_plain or given.text is None
        path = os.path.join(folder, "model.lp" if self._is_translated else f"model.{given.format}")
        if given.text and not self._is_translated:
            write_whole(path, given.text.data)
        elif self.translation.mixed:
            write_whole(path, _mixed_lp_text(self.translation.mixed.model))
        else:
            write_whole(path, _lp_text(self.translation.formula))
        self._child = Child(SCRIPT)
        self._child.send(solver, path)

    def close(self) -> None:
        self._child.close()

    def answer(self, stop: Stop) -> SolutionFile | None:
        """None if there is no answer when `stop` is set, or if there will be none, as `failure` then says."""
        try:
            answer = None if self.failure else self._child.poll(stop)
        except ChildFailure as failure:
            answer, self.failure = None, str(failure)
        if answer is None:
            return None
        status, value, values = answer
        if status == "infeasible":
            return SolutionFile(says_infeasible=True)
        if status != "optimal" or not all(map(math.isfinite, [value, *values.values()])):
            self.failure = f"ended with the status '{status}'"
            return None
        if self._is_translated and self.translation.mixed:
            names = enumerate(self.translation.origin(), 1)
            return SolutionFile({name: Fraction(repr(values.get(f"x{column}", 0))) for column, name in names})
        if self._is_translated:
            count = self.translation.formula.variable_count
            assignment = bytes(
                [0, *(values.get(f"x{variable}", 0) > 0.5 for variable in range(1, count + 1))]
            )
            solution = self.translation.source.decode(assignment)
            return SolutionFile({name: Fraction(value) for name, value in solution.items()})
        unknown = set(self.translation.source.unknown_names(values))
        known = {name: Fraction(repr(each)) for name, each in values.items() if name not in unknown}
        return SolutionFile(known, objective=repr(value))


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


def _mixed_lp_text(model: LinearModel) -> bytes:
    """The same for a mixed model, in floats, with its columns counted from 1."""

    def number(value: Value) -> str:
        return f"{float(max(-_INFINITY, min(value, _INFINITY))):+}"

    def spell(terms: list[tuple[Value, int]]) -> str:
        return "".join(f" {number(size)} x{column + 1}\n" for size, column in terms) or " 0 x1\n"

    costs, _, maximises = model.objective() or ([], 0, False)
    lines = ["Maximize" if maximises else "Minimize", f" obj:{spell(costs)}Subject To"]
    conditions = {row: f" c{row}: x{column + 1} = {value:d} ->" for row, column, value in model.indicators()}
    for row, (lower, upper, terms) in enumerate(model.rows()):
        left, sides = conditions.get(row, "") + spell(terms), ((">=", lower), ("<=", upper))
        lines += (f"{left} {relation} {number(end)}" for relation, end in sides if end is not None)
    columns = list(enumerate(model.columns(), 1))
    lines.append("Bounds")
    for column, (lower, upper, _) in columns:
        least, most = "-inf" if lower is None else number(lower), "+inf" if upper is None else number(upper)
        lines.append(f" {least} <= x{column} <= {most}")
    lines += ["General", *(f" x{column}" for column, (_, _, is_integer) in columns if is_integer), "End\n"]
    return "\n".join(lines).encode()
