"""An explanation in words, each finding once and as soon as it is established."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from certihs.explanations.explanation import NOT_ESTABLISHED, Explanation
from certihs.model.result import Value, exact_value, shown, under_text
from certihs.model.rounded import shortened

# More bounds than this share their lines, so that they do not push the rows off the screen.
_MOST_BOUND_LINES = 12
_BOUNDS_A_LINE = 5
_WITHOUT_CONFLICT = {"satisfiable": "all rows can hold together", "unknown": "no conflict was found"}


class Finding(NamedTuple):
    key: object
    """What makes it news."""
    is_established: bool
    lines: list[str]


class Report:
    def __init__(self) -> None:
        self._said: list[object] = []

    def established(self, found: Explanation) -> list[str]:
        """The new lines that going on will not take back."""
        return self._news([finding for finding in self._findings(found) if finding.is_established])

    def rest(self, found: Explanation) -> list[str]:
        return self._news(list(self._findings(found)))

    def _news(self, findings: list[Finding]) -> list[str]:
        news = [finding for finding in findings if finding.key not in self._said]
        self._said += [finding.key for finding in news]
        return [line for finding in news for line in finding.lines]

    def _findings(self, found: Explanation) -> Iterator[Finding]:
        conflict = found.conflict
        notes = [
            Finding(("note", note), not note.startswith(NOT_ESTABLISHED), [f"c {note}"])
            for note in found.notes
        ]
        # What is said of the input comes first, and what is said of the search last.
        if not self._said:
            yield from notes
        if conflict is None:
            verdict = f"{found.status}{under_text(found.tolerance)}: {_WITHOUT_CONFLICT[found.status]}"
            yield Finding(found.status, False, [verdict])
            return
        yield Finding(("conflict", conflict), True, _conflict_lines(found, conflict, bool(self._said)))
        # What is said of the conflict waits for its bounds.
        has_bounds = found.are_bounds_minimal
        if found.bounds:
            yield Finding(("bounds", conflict, found.bounds), has_bounds, _bound_lines(found))
        if found.is_smallest and len(conflict) > 1:
            yield Finding("smallest", has_bounds, [f"no conflict has fewer than {len(conflict)} rows"])
        if found.is_repairable is False:
            yield Finding("hopeless", has_bounds, _hopeless_lines(found))
        if found.shortfall:
            yield Finding("shortfall", found.is_least_shortfall, _shortfall_lines(found, found.shortfall))
        if found.repair:
            yield Finding("repair", found.is_smallest_repair, _repair_lines(found, found.repair))
        if self._said:
            yield from notes


def _these(items: Sequence[str], noun: str) -> str:
    return f"this {noun}" if len(items) == 1 else f"these {len(items)} {noun}s"


def _listed(heading: str, items: Sequence[str]) -> list[str]:
    return [heading, *(f"  {item}" for item in items)]


def _cannot_hold(rows: Sequence[str], noun: str) -> str:
    return f"{_these(rows, noun)} cannot {'hold' if len(rows) == 1 else 'all hold'}"


def _conflict_lines(found: Explanation, conflict: list[str], is_second: bool) -> list[str]:
    proof = "with a checked proof" if found.verified else "with no checked proof"
    verdict = "a smaller conflict" if is_second else f"infeasible{under_text(found.tolerance)}"
    if not conflict:
        return [f"{verdict}, {proof}: a variable has no value within its bounds, whatever the rows"]
    return _listed(f"{verdict}, {proof}: {_cannot_hold(conflict, 'row')}", conflict)


def _bound_lines(found: Explanation) -> list[str]:
    bounds = lines = found.bounds or []
    if len(bounds) > _MOST_BOUND_LINES:
        starts = range(0, len(bounds), _BOUNDS_A_LINE)
        lines = [", ".join(bounds[start : start + _BOUNDS_A_LINE]) for start in starts]
    needs = "needs" if found.are_bounds_minimal else "needs at most"
    has_default = any(bound.endswith(" >= 0") for bound in bounds)
    hint = " (a variable is at least 0 unless the model says otherwise)" if has_default else ""
    return _listed(f"the conflict {needs} {_these(bounds, 'bound')}{hint}", lines)


def _hopeless_lines(found: Explanation) -> list[str]:
    verdict = "no repair and no move of sides leaves a solution"
    if found.kept_conflict is None:
        return [f"{verdict}: a bound has to change"]
    return _listed(f"{verdict}: {_cannot_hold(found.kept_conflict, 'kept row')}", found.kept_conflict)


def _shortfall_lines(found: Explanation, amounts: dict[str, Value]) -> list[str]:
    total, moves = sum(amounts.values()), []
    for row, amount in amounts.items():
        relation, _, side = (found.moved_sides or {}).get(row, "").partition(" ")
        moves.append(
            f"{row} by {shown(amount)}" + (f", to {relation} {shown(exact_value(side))}" if side else "")
        )
    total_text = shown(shortened(total) if found.tolerance else total)
    moving = f"moves by {total_text}" if len(moves) == 1 else f"move by {total_text} in all"
    least = ", and no less will do" if found.is_least_shortfall else ""
    return _listed(f"there is a solution if {_these(moves, 'side')} {moving}{least}", moves)


def _repair_lines(found: Explanation, repair: list[str]) -> list[str]:
    fewest = ", and no fewer will do" if found.is_smallest_repair and len(repair) > 1 else ""
    return _listed(f"there is a solution without {_these(repair, 'row')}{fewest}", repair)
