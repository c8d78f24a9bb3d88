"""A worker's claim on the work, by what it has lately got done."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

from certihs.search.bounds import Bounds
from certihs.search.turns import Worker
from certihs.work import effort


def fading(policy: effort.Fading, bounds: Bounds) -> Callable[[Worker], float]:
    """For a search that only looks for solutions."""
    patience = policy.patience(bounds.problem.size)

    def share(worker: Worker) -> float:
        last = worker.moved_upper_at or 0
        fruitless = (worker.spent - last) / (patience + last)
        is_needed = bounds.searched_cutoff is None and bounds.problem.whole_objective.size > 0
        floor = max(policy.floor, effort.FLOOR_WITHOUT_SOLUTION) if is_needed else policy.floor
        success = effort.SUCCESS_RATIO / (1 + (effort.SUCCESS_FADING_RATIO * fruitless) ** 2) if last else 0
        return policy.share * (floor + 1 / (1 + fruitless**2) + success)

    return share


def width(bounds: Bounds) -> float:
    """How much there is left to gain by a better solution, up to 1. Bounds can be too large for a float."""
    cutoff, lower = bounds.cutoff, bounds.lower
    if cutoff is None or not lower < cutoff.value:
        return 1.0
    gap = (cutoff.value - lower) / max(abs(cutoff.value), abs(lower))
    return max(effort.LEAST_WIDTH, min(1.0, gap / effort.WIDE_GAP))


class Standing(NamedTuple):
    """How far a search has come by itself."""

    lower: float
    explored: float = 0.0
    """The parts of the search space that its tree has closed, added up over its restarts."""
    pruning: float = 1.0
    """How far that counts."""


class Promise:
    """For a search that proves bounds: its share is the larger, the more of what it has left to do it did in
    the later half of its work. Catching up with the others' bound does not count.

    `standing` is set once the search has been made.
    """

    def __init__(self, policy: effort.Proving, bounds: Bounds) -> None:
        self.policy, self.bounds = policy, bounds
        self.standing: Callable[[], Standing] = lambda: Standing(bounds.problem.objective.constant)
        self._spent: list[int] = []
        self._standings: list[Standing] = []

    def __call__(self, worker: Worker) -> float:
        now = self.standing()
        self._spent.append(worker.spent)
        self._standings.append(now._replace(lower=self.bounds.lower))
        halfway = max(0, bisect_right(self._spent, worker.spent // 2) - 1)
        del self._spent[:halfway], self._standings[:halfway]
        before = self._standings[0]
        explored = min(now.explored - before.explored, effort.MOST_EXPLORED)
        of_tree = now.pruning**2 * self._trust(now.explored) * math.sqrt(max(0.0, explored))
        headway = max(self._part_of_gap(before.lower, now.lower) ** 2, of_tree)
        is_leading = now.lower >= self.bounds.lower and not self._is_trivial(now.lower)
        least = self.policy.leading if is_leading else self.policy.trailing * self._closeness(now.lower)
        return least + self.policy.for_headway * headway

    def _is_trivial(self, lower: float) -> bool:
        objective = self.bounds.problem.objective
        return objective.size > 0 and lower <= objective.constant

    def _trust(self, explored: float) -> float:
        is_doubted = self.policy.doubts_repeats and explored > effort.MOST_EXPLORED
        return (effort.MOST_EXPLORED / explored) ** 2 if is_doubted else 1.0

    def _closeness(self, lower: float) -> float:
        """A search whose own gap is many times the common one is unlikely to be the one that closes it."""
        cutoff, common = self.bounds.cutoff, self.bounds.lower
        if cutoff is None or not -math.inf < lower < common < cutoff.value:
            return 1.0
        part = (cutoff.value - common) / (cutoff.value - lower)
        return max(effort.LEAST_CLOSENESS, min(1.0, math.sqrt(effort.CLOSE_GAP_RATIO * part)))

    def _part_of_gap(self, before: float, now: float) -> float:
        """Bounds are exact integers, which can be too large for a float."""
        cutoff = self.bounds.cutoff
        if cutoff is None or not before < now < cutoff.value:
            return 0.0
        return min(now - before, cutoff.value - now) / (cutoff.value - now)
