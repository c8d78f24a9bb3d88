"""Rounded numbers, and the short decimals in which an answer under a tolerance is given."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from certihs import _kernel
from certihs.model.errors import UsageError
from certihs.model.result import Value, decimal_places, distance, exact_text

DEFAULT_TOLERANCE = Fraction(1, 10**10)
OPTIMALITY_GAP = Fraction(1, 10**7)
"""Under a tolerance, bounds that meet within this share of the value make it optimal."""
ROUNDED_DIGITS = 12
_LARGEST_TOLERANCE = Fraction(1, 100)
_MOST_MARKED_PLACES = 1000
_DECIMAL = r"(\d{1,99}\.?\d{0,99}|\.\d{1,99})([eE][-+]?\d{1,2})?"


def _inheriting(operation: Callable[..., Any]) -> Callable[..., Any]:
    def inherit(*operands: Any) -> Any:
        outcome = operation(*operands)
        return Rounded(outcome) if isinstance(outcome, Fraction) and outcome.denominator != 1 else outcome

    return inherit


class Rounded(Fraction):
    """In a row or bound it stands for any number within the tolerance of it. So does what is worked out from
    it, unless that is whole."""

    __slots__ = ()
    is_rounded = True
    """The kernel knows it by this."""

    __add__, __radd__ = _inheriting(Fraction.__add__), _inheriting(Fraction.__radd__)
    __sub__, __rsub__ = _inheriting(Fraction.__sub__), _inheriting(Fraction.__rsub__)
    __mul__, __rmul__ = _inheriting(Fraction.__mul__), _inheriting(Fraction.__rmul__)
    __truediv__, __rtruediv__ = _inheriting(Fraction.__truediv__), _inheriting(Fraction.__rtruediv__)
    __neg__, __abs__ = _inheriting(Fraction.__neg__), _inheriting(Fraction.__abs__)

    def __repr__(self) -> str:
        return f"Rounded({exact_text(self)!r})"


def of_decimal(text: str) -> Fraction:
    """As a file's reader takes it.

    >>> of_decimal("0.25"), of_decimal("0.30000000000000004")
    (Fraction(1, 4), Rounded('0.30000000000000004'))
    """
    value = Fraction(text)
    digits = text.lower().partition("e")[0].replace(".", "").strip("-0")
    return Rounded(value) if len(digits) >= ROUNDED_DIGITS and value.denominator != 1 else value


def marked(value: Value) -> Value:
    """Rounded if its decimal would be.

    >>> marked(Fraction("0.12345678901")), marked(Fraction("-1234567890.12")), marked(Fraction(1, 3))
    (Fraction(12345678901, 100000000000), Rounded('-1234567890.12'), Fraction(1, 3))
    """
    numerator, denominator = value.as_integer_ratio()
    places = decimal_places(denominator) if denominator > 1 else None
    if places is None or places >= _MOST_MARKED_PLACES:
        return value
    return (
        Rounded(value) if abs(numerator) * 10**places // denominator >= 10 ** (ROUNDED_DIGITS - 1) else value
    )


def shortened(value: Value) -> Value:
    """To about 12 digits, or to fewer if the rest is noise."""
    return marked(_kernel.shortened(value))


def short_bounds(lower: Value | None, upper: Value | None) -> tuple[Value | None, Value | None]:
    """A proved lower bound, which stays one, and a solution's value. None is infinite."""
    lower, upper = _kernel.short_bounds(lower, upper)
    return lower and marked(lower), upper and marked(upper)


def bounds_meet(lower: Value, upper: Value, tolerance: Value) -> bool:
    """Whether a mixed model's solution of the value `upper` is optimal."""
    return upper - lower <= OPTIMALITY_GAP * distance(upper, 0) if tolerance else lower == upper


def tolerance_of(given: object) -> Fraction | None:
    """None leaves the choice to the model."""
    if given is None:
        return None
    text = str(exact_text(given) if isinstance(given, Fraction) else given).strip()
    if not re.fullmatch(_DECIMAL, text) or Fraction(text) > _LARGEST_TOLERANCE:
        limit = exact_text(_LARGEST_TOLERANCE)
        raise UsageError(f"the tolerance must be a decimal from 0 to {limit}, such as 1e-10, not {given!r}")
    return Fraction(text)
