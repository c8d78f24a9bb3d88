"""Presolve as a worker. It comes back with growing budgets, and with what the others have fixed."""

from __future__ import annotations

from certihs import _kernel
from certihs.search.bounds import Bounds
from certihs.search.presolve import Reduced, first_step_ticks
from certihs.work import effort
from certihs.work.context import Budget, Steps


def presolve_again(bounds: Bounds, budget: Budget) -> Steps[None]:
    """The others get its fixings. The rest is worth their starting again only if it is much smaller."""
    context, problem = bounds.context, bounds.problem
    step_ticks, known_units, overdrawn = first_step_ticks(problem.size), 0, 0
    while True:
        # It saves up for a call, so that it is at hand when the fixings come.
        many_units = known_units + effort.MANY_FIXINGS_PART * (problem.open_variables - known_units)
        saved = -overdrawn
        while saved < step_ticks and len(bounds.units) <= many_units:
            saved += budget.ticks
            budget.spend(budget.ticks)
            yield from budget.pause()
        if saved >= step_ticks:
            step_ticks *= 2
        rows, steps = problem.constraints + bounds.units, context.options.presolve
        with context.statistics.timing("presolve"):
            presolved = _kernel.presolve(
                context.log, rows, problem.objective, steps, step_ticks, budget.stop, problem.breaking
            )
            if presolved is None:
                return
            bounds.fix(presolved.units)
            if _is_worth_restarting(problem, smaller := problem.after(context.log, presolved)):
                bounds.successor = smaller
                return
        known_units, overdrawn = len(bounds.units), max(0, presolved.ticks - saved)


def _is_worth_restarting(problem: Reduced, smaller: Reduced) -> bool:
    return smaller.is_refuted or smaller.open_terms <= effort.RESTARTING_PART * problem.open_terms
