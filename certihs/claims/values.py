"""How precisely a printed value is meant."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from certihs.formats.solutions.record import FRACTION, NUMBER, number_at
from certihs.model.errors import UsageError
from certihs.model.linear import LinearSource
from certihs.model.result import Value, distance, shown
from certihs.model.translation import Translation

# What an LP's tolerances leave in a value: this much, and this share of it.
_ABSOLUTE_NOISE = Fraction(1, 10**6)
_RELATIVE_NOISE = Fraction(1, 10**9)
# Solvers print the value of a point that may be this far from integral. It is the loosest of their defaults.
_INTEGRALITY_NOISE = Fraction(1, 10**5)
# The relative error of a long sum of doubles.
_SUMMING_ERROR = Fraction(1, 10**13)
# Noise is told from a wrong value while it is at most this share of the step between attainable values.
_SHARE_OF_STEP = Fraction(1, 4)


@dataclass(frozen=True)
class ClaimedValue:
    """Stands for every value less than `tolerance` from `value`, and for that one."""

    text: str
    value: Fraction
    tolerance: Fraction

    def admits(self, value: Value) -> bool:
        return value == self.value or abs(value - self.value) < self.tolerance

    def is_beaten_by(self, value: Value, unit: Fraction) -> bool:
        return not self.admits(value) and (self.value - value) * unit > 0

    @classmethod
    def exactly(cls, value: Value) -> ClaimedValue:
        return cls(str(shown(value)), Fraction(value), Fraction(0))

    @classmethod
    def of(cls, given: object, translation: Translation, notes: list[str]) -> ClaimedValue:
        """Text and floats are as precise as their digits. Integers and fractions are exact."""
        if isinstance(given, int | Fraction):
            return cls.exactly(given)
        text = str(given).strip()
        if re.fullmatch(FRACTION, text):
            return cls.exactly(number_at(0, "the optimum", text))
        if not re.fullmatch(NUMBER, text):
            raise UsageError(f"the claimed optimum must be a number, not {text!r}")
        value, step = Fraction(Decimal(text)), abs(translation.unit)
        tolerance = Fraction(10) ** int(Decimal(text).as_tuple().exponent) / 2
        if translation.mixed:
            # The attainable values have no steps between them that noise could be told by.
            tolerance = max(tolerance, _lp_noise(value))
            # A float cannot hold every tolerance.
            decimal = Decimal(tolerance.numerator) / tolerance.denominator
            within = float(decimal) if decimal < sys.float_info.max else decimal
            notes.append(f"the claimed value {text} is judged to within {within:.1g}")
            return cls(text, value, tolerance)
        nearest = round(value / step) * step
        is_near = 0 < abs(nearest - value) <= step * _SHARE_OF_STEP
        if is_near and abs(nearest - value) <= _noise(value, translation):
            notes.append(f"the claimed value {text} was rounded to {shown(nearest)}")
            value = nearest
        # Where doubles cannot tell attainable values apart, the last digits of a sum mean nothing.
        if step < 1:
            error = _SUMMING_ERROR * max(distance(value, 0), _largest_cost(translation))
            if step < error:
                one_digit = Fraction(f"{Decimal(error.numerator) / error.denominator:.0e}")
                tolerance = max(tolerance, one_digit)
        if tolerance > step / 2 or nearest != value:
            margin = shown(tolerance)
            notes.append(f"the claimed value {text} is judged at its printed precision, to within {margin}")
        return cls(text, value, tolerance)


def could_be_printed(text: str, value: Value, translation: Translation, noise: Value = 0) -> bool:
    """Whether a floating-point solver may print `text` for a solution of this exact value."""
    stated, step = ClaimedValue.of(text, translation, []), abs(translation.unit)
    error = distance(stated.value, value)
    if stated.admits(value) or error <= _lp_noise(value) + noise:
        return True
    # On a finer grid than the noise, noise can land on any of its points.
    return step < _ABSOLUTE_NOISE and error <= min(_SHARE_OF_STEP, _noise(value, translation))


def _lp_noise(value: Value) -> Fraction:
    return _ABSOLUTE_NOISE + _RELATIVE_NOISE * distance(value, 0)


def _noise(value: Value, translation: Translation) -> Fraction:
    return _lp_noise(value) + _INTEGRALITY_NOISE * _largest_cost(translation)


def _largest_cost(translation: Translation) -> Value:
    """Of one of the user's variables. In the formula, an integer's high digits cost far more."""
    source = translation.source
    if isinstance(source, LinearSource) and (linear := source.model.objective()):
        return max((distance(cost, 0) for cost, _ in linear[0]), default=0)
    objective = translation.formula.objective
    return objective.below(0).largest * abs(translation.unit) if objective else 0
