"""An exact model under construction from one in floating point."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from certihs._kernel import Fractions, LinearModel
from certihs.formats.solutions.record import SolutionFile
from certihs.model.errors import UsageError
from certihs.model.expression import exact
from certihs.model.infinity import HugeLimits, huge_ends
from certihs.model.objectives import Ranked
from certihs.model.result import Value

Terms = Iterable[tuple[Any, int]]
"""A library's numbers, with columns."""
# CBC hands its values to PuLP and Pyomo through a file with this many significant digits.
_CBC_DIGITS = 8


class Copy:
    def __init__(self, rationalize: bool, relaxes: bool) -> None:
        self.linear, self.fractions, self.relaxes = LinearModel(), Fractions(rationalize), relaxes
        self.variables: dict[str, Any] = {}
        self.huge, self.row_count = HugeLimits(), 0
        self.notes: list[str] = []
        self.generals: list[Callable[[], None]] = []
        """Each adds a general constraint, once all the library's columns and rows are there."""
        self._products: list[tuple[int | None, Value, int, int]] = []

    def exact(self, number: Any) -> Value:
        value = exact(number)
        meant = value if isinstance(number, numbers.Rational) else self.fractions.value(str(number), 0)
        # Only the first knows whether it is rounded.
        return value if meant == value else meant

    def _ends(self, lower: Any, upper: Any, constant: Value = 0) -> tuple[Value | None, Value | None]:
        return (
            None if lower is None or lower == -math.inf else self.exact(lower) - constant,
            None if upper is None or upper == math.inf else self.exact(upper) - constant,
        )

    def _terms(self, terms: Terms) -> list[tuple[Value, int]]:
        return [(self.exact(coefficient), column) for coefficient, column in terms]

    def add_column(self, name: str, variable: Any, lower: Any, upper: Any, is_integer: bool) -> int:
        if name in self.variables:
            raise UsageError(f"the model's variables need names of their own, but two are called {name!r}")
        self.huge.columns += [(len(self.variables), exact(end)) for end in huge_ends(lower, upper)]
        self.variables[name] = variable
        self.linear.add_column(name, *self._ends(lower, upper), is_integer and not self.relaxes, 0)
        return len(self.variables) - 1

    def add_row(self, name: str, terms: Terms, lower: Any, upper: Any, constant: Any = 0) -> None:
        """The terms and the constant together lie between the ends."""
        self.linear.add_row(name, self._terms(terms), *self._ends(lower, upper, self.exact(constant)))
        self.huge.rows += [(self.row_count, exact(end)) for end in huge_ends(lower, upper)]
        self.row_count += 1

    def add_products(self, products: Iterable[tuple[Any, int, int]], is_of_objective: bool) -> None:
        """To the objective, or else to the last row."""
        row = None if is_of_objective else self.row_count - 1
        self._products += [(row, self.exact(size), first, second) for size, first, second in products]

    def add_set(self, name: str, members: Iterable[tuple[Any, int]], is_sos2: bool) -> None:
        """Each member is a weight and a column."""
        columns = [column for _, column in sorted(members, key=lambda member: member[0])]
        self.generals.append(partial(self.linear.add_set, name, columns, is_sos2))

    def finish(self) -> None:
        for add in self.generals:
            add()
        self.linear.add_products(self._products)

    def set_objective(self, terms: Terms, constant: Any, maximises: bool) -> None:
        self.linear.set_objective(self._terms(terms), self.exact(constant), maximises)

    def ranked(self, terms: Terms, constant: Any, maximises: bool, priority: int) -> Ranked:
        """One of several objectives."""
        return Ranked(self._terms(terms), self.exact(constant), maximises, priority)


def exact_values(values: Mapping[str, Any]) -> dict[str, Fraction]:
    return {name: Fraction(exact(value)) for name, value in values.items()}


def loaded_solution(values: Mapping[str, Any], copy: Copy) -> SolutionFile | None:
    """Values that an unknown solver has left in a model. One that it never saw is None, and so may be any."""
    if values and all(value is None for value in values.values()):
        return None
    given = exact_values({name: value for name, value in values.items() if value is not None})
    found = SolutionFile(dict(given))
    assert found.values is not None
    for name, domain in zip(copy.variables, copy.linear.columns(), strict=False):
        if name not in given:
            found.values[name] = Fraction(_any_value(*domain))
    if all(Fraction(f"{float(value):.{_CBC_DIGITS}g}") == value for value in given.values()):
        found.digits = _CBC_DIGITS
    return found


def _any_value(lower: Value | None, upper: Value | None, is_integer: bool) -> Value:
    if lower is not None:
        return math.ceil(lower) if is_integer else lower
    if upper is not None:
        return math.floor(upper) if is_integer else upper
    return 0


def unsupported(what: str) -> UsageError:
    return UsageError(f"{what}, which is not supported")
