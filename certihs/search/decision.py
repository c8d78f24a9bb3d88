"""CaDiCaL on a problem with no objective."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from certihs._kernel import Constraint, Formula, Sat, find_structure
from certihs.search.bounds import Bounds
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps
from certihs.work.feed import Feed

# So many binary clauses for each variable are a sign of at-most-ones, spelled out.
_DENSE_BINARY_CLAUSES = 8


def starts_with_cadical(context: Context, formula: Formula) -> bool:
    """On plain clauses it simplifies better than presolve does, unless they hide counting arguments."""
    options = context.options
    if formula.objective is not None or options.algorithm != "auto" or "sat" not in options.workers:
        return False
    binary, row_terms = formula.count_binary_clauses_and_row_terms()
    return not row_terms and binary < _DENSE_BINARY_CLAUSES * formula.variable_count


class Decider:
    def __init__(
        self, context: Context, constraints: Sequence[Constraint], has_breaking: bool = False
    ) -> None:
        self.statistics, self.has_breaking = context.statistics, has_breaking
        self.sat = context.keep(Sat(context.log, seed=context.options.seed, incremental=False))
        self.sat.add(constraints)
        self.solution: bytes | None = None
        self.refutation: Constraint | None = None

    @property
    def is_done(self) -> bool:
        return self.solution is not None or self.refutation is not None

    def call(self, budget: Budget) -> None:
        """Each call starts CaDiCaL's schedule of modes and phases anew, so calls grow past any turn."""
        with self.statistics.timing("sat"):
            outcome = budget.solve(self.sat, max(budget.ticks, effort.DECIDING_CALL_RATIO * self.sat.ticks))
        if outcome == "satisfiable":
            self.solution = self.sat.model()
        elif outcome == "core":
            self.refutation = self.sat.core()

    def run(self, bounds: Bounds, budget: Budget) -> Steps[None]:
        units, breaking = Feed(bounds.units), Feed([] if self.has_breaking else bounds.breaking)
        while not self.is_done:
            yield from budget.pause()
            self.sat.add(units.take() + breaking.take())
            self.call(budget)
            bounds.fix(self.sat.new_units())
        self.conclude(bounds)

    def conclude(self, bounds: Bounds) -> None:
        """A solution of the input is one of what presolve leaves, too."""
        if self.solution is not None:
            bounds.offer(self.solution)
        bounds.raise_lower(self.refutation, "sat")


class Opening(NamedTuple):
    decider: Decider
    breaking: list[Constraint]
    """What it has beside the input, to break symmetries."""


def open_with_cadical(context: Context, formula: Formula) -> Opening:
    """CaDiCaL alone, for so long that presolve and the other workers' set-up are cheap beside it. Only
    symmetry and parity come first, since it has no way to either."""
    find = partial(find_structure, context.log, context.options.presolve, context.stop)
    with context.statistics.timing("structure"):
        ((implied, breaking, symmetries),) = context.in_parallel([find]) or [([], [], 0)]
    context.statistics.counts["symmetries"] += symmetries
    decider = Decider(context, [*implied, *context.log.inputs(), *breaking], has_breaking=True)
    ticks = effort.OPENING_SAT_TICKS + effort.OPENING_SAT_PER_TERM * formula.term_count
    context.in_parallel([partial(decider.call, Budget(context.stop, ticks))])
    return Opening(decider, breaking)
