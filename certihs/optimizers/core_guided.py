"""Core-guided search (Cutting), alone and in its two mixes with solution-improving search."""

from __future__ import annotations

import math
from collections.abc import Sequence

from certihs._kernel import Constraint, Engine, Objective
from certihs.model.context import Budget, Context
from certihs.optimizers.improving import ReifiedSearch
from certihs.optimizers.protocol import Cutoff
from certihs.optimizers.reformulation import Reformulation
from certihs.optimizers.rounding import gain, round_core

_REFORMULATED_DEMAND_KEY = 3


class CoreGuided(ReifiedSearch):
    """Hardens by the cutoff only: its own solutions may be mere hitting sets."""

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self.reformulation = Reformulation(context, self.engine, objective)
        self.threshold: float = math.inf if context.options.stratification else 0
        self._is_assuming = False
        self._hardened: tuple[int, int, int] | None = None

    def new_engine(self, **settings: bool) -> Engine:
        options = self.context.options
        return super().new_engine(clausal_cores=options.clausal_cores, decision_cores=options.decision_cores)

    def step(self, budget: Budget) -> None:
        self.find_core(budget)

    def find_core(self, budget: Budget, at_most: int | None = None) -> None:
        if not self._is_assuming:
            self._assume_stratum(budget)
        outcome = self.solve(budget, at_most)
        if outcome == "core":
            self._take_core(self.engine.cores(), budget)
        elif outcome == "satisfiable":
            if not self.reformulation.waiting:
                self._lower_threshold()
            self._is_assuming = False

    def improve(self, budget: Budget, at_most: int | None = None) -> None:
        """One step of solution-improving search, on the reformulated objective as well as the original."""
        if self._is_assuming:
            self._is_assuming = False
            self._reformulate(budget)
        demand = self.demand
        self.aim(budget)
        if self.demand and self.demand is not demand:
            self.engine.replace(
                _REFORMULATED_DEMAND_KEY, self.demand.forward + self.reformulation.link(budget)
            )
        self.seek_better(budget, at_most)

    def follow_cutoff(self, cutoff: Cutoff) -> None:
        super().follow_cutoff(cutoff)
        self._harden(Budget(self.context.stop))

    def proven_bound(self, budget: Budget) -> Constraint | None:
        if self.bound is None or self.reformulation.lower > self.objective.constant + self.bound.degree:
            self.raise_bound(self.reformulation.link(budget).bound(self.objective))
            budget.spend(30 * self.objective.size)
        return self.bound

    def _reformulate(self, budget: Budget) -> None:
        self.reformulation.extend_counters(budget)
        self._harden(budget)

    def _harden(self, budget: Budget) -> None:
        if self.cutoff and self.reformulation.counters and self.context.options.hardening:
            state = (self.cutoff.value, self.reformulation.lower, len(self.reformulation.weights))
            if state != self._hardened:
                self._hardened = state
                self.reformulation.harden(self.cutoff, budget)

    def _assume_stratum(self, budget: Budget) -> None:
        self._reformulate(budget)
        weights = self.reformulation.weights
        if self.threshold == math.inf:
            self._lower_threshold()
        stratum = [literal for literal, weight in weights.items() if weight >= self.threshold]
        stratum.sort(key=weights.__getitem__, reverse=True)
        self.engine.assume([-literal for literal in stratum])
        self.withdraw_demand()
        self._is_assuming = True
        budget.spend(60 * len(weights))

    def _lower_threshold(self) -> None:
        lighter = (weight for weight in self.reformulation.weights.values() if weight < self.threshold)
        self.threshold = (max(lighter, default=0) + 1) // 2

    def _take_core(self, cores: Sequence[Constraint], budget: Budget) -> None:
        options, weights = self.context.options, self.reformulation.weights
        rounded = [round_core(core, weights, options.rounding) for core in cores]
        core = (
            rounded[0]
            if len(rounded) == 1
            else max(rounded, key=lambda core: (gain(core, weights), -core.size))
        )
        self.engine.retract([-literal for literal in self.reformulation.take(core)])
        if not options.weight_aware:
            self.engine.retract([-literal for literal in core.literals])
        self.lower = max(self.lower, self.reformulation.lower)
        self._is_assuming = options.independent_cores
        self.context.statistics.counts["cores"] += 1
        budget.spend(4000 + 200 * sum(core.size for core in cores))


class CoreBoosted(CoreGuided):
    """Cores for a set budget after each change of the constraints, then solution-improving search."""

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self._boost = context.options.boost_ticks

    def add(self, constraints: Sequence[Constraint]) -> None:
        super().add(constraints)
        if any(constraint.size > 1 for constraint in constraints):
            self._boost = self.context.options.boost_ticks

    def step(self, budget: Budget) -> None:
        if self._boost <= 0:
            return self.improve(budget)
        before = budget.spent
        self.find_core(budget, min(self._boost, max(1, budget.ticks)))
        self._boost -= budget.spent - before


class Interleaved(CoreGuided):
    """Cutting's Hybrid: the two searches take turns of equal work, which grow as the search goes on."""

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self._wants_cores = True
        self._turn = self._left = 2_000_000 + 200 * objective.size

    def step(self, budget: Budget) -> None:
        before = budget.spent
        (self.find_core if self._wants_cores else self.improve)(budget, min(self._left, max(1, budget.ticks)))
        self._left -= budget.spent - before
        if self._left <= 0:
            self._wants_cores = not self._wants_cores
            self._turn += self._turn // 8 if self._wants_cores else 0
            self._left = self._turn
