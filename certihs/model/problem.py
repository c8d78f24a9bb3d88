"""A problem, read from a file or built in code."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Collection, Mapping
from functools import cached_property

from certihs._kernel import LinearModel, ReadError
from certihs.model.changes import helper_name, linear_model, translate_changed
from certihs.model.errors import UsageError
from certihs.model.expression import Comparison, Expression, Number, Variable, exact
from certihs.model.faults import with_guarded_methods
from certihs.model.infinity import HugeLimits, huge_ends
from certihs.model.linear import translate_linear
from certihs.model.result import Value
from certihs.model.translation import Translation

_Terms = list[tuple[Value, int]]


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
        self._rows: list[tuple[str, _Terms, Value | None, Value | None]] = []
        self._indicators: list[tuple[int, int, bool]] = []
        self._huge = HugeLimits()
        self._objective: tuple[_Terms, Value, bool] | None = None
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
        if isinstance(constraint, bool):  # An empty sum compares like this.
            constraint = Expression() >= int(not constraint)
        if not isinstance(constraint, Comparison):
            raise UsageError("a constraint compares expressions with <=, >= or ==")
        terms, constant = self._terms(constraint.expression)
        lower, upper = (
            None if end is None else end - constant for end in (constraint.lower, constraint.upper)
        )
        if when is not None:
            self._indicators.append((len(self._rows), *self._literal(when)))
        self._huge.rows += [(len(self._rows), exact(side)) for side in constraint.huge_sides]
        number = len(self._rows) + 1
        default = f"added {number}" if self._read else str(number)
        self._rows.append((default if name is None else str(name), terms, lower, upper))

    def minimize(self, expression: Expression | Number) -> None:
        self._change()
        self._objective = (*self._terms(expression), False)

    def maximize(self, expression: Expression | Number) -> None:
        self._change()
        self._objective = (*self._terms(expression), True)

    def assuming(self, values: Mapping[str, Number]) -> Problem:
        """A copy in which these variables have these values, each by a row `assume NAME`."""
        if not isinstance(values, Mapping):
            raise UsageError(f"'assume' takes a dictionary from names to values, not {type(values).__name__}")
        fixed = copy.copy(self)
        fixed._variables, fixed._rows = dict(self._variables), list(self._rows)
        fixed._indicators, fixed._huge = list(self._indicators), copy.deepcopy(self._huge)
        for name, value in values.items():
            fixed.add(fixed.variable(name) == exact(value), f"assume {name}")
        return fixed

    def translate(self) -> Translation:
        """What is solved, and what proofs are about: a 0-1 formula, unless the model is mixed."""
        if self._translation is None:
            model, keeps_objective = self._linear_model(), self._objective is None
            notes = self._huge.open_in(model, len(model.row_lines()) - len(self._rows))
            try:
                self._translation = (
                    translate_changed(model, self._read, keeps_objective, notes)
                    if self._read
                    else translate_linear(model, notes)
                )
            except ReadError as error:
                raise UsageError(error.args[1]) from None
        return self._translation

    def _linear_model(self) -> LinearModel:
        model = linear_model(self._read) if self._read else LinearModel()
        read_columns, read_rows = len(model.names()), len(model.row_lines())
        for variable in itertools.islice(self._variables.values(), read_columns, None):
            model.add_column(variable.name, variable.lower, variable.upper, variable.is_integer, 0)
        for row in self._rows:
            model.add_row(*row)
        for place, column, value in self._indicators:
            model.add_indicator(read_rows + place, column, value)
        if self._objective is not None:
            model.set_objective(*self._objective)
        return model

    def _change(self) -> None:
        self._translation = None

    def _literal(self, expression: Expression) -> tuple[int, bool]:
        terms, constant = self._terms(expression)
        if len(terms) != 1 or (terms[0][0], constant) not in ((1, 0), (-1, 1)):
            raise UsageError("'when' takes a binary variable or its negation")
        return terms[0][1], constant == 0

    def _terms(self, expression: Expression | Number) -> tuple[_Terms, Value]:
        terms, constant = Expression.of(expression).flattened()
        for _, variable in terms:
            if self._variables.get(variable.name) is not variable:
                raise UsageError(f"{variable.name} is a variable of another problem")
        return [(factor, variable.index) for factor, variable in terms], constant
