"""Certified branch-and-cut. The tree search is the kernel's; this decides what solves its LP, if anything."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from certihs._kernel import Constraint, Engine, Objective
from certihs.optimizers.improving import ReifiedSearch
from certihs.work import effort
from certihs.work.context import Budget, Context

SIMPLEX, FIRST_ORDER = "simplex", "first-order"
# Conflict-driven search, where the simplex has to pay for each solve.
CONFLICTS = "conflicts"


class BranchAndCut(ReifiedSearch):
    """It works in periods, each by one method. No method is dropped for good."""

    is_branching = True
    runs_on_sat = False
    engine: Engine

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self._terms = 0
        self._reviewed = Counter[str]()
        """The engine's statistics at the start of this period."""
        self._spent = Counter[str]()
        """By method."""
        self._solve_ticks: dict[str, float] = {}
        """By LP method: the work for each solve in its last period, or since its last solve."""
        self._is_useless = False
        self._method = SIMPLEX
        if context.options.lp_method == FIRST_ORDER:
            self._use(FIRST_ORDER)

    @property
    def explored(self) -> float:
        return self.engine.explored if self.is_branching else 0.0

    @property
    def pruning(self) -> float:
        counts = self.engine.statistics()
        return min(1.0, counts["lp_conflicts"] / (1 + effort.LP_PRUNING_PART * counts["conflicts"]))

    def add(self, constraints: Sequence[Constraint]) -> None:
        super().add(constraints)
        self._terms += sum(constraint.size for constraint in constraints)

    def step(self, budget: Budget) -> None:
        super().step(budget)
        start = self._reviewed["ticks"]
        shortest = effort.FIRST_LP_REVIEW_TICKS + effort.FIRST_LP_REVIEW_PER_TERM * self._terms
        if self.engine.ticks >= start + max(shortest, start // effort.LP_REVIEW_GROWTH_PARTS):
            self._review()
            self._use(self._next_method())

    def _review(self) -> None:
        current = Counter(self.engine.statistics())
        recent, self._reviewed = current - self._reviewed, current
        self._spent[self._method] += recent["ticks"]
        if self._method == CONFLICTS:
            return
        solves = recent["lp_solves"] - recent["lp_rough_solves"]
        unfinished = 0 if solves else self._solve_ticks.get(self._method, 0)
        self._solve_ticks[self._method] = unfinished + recent["lp_solve_ticks"] / max(1, solves)
        counted = recent["conflicts"] - effort.LP_GRACE_CONFLICTS
        is_fair = current["ticks"] >= effort.USELESS_LP_TICKS and self.context.options.lp_fallback
        self._is_useless = is_fair and recent["lp_conflicts"] < effort.USELESS_LP_PART * counted

    def _next_method(self) -> str:
        """The best, unless another is due to be tried again."""
        ranking = self._lp_methods()
        if self._is_useless:
            ranking = [CONFLICTS, ranking[0]]
        due = (
            each
            for each in ranking[1:]
            if effort.LP_RETRY_PARTS * self._spent[each] < self._spent[ranking[0]]
        )
        return next(due, ranking[0])

    def _lp_methods(self) -> list[str]:
        """Those that are worth trying, the best first."""
        if self.context.options.lp_method != "auto":
            return [self.context.options.lp_method]
        slow = effort.SLOW_LP_SOLVE_TICKS + effort.SLOW_LP_SOLVE_PER_TERM * self._terms
        if self._solve_ticks[SIMPLEX] <= slow:
            return [SIMPLEX]
        if self._solve_ticks[SIMPLEX] <= effort.SIMPLEX_WORTH_RATIO * self._solve_ticks.get(FIRST_ORDER, 0):
            return [SIMPLEX, FIRST_ORDER]
        return [FIRST_ORDER, SIMPLEX]

    def _use(self, method: str) -> None:
        if method == self._method:
            return
        if CONFLICTS in (method, self._method):
            self.is_branching = method != CONFLICTS
            self.engine.set_branching(self.is_branching)
        self.engine.set_first_order(method == FIRST_ORDER)
        self._method, counts = method, self.context.statistics.counts
        counts["lp_fallbacks"] += method == CONFLICTS
        counts["lp_stalls"] += method == FIRST_ORDER
