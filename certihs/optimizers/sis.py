"""Plain solution-improving search: a fresh engine for each set of constraints (Certified 0.3.1).

The engine gets the bare bound as a hypothesis, which only the proof spells out (`engine/hypothesis.rs`).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from certihs._kernel import Constraint, Engine, Inequality, Objective
from certihs.optimizers.improving import ImprovingConstraint, ReifiedSearch
from certihs.optimizers.keys import Key
from certihs.optimizers.protocol import Answer, Cutoff, Goal
from certihs.work.context import Budget, Context


class PlainSearch(ReifiedSearch):
    runs_on_sat = False
    engine: Engine

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self.constraints: list[Constraint] = []
        self.hypotheses: list[ImprovingConstraint] = []
        self.has_run = self.is_outdated = False

    def add(self, constraints: Sequence[Constraint]) -> None:
        self.constraints += constraints
        self.is_outdated |= self.has_run and any(constraint.size > 1 for constraint in constraints)
        super().add(constraints)

    def fixings(self) -> list[Constraint]:
        return []

    def run(self, budget: Budget, cutoff: Cutoff | None, goal: Goal) -> Answer:
        if cutoff is not None and self.best_cost >= cutoff.value:
            self.is_outdated |= bool(self.hypotheses)
        # An engine that is bound to beat a solution is of no use once that solution is gone.
        if self.is_outdated or (self.hypotheses and self.best_cost > self.hypotheses[-1].value):
            self.context.retire(self.engine)
            self.engine = cast(Engine, self.new_engine())
            self.hypotheses, self.is_outdated = [], False
            self.cutoff = self.improving = None
            self.engine.add(self.constraints)
            budget.spend(self.engine.ticks)
        self.has_run = True
        return super().run(budget, cutoff, goal)

    def step(self, budget: Budget) -> None:
        self.aim(budget)
        self.solve(budget)

    def follow_improving(self, improving: ImprovingConstraint) -> None:
        self.engine.suppose(Key.IMPROVING, improving.literal, improving.forward, self.chain(improving))
        self.hypotheses.append(improving)

    def chain(self, improving: ImprovingConstraint) -> Constraint:
        """The fact that its literal implies those of all the earlier, weaker ones."""
        earlier = [(1, hypothesis.literal) for hypothesis in self.hypotheses]
        claim = Inequality([(len(earlier), -improving.literal), *earlier], len(earlier))
        hints = [improving.forward + self.hypotheses[-1].backward, self.last_chain] if earlier else []
        self.last_chain: Constraint = self.context.log.rup(claim, hints)
        return self.last_chain

    def take_refutation(self, refutation: Constraint) -> None:
        self.raise_bound(self.hypotheses[-1].refuted_by(refutation) if self.hypotheses else refutation)
