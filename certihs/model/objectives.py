"""One of several objectives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from certihs.model.result import Value

MODES = ("lexicographic", "pareto")
NO_PRODUCTS = "one of several objectives has a product"


class Ranked(NamedTuple):
    """A higher priority comes first. Objectives of one priority are added up by their weights."""

    terms: Sequence[tuple[Value, int]]
    constant: Value
    maximises: bool
    priority: int
    weight: Value = 1
    absolute: Value | None = None
    relative: Value | None = None
    """Later objectives may make it worse than its optimum by the smaller of those that it has."""
