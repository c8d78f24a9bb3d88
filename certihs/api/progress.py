"""What callbacks and the display see of a running solve."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from certihs.model.result import Value, exact_repr
from certihs.model.translation import Assignment, Translation
from certihs.search.interval import Interval


@dataclass(frozen=True)
class Progress:
    """The state of a running solve, in the user's terms."""

    seconds: float
    objective: Value | None
    lower_bound: Value | None
    upper_bound: Value | None
    _translation: Translation = field(repr=False)
    _assignment: Assignment | None = field(repr=False)

    __repr__ = exact_repr

    @property
    def has_solution(self) -> bool:
        return self._assignment is not None

    @property
    def solution(self) -> dict[str, Value] | None:
        return None if self._assignment is None else self._translation.decode(self._assignment)

    def without_solution(self) -> Progress:
        """A copy that is cheap to keep."""
        return replace(self, _assignment=None)

    @classmethod
    def of(cls, translation: Translation, interval: Interval, seconds: float) -> Progress:
        if not translation.has_objective:
            return cls(seconds, None, None, None, translation, interval.solution)
        lower, upper = translation.user_bounds(interval.lower, interval.upper)
        best = upper if translation.unit > 0 else lower
        return cls(seconds, best, lower, upper, translation, interval.solution)
