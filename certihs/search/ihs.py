"""The implicit hitting set loop (Certified, Algorithm 1)."""

from __future__ import annotations

from certihs._kernel import Constraint, split_by_variables
from certihs.cores.abstraction import Abstraction
from certihs.cores.extraction import Extractor
from certihs.cores.oracle import CuttingPlanesOracle, Oracle, OutsideOracle
from certihs.model.context import Budget, Context, Steps
from certihs.optimizers import chosen_optimizer
from certihs.optimizers.protocol import Goal
from certihs.search.bounds import Bounds, Feed
from certihs.search.fixing import Hardening, ReducedCostFixing
from certihs.search.hybrids import HittingSets


class ImplicitHittingSets:
    def __init__(self, context: Context, bounds: Bounds, budget: Budget) -> None:
        self.options, self.bounds, self.budget = context.options, bounds, budget
        self.objective, constraints = bounds.problem.objective, bounds.problem.constraints
        self.oracle = _oracle(context, bounds)
        self.oracle.add(constraints)
        self.abstraction = Abstraction(context, self.objective)
        self.extractor = Extractor(context, self.oracle, budget, bounds.offer, self.abstraction.next_rung)
        optimizer = chosen_optimizer(context, self.objective)
        self.hitting_sets = HittingSets(context, self.objective, optimizer, bounds, budget)
        seeds = split_by_variables(constraints, self.objective.literals)[0] if self.options.seeding else []
        self.hitting_sets.add(seeds)
        self.hitting_sets.is_whole = len(seeds) == len(constraints) and context.plugins.nogood is None
        self.fixers = [Hardening(bounds)] if self.options.hardening else []
        if self.options.hitting_set_fixing:
            self.fixers.append(ReducedCostFixing(bounds, seeds, follows_cores=True))
        if self.options.instance_fixing:
            self.fixers.append(ReducedCostFixing(bounds, constraints, follows_cores=False))
        self._cores, self._units = Feed(bounds.cores), Feed(bounds.units)
        # CaDiCaL's encoding has used up the numbers that new variables would get.
        self._may_abstract = self.options.oracle != "sat"
        self._idle_rounds, self._last_bounds = 0, (bounds.lower, bounds.upper)
        if self._may_abstract and self.options.merging and context.ladders:
            self._define(self.abstraction.merge_functions())

    def run(self) -> Steps[None]:
        unpaid: list[tuple[int, int]] = []
        while True:
            cores = yield from self.extractor.extract(unpaid)
            for _, core in cores:
                if core.is_contradiction:
                    return self.bounds.raise_lower(core)
                self.bounds.cores.append(core)
            for fixer in self.fixers:
                yield from fixer.run(cores, self.budget)
            self._abstract_if_stalled()
            self._exchange()
            hitting_set = yield from self.hitting_sets.solve(self._goal(found_cores=bool(cores)))
            if hitting_set is None:
                return
            unpaid = self.abstraction.unpaid(hitting_set)

    def _goal(self, found_cores: bool) -> Goal:
        if self.hitting_sets.is_whole:
            return Goal.OPTIMUM
        if self.options.bounding == "mixed":
            is_optimal = not self.options.non_optimal or (self.options.forcing and not found_cores)
            return Goal.OPTIMUM if is_optimal else Goal.ANY
        return Goal.OPTIMUM if self.options.bounding == "lb" else Goal.ANY

    def _abstract_if_stalled(self) -> None:
        current = (max(self.bounds.lower, self.hitting_sets.claimed), self.bounds.upper)
        self._idle_rounds, self._last_bounds = (
            self._idle_rounds + 1 if current == self._last_bounds else 0,
            current,
        )
        if self._may_abstract and self._idle_rounds == self.options.abstract_after > 0:
            self._idle_rounds = -self._idle_rounds
            self._define(self.abstraction.merge_by_cores(self.bounds.cores))
            self.budget.spend(3_000_000)

    def _define(self, constraints: list[Constraint]) -> None:
        self.oracle.add(constraints)
        self.bounds.cores += constraints

    def _exchange(self) -> None:
        """Hands the new cores, this search's and any other's, to the optimizer, and the units to both."""
        if self.options.unit_fixing:
            self.bounds.fix(self.oracle.fixings())
        units = self._units.take()
        self.oracle.add(units)
        self.hitting_sets.add(self._cores.take() + split_by_variables(units, self.objective.literals)[0])
        self.budget.spend(30 * self.objective.size)


def _oracle(context: Context, bounds: Bounds) -> Oracle:
    if context.options.oracle == "sat":
        from certihs.cores.sat_oracle import SatOracle

        return SatOracle(context, bounds.problem.objective, bounds.problem.variable_count)
    if context.plugins.nogood is not None:
        return OutsideOracle(context, bounds.problem.objective)
    return CuttingPlanesOracle(context, bounds.problem.objective)
