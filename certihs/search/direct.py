"""One optimizer on the whole instance. Its solutions are real ones, so each gives a cutoff at once."""

from __future__ import annotations

from certihs.optimizers.protocol import Goal, Optimizer
from certihs.search.bounds import Bounds
from certihs.search.sharing import Exchange
from certihs.work import effort
from certihs.work.context import Budget, Steps


def search_directly(optimizer: Optimizer, name: str, bounds: Bounds, budget: Budget) -> Steps[None]:
    statistics, exchange = bounds.context.statistics, Exchange(optimizer, bounds)
    with statistics.timing(name):
        optimizer.add(bounds.problem.constraints)
    while not bounds.is_closed:
        yield from budget.pause()
        with statistics.timing(name):
            exchange.receive()
            answer = optimizer.run(budget, bounds.cutoff, Goal.ANY)
            bounds.take(answer, name)
            exchange.send()
        if answer.solution is not None:
            budget.spend(effort.SOLUTION_PER_TERM * bounds.problem.size)


def search_with_scip(
    bounds: Bounds, budget: Budget, trusts: bool, patience: float | None = None
) -> Steps[None]:
    """Takes SCIP's solutions, and if it `trusts` them its bounds. Ends when SCIP has no more to give.

    Where it only looks for solutions, one that has hung is started again in a later turn.
    """
    from certihs.optimizers.ip import IntegerProgram

    scip = IntegerProgram(bounds.context, bounds.problem.objective, patience)
    scip.add(bounds.problem.constraints)
    cutoff, is_finished = bounds.cutoff, False
    while not is_finished:
        yield from budget.pause()
        with bounds.context.statistics.timing("ip"):
            answer = scip.run(budget, cutoff, Goal.OPTIMUM)
        bounds.take(answer, "scip")
        if trusts and scip.is_faithful:
            bounds.claim_lower(answer.claim)
        is_finished = answer.finished
        if scip.has_hung and not trusts:
            cutoff, is_finished = bounds.cutoff, False
            scip.start_again()
