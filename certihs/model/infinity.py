"""Bounds and sides that are given in Python, where a huge float stands for infinity as it does to solvers."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, field
from typing import Any

from certihs._kernel import LinearModel, open_huge_limits
from certihs.model.result import Value

_SOLVERS_INFINITY = 1e20


def huge_ends(lower: Any, upper: Any) -> list[Any]:
    """Those that are finite floats, but beyond which solvers see nothing. Exact types mean what they say."""
    floats = [(end, sign) for end, sign in ((lower, -1), (upper, 1)) if _is_float(end)]
    return [end for end, sign in floats if _SOLVERS_INFINITY <= sign * end < math.inf and lower != upper]


def _is_float(number: object) -> bool:
    # The first test only spares the usual types the others, which are slow.
    return (
        not isinstance(number, int | None)
        and isinstance(number, float | numbers.Real)
        and not isinstance(number, numbers.Rational)
    )


@dataclass
class HugeLimits:
    """Rows and columns, each with one of its `huge_ends`."""

    rows: list[tuple[int, Value]] = field(default_factory=list)
    columns: list[tuple[int, Value]] = field(default_factory=list)

    def open_in(self, model: LinearModel, first_row: int = 0) -> list[str]:
        """Makes them infinite, as a file's are. Returns the notes."""
        return open_huge_limits(model, [(first_row + row, end) for row, end in self.rows], self.columns)
