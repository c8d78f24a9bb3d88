"""What another solver says of a problem, and how precisely it says it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from certihs.formats.solutions import NUMBER, SolutionFile, rounded
from certihs.model.errors import UsageError
from certihs.model.result import Value, exact_text
from certihs.model.translation import Translation

# A value this near an attainable one, for its size, is that one with floating-point noise.
_NOISE = Fraction(1, 10**9)
_ABSOLUTE_NOISE = Fraction(1, 10**6)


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
    def of(cls, given: object, translation: Translation, notes: list[str]) -> ClaimedValue:
        """Text and floats are as precise as their digits. Integers and fractions are exact."""
        if isinstance(given, int | Fraction):
            return cls(str(exact_text(given)), Fraction(given), Fraction(0))
        if not re.fullmatch(NUMBER, text := str(given).strip()):
            raise UsageError(f"the claimed optimum must be a number, not {text!r}")
        value, step = Fraction(Decimal(text)), abs(translation.unit)
        tolerance = Fraction(10) ** int(Decimal(text).as_tuple().exponent) / 2
        nearest = round(value / step) * step
        if 0 < abs(nearest - value) <= min(step / 4, _ABSOLUTE_NOISE + _NOISE * abs(value)):
            notes.append(f"the claimed value {text} was rounded to {exact_text(nearest)}")
            value = nearest
        if tolerance > step / 2 or nearest != value:
            margin = exact_text(tolerance)
            notes.append(f"the claimed value {text} is judged at its printed precision, to within {margin}")
        return cls(text, value, tolerance)


@dataclass
class Claim:
    """Infeasibility, or an optimum given by a value, a solution or both."""

    is_infeasible: bool = False
    value: ClaimedValue | None = None
    solution: dict[str, Value] | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, found: SolutionFile, translation: Translation) -> Claim:
        claim = cls(found.says_infeasible, notes=list(found.notes))
        if found.objective is not None and translation.formula.objective is not None:
            claim.value = ClaimedValue.of(found.objective, translation, claim.notes)
        if found.values is not None:
            claim.solution, moved = rounded(found.values, translation)
            claim.notes += [f"{moved} nearly integral values were rounded, and then judged exactly"] * bool(
                moved
            )
        return claim
