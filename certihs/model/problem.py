"""A problem, read from a file or built in code."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

from certihs._kernel import LinearModel, ReadError
from certihs.model.changes import helper_name, linear_model, translate_changed
from certihs.model.errors import UsageError
from certihs.model.expression import Comparison, Expression, Number, Product, Variable, exact
from certihs.model.faults import with_guarded_methods
from certihs.model.infinity import HugeLimits, huge_ends
from certihs.model.linear import translate_linear
from certihs.model.objectives import NO_PRODUCTS, Ranked
from certihs.model.result import Value
from certihs.model.translation import Translation

_Terms = list[tuple[Value, int]]
_Row = tuple[str, _Terms, Value | None, Value | None]
_Products = list[tuple[Value, int, int]]


def _comparison(constraint: Comparison | bool) -> Comparison:
    if isinstance(constraint, bool):  # An empty sum compares like this.
        return Expression() >= int(not constraint)
    if not isinstance(constraint, Comparison):
        raise UsageError("a constraint compares expressions with <=, >= or ==")
    return constraint


@with_guarded_methods
class Problem:
    """A linear model over binary, integer and continuous variables. A long float counts as rounded.

    >>> import certihs
    >>> problem = certihs.Problem()
    >>> tent, stove = problem.binary("tent"), problem.binary("stove")
    >>> meals = problem.integer("meals", 0, 5)
    >>> problem.add(3 * tent + 2 * stove + 0.5 * meals <= 5, name="weight")
    >>> problem.maximize(6 * tent + 3 * stove + meals)
    >>> result = certihs.solve(problem, check=True)
    >>> result.objective, result.solution, result.verified
    (10, {'tent': 1, 'stove': 0, 'meals': 4}, True)
    """

    def __init__(self) -> None:
        self._rows: list[_Row] = []
        self._indicators: list[tuple[int, int, bool]] = []
        self._generals: list[Callable[[LinearModel], None]] = []
        self._products: dict[int | None, _Products] = {}
        """By added row, and under None the objective's."""
        self._huge = HugeLimits()
        self._objectives: list[Ranked] = []
        self._translation: Translation | None = None
        self._read: Translation | None = None

    @classmethod
    def of(cls, translation: Translation) -> Problem:
        """A problem that was read."""
        problem = cls()
        problem._translation = problem._read = translation
        return problem

    @cached_property
    def _variables(self) -> dict[str, Variable]:
        """One for each column, those that were read first."""
        if self._read is None:
            return {}
        model = linear_model(self._read)
        columns = enumerate(zip(model.names(), model.columns(), strict=True))
        return {name: Variable(name, index, *domain) for index, (name, domain) in columns}

    @cached_property
    def _read_names(self) -> Collection[str]:
        return self._read.origin() if self._read else ()

    def variable(self, name: str) -> Expression:
        """The variable of this name, whether it was read or added."""
        if name in self._variables:
            return self._variables[name]
        if self._read is None or name not in self._read_names:
            raise UsageError(f"the model has no variable {name!r}")
        # A weighted CSP's variable has a column for each value.
        terms, columns = self._read.source.terms_of(name), self._variables
        return Expression(tuple((value, columns[helper_name(variable)]) for value, variable in terms))

    def binary(self, name: str | None = None) -> Variable:
        """A new variable that is 0 or 1. `~variable` is its negation."""
        return self.integer(name, 0, 1)

    def integer(self, name: str | None, lower: Number | None, upper: Number | None) -> Variable:
        """A new integer variable. A bound of None is infinite."""
        return self._variable(name, lower, upper, is_integer=True)

    def continuous(
        self, name: str | None = None, lower: Number | None = 0, upper: Number | None = None
    ) -> Variable:
        """A new variable that takes any rational value. A bound of None is infinite."""
        return self._variable(name, lower, upper, is_integer=False)

    def semi_continuous(self, name: str | None, lower: Number, upper: Number | None = None) -> Variable:
        """A new variable that is 0, or between the bounds."""
        return self._semi(name, lower, upper, is_integer=False)

    def semi_integer(self, name: str | None, lower: Number, upper: Number | None = None) -> Variable:
        """A new variable that is 0, or an integer between the bounds."""
        return self._semi(name, lower, upper, is_integer=True)

    def _semi(self, name: str | None, lower: Number, upper: Number | None, is_integer: bool) -> Variable:
        variable = self._variable(name, lower, None if huge_ends(None, upper) else upper, is_integer)
        self._generals.append(lambda model: model.make_semi(variable.index))
        return variable

    def max(self, operands: Iterable[Expression | Number], name: str | None = None) -> Variable:
        """A new variable that equals the largest of them."""
        return self._extreme(operands, name, is_maximum=True)

    def min(self, operands: Iterable[Expression | Number], name: str | None = None) -> Variable:
        """A new variable that equals the least of them."""
        return self._extreme(operands, name, is_maximum=False)

    def abs(self, operand: Expression, name: str | None = None) -> Variable:
        """A new variable that equals its absolute value."""
        return self._extreme([operand, -operand], name, is_maximum=True)

    def _extreme(
        self, operands: Iterable[Expression | Number], name: str | None, is_maximum: bool
    ) -> Variable:
        if not (sums := [self._terms(operand) for operand in operands]):
            raise UsageError("a maximum or minimum needs an operand")
        result = self._variable(name, None, None, is_integer=False)
        self._generals.append(lambda model: model.add_extreme(result.name, result.index, sums, is_maximum))
        return result

    def all(self, operands: Iterable[Variable], name: str | None = None) -> Variable:
        """A new binary variable that is 1 just if all these binary variables are."""
        return self._connective(operands, name, is_conjunction=True)

    def any(self, operands: Iterable[Variable], name: str | None = None) -> Variable:
        """A new binary variable that is 1 just if one of these binary variables is."""
        return self._connective(operands, name, is_conjunction=False)

    def _connective(self, operands: Iterable[Variable], name: str | None, is_conjunction: bool) -> Variable:
        columns = self._columns(listed := list(operands))
        for other in (operand for operand in listed if not operand.is_binary):
            raise UsageError(f"'all' and 'any' take binary variables, and {other} is none")
        result = self.binary(name)
        self._generals.append(
            lambda model: model.add_connective(result.name, result.index, columns, is_conjunction)
        )
        return result

    def piecewise(
        self, operand: Expression, points: Iterable[tuple[Number, Number]], name: str | None = None
    ) -> Variable:
        """A new variable that equals the piecewise-linear function through the points, from left to right.

        The first and the last piece go on without end. Two points over one another make a jump.
        """
        x, curve = self._terms(operand), [(exact(across), exact(up)) for across, up in points]
        if len(curve) < 2 or any(left[0] > right[0] for left, right in itertools.pairwise(curve)):
            raise UsageError("a piecewise-linear function needs two points or more, from left to right")
        result = self._variable(name, None, None, is_integer=False)
        self._generals.append(lambda model: model.add_curve(result.name, x, result.index, curve))
        return result

    def sos1(self, members: Iterable[Variable], name: str | None = None) -> None:
        """Adds that at most one of these variables is not 0."""
        self._set(members, name, is_sos2=False)

    def sos2(self, members: Iterable[Variable], name: str | None = None) -> None:
        """Adds that at most two of these variables are not 0, and that those are neighbours."""
        self._set(members, name, is_sos2=True)

    def _set(self, members: Iterable[Variable], name: str | None, is_sos2: bool) -> None:
        self._change()
        columns = self._columns(members)
        label = f"set {len(self._generals) + 1}" if name is None else str(name)
        if len(set(columns)) < len(columns):
            raise UsageError("a variable comes twice in an SOS set")
        self._generals.append(lambda model: model.add_set(label, columns, is_sos2))

    def _variable(
        self, name: str | None, lower: Number | None, upper: Number | None, is_integer: bool
    ) -> Variable:
        self._change()
        if name is None:
            numbered = (f"x{number}" for number in itertools.count(len(self._variables) + 1))
            name = next(itertools.filterfalse(self._is_taken, numbered))
        if not isinstance(name, str) or not name or self._is_taken(name):
            raise UsageError(f"a variable needs a name of its own, not {name!r}")
        least = None if lower is None or lower == -math.inf else exact(lower)
        most = None if upper is None or upper == math.inf else exact(upper)
        self._huge.columns += [(len(self._variables), exact(end)) for end in huge_ends(lower, upper)]
        self._variables[name] = Variable(name, len(self._variables), least, most, is_integer)
        return self._variables[name]

    def _is_taken(self, name: str) -> bool:
        return name in self._variables or name in self._read_names

    def add(
        self, constraint: Comparison | bool, name: str | None = None, *, when: Expression | None = None
    ) -> None:
        """Adds a comparison of expressions, made with `<=`, `>=` or `==`.

        With `when`, a binary variable or its negation, it has to hold only if that is true.
        """
        self._change()
        constraint = _comparison(constraint)
        terms, products, constant = self._sum(constraint.expression)
        lower, upper = constraint.sides_less(constant)
        if when is not None:
            self._indicators.append((len(self._rows), *self._literal(when)))
        if products:
            self._products[len(self._rows)] = products
        self._huge.rows += [(len(self._rows), exact(side)) for side in constraint.huge_sides]
        number = len(self._rows) + 1
        default = f"added {number}" if self._read else str(number)
        self._rows.append((default if name is None else str(name), terms, lower, upper))

    def row_of(self, constraint: Comparison | bool) -> tuple[_Terms, Value | None, Value | None]:
        """Its terms by column, and its two sides. It is not added."""
        comparison = _comparison(constraint)
        terms, constant = self._terms(comparison.expression)
        return terms, *comparison.sides_less(constant)

    def minimize(self, expression: Expression | Number, *later: Expression | Number) -> None:
        """Sets the objective, or several with the most important first."""
        self._set_objectives([expression, *later], maximises=False)

    def maximize(self, expression: Expression | Number, *later: Expression | Number) -> None:
        self._set_objectives([expression, *later], maximises=True)

    def _set_objectives(self, expressions: list[Expression | Number], maximises: bool) -> None:
        sums = [self._sum(expression) for expression in expressions]
        if len(sums) > 1 and any(products for _, products, _ in sums):
            raise UsageError(f"{NO_PRODUCTS}; give that a variable of its own")
        self._change()
        self._products[None] = sums[0][1]
        self._objectives = [
            Ranked(terms, constant, maximises, -place) for place, (terms, _, constant) in enumerate(sums)
        ]

    def _take_parts(self, other: Problem) -> None:
        """Makes it a copy, with the same variables."""
        self._objectives, self._translation, self._read = other._objectives, other._translation, other._read
        self._variables, self._rows = dict(other._variables), list(other._rows)
        self._indicators, self._huge = list(other._indicators), copy.deepcopy(other._huge)
        self._generals, self._products = list(other._generals), dict(other._products)

    def assuming(self, values: Mapping[str, Number]) -> Problem:
        """A copy in which these variables have these values, each by a row `assume NAME`."""
        if not isinstance(values, Mapping):
            raise UsageError(f"'assume' takes a dictionary from names to values, not {type(values).__name__}")
        fixed = copy.copy(self)
        fixed._take_parts(self)
        for name, value in values.items():
            fixed.add(fixed.variable(name) == exact(value), f"assume {name}")
        return fixed

    def translate(self) -> Translation:
        """What is solved, and what proofs are about: a 0-1 formula, unless the model is mixed."""
        if self._translation is None:
            model, notes = self._written_model()
            try:
                self._translation = (
                    translate_changed(model, self._read, not self._objectives, notes)
                    if self._read
                    else translate_linear(model, notes)
                )
            except ReadError as error:
                raise UsageError(error.args[1]) from None
        return self._translation

    def _written_model(self) -> tuple[LinearModel, list[str]]:
        """With the notes."""
        model = linear_model(self._read) if self._read else LinearModel()
        first_row, first_column = model.shape
        self._extend(
            model, first_column, self._rows, [(first_row + row, *rest) for row, *rest in self._indicators]
        )
        if self._objectives:
            model.set_objectives(self._objectives)
        try:
            self._add_generals(model, first_row)
            return model, self._huge.open_in(model, first_row)
        except ReadError as error:
            raise UsageError(error.args[1]) from None

    def _extend(
        self, model: LinearModel, first_column: int, rows: list[_Row], indicators: Iterable[Any]
    ) -> None:
        """Gives it the columns from that one on, and these rows and indicators."""
        for variable in itertools.islice(self._variables.values(), first_column, None):
            model.add_column(variable.name, variable.lower, variable.upper, variable.is_integer, 0)
        for row in rows:
            model.add_row(*row)
        for indicator in indicators:
            model.add_indicator(*indicator)

    def _add_generals(self, model: LinearModel, first_row: int) -> None:
        for add_to in self._generals:
            add_to(model)
        rows = ((None if row is None else first_row + row, listed) for row, listed in self._products.items())
        model.add_products([(row, *product) for row, listed in rows for product in listed])

    def _change(self) -> None:
        self._translation = None

    def _literal(self, expression: Expression) -> tuple[int, bool]:
        terms, constant = self._terms(expression)
        if len(terms) != 1 or (terms[0][0], constant) not in ((1, 0), (-1, 1)):
            raise UsageError("'when' takes a binary variable or its negation")
        return terms[0][1], constant == 0

    def _terms(self, expression: Expression | Number) -> tuple[_Terms, Value]:
        terms, products, constant = self._sum(expression)
        if products:
            raise UsageError("a product can only be in a constraint or the objective")
        return terms, constant

    def _sum(self, expression: Expression | Number) -> tuple[_Terms, _Products, Value]:
        parts, constant = Expression.of(expression).flattened()
        terms, products, variables = [], [], self._variables
        for size, part in parts:
            if isinstance(part, Product):
                products.append((size, self._column(part.factors[0]), self._column(part.factors[1])))
            else:
                terms.append((size, part.index if variables.get(part.name) is part else self._column(part)))
        return terms, products, constant

    def _columns(self, variables: Iterable[Variable]) -> list[int]:
        listed = list(variables)
        for other in (each for each in listed if not isinstance(each, Variable)):
            raise UsageError(f"expected a variable, not {type(other).__name__}")
        return list(map(self._column, listed))

    def _column(self, variable: Variable) -> int:
        if self._variables.get(variable.name) is not variable:
            raise UsageError(f"{variable.name} is a variable of another problem")
        return variable.index
