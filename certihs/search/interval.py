"""Where a search stands, in the terms of the objective that it minimises."""

from __future__ import annotations

import math
from typing import NamedTuple

from certihs.model.result import Value
from certihs.model.translation import Assignment
from certihs.search.bounds import Bounds


class Interval(NamedTuple):
    """A bound of None is infinite: no solution is known, or none exists."""

    lower: Value | None
    upper: Value | None
    certified: bool
    solution: Assignment | None
    has_lower: bool = True
    """False while nothing bounds a mixed model from below. `lower` is then None, and says nothing."""
    ray: list[Value] | None = None
    has_fallen_back: bool = False
    """Whether the search has taken the default tolerance, since an exact solution was too long."""

    @property
    def is_infeasible(self) -> bool:
        return self.has_lower and self.lower is None

    @classmethod
    def of(cls, bounds: Bounds) -> Interval:
        proven = min(bounds.lower, bounds.upper)
        believed = min(max(bounds.lower, bounds.claimed), bounds.upper)
        is_certified = proven == believed and bounds.context.plugins.nogood is None
        lower = None if believed == math.inf else int(believed)
        if bounds.cutoff is None:
            return cls(lower, None, is_certified, None)
        return cls(lower, bounds.cutoff.value, is_certified, bounds.cutoff.solution)
