"""Annealing by repairs around the best solution (`neighbourhoods/repairs/`). It logs nothing."""

from __future__ import annotations

from certihs._kernel import Repairs, first_violated
from certihs.search.bounds import Bounds
from certihs.work import effort
from certihs.work.context import Budget, Steps


def anneal(bounds: Bounds, budget: Budget) -> Steps[None]:
    """It goes on from the best solution whenever another search has found that."""
    problem, context = bounds.problem, bounds.context
    with context.statistics.timing("repairs"):
        repairs = Repairs(problem.constraints, problem.objective, context.options.seed)
    seen, is_stuck, counted = None, False, 0
    while not is_stuck:
        budget.spend(repairs.ticks - counted + effort.CALL_TICKS)
        counted = repairs.ticks
        yield from budget.pause()
        with context.statistics.timing("repairs"):
            if bounds.cutoff is not None and bounds.cutoff is not seen:
                seen = bounds.cutoff
                repairs.move_to(seen.solution)
            found, is_stuck = repairs.search(budget.ticks, budget.stop)
            if found is not None:
                budget.spend(effort.SOLUTION_PER_TERM * problem.size)
                if first_violated(problem.constraints, found) is None and bounds.offer(found):
                    seen = bounds.cutoff
