"""Core-guided and solution-improving search in one engine: core boosting, and Cutting's Hybrid."""

from __future__ import annotations

from collections.abc import Sequence

from certihs._kernel import Constraint, Objective
from certihs.optimizers.core_guided import CoreGuided
from certihs.optimizers.improving import ImprovingConstraint, ReifiedSearch
from certihs.optimizers.keys import Key
from certihs.work import effort
from certihs.work.context import Budget, Context


class CoresAndImprovement(CoreGuided, ReifiedSearch):
    """Can take a step of either search. The engine has the cutoffs only while it improves."""

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self._is_improving = False

    def start_over(self, objective: Objective) -> None:
        super().start_over(objective)
        self._is_improving = False
        self.engine.remove(Key.REFORMULATED_IMPROVING)

    @property
    def forces_phase(self) -> bool:
        return self._is_improving and self.context.options.solution_phase

    def find_core(self, budget: Budget, at_most: int | None = None) -> None:
        if self._is_improving:
            self._is_improving = False
            for key in (Key.CUTOFF, Key.REFORMULATED_CUTOFF, Key.IMPROVING, Key.REFORMULATED_IMPROVING):
                self.engine.remove(key)
            if solution := self.best or (self.cutoff and self.cutoff.solution):
                self.engine.follow(solution, self.forces_phase)
        if self.assumed is None:
            self.withdraw_improving()
        super().find_core(budget, at_most)

    def improve(self, budget: Budget, at_most: int | None = None) -> None:
        """One step of solution-improving search, on the reformulated objective as well as the original."""
        if not self._is_improving:
            self._is_improving = True
            self.drop_assumptions()
            self.reformulation.extend_counters(budget)
            if self.cutoff is not None:
                self.follow_cutoff(self.cutoff, budget)
        improving = self.improving
        self.aim(budget)
        if self.improving and self.improving is not improving:
            self.reformulate_improving(self.improving, budget)
        self.seek_better(budget, at_most)

    def reformulate_improving(self, improving: ImprovingConstraint, budget: Budget) -> None:
        self.engine.replace(Key.REFORMULATED_IMPROVING, improving.forward + self.reformulation.link(budget))

    def drop_cutoffs(self) -> None:
        if not self._is_improving:
            super().drop_cutoffs()


class CoreBoosted(CoresAndImprovement):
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
        self.find_core(budget, min(self._boost, budget.ticks))
        self._boost -= budget.spent - before


class Interleaved(CoresAndImprovement):
    """Cutting's Hybrid: the two searches take turns of equal work, which grow as the search goes on."""

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self._start_turns()

    def start_over(self, objective: Objective) -> None:
        super().start_over(objective)
        self._start_turns()

    def _start_turns(self) -> None:
        self._wants_cores = True
        self._turn = self._left = (
            effort.INTERLEAVED_TURN_TICKS + effort.INTERLEAVED_TURN_PER_COST * self.objective.size
        )

    def step(self, budget: Budget) -> None:
        before = budget.spent
        search = self.find_core if self._wants_cores else self.improve
        search(budget, min(self._left, budget.ticks))
        self._left -= budget.spent - before
        if self._left <= 0:
            self._wants_cores = not self._wants_cores
            if self._wants_cores:
                self._turn += self._turn // effort.INTERLEAVED_GROWTH_PARTS
            self._left = self._turn
