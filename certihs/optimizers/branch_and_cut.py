"""Certified branch-and-cut. The tree search is the kernel's; this decides whether its LP earns its keep."""

from __future__ import annotations

from certihs._kernel import Engine, Objective
from certihs.model import effort
from certihs.model.context import Budget, Context
from certihs.optimizers.improving import ReifiedSearch


class BranchAndCut(ReifiedSearch):
    is_branching = True
    engine: Engine

    def new_engine(self, **settings: bool) -> Engine:
        return self.new_native_engine(**settings)

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self._next_review = effort.FIRST_LP_REVIEW_TICKS
        self._reviewed = self.engine.statistics()

    def step(self, budget: Budget) -> None:
        super().step(budget)
        if self.is_branching and self.engine.ticks >= self._next_review and self.context.options.lp_fallback:
            self._review()

    def _review(self) -> None:
        """Falls back on conflict-driven search, where the LP has to pay for each solve."""
        current = self.engine.statistics()
        recent = {name: count - self._reviewed[name] for name, count in current.items()}
        is_slow = recent["lp_ticks"] > effort.SLOW_LP_SOLVE_TICKS * (recent["lp_solves"] + 1)
        counted = recent["conflicts"] - effort.LP_GRACE_CONFLICTS
        is_useless = recent["lp_conflicts"] < effort.USELESS_LP_PART * counted
        self._next_review, self._reviewed = 2 * self.engine.ticks, current
        if is_slow or is_useless:
            self.is_branching = False
            self.engine.set_branching(False)
            self.context.statistics.counts["lp_fallbacks"] += 1
            self.context.statistics.counts["lp_stalls"] += is_slow
