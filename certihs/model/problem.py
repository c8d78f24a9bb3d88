"""A problem, read from a file or built in code."""

from __future__ import annotations

from certihs._kernel import LinearModel, ReadError
from certihs.model.errors import UsageError
from certihs.model.expression import Comparison, Expression, Number, Variable, exact
from certihs.model.linear import translate_linear
from certihs.model.result import Value
from certihs.model.translation import Translation

_Terms = list[tuple[Value, int]]


class Problem:
    """A linear model over binary and bounded integer variables. Numbers are taken exactly.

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
        self._variables: dict[str, Variable] = {}
        self._rows: list[tuple[str, _Terms, Value | None, Value | None]] = []
        self._objective: tuple[_Terms, Value, bool] | None = None
        self._translation: Translation | None = None
        self._is_read = False

    @classmethod
    def of(cls, translation: Translation) -> Problem:
        """A problem that was read. It cannot be changed."""
        problem = cls()
        problem._translation, problem._is_read = translation, True
        return problem

    def binary(self, name: str | None = None) -> Variable:
        """A new variable that is 0 or 1. `~variable` is its negation."""
        return self.integer(name, 0, 1)

    def integer(self, name: str | None, lower: Number | None, upper: Number | None) -> Variable:
        """A new integer variable. A bound of None has to follow from the constraints."""
        self._change()
        name = f"x{len(self._variables) + 1}" if name is None else name
        if not isinstance(name, str) or not name or name in self._variables:
            raise UsageError(f"a variable needs a name of its own, not {name!r}")
        bounds = (None if bound is None else exact(bound) for bound in (lower, upper))
        self._variables[name] = Variable(name, len(self._variables), *bounds)
        return self._variables[name]

    def add(self, constraint: Comparison | bool, name: str | None = None) -> None:
        """Adds a comparison of expressions, made with `<=`, `>=` or `==`."""
        self._change()
        if isinstance(constraint, bool):  # An empty sum compares like this.
            constraint = Expression() >= int(not constraint)
        if not isinstance(constraint, Comparison):
            raise UsageError("a constraint compares expressions with <=, >= or ==")
        terms, constant = self._terms(constraint.expression)
        lower, upper = (
            None if end is None else end - constant for end in (constraint.lower, constraint.upper)
        )
        self._rows.append((str(len(self._rows) + 1 if name is None else name), terms, lower, upper))

    def minimize(self, expression: Expression | Number) -> None:
        self._change()
        self._objective = (*self._terms(expression), False)

    def maximize(self, expression: Expression | Number) -> None:
        self._change()
        self._objective = (*self._terms(expression), True)

    def translate(self) -> Translation:
        """The 0-1 formula that is solved, and that proofs are about."""
        if self._translation is None:
            model = LinearModel()
            for variable in self._variables.values():
                model.add_column(variable.name, variable.lower, variable.upper, True, 0)
            for row in self._rows:
                model.add_row(*row)
            if self._objective is not None:
                model.set_objective(*self._objective)
            try:
                self._translation = translate_linear(model)
            except ReadError as error:
                raise UsageError(error.args[1]) from None
        return self._translation

    def _change(self) -> None:
        if self._is_read:
            raise UsageError("a problem that was read from a file cannot be changed")
        self._translation = None

    def _terms(self, expression: Expression | Number) -> tuple[_Terms, Value]:
        terms, constant = Expression.of(expression).flattened()
        for _, variable in terms:
            if self._variables.get(variable.name) is not variable:
                raise UsageError(f"{variable.name} is a variable of another problem")
        return [(factor, variable.index) for factor, variable in terms], constant
