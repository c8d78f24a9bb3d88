"""One search from start to end: presolve, run the workers, conclude the proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from certihs._kernel import Formula
from certihs.model.context import Context
from certihs.search.bounds import Bounds
from certihs.search.portfolio import teams
from certihs.search.presolve import presolve
from certihs.search.turns import run_teams


class Interval(NamedTuple):
    """Bounds on the formula's objective. None is infinite: no solution is known, or none exists."""

    lower: int | None
    upper: int | None
    certified: bool
    solution: bytes | None

    @classmethod
    def of(cls, bounds: Bounds) -> Interval:
        proven, believed = (
            min(lower, bounds.upper) for lower in (bounds.lower, max(bounds.lower, bounds.claimed))
        )
        is_certified = proven == believed and bounds.context.plugins.nogood is None
        lower, cutoff = None if believed == math.inf else int(believed), bounds.cutoff
        return cls(lower, cutoff.value if cutoff else None, is_certified, cutoff.solution if cutoff else None)


def search(
    context: Context, formula: Formula, start: bytes | None, report: Callable[[Interval], None]
) -> Bounds:
    """Searches until the bounds meet or `context.stop` is set, from the solution `start` if there is one."""
    try:
        with context.statistics.timing("presolve"):
            problem = presolve(context, formula)
        bounds = Bounds(context, problem, context.stop, lambda bounds: report(Interval.of(bounds)))
        report(Interval.of(bounds))
        if start is not None:
            bounds.offer_whole(start)
        if not problem.constraints and context.plugins.nogood is None:
            values = bytearray(formula.variable_count + 1)
            for literal in problem.objective.literals:
                values[abs(literal)] = literal < 0
            bounds.offer(bytes(values))
        elif problem.constraints and problem.constraints[0].is_contradiction:
            bounds.raise_lower(problem.constraints[0])
        run_teams(teams(context, bounds), bounds, context.stop)
        return bounds
    finally:
        for close in context.closers:
            close()
        for engine in list(context.engines):
            context.statistics.counts.update(engine.statistics())
