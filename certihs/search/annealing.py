"""Annealing around the best solution (`neighbourhoods/annealing/`). It logs nothing."""

from __future__ import annotations

from certihs._kernel import Annealing, first_violated
from certihs.search.bounds import Bounds
from certihs.work import effort
from certihs.work.context import Budget, Steps


def anneal(bounds: Bounds, budget: Budget) -> Steps[None]:
    """It goes on from the best solution whenever another search has found that."""
    problem, context = bounds.problem, bounds.context
    with context.statistics.timing("annealing"):
        annealing = Annealing(problem.constraints, problem.objective, context.options.seed)
    seen, is_stuck, counted = None, False, 0
    while not is_stuck:
        budget.spend(annealing.ticks - counted + effort.CALL_TICKS)
        counted = annealing.ticks
        yield from budget.pause()
        with context.statistics.timing("annealing"):
            if bounds.cutoff is not None and bounds.cutoff is not seen:
                seen = bounds.cutoff
                annealing.move_to(seen.solution)
            found, is_stuck = annealing.search(budget.ticks, budget.stop)
            if found is not None:
                budget.spend(effort.SOLUTION_PER_TERM * problem.size)
                if first_violated(problem.constraints, found) is None and bounds.offer(found):
                    seen = bounds.cutoff
