"""Certified branch-and-cut. The tree search is the kernel's; this decides whether its LP earns its keep."""

from __future__ import annotations

from certihs._kernel import Objective
from certihs.model.context import Budget, Context
from certihs.optimizers.improving import ReifiedSearch

# The LP is judged after this much work, and again each time that the work has doubled.
_FIRST_REVIEW = 300_000_000
# It is too slow if a solve takes longer than this on average, and useless if it finds fewer than this
# share of the conflicts.
_SLOW_SOLVE = 30_000_000
_USELESS_SHARE = 0.05


class BranchAndCut(ReifiedSearch):
    is_branching = True

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self._next_review = _FIRST_REVIEW
        self._reviewed = self.engine.statistics()

    def step(self, budget: Budget) -> None:
        super().step(budget)
        if self.is_branching and self.engine.ticks >= self._next_review and self.context.options.lp_fallback:
            self._review()

    def _review(self) -> None:
        """Falls back on conflict-driven search, where the LP has to pay for each solve."""
        current = self.engine.statistics()
        recent = {name: count - self._reviewed[name] for name, count in current.items()}
        is_slow = recent["lp_ticks"] > _SLOW_SOLVE * (recent["lp_solves"] + 1)
        is_useless = recent["lp_conflicts"] < _USELESS_SHARE * (recent["conflicts"] - 100)
        self._next_review, self._reviewed = 2 * self.engine.ticks, current
        if is_slow or is_useless:
            self.is_branching = False
            self.engine.set_branching(False)
            self.context.statistics.counts["lp_fallbacks"] += 1
            self.context.statistics.counts["lp_stalls"] += is_slow
