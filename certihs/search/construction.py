"""Fix-and-propagate, until some search has a solution (`neighbourhoods/construction.rs`). It logs nothing."""

from __future__ import annotations

import itertools

from certihs._kernel import Construction, Formula, Objective
from certihs.search.bounds import Bounds
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps

_RULES = ("locks", "lowest")


def _first_attempt(terms: int) -> int:
    return effort.CONSTRUCTION_TICKS + effort.CONSTRUCTION_PER_TERM * terms


def construct_on_input(context: Context, formula: Formula) -> bytes | None:
    """One attempt by each rule, before presolve."""
    objective = formula.objective or Objective([])
    construction = Construction(context.log.inputs(), objective)
    for rule in _RULES:
        construction.follow(rule)
        solution, _ = construction.search(_first_attempt(formula.term_count), context.stop)
        if solution is not None:
            context.constructed_values.append(objective.value(solution))
            return solution.ljust(formula.variable_count + 1, b"\0")
    return None


def construct(bounds: Bounds, budget: Budget) -> Steps[None]:
    """The rules take turns, and each attempt is longer than the last."""
    if bounds.cutoff is not None:
        return
    problem, statistics = bounds.problem, bounds.context.statistics
    with statistics.timing("construction"):
        construction = Construction(problem.constraints, problem.objective)
    attempt = _first_attempt(problem.size)
    for rule in itertools.cycle(_RULES):
        with statistics.timing("construction"):
            construction.follow(rule)
        limit = construction.ticks + attempt
        while construction.ticks < limit:
            budget.spend(construction.ticks - budget.spent)
            yield from budget.pause()
            if bounds.cutoff is not None:
                return
            with statistics.timing("construction"):
                solution, has_none = construction.search(
                    min(budget.ticks, limit - construction.ticks), budget.stop
                )
            if solution is not None:
                bounds.context.constructed_values.append(problem.objective.value(solution))
                bounds.offer(solution)
            if solution is not None or has_none:
                return
        attempt += attempt // effort.CONSTRUCTION_GROWTH_PARTS
