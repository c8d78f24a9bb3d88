"""Translating what plain OPB cannot say: products, `!=`, soft constraints, decimals and any names."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

from certihs._kernel import Builder, Inequality, ReadError
from certihs.formats.opb_grammar import Product, Statement, Sum
from certihs.formats.opb_written import RELATIONS, GeneralSource, Written
from certihs.model.result import Value
from certihs.model.translation import Translation

_Terms = list[tuple[int, int]]


class Translator:
    """Goes on with the builder that has the file's plain beginning."""

    def __init__(self, builder: Builder, statements: list[Statement], maximises: bool) -> None:
        self.builder, self.statements = builder, statements
        self.unit = Fraction(-1 if maximises else 1)
        self.goal: Statement | None = None
        self.soft: list[tuple[Statement, int]] = []
        self._products: dict[frozenset[int], int] = {}
        self._numbers = itertools.count(1)
        names = dict.fromkeys(name for each in statements for _, product in each.terms for name, _ in product)
        allowed = {name: builder.variable(name) for name in names}
        self.variables = {name: variable or self._fresh() for name, variable in allowed.items()}
        self.written = Written(self.variables)

    def _fresh(self) -> int:
        names = (f"_v{number}" for number in self._numbers)
        variable = self.builder.variable(next(name for name in names if self.builder.find(name) is None))
        if variable is None:
            raise ReadError(0, "there are too many variables")
        return variable

    def translate(self) -> Translation:
        for statement in self.statements:
            if statement.kind in RELATIONS:
                self._constrain(statement)
            elif self.goal or self.builder.has_objective:
                raise ReadError(statement.line, "this is a second objective; only one is supported")
            else:
                self.goal = statement
                self.written.set_goal(statement)
        if self.soft and (self.builder.has_objective or (self.goal and self.goal.kind != "soft")):
            raise ReadError(self.soft[0][0].line, "a soft constraint cannot be mixed with 'min:' or 'max:'")
        if self.goal and self.goal.kind != "soft":
            terms, constant, factor = self._linear(self.goal.terms, 0, self.goal.kind == "max")
            self.builder.minimise(terms, constant)
            self.unit = Fraction(1, factor)
        elif self.goal or self.soft:
            self._minimise_violations(self.goal.right if self.goal else None)
        formula = self.builder.finish()
        return Translation(
            formula, GeneralSource(formula, 1 if self.unit > 0 else -1, self.written), self.unit
        )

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
            self.written.define(variable, [(1, product)], ">=", 1)
            for factor in sorted(factors):
                self.builder.add([(1, -variable), (1, factor)], ">=", 1)
            self.builder.add([(1, variable), *((1, -factor) for factor in factors)], ">=", 1)
        return self._products[factors]

    def _constrain(self, statement: Statement) -> None:
        terms, constant, _ = self._linear(statement.terms, statement.right or 0)
        excuses = []
        if statement.weight is None:
            self.written.require(statement)
        else:
            if statement.weight < 0:
                raise ReadError(statement.line, "a weight cannot be negative")
            excuses.append(violated := self._fresh())
            self.written.prefer(statement, violated)
            self.soft.append((statement, violated))
        for inequality, more in self._halves(statement, terms, -constant):
            escapes = [(max(0, inequality.degree), literal) for literal in excuses + more]
            self.builder.add(inequality.terms + escapes, ">=", inequality.degree)

    def _halves(
        self, statement: Statement, terms: _Terms, right: int
    ) -> Iterator[tuple[Inequality, list[int]]]:
        """The inequalities of a relation, each with the literals that excuse it."""
        relation = statement.kind
        is_strict = relation in ("<", ">", "!=")
        above = Inequality(terms, right + is_strict)
        below = Inequality([(-size, literal) for size, literal in terms], is_strict - right)
        if relation == "!=":
            self.written.define(side := self._fresh(), statement.terms, ">", statement.right or 0)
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
