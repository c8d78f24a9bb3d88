"""The way back from general OPB: solutions are judged by the statements as they were written."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

from certihs._kernel import Conditions, Formula
from certihs.formats.literals import LiteralSource, outside_binary
from certihs.formats.opb_grammar import Statement, Sum
from certihs.model.result import Value, distance
from certihs.model.translation import Violation

# Whether each holds with its left side below, at and above its right side.
RELATIONS = {
    ">=": (False, True, True),
    "<=": (True, True, False),
    "=": (False, True, False),
    ">": (False, False, True),
    "<": (True, False, False),
    "!=": (True, False, True),
}


class Written:
    """The statements, and what each added variable means, over the user's variables alone."""

    def __init__(self, variables: dict[str, int]) -> None:
        self.variables = variables
        self.hard, self.meanings, self.soft, self.goal = (Conditions() for _ in range(4))
        self.places: list[str | int] = []
        """The name, or else the line, of each in `hard`."""
        self.defined: list[int] = []
        """The variable that is true where each in `meanings` holds."""
        self.weights: dict[int, Value] = {}
        """For each in `soft`, which has the negations, the variable that is true with it, and its cost."""
        self.has_goal = False
        self.top: Value | None = None

    def _numbered(self, terms: Sum) -> list[tuple[Value, list[int]]]:
        return [
            (size, [self.variables[name] if sign else -self.variables[name] for name, sign in product])
            for size, product in terms
        ]

    def require(self, statement: Statement) -> None:
        self.hard.add(self._numbered(statement.terms), RELATIONS[statement.kind], statement.right or 0)
        self.places.append(statement.name or statement.line)

    def prefer(self, statement: Statement, violated: int) -> None:
        negation = [not holds for holds in RELATIONS[statement.kind]]
        self.soft.add(self._numbered(statement.terms), negation, statement.right or 0)
        self.weights[violated] = statement.weight or 0

    def define(self, variable: int, terms: Sum, relation: str, right: Value) -> None:
        self.meanings.add(self._numbered(terms), RELATIONS[relation], right)
        self.defined.append(variable)

    def set_goal(self, statement: Statement) -> None:
        self.goal.add(self._numbered(statement.terms), RELATIONS["="], 0)
        self.has_goal, self.top = True, statement.right


class GeneralSource(LiteralSource):
    def __init__(self, formula: Formula, sign: int, written: Written) -> None:
        super().__init__(formula, sign)
        self.written = written
        # Sorted now, while a stop can still abandon the work.
        hidden = {*written.defined, *written.weights, *written.variables.values()}
        plain = {name: variable for name, variable in formula.variables().items() if variable not in hidden}
        self.variables = dict(
            sorted((plain | written.variables).items(), key=lambda entry: (len(entry[0]), entry[0]))
        )

    def encode(self, solution: Mapping[str, Value]) -> bytes:
        written, own = self.written, super().encode(solution)
        assignment = bytearray(own)
        for variables, conditions in ((written.defined, written.meanings), (written.weights, written.soft)):
            for variable in itertools.compress(variables, conditions.truths(own)):
                assignment[variable] = 1
        return bytes(assignment)

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        if violation := outside_binary(solution):
            return violation
        written, assignment = self.written, self.encode(solution)
        if (index := written.hard.truths(assignment).find(0)) >= 0:
            place = written.places[index]
            what = f"row {place}" if isinstance(place, str) else f"the constraint on line {place}"
            return Violation(what, distance(written.hard.excess(index, assignment), 0))
        cost = sum(itertools.compress(written.weights.values(), map(assignment.__getitem__, written.weights)))
        if written.top is not None and cost >= written.top:
            return Violation("the top cost", cost - written.top)
        value = self.evaluate_formula(assignment)
        if isinstance(value, Violation) or not (written.has_goal or written.weights):
            return value
        total = cost + (written.goal.excess(0, assignment) if written.has_goal else 0)
        return int(total) if total.denominator == 1 else total
