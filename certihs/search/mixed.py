"""The search on a mixed model: branch-and-cut, or implicit hitting sets with the LP as the oracle."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from certihs._kernel import LinearModel, MixedSearch
from certihs.model.errors import quote
from certihs.model.result import simplest
from certihs.search.interval import Interval
from certihs.work import effort
from certihs.work.context import Context, Steps

# The oracle's cores only rule out hitting sets.
_PROVERS = {"oracle": "hitting-sets"}


def search_mixed(
    context: Context, search: MixedSearch, model: LinearModel, report: Callable[[Interval], None]
) -> Interval:
    """Searches until it has the answer, or `context.stop` is set. A failure joins `context.failures`."""
    is_ihs = context.options.algorithm == "ihs"
    steps = _implicit_hitting_sets(context, search) if is_ihs else _branch_and_cut(context, search)
    last = _interval(search, model, None)
    statistics = context.statistics
    if last.has_lower:
        statistics.proved_by = "presolve"
    report(last)
    try:
        for _ in steps:
            if (interval := _interval(search, model, last)) != last:
                if (interval.lower, interval.has_lower) != (last.lower, last.has_lower):
                    statistics.proved_by = _PROVERS.get(statistics.phase, statistics.phase)
                report(last := interval)
    except BaseException as failure:
        context.failures.append(failure)
        last = _interval(search, model, last)
    statistics.counts.update(search.statistics())
    column = search.unbounded_integer()
    if column is not None and last.ray is None and (not last.has_lower or last.lower != last.upper):
        context.notes.append(
            f"no finite bound could be proved for the integer {quote(model.names()[column])}; give it one"
        )
    if (column := search.runaway_column()) is not None:
        context.notes.append(
            f"no better bound can be proved, since the noise in rounded numbers pays at huge values of "
            f"{quote(model.names()[column])}; fix that variable, or give it bounds"
        )
    return last


def _interval(search: MixedSearch, model: LinearModel, last: Interval | None) -> Interval:
    lower, upper = search.lower(), search.upper()
    solution = last.solution if last is not None and last.upper == upper else search.solution()
    ray = search.ray() if search.is_unbounded else None
    if ray is not None:
        # A whole multiple of it has to keep the integers whole.
        factor = math.lcm(
            *(step.denominator for step, column in zip(ray, model.columns(), strict=True) if column[2])
        )
        ray = [simplest(Fraction(step * factor)) for step in ray]
    return Interval(
        None if isinstance(lower, float) else lower, upper, True, solution, lower != -math.inf, ray
    )


def _goes_on(context: Context, search: MixedSearch) -> bool:
    return not search.is_finished and not context.stop.is_set()


def _turn(search: MixedSearch) -> int:
    return effort.MIXED_TURN_TICKS + search.ticks // effort.MIXED_TURN_PARTS


def _solve_root(context: Context, search: MixedSearch) -> Steps[None]:
    while _goes_on(context, search) and not search.is_root_done:
        with context.statistics.timing("root"):
            search.step(context.stop)
        yield


def _branch_and_cut(context: Context, search: MixedSearch) -> Steps[None]:
    yield from _solve_root(context, search)
    while _goes_on(context, search):
        with context.statistics.timing("branch-and-cut"):
            search.run(_turn(search), context.stop)
        yield


def _implicit_hitting_sets(context: Context, search: MixedSearch) -> Steps[None]:
    """Each core includes the cutoff. So any hitting set will do, and the search ends when there is none."""
    yield from _solve_root(context, search)
    while _goes_on(context, search):
        with context.statistics.timing("hitting-sets"):
            has_hitting_set = search.find_hitting_set(_turn(search), context.stop)
        if has_hitting_set:
            with context.statistics.timing("oracle"):
                search.extract_core(context.stop)
            context.statistics.counts["cores"] += 1
        yield
