"""Measuring a floating-point solution of a mixed model against the tolerances that solvers allow."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from certihs._kernel import LinearModel
from certihs.formats.solutions.completion import NO_COMPLETION
from certihs.model.result import Result, Value, distance, shown
from certihs.model.translation import Violation

# Ten times the loosest default of the common solvers: absolute, and as a share of a row's size.
_FEASIBILITY_TOLERANCE = Fraction(1, 10**5)
# Making the integers whole moves a row too. Up to this much that is noise, and past it a big M leaks.
_LEAK_TOLERANCE = Fraction(1, 10**4)
# What an LP's tolerances leave in a continuous variable: this much, and this share of it.
_ABSOLUTE_NOISE = Fraction(1, 10**6)
_RELATIVE_NOISE = Fraction(1, 10**8)
_BY_TOLERANCE = "the solution holds only by a solver's tolerance: with its integers exact"


class Point(NamedTuple):
    """A claimed solution by column, and how precisely it is written."""

    model: LinearModel
    values: list[Value]
    printing_error: Fraction
    """The share of a continuous value that its writer may have lost."""
    unknown: frozenset[int]
    """The columns that it says nothing of. Their rows are not judged."""

    @classmethod
    def of(
        cls, model: LinearModel, values: Mapping[str, Value], printing_error: Fraction, unknown: Iterable[str]
    ) -> Point:
        columns = {name: column for column, name in enumerate(model.names())}
        listed = [values.get(name, 0) for name in columns]
        return cls(model, listed, printing_error, frozenset(columns[name] for name in unknown))

    def worst_violation(self, tolerance: Value) -> Violation | None:
        """Of a bound or a row, by more than printing and this share of its size. With 0, by anything.

        The size is that of the largest continuous term. A big M, which multiplies an integer, has no part.
        """
        values = [None if column in self.unknown else value for column, value in enumerate(self.values)]
        worst = self.model.worst_violation(values, tolerance, self.printing_error if tolerance else 0)
        return worst and Violation(*worst)

    def value_noise(self) -> Fraction:
        """How far rounding can have moved the objective."""
        terms, _, _ = self.model.objective() or ([], 0, False)
        is_integer = [is_integer for _, _, is_integer in self.model.columns()]
        share, noise = _RELATIVE_NOISE + self.printing_error, _ABSOLUTE_NOISE
        for cost, column in terms:
            if (size := distance(self.values[column], 0)) and not is_integer[column]:
                noise += distance(cost, 0) * (min(_ABSOLUTE_NOISE, size) + share * size)
        return noise


def open_gap(result: Result) -> Value:
    """What an optimum under a tolerance leaves between its bounds."""
    if result.lower_bound is None or result.upper_bound is None:
        return 0
    return result.upper_bound - result.lower_bound


def fault_of(rounded: Point, stated: Point, value: Value | None, exact: Result) -> str | None:
    """What makes a point no solution. It is `rounded` once its integers are whole, and then has this value.

    `exact` is the best completion of those integers.
    """
    violation = rounded.worst_violation(_FEASIBILITY_TOLERANCE)
    if violation and stated.worst_violation(_FEASIBILITY_TOLERANCE):
        return f"the solution {_violates(violation)}"
    if exact.solution is None:
        return (
            f"{NO_COMPLETION} the solution's integers" if rounded.unknown else _leak(rounded, NO_COMPLETION)
        )
    if value is not None and exact.objective is not None and exact.status != "unbounded":
        gain = value - exact.objective if rounded.model.maximises() else exact.objective - value
        if gain > 0 and gain > rounded.value_noise() + open_gap(exact):
            return _leak(rounded, f"the best value is {shown(exact.objective)}")
    if violation and (violation := rounded.worst_violation(_LEAK_TOLERANCE)):
        return f"{_BY_TOLERANCE} it {_violates(violation)}"
    return None


def _leak(rounded: Point, outcome: str) -> str:
    violation = rounded.worst_violation(0)
    cause = f"it {_violates(violation)}, and " if violation else ""
    return f"{_BY_TOLERANCE} {cause}{outcome}"


def _violates(violation: Violation) -> str:
    return f"violates {violation.what} by {shown(violation.amount)}"
