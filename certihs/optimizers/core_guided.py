"""Core-guided search (Cutting)."""

from __future__ import annotations

import math
from collections.abc import Sequence

from certihs._kernel import Constraint, Engine, Objective
from certihs.optimizers.counter import Counter
from certihs.optimizers.engine_optimizer import EngineOptimizer
from certihs.optimizers.keys import Key
from certihs.optimizers.minimisation import Minimiser
from certihs.optimizers.protocol import Cutoff
from certihs.optimizers.reformulation import Reformulation
from certihs.optimizers.rounding import gain, round_core
from certihs.optimizers.sat_engine import SatEngine
from certihs.work import effort
from certihs.work.context import Budget, Context


class CoreGuided(EngineOptimizer):
    """Hardens by the cutoff only: its own solutions may be mere hitting sets.

    The engine does not have the cutoff while it looks for cores. With it, every call would be as hard as
    finding a better solution, and every core would span the whole objective.
    """

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self.minimiser = Minimiser(self.engine)
        self._probing_ticks = 0
        self._start_strata()

    def start_over(self, objective: Objective) -> None:
        super().start_over(objective)
        self._start_strata()

    def _start_strata(self) -> None:
        self.reformulation = Reformulation(self.context, self.engine, self.objective)
        self.threshold: float = math.inf if self.context.options.stratification else 0
        self.assumed: dict[int, None] | None = None
        """The assumptions in order, while cores are extracted under them."""
        self._hardened: tuple[int, int, int] | None = None
        self._probed_threshold: float | None = None

    def new_engine(self, **settings: bool) -> Engine | SatEngine:
        options = self.context.options
        return super().new_engine(clausal_cores=options.clausal_cores, decision_cores=options.decision_cores)

    @property
    def forces_phase(self) -> bool:
        """The assumptions lead away from the best solution."""
        return False

    def step(self, budget: Budget) -> None:
        self.find_core(budget)

    def find_core(self, budget: Budget, at_most: int | None = None) -> None:
        if self.assumed is None:
            self._assume_stratum(budget)
        before = budget.spent
        outcome = self.solve(budget, at_most)
        self.minimiser.earn(budget.spent - before)
        if outcome == "core":
            self._take_core(self.engine.cores(), budget)
        elif outcome == "satisfiable":
            if not self.reformulation.waiting:
                self._lower_threshold()
            self.assumed = None

    def reformulate(self, core: Constraint) -> list[int]:
        """Returns the literals that are left without weight."""
        return self.reformulation.apply(Counter(self.context.log, core))

    def drop_assumptions(self) -> None:
        """The next search for a core hardens and assumes its stratum afresh."""
        self.assumed = self._hardened = None

    def follow_cutoff(self, cutoff: Cutoff, budget: Budget) -> None:
        super().follow_cutoff(cutoff, budget)
        self._harden(budget)

    def proven_bound(self, budget: Budget) -> Constraint | None:
        if self.bound is None or self.reformulation.lower > self.objective.constant + self.bound.degree:
            self.raise_bound(self.reformulation.link(budget).bound(self.objective))
            budget.spend(effort.BOUND_PER_COST * self.objective.size)
        return self.bound

    def _harden(self, budget: Budget) -> None:
        if self.cutoff is None:
            return
        state = (self.cutoff.value, self.reformulation.lower, len(self.reformulation.weights))
        if state != self._hardened and self.reformulation.counters and self.context.options.hardening:
            self._hardened = state
            self.reformulation.harden(self.cutoff, budget)
        self.drop_cutoffs()

    def drop_cutoffs(self) -> None:
        """Only the literals that the cutoffs fix at the root stay."""
        self.engine.propagate()
        self.engine.remove(Key.CUTOFF)
        self.engine.remove(Key.REFORMULATED_CUTOFF)

    def _stratum(self) -> list[tuple[int, int]]:
        weights = self.reformulation.weights
        return [(weight, literal) for literal, weight in weights.items() if weight >= self.threshold]

    def _assume_stratum(self, budget: Budget) -> None:
        if self.threshold == math.inf:
            self._lower_threshold()
        if self.context.options.soft_at_most_ones and self._probed_threshold != self.threshold:
            self._take_at_most_ones(budget)
        newest = self.reformulation.extend_counters(budget)
        self._harden(budget)
        if self.context.options.exhaustion:
            self._exhaust(newest, budget)
        heaviest_first = sorted(self._stratum(), key=lambda term: term[0], reverse=True)
        self.assumed = dict.fromkeys(-literal for _, literal in heaviest_first)
        self.engine.assume(list(self.assumed))
        budget.spend(effort.STRATUM_PER_COST * len(self.reformulation.weights))

    def _exhaust(self, variables: list[int], budget: Budget) -> None:
        """Core exhaustion: a counting variable that cannot be false even by itself is a core at once."""
        while variables and self.minimiser.has_credit and not budget.stop.is_set():
            variable = variables.pop()
            self.engine.assume([-variable])
            outcome = self.minimiser.attempt(budget, self.solve)
            if outcome == "refuted":
                break
            if outcome == "core":
                self.reformulate(self.engine.cores()[0].tighten())
                self.lower = max(self.lower, self.reformulation.lower)
                self.context.statistics.counts["exhausted_counts"] += 1
                variables += self.reformulation.extend_counters(budget)

    def _take_at_most_ones(self, budget: Budget) -> None:
        """One such core over k literals stands for k - 1 plain ones, and needs one counting variable."""
        self._probed_threshold, before = self.threshold, self.engine.ticks
        allowance = effort.PROBING_TICKS + before // effort.PROBING_PARTS - self._probing_ticks
        if allowance > 0:
            for core in self.engine.at_most_one_cores(self._stratum(), allowance):
                self.reformulate(core)
                self.context.statistics.counts["soft_at_most_ones"] += 1
            self.lower = max(self.lower, self.reformulation.lower)
            ticks = (
                self.engine.ticks - before + effort.AT_MOST_ONES_PER_COST * len(self.reformulation.weights)
            )
            self._probing_ticks += ticks
            budget.spend(ticks)

    def _lower_threshold(self) -> None:
        lighter = (weight for weight in self.reformulation.weights.values() if weight < self.threshold)
        self.threshold = (max(lighter, default=0) + 1) // 2

    def _take_core(self, cores: Sequence[Constraint], budget: Budget) -> None:
        assert self.assumed is not None
        options, weights = self.context.options, self.reformulation.weights
        rounded = [round_core(core, weights, options.rounding) for core in cores]
        core = max(rounded, key=lambda core: (gain(core, weights), -core.size)) if rounded[1:] else rounded[0]
        if options.minimisation and self.minimiser.wants(core):
            core = round_core(
                self.minimiser.run(core, weights, budget, self.solve), weights, options.rounding
            )
            self.engine.assume(list(self.assumed))
            self.minimiser.charge(effort.REASSUMING_PER_LITERAL * len(self.assumed), budget)
        spent = self.reformulate(core)
        released = [-literal for literal in (spent if options.weight_aware else core.literals)]
        self.engine.retract(released)
        for literal in released:
            del self.assumed[literal]
        if not options.independent_cores:
            self.assumed = None
        self.lower = max(self.lower, self.reformulation.lower)
        self.context.statistics.counts["cores"] += 1
        budget.spend(effort.CORE_TICKS + effort.CORE_PER_LITERAL * sum(core.size for core in cores))
