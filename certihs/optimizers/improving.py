"""Solution-improving search in one incremental engine, with its bound reified (Certified 0.3.1).

A solution found here may be a mere hitting set, so "cheaper than it" is no fact. It is assumed through
a fresh literal, and refuting that literal gives the lower bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from certihs._kernel import Constraint, Objective
from certihs.optimizers.engine_optimizer import EngineOptimizer
from certihs.optimizers.keys import Key
from certihs.optimizers.protocol import Cutoff
from certihs.work import effort
from certihs.work.context import Budget, Context


class ImprovingConstraint(NamedTuple):
    """The solution-improving constraint: `literal` is true exactly when the objective is below `value`."""

    value: int
    literal: int
    forward: Constraint
    backward: Constraint

    def refuted_by(self, unit: Constraint) -> Constraint:
        """The bound that the objective reaches `value`, since `unit` says that the literal is false."""
        return self.backward + self.backward.coefficient(self.literal) * unit


class ReifiedSearch(EngineOptimizer):
    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self.improving: ImprovingConstraint | None = None

    def start_over(self, objective: Objective) -> None:
        self.withdraw_improving()
        self.engine.remove(Key.IMPROVING)
        super().start_over(objective)

    def install_cutoff(self, cutoff: Cutoff) -> None:
        """The LP takes one bound on the objective, and keeps the improving constraint while there is one."""
        if self.improving is None:
            super().install_cutoff(cutoff)
        else:
            self.engine.replace(Key.CUTOFF, cutoff.constraint)

    def step(self, budget: Budget) -> None:
        self.aim(budget)
        self.seek_better(budget)

    def seek_better(self, budget: Budget, at_most: int | None = None) -> None:
        """Looks for a solution below the cutoff that satisfies the improving constraint."""
        self.engine.assume([self.improving.literal] if self.improving else [])
        if self.solve(budget, at_most) == "core" and self.improving:
            self.raise_bound(self.improving.refuted_by(self.engine.cores()[0]))

    def aim(self, budget: Budget) -> None:
        """Keeps the improving constraint at the best solution's cost. With no best there is none."""
        if self.best_cost == (self.improving.value if self.improving else math.inf):
            return
        self.withdraw_improving()
        if self.best is not None:
            cost = int(self.best_cost)
            self.improving = ImprovingConstraint(cost, *self.context.log.define(self.objective.below(cost)))
            self.engine.follow(self.best, self.forces_phase)
            self.follow_improving(self.improving)
        budget.spend(effort.IMPROVING_CONSTRAINT_PER_COST * self.objective.size)

    def withdraw_improving(self) -> None:
        if self.improving:
            self.engine.prefer([-self.improving.literal], always=True)
            self.engine.set_relaxation_cutoff(self.cutoff.constraint if self.cutoff else None)
            self.improving = None

    def follow_improving(self, improving: ImprovingConstraint) -> None:
        self.engine.assume([improving.literal])
        self.engine.bound_objective(Key.IMPROVING, improving.forward)
