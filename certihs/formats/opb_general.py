"""Translating what plain OPB cannot say: products, `!=`, soft constraints, decimals and any names."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from certihs._kernel import Builder, Formula, Inequality, ReadError
from certihs.formats.literals import LiteralSource, outside_binary
from certihs.formats.opb_grammar import Product, Statement, Sum
from certihs.model.result import Value, distance
from certihs.model.translation import Translation, Violation

_Terms = list[tuple[int, int]]
_HOLDS = {
    ">=": operator.ge,
    "<=": operator.le,
    "=": operator.eq,
    ">": operator.gt,
    "<": operator.lt,
    "!=": operator.ne,
}


def _value(terms: Sum, solution: Mapping[str, Value]) -> Value:
    return sum(
        size for size, product in terms if all(solution.get(name, 0) == sign for name, sign in product)
    )


class Translator:
    """Goes on with the builder that has the file's plain beginning."""

    def __init__(self, builder: Builder, statements: list[Statement], maximises: bool) -> None:
        self.builder, self.statements = builder, statements
        self.unit = Fraction(-1 if maximises else 1)
        self.goal: Statement | None = None
        self.soft: list[tuple[Statement, int]] = []
        self.auxiliary: dict[int, Inequality | Statement] = {}
        """Each is true where its inequality holds, or where its soft constraint does not."""
        self._products: dict[frozenset[int], int] = {}
        self._numbers = itertools.count(1)
        names = dict.fromkeys(name for each in statements for _, product in each.terms for name, _ in product)
        allowed = {name: builder.variable(name) for name in names}
        self.variables = {name: variable or self._fresh() for name, variable in allowed.items()}

    def _fresh(self) -> int:
        names = (f"_v{number}" for number in self._numbers)
        variable = self.builder.variable(next(name for name in names if self.builder.find(name) is None))
        if variable is None:
            raise ReadError(0, "there are too many variables")
        return variable

    def translate(self) -> Translation:
        for statement in self.statements:
            if statement.kind in _HOLDS:
                self._constrain(statement)
            elif self.goal or self.builder.has_objective:
                raise ReadError(statement.line, "this is a second objective; only one is supported")
            else:
                self.goal = statement
        if self.soft and (self.builder.has_objective or (self.goal and self.goal.kind != "soft")):
            raise ReadError(self.soft[0][0].line, "a soft constraint cannot be mixed with 'min:' or 'max:'")
        if self.goal and self.goal.kind != "soft":
            terms, constant, factor = self._linear(self.goal.terms, 0, self.goal.kind == "max")
            self.builder.minimise(terms, constant)
            self.unit = Fraction(1, factor)
        elif self.goal or self.soft:
            self._minimise_violations(self.goal.right if self.goal else None)
        formula = self.builder.finish()
        return Translation(formula, _GeneralSource(formula, self), self.unit)

    def _linear(self, terms: Sum, right: Value, negates: bool = False) -> tuple[_Terms, int, int]:
        """`terms - right`, times a factor that makes it integral: its terms, its constant, and the factor."""
        factor = math.lcm(right.denominator, *(size.denominator for size, _ in terms)) * (
            -1 if negates else 1
        )
        constant = sum(size for size, product in terms if not product) - right
        linear = [(int(size * factor), self._literal(product)) for size, product in terms if product]
        return linear, int(constant * factor), factor

    def _literal(self, product: Product) -> int:
        factors = frozenset(self.variables[name] if sign else -self.variables[name] for name, sign in product)
        if len(factors) == 1:
            return next(iter(factors))
        if factors not in self._products:
            variable = self._products[factors] = self._fresh()
            self.auxiliary[variable] = Inequality([(1, factor) for factor in factors], len(factors))
            for factor in sorted(factors):
                self.builder.add([(1, -variable), (1, factor)], ">=", 1)
            self.builder.add([(1, variable), *((1, -factor) for factor in factors)], ">=", 1)
        return self._products[factors]

    def _constrain(self, statement: Statement) -> None:
        terms, constant, _ = self._linear(statement.terms, statement.right or 0)
        excuses = []
        if statement.weight is not None:
            if statement.weight < 0:
                raise ReadError(statement.line, "a weight cannot be negative")
            excuses.append(violated := self._fresh())
            self.auxiliary[violated] = statement
            self.soft.append((statement, violated))
        for inequality, more in self._halves(statement.kind, terms, -constant):
            escapes = [(max(0, inequality.degree), literal) for literal in excuses + more]
            self.builder.add(inequality.terms + escapes, ">=", inequality.degree)

    def _halves(self, relation: str, terms: _Terms, right: int) -> Iterator[tuple[Inequality, list[int]]]:
        """The inequalities of a relation, each with the literals that excuse it."""
        is_strict = relation in ("<", ">", "!=")
        above = Inequality(terms, right + is_strict)
        below = Inequality([(-size, literal) for size, literal in terms], is_strict - right)
        if relation == "!=":
            self.auxiliary[side := self._fresh()] = above
            yield from ((above, [-side]), (below, [side]))
        else:
            yield from [(above, [])] * (relation[0] != "<") + [(below, [])] * (relation[0] != ">")

    def _minimise_violations(self, top: Value | None) -> None:
        weights = [(statement.weight or 0, variable) for statement, variable in self.soft]
        factor = math.lcm(*(weight.denominator for weight, _ in weights))
        terms = [(int(weight * factor), variable) for weight, variable in weights]
        self.builder.minimise(terms, 0)
        self.unit = Fraction(1, factor)
        if top is not None:
            self.builder.add(terms, "<=", math.ceil(top * factor) - 1)


def _holds(statement: Statement, solution: Mapping[str, Value]) -> bool:
    return bool(_HOLDS[statement.kind](_value(statement.terms, solution), statement.right or 0))


class _GeneralSource(LiteralSource):
    def __init__(self, formula: Formula, translator: Translator) -> None:
        super().__init__(formula, 1 if translator.unit > 0 else -1)
        self.translator = translator

    @cached_property
    def variables(self) -> dict[str, int]:
        hidden = {*self.translator.auxiliary, *self.translator.variables.values()}
        plain = {name: variable for name, variable in super().variables.items() if variable not in hidden}
        return dict(
            sorted((plain | self.translator.variables).items(), key=lambda entry: (len(entry[0]), entry[0]))
        )

    def encode(self, solution: Mapping[str, Value]) -> bytes:
        assignment = bytearray(super().encode(solution))
        for variable, meaning in self.translator.auxiliary.items():
            if isinstance(meaning, Statement):
                assignment[variable] = not _holds(meaning, solution)
            else:
                reached = sum(
                    size for size, literal in meaning.terms if assignment[abs(literal)] == (literal > 0)
                )
                assignment[variable] = reached >= meaning.degree
        return bytes(assignment)

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        """The statements that the grammar read are judged as they were written."""
        if violation := outside_binary(solution):
            return violation
        goal, cost = self.translator.goal, Fraction(0)
        for statement in self.translator.statements:
            if statement.kind in _HOLDS and not _holds(statement, solution):
                if statement.weight is None:
                    what = (
                        f"row {statement.name}"
                        if statement.name
                        else f"the constraint on line {statement.line}"
                    )
                    return Violation(what, distance(_value(statement.terms, solution), statement.right or 0))
                cost += statement.weight
        if goal and goal.right is not None and cost >= goal.right:
            return Violation("the top cost", cost - goal.right)
        value = super().evaluate(solution)
        if isinstance(value, Violation) or not (goal or self.translator.soft):
            return value
        total = cost + (_value(goal.terms, solution) if goal else 0)
        return int(total) if total.denominator == 1 else total
