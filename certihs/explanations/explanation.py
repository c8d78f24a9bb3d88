"""What `explain` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from certihs.model.result import Value, exact_repr, json_values, tolerance_text

NOT_ESTABLISHED = "not established: "
"""How a note on an open claim begins."""


@dataclass(frozen=True)
class Explanation:
    status: str
    """`infeasible`, `satisfiable` or `unknown`."""
    conflict: list[str] | None = None
    """Rows that cannot all hold, given the variables' domains. Empty if those alone leave no solution."""
    repair: list[str] | None = None
    """Rows without which there is a solution."""
    is_minimal: bool = False
    """Whether, without any one row of the conflict, the others can hold."""
    is_smallest: bool = False
    """Whether no conflict has fewer rows."""
    is_smallest_repair: bool = False
    verified: bool = False
    """Whether a proof that the conflict is infeasible, within just its `bounds`, was accepted."""
    rejection: str | None = None
    """The checker's reason, if it rejected any proof."""
    notes: tuple[str, ...] = field(default=(), repr=False)
    bounds: list[str] | None = None
    """The bounds that the conflict needs, such as `north >= 0`."""
    are_bounds_minimal: bool = False
    """Whether, without any one of them, the conflict's rows can hold."""
    shortfall: dict[str, Value] | None = None
    """By row, how far its side has to give way for there to be a solution. Every amount is positive."""
    moved_sides: dict[str, str] | None = field(default=None, repr=False)
    """By row, that side after the move, such as `>= 7`."""
    is_least_shortfall: bool = False
    """Whether a proof that no move has a smaller total was accepted."""
    is_repairable: bool | None = None
    """Whether any repair or move of sides spares the kept rows. None if that is not known."""
    kept_conflict: list[str] | None = None
    """Kept rows that cannot all hold, if they are why there is none."""
    is_complete: bool = False
    """Whether the search for all that was asked came to its end."""
    tolerance: Value = field(default=0, repr=False)
    """What every finding holds under."""

    __repr__ = exact_repr

    def to_json(self) -> dict[str, Any]:
        amounts = None if self.shortfall is None else json_values(self.shortfall)
        tolerance = tolerance_text(self.tolerance)
        return {**vars(self), "shortfall": amounts, "tolerance": tolerance, "notes": list(self.notes)}
