"""The implicit hitting set loop (Certified, Algorithm 1; Anytime, Algorithms 1 and 2)."""

from __future__ import annotations

import math

from certihs._kernel import Constraint, split_by_variables
from certihs.cores.abstraction import Abstraction
from certihs.cores.extraction import Extractor
from certihs.cores.oracle import chosen_oracle
from certihs.optimizers.protocol import Goal
from certihs.search.bounds import Bounds
from certihs.search.fixing import chosen_fixers
from certihs.search.hitting_sets import FullySeeded, HittingSets
from certihs.work import effort
from certihs.work.context import Budget, Context, OwnOracle, Steps
from certihs.work.feed import Feed

WeightedCores = list[tuple[int, Constraint]]


class ImplicitHittingSets:
    """Several of these cooperate if they have the same `bounds` and `abstraction`."""

    def __init__(self, context: Context, bounds: Bounds, abstraction: Abstraction, budget: Budget) -> None:
        self.options, self.budget = context.options, budget
        self.bounds, self.abstraction = bounds, abstraction
        problem = bounds.problem
        self.objective, constraints = problem.objective, problem.constraints
        self.oracle = chosen_oracle(context, self.objective)
        self.oracle.add(constraints)
        self.extractor = Extractor(
            context, self.oracle, budget, bounds.offer, bounds.cores, abstraction.next_rung
        )
        seeds = problem.seeds if self.options.seeding else []
        self.own_oracle = context.plugins.oracle(context.log) if context.plugins.oracle else None
        is_built_in = context.plugins.nogood is None and self.own_oracle is None
        self.is_fully_seeded = len(seeds) == len(constraints) and is_built_in
        kind = FullySeeded if self.is_fully_seeded and self.options.tuned else HittingSets
        self.hitting_sets = kind(context, bounds, budget)
        self.hitting_sets.add(seeds)
        self.fixers = chosen_fixers(context, bounds, seeds)
        self._cores, self._units = Feed(bounds.cores), Feed(bounds.units)
        self._guided_cores, self._breaking = Feed(bounds.guided_cores), Feed(bounds.breaking)
        self._counting_cores: list[Constraint] = []
        """Core-guided search's cores over counting variables. They slow hitting sets down, so they wait."""
        self._rungs, self._links = Feed(abstraction.rungs), Feed(abstraction.links)
        self._idle_rounds, self._last_bounds = 0, (bounds.lower, bounds.upper)
        self._hitting_ticks = 0
        if not self.is_fully_seeded:
            abstraction.merge_functions()

    def run(self) -> Steps[None]:
        """Extraction lowers the upper bound by the solutions that it finds, and Solve-HS raises the lower."""
        bounds = self.bounds
        cores = yield from self._extract_cores(hitting_set=None)
        # The papers force an optimum only after a hitting set has given no core.
        is_stuck = self.options.tuned and not cores
        while bounds.lower < bounds.upper:
            yield from self._fix_by_bounds(cores)
            self._abstract_if_stalled()
            self._exchange()
            before = self.budget.spent
            hitting_set = yield from self.hitting_sets.solve(self._goal(is_stuck))
            self._hitting_ticks += self.budget.spent - before
            if hitting_set is None:
                break
            cores = yield from self._extract_cores(hitting_set)
            is_stuck = not cores

    def _extract_cores(self, hitting_set: bytes | None) -> Steps[WeightedCores]:
        """With no hitting set yet, this finds a first solution. It is dropped once the hitting set is no
        longer below the upper bound, and so cannot be one that has to be ruled out."""
        if self.own_oracle is not None:
            own = self._ask_own_oracle(self.own_oracle, hitting_set)
            if own is not None:
                yield from self.budget.pause()
                return [(0, core) for core in own]
        with self.abstraction.lock:
            self.oracle.define(self._rungs.take())
            false_terms = self.abstraction.false_terms(hitting_set) if hitting_set else []
        cost = self.objective.value(hitting_set) if hitting_set else -math.inf
        cores = yield from self.extractor.extract(false_terms, lambda: cost >= self.bounds.upper)
        if self.options.feeding:
            self.bounds.raise_lower(self.oracle.bound(), "oracle")
        for _, core in cores:
            if core.is_contradiction:
                self.bounds.raise_lower(core, "oracle")
        return cores

    def _ask_own_oracle(self, oracle: OwnOracle, hitting_set: bytes | None) -> list[Constraint] | None:
        """None, if it has neither cores nor a solution, leaves the hitting set to the built-in oracle."""
        if hitting_set is None:
            return []
        self.budget.spend(effort.OWN_ORACLE_PER_COST * self.objective.size)
        if cores := oracle.cores(hitting_set):
            self.bounds.cores += cores
            self.bounds.context.statistics.counts["cores"] += len(cores)
            return cores
        if (solution := oracle.complete(hitting_set)) is not None:
            self.bounds.offer_whole(solution)
        return [] if self.bounds.upper <= self.objective.value(hitting_set) else None

    def _fix_by_bounds(self, cores: WeightedCores) -> Steps[None]:
        for fixer in self.fixers:
            yield from fixer.run(cores, self.budget)

    def _goal(self, is_stuck: bool) -> Goal:
        if self.options.bounding == "mixed":
            is_cheap = (
                self.options.tuned and effort.OPTIMAL_SETS_PARTS * self._hitting_ticks < self.budget.spent
            )
            is_optimal = not self.options.non_optimal or (self.options.forcing and (is_stuck or is_cheap))
            return Goal.OPTIMUM if is_optimal else Goal.ANY
        return Goal.OPTIMUM if self.options.bounding == "lb" else Goal.ANY

    def _abstract_if_stalled(self) -> None:
        current = (max(self.bounds.lower, self.hitting_sets.claimed), self.bounds.upper)
        self._idle_rounds = self._idle_rounds + 1 if current == self._last_bounds else 0
        self._last_bounds = current
        if self._idle_rounds == self.options.abstract_after > 0:
            self._idle_rounds = -self._idle_rounds
            self.abstraction.merge_by_cores(self.bounds.cores)
            self.hitting_sets.add(self._counting_cores)
            self._counting_cores = []
            self.budget.spend(effort.ABSTRACTING_TICKS)

    def _exchange(self) -> None:
        """Hands the new cores of all searches to the optimizer, and the units to the oracle."""
        if self.options.unit_fixing:
            self.bounds.fix(self.oracle.fixings())
        # Cores first: the links of all their ladders are then sure to be there.
        cores = self._cores.take()
        guided, counting = split_by_variables(self._guided_cores.take(), self.objective.literals)
        self._counting_cores += counting
        self.hitting_sets.add(self._links.take() + cores + guided)
        self.oracle.add(self._units.take())
        self.budget.spend(effort.EXCHANGE_PER_COST * self.objective.size)
        if breaking := self._breaking.take():
            self._break_symmetries(breaking)

    def _break_symmetries(self, clauses: list[Constraint]) -> None:
        """With every constraint seeded, each hitting set has to be a solution to the oracle too."""
        seeds = split_by_variables(clauses, self.objective.literals)[0]
        self.oracle.add(seeds if self.is_fully_seeded else clauses)
        self.hitting_sets.add(seeds if self.options.seeding else [])
