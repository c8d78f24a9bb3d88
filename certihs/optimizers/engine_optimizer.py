"""What the certifying optimizers share: one incremental engine, the best solution, and the proven bound."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from certihs._kernel import Constraint, Engine, Objective, first_violated
from certihs.optimizers.keys import Key
from certihs.optimizers.protocol import Answer, Cutoff, Goal, value_of_bound
from certihs.optimizers.sat_engine import SatEngine
from certihs.work import effort
from certihs.work.context import Budget, Context


class EngineOptimizer(ABC):
    is_branching = False
    """Whether the LP leads the search."""
    runs_on_sat = True
    """Whether the option `engine` can give it CaDiCaL."""

    def __init__(self, context: Context, objective: Objective) -> None:
        self.context, self.objective = context, objective
        self.cutoff: Cutoff | None = None
        self.best: bytes | None = None
        self.best_cost: float = math.inf
        self.bound: Constraint | None = None
        self.lower: float = objective.constant
        self.engine = self.new_engine()

    def new_engine(self, **settings: bool) -> Engine | SatEngine:
        if self.runs_on_sat and self.context.options.engine == "sat":
            return self.context.keep(SatEngine(self.context, self.objective))
        engine = self.context.new_engine(**settings)
        if self.is_branching or self.context.options.lp_in_search:
            self.context.relax(engine, self.objective, self.is_branching)
        engine.prefer([-literal for literal in self.objective.literals])
        return engine

    def start_over(self, objective: Objective) -> None:
        """Forgets its bound and its best solution, but not what its engine has learned.

        Precondition: it has had no cutoff.
        """
        if not objective.is_same(self.objective):
            self.engine.aim_at(objective)
        self.objective, self.best, self.best_cost = objective, None, math.inf
        self.bound, self.lower = None, objective.constant
        self.engine.prefer([-literal for literal in objective.literals])

    def add(self, constraints: Sequence[Constraint]) -> None:
        self.engine.add(constraints)
        if self.best is not None and first_violated(constraints, self.best) is not None:
            self.best, self.best_cost = None, math.inf

    def suggest(self, solution: bytes) -> None:
        if (cost := self.objective.value(solution)) < self.upper:
            self.best, self.best_cost = solution, cost

    def fixings(self) -> list[Constraint]:
        return self.engine.new_units()

    def run(self, budget: Budget, cutoff: Cutoff | None, goal: Goal) -> Answer:
        if cutoff is not None and cutoff is not self.cutoff:
            self.cutoff = cutoff
            self.follow_cutoff(cutoff, budget)
            budget.spend(effort.CUTOFF_PER_COST * self.objective.size)
        if self.cutoff is not None and self.best_cost >= self.cutoff.value:
            self.best, self.best_cost = None, math.inf
        while not self.is_finished(goal) and not budget.is_spent:
            self.step(budget)
        return Answer(self.is_finished(goal), self.best, self.proven_bound(budget))

    @property
    def upper(self) -> float:
        return min(self.best_cost, math.inf if self.cutoff is None else self.cutoff.value)

    @property
    def explored(self) -> float:
        """The parts of the search space that its tree has closed, added up over its restarts."""
        return 0.0

    @property
    def pruning(self) -> float:
        """How far its tree is one of bounds, from 0 to 1. Where they seldom prune it is plain conflict-driven
        search, whose shallow conflicts say nothing of when it will end."""
        return 0.0

    def is_finished(self, goal: Goal) -> bool:
        return self.lower >= self.upper or (goal is Goal.ANY and self.best is not None)

    def proven_bound(self, budget: Budget) -> Constraint | None:
        return self.bound

    def raise_bound(self, bound: Constraint | None) -> None:
        if (value := value_of_bound(self.objective, bound)) > value_of_bound(self.objective, self.bound):
            self.bound, self.lower = bound, max(self.lower, value)

    def follow_cutoff(self, cutoff: Cutoff, budget: Budget) -> None:
        self.install_cutoff(cutoff)
        self.engine.follow(cutoff.solution, self.forces_phase)

    @property
    def forces_phase(self) -> bool:
        """Whether every decision goes as in the best solution, and not only the next on each variable."""
        return self.context.options.solution_phase

    def install_cutoff(self, cutoff: Cutoff) -> None:
        self.engine.bound_objective(Key.CUTOFF, cutoff.constraint)

    @abstractmethod
    def step(self, budget: Budget) -> None:
        """One call of the engine, and what follows from its outcome."""

    def solve(self, budget: Budget, at_most: int | None = None) -> str:
        """Runs the engine, and takes in all that it found but a core."""
        outcome = budget.solve(self.engine, at_most)
        self.raise_bound(self.engine.take_root_bound())
        if outcome == "satisfiable":
            self.suggest(self.engine.model())
        elif outcome == "refuted":
            self.take_refutation(self.engine.refutation())
        return outcome

    def take_refutation(self, refutation: Constraint) -> None:
        self.raise_bound(refutation)
