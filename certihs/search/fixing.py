"""Fixing objective literals by the bounds: hardening, and reduced costs (Thesis 5.7)."""

from __future__ import annotations

from collections.abc import Sequence

from certihs._kernel import Constraint
from certihs.optimizers.keys import Key
from certihs.search.bounds import Bounds
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps
from certihs.work.feed import Feed


class Hardening:
    """Fixes what costs more than the cutoff leaves, after the units and the last round's cores are paid."""

    def __init__(self, bounds: Bounds) -> None:
        self.bounds, self.engine = bounds, bounds.context.new_engine()
        self._units = Feed(bounds.units)

    def run(self, cores: Sequence[tuple[int, Constraint]], budget: Budget) -> Steps[None]:
        if cutoff := self.bounds.cutoff:
            # Paid cores are a bound beside the hitting sets', which the papers' loop does not have.
            is_tuned = self.bounds.context.options.tuned
            paid = [(weight, core) for weight, core in cores if is_tuned and core.largest == 1]
            self.engine.replace(
                Key.REFORMULATED_CUTOFF, self.bounds.context.log.combine([(1, cutoff.constraint), *paid])
            )
            self.engine.add(self._units.take())
            budget.spend(effort.HARDENING_PER_COST * cutoff.constraint.size)
            self.share()
        yield from budget.pause()

    def share(self) -> None:
        if self.engine.propagate():
            self.bounds.fix(self.engine.new_units())
        else:
            self.bounds.raise_lower(self.engine.refutation(), "fixing")


class ReducedCostFixing(Hardening):
    """Solves an LP's root, whose rounded duals, added to the cutoff, fix literals exactly.

    The LP has `constraints`, and if it `follows_cores` the cores too.
    """

    def __init__(self, bounds: Bounds, constraints: Sequence[Constraint], follows_cores: bool) -> None:
        super().__init__(bounds)
        bounds.context.relax(self.engine, bounds.problem.objective, branching=True)
        self.engine.add(constraints)
        self._cores = Feed(bounds.cores if follows_cores else [])
        self._cutoff: object = None

    def run(self, cores: Sequence[tuple[int, Constraint]], budget: Budget) -> Steps[None]:
        if (cutoff := self.bounds.cutoff) is None:
            return
        self.engine.add(self._cores.take() + self._units.take())
        if cutoff is not self._cutoff:
            self._cutoff = cutoff
            self.engine.bound_objective(Key.CUTOFF, cutoff.constraint)
        before = self.engine.unit_count
        while budget.solve(self.engine, root_only=True) == "unknown" and not self.engine.is_root_done:
            yield from budget.pause()
        self.bounds.raise_lower(self.engine.take_root_bound(), "fixing")
        self.share()
        self.bounds.context.statistics.counts["reduced_cost_fixings"] += self.engine.unit_count - before


def chosen_fixers(context: Context, bounds: Bounds, seeds: Sequence[Constraint]) -> list[Hardening]:
    fixers = [Hardening(bounds)] if context.options.hardening else []
    if context.options.hitting_set_fixing:
        fixers.append(ReducedCostFixing(bounds, seeds, follows_cores=True))
    # The LP of a weighted CSP is the bound of soft arc consistency, which cores take long to reach.
    if context.options.instance_fixing or (context.options.feeding and context.ladders):
        fixers.append(ReducedCostFixing(bounds, bounds.problem.constraints, follows_cores=False))
    return fixers
