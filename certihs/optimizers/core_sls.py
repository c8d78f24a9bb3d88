"""Core-SLS (Certified 0.3.2): local search for a hitting set, tried before the optimizer."""

from __future__ import annotations

from collections.abc import Sequence

from certihs._kernel import Constraint, LocalSearch, Objective, first_violated
from certihs.work import effort
from certihs.work.context import Budget, Context

# The second phase starts by flipping each variable with this probability.
_SHAKE = 0.3


class CoreLocalSearch:
    """Keeps its assignment and constraint weights as cores arrive."""

    def __init__(self, context: Context, objective: Objective) -> None:
        self.objective = objective
        self.search = LocalSearch(objective, context.options.seed)
        self.constraints: list[Constraint] = []
        self._size = objective.size

    @property
    def cost(self) -> int:
        """The ticks that one call takes."""
        return 2 * (effort.CORE_SLS_TICKS + effort.CORE_SLS_PER_TERM * self._size)

    def add(self, constraints: Sequence[Constraint]) -> None:
        self.search.add(constraints)
        self.constraints += constraints
        self._size += sum(constraint.size for constraint in constraints)

    def run(self, budget: Budget, start: bytes | None, below: int | None) -> bytes | None:
        """Repairs `start`, then searches after a large random flip. The second wins a tie, for variety."""
        if start is not None:
            self.search.move_to(start)
        repaired = self._phase(budget, below)
        self.search.shake(_SHAKE)
        return self._phase(budget, self.objective.value(repaired) + 1 if repaired else below) or repaired

    def _phase(self, budget: Budget, below: int | None) -> bytes | None:
        found = self.search.search(below, self.cost // 2, budget.stop)
        budget.spend(self.cost // 2)
        if found is None or first_violated(self.constraints, found) is not None:
            return None
        return found if below is None or self.objective.value(found) < below else None
