"""One search from start to end: presolve, run the workers, conclude the proof."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from functools import partial

from certihs._kernel import Formula, Objective, Query, cover
from certihs.model.options import REMOVING_STEPS
from certihs.search.bounds import Bounds
from certihs.search.construction import construct_on_input
from certihs.search.decision import Decider, Opening, open_with_cadical, starts_with_cadical
from certihs.search.heuristics import walk_on_input
from certihs.search.interval import Interval
from certihs.search.presolve import Reduced, presolve, without_components
from certihs.search.teams import teams
from certihs.search.turns import take_turns
from certihs.search.warm.guest import guest
from certihs.search.warm.question import Question
from certihs.work import effort
from certihs.work.context import Context


def _early_solution(context: Context, formula: Formula, report: Callable[[Interval], None]) -> bytes | None:
    """Presolve takes seconds on a large input, so the user first gets a solution if one is easy to find."""
    if not context.options.local_search or context.plugins.nogood:
        return None
    objective, best, upper = formula.objective or Objective([]), None, math.inf
    finders = [partial(cover, formula), partial(walk_on_input, context, formula)]
    last_resort = partial(construct_on_input, context, formula)
    if formula.objective is not None and "construction" in context.options.workers:
        finders.append(last_resort)
    for find in finders:
        if upper == objective.constant or (find is last_resort and best is not None):
            break
        with context.statistics.timing("local-search"):
            (found,) = context.in_parallel([find]) or [None]
        if found and (value := objective.value(found)) < upper and formula.first_violated(found) is None:
            best, upper = found, value
            report(Interval(objective.constant, value, True, found))
    return best


def _presolve(context: Context, formula: Formula, opening: Opening | None) -> Reduced | None:
    """Once other steps have been written, the checker cannot confirm one that removes solutions."""
    steps = [step for step in context.options.presolve if opening is None or step not in REMOVING_STEPS]
    work = partial(presolve, context, formula, steps, opening.breaking if opening else ())
    with context.statistics.timing("presolve"):
        (presolved,) = context.in_parallel([work]) or [None]
    return presolved


def _search_reduced(context: Context, bounds: Bounds, decider: Decider | None, warm: Question | None) -> None:
    problem = bounds.problem
    if not problem.constraints and context.plugins.nogood is None:
        values = bytearray(problem.variable_count + 1)
        for literal in problem.objective.literals:
            values[abs(literal)] = literal < 0
        bounds.offer(bytes(values))
    elif problem.is_refuted:
        bounds.raise_lower(problem.constraints[0], "presolve")
    if not context.stop.is_set():
        chosen = teams(context, bounds, decider, [guest(warm, bounds)] if warm else [])
        context.in_parallel([partial(take_turns, team, bounds, context.stop) for team in chosen])


def _end_workers(context: Context) -> None:
    """Their engines stay in the context, since freeing them takes time."""
    while context.closers:
        context.closers.pop()()
    for engine in list(context.engines):
        with contextlib.suppress(RuntimeError):  # Work that was left behind may still have it.
            context.statistics.counts.update(engine.statistics())


def _search_with_restarts(
    context: Context, bounds: Bounds, decider: Decider | None, warm: Question | None
) -> None:
    _search_reduced(context, bounds, decider, warm)
    while bounds.successor is not None and not context.stop.is_set():
        _end_workers(context)
        context.engines.clear()
        context.statistics.counts["presolve_restarts"] += 1
        finish = partial(without_components, context, bounds.successor, context.options.presolve)
        for problem in context.in_parallel([finish]):
            bounds.move_to(problem)
            _search_reduced(context, bounds, decider, warm)
    context.statistics.counts["eliminated"] = bounds.problem.eliminated


def _open_warm(
    context: Context, warm: Question, start: bytes | None, report: Callable[[Interval], None]
) -> bytes | None:
    """The warm searches alone, for their opening. Returns the best solution."""
    if start is not None:
        report(Interval(warm.objective.constant, warm.objective.value(start), True, start))
        warm.offer(start)
    with context.statistics.timing("warm"):
        context.in_parallel([partial(warm.work, warm.opening_ticks, context.stop)])
    if (best := warm.best) is not None:
        report(Interval(warm.objective.constant, warm.objective.value(best), True, best))
    if warm.is_closed:
        context.stop.set()
    return best


def _close_warm(context: Context, warm: Question, bounds: Bounds, formula: Formula) -> None:
    if warm.best is not None:
        bounds.offer_whole(warm.best)
    if bounds.cutoff is not None:
        warm.offer(bounds.cutoff.solution)
    if warm.bound is not None and warm.lower > bounds.lower and not bounds.is_closed:
        with context.statistics.timing("proof"):
            bound = context.log.copy(warm.bound)
        bounds.raise_lower_of(Reduced.whole(context, formula, []), bound, f"warm {warm.prover or 'start'}")


def search(
    context: Context,
    query: Query,
    formula: Formula,
    start: bytes | None,
    report: Callable[[Interval], None],
    warm: Question | None = None,
) -> Bounds:
    """Searches until the bounds meet or `context.stop` is set, from the solution `start` if there is one.

    `warm` is the same question, as it is put to searches that have answered others.
    """
    try:
        if warm is not None:
            start = _open_warm(context, warm, start, report)
        is_clausal = starts_with_cadical(context, formula) and not (warm and warm.is_closed)
        if start is None and (is_clausal or formula.term_count >= effort.EARLY_SOLUTION_TERMS):
            start = _early_solution(context, formula, report)
        opening = open_with_cadical(context, formula) if is_clausal and start is None else None
        decider = opening.decider if opening else None
        is_decided = decider.is_done if decider else is_clausal
        presolved = None if is_decided else _presolve(context, formula, opening)
        # After a stop only the objective is needed, and a large input's constraints take long to list.
        problem = presolved or Reduced.whole(context, formula, [])
        bounds = Bounds(context, query, problem, context.stop, lambda bounds: report(Interval.of(bounds)))
        if start is not None:
            bounds.offer_whole(start)
        if decider is not None:
            decider.conclude(bounds)
        report(Interval.of(bounds))
        if presolved:
            _search_with_restarts(context, bounds, decider, warm)
        if warm is not None:
            _close_warm(context, warm, bounds, formula)
        bounds.freeze()
        return bounds
    finally:
        _end_workers(context)
        if context.statistics.counts["lp_crashes"]:
            context.notes.append("an LP crashed; the search went on without it")
