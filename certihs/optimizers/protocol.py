"""What every optimizer does: minimise an objective over a growing set of constraints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple, Protocol

from certihs._kernel import Constraint, Objective
from certihs.work.context import Budget


class Goal(Enum):
    ANY = "any solution below the cutoff"
    OPTIMUM = "the optimum"


class Cutoff(NamedTuple):
    """The whole instance's best solution so far, and the fact that the objective is below its value."""

    value: int
    constraint: Constraint
    solution: bytes


class Answer(NamedTuple):
    finished: bool
    """Whether the goal is met, or no solution is below the cutoff. If not, the next run goes on."""
    solution: bytes | None = None
    """Satisfies the constraints, and costs less than the cutoff."""
    bound: Constraint | None = None
    """The objective's terms with a degree, or a contradiction. It speaks of solutions below the cutoff."""
    claim: float = -math.inf
    """A lower bound that rests on an inexact solver."""


class Optimizer(Protocol):
    def add(self, constraints: Sequence[Constraint]) -> None: ...

    def suggest(self, solution: bytes) -> None:
        """Takes a solution to start from, which satisfies the constraints."""

    def run(self, budget: Budget, cutoff: Cutoff | None, goal: Goal) -> Answer: ...

    def fixings(self) -> list[Constraint]:
        """The literals newly known to hold in all solutions below the cutoff."""


def value_of_bound(objective: Objective, bound: Constraint | None) -> float:
    """An exact integer, or infinity for a contradiction."""
    if bound is None:
        return objective.constant
    return math.inf if bound.is_contradiction else objective.constant + bound.degree
