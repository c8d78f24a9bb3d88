"""The search on a mixed model: a team on each thread, all on one tree."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from certihs._kernel import LinearModel, MixedQuery, MixedRelaxation, MixedTree
from certihs.model.errors import quote
from certihs.model.result import Value, simplest
from certihs.model.rounded import DEFAULT_TOLERANCE
from certihs.search.interval import Interval
from certihs.search.mixed.adviser import Adviser
from certihs.search.mixed.guests import Guest
from certihs.search.mixed.memory import MixedMemory
from certihs.search.mixed.team import MixedTeam
from certihs.system.threads import in_parallel
from certihs.work import effort
from certihs.work.context import Context


class Claimed(NamedTuple):
    """What another solver says is optimal. It only tells a model with no open integers where to start."""

    point: list[float]
    is_basic: tuple[list[bool], list[bool]] | None
    """By column and by row."""


def search_mixed(
    context: Context,
    model: LinearModel,
    start: list[Value] | None,
    report: Callable[[Interval], None],
    is_traced: bool = False,
    may_tolerate: bool = False,
    claimed: Claimed | None = None,
    memory: MixedMemory | None = None,
) -> tuple[MixedTeam, Interval]:
    """Searches until it has the answer, or `context.stop` is set. A failure joins `context.failures`."""
    options, query = context.options, MixedQuery(model)
    fallback = DEFAULT_TOLERANCE if may_tolerate else None
    relaxation = MixedRelaxation(model, query, context.log, options, is_traced, fallback)
    if claimed is not None:
        relaxation.start_from(*claimed)
    has_guests = options.threads > 1 and model.has_integers()
    seeds = range(options.seed + 1, options.seed + options.threads) if has_guests else range(0)
    wants_adviser = options.hybrid == "optlb" and options.tuned and model.has_integers() and not is_traced
    new_relaxation = partial(MixedRelaxation, model, query, None, options, fallback=fallback)
    if memory is not None:
        memory.recall(model, relaxation, new_relaxation, context.stop)
    if start is not None:
        relaxation.offer(start)
    adviser = Adviser(context, model, query, new_relaxation) if wants_adviser else None
    prover = MixedTeam(context, query, MixedTree(relaxation), None if seeds else adviser)
    guests = [Guest(context, prover, seed, adviser if seed == seeds[0] else None) for seed in seeds]
    reporter = _Reporter(prover, model, report)

    def after_turn(name: str | None) -> None:
        for guest in guests:
            guest.invite_if_waiting()
        reporter.report_if_due(name)

    def prove() -> None:
        reporter.report("presolve")
        prover.take_turns(after_turn)
        context.stop.set()

    works: list[Callable[[], None]] = [prove, *(guest.run for guest in guests)]
    try:
        # All are waited for, since the proof's conclusion needs the tree at rest, and the last solution.
        in_parallel(works, None, context.fail)
    finally:
        if adviser is not None:
            adviser.close()
    reporter.report(prover.name)
    if memory is not None:
        memory.remember(query, prover.tree)
    for counts in (relaxation.statistics(), *(guest.counts for guest in guests)):
        context.statistics.counts.update(counts)
    context.statistics.gave_up = _reasons_for_giving_up(prover, model, reporter.last)
    context.notes += context.statistics.gave_up
    return prover, reporter.last


class _Reporter:
    def __init__(self, team: MixedTeam, model: LinearModel, report: Callable[[Interval], None]) -> None:
        self._team, self._model, self._report = team, model, report
        self.last = Interval(None, None, True, None, has_lower=False)
        self._is_first, self._solution_count = True, 0
        self._upper, self._due_ticks = math.inf, 0

    def report_if_due(self, prover: str | None) -> None:
        """The lower bound takes a pass over the open nodes, so it is not asked for at every turn."""
        team = self._team
        is_due = team.relaxation.ticks >= self._due_ticks or prover == "root"
        if team.upper < self._upper or (prover and is_due):
            self.report(prover)

    def report(self, prover: str | None) -> None:
        """`prover` is credited with a better lower bound."""
        team, ticks = self._team, self._team.relaxation.ticks
        self._due_ticks = ticks + effort.MIXED_REPORT_TICKS + ticks // effort.MIXED_REPORT_PARTS
        upper, solution = self.last.upper, self.last.solution
        # A large model's solution takes long to fetch.
        if (count := team.query.solution_count) != self._solution_count:
            self._upper, self._solution_count = team.upper, count
            upper, solution = team.query.best() or (None, None)
        lower = team.tree.lower()
        ray = None if solution is None else _whole_ray(team.query, self._model)
        finite = None if isinstance(lower, float) else lower
        interval = Interval(
            finite, upper, True, solution, lower != -math.inf, ray, bool(team.query.tolerance())
        )
        if prover and (interval.lower, interval.has_lower) != (self.last.lower, self.last.has_lower):
            team.context.statistics.proved_by = prover
        if interval != self.last or self._is_first:
            self.last, self._is_first = interval, False
            self._report(interval)


def _whole_ray(query: MixedQuery, model: LinearModel) -> list[Value] | None:
    """A whole multiple of it has to keep the integers whole."""
    if (ray := query.ray()) is None:
        return None
    steps = zip(ray, model.columns(), strict=True)
    factor = math.lcm(*(step.denominator for step, (_, _, is_integer) in steps if is_integer))
    return [simplest(Fraction(step * factor)) for step in ray]


def _reasons_for_giving_up(prover: MixedTeam, model: LinearModel, last: Interval) -> list[str]:
    reasons = []
    column = prover.tree.unbounded_integer()
    if column is not None and last.ray is None and (not last.has_lower or last.lower != last.upper):
        reasons.append(
            f"no finite bound could be proved for the integer {quote(model.names()[column])}; give it one"
        )
    if (column := prover.relaxation.runaway_column()) is not None:
        reasons.append(
            f"no better bound can be proved, since the noise in rounded numbers pays at huge values of "
            f"{quote(model.names()[column])}; fix that variable, or give it bounds"
        )
    return reasons
