"""Measuring a floating-point solution of a mixed model against the tolerances that solvers allow."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from certihs._kernel import LinearModel
from certihs.model.result import Value, distance, exact_text
from certihs.model.translation import Violation

# Ten times the loosest default of the common solvers: absolute, and as a share of a row's largest term.
_FEASIBILITY_TOLERANCE = Fraction(1, 10**5)
# What an LP's tolerances leave in a continuous variable: this much, and this share of it.
_ABSOLUTE_NOISE = Fraction(1, 10**6)
_RELATIVE_NOISE = Fraction(1, 10**8)


class Point(NamedTuple):
    """A claimed solution by column, and how precisely it is written."""

    model: LinearModel
    values: list[Value]
    digits: int | None

    @classmethod
    def of(cls, model: LinearModel, values: Mapping[str, Value], digits: int | None) -> Point:
        return cls(model, [values.get(name, 0) for name in model.names()], digits)

    @property
    def printing_error(self) -> Fraction:
        return Fraction(0) if self.digits is None else Fraction(10, 10**self.digits)

    def worst_violation(self, is_tolerant: bool) -> Violation | None:
        """Of a bound or a row. If it `is_tolerant`, only one that no solver would overlook."""
        violations = []
        share = _FEASIBILITY_TOLERANCE + self.printing_error if is_tolerant else 0
        for name, value, (lower, upper, _) in zip(
            self.model.names(), self.values, self.model.columns(), strict=True
        ):
            if (amount := _excess(value, lower, upper)) > share * max(1, distance(value, 0)):
                violations.append(Violation(f"the bounds of {name}", amount))
        for row, (lower, upper, terms) in enumerate(self.model.rows()):
            products = [coefficient * self.values[column] for coefficient, column in terms]
            size = max([1, *(distance(product, 0) for product in products)])
            if (amount := _excess(sum(products), lower, upper)) > share * size:
                violations.append(Violation(str(self.model.row_description(row)), amount))
        return max(violations, key=lambda violation: violation.amount, default=None)

    def value_noise(self) -> Fraction:
        """How far rounding can have moved the objective."""
        terms, columns = (self.model.objective() or ([], 0, False))[0], self.model.columns()
        share, noise = _RELATIVE_NOISE + self.printing_error, _ABSOLUTE_NOISE
        for cost, column in terms:
            if (size := distance(self.values[column], 0)) and not columns[column][2]:
                noise += distance(cost, 0) * (min(_ABSOLUTE_NOISE, size) + share * size)
        return noise


def _excess(value: Value, lower: Value | None, upper: Value | None) -> Value:
    return max(0, 0 if lower is None else lower - value, 0 if upper is None else value - upper)


def short_text(value: Value) -> str:
    """For a number that came from floating point."""
    text = str(exact_text(value))
    return text if len(text) <= 20 or distance(value, 0) > 10**300 else f"{float(value):.12g}"


def leak(rounded: Point, best: Value | None) -> str:
    """Why a solution that is within a solver's tolerances is none. `best` is its integers' exact value."""
    violation = rounded.worst_violation(is_tolerant=False)
    cause = (
        "" if violation is None else f" it violates {violation.what} by {short_text(violation.amount)}, and"
    )
    outcome = (
        "no values of the continuous variables fit"
        if best is None
        else f"the best value is {exact_text(best)}"
    )
    return f"the solution holds only by a solver's tolerance: with its integers exact{cause} {outcome}"
