"""Improving search with Gauss-Jordan elimination at each node (`parity/search.rs`)."""

from __future__ import annotations

from certihs._kernel import Engine, Objective, Parities
from certihs.optimizers.improving import ReifiedSearch
from certihs.work.context import Budget, Context


class ParitySearch(ReifiedSearch):
    runs_on_sat = False
    engine: Engine

    def __init__(self, context: Context, objective: Objective, parities: Parities) -> None:
        super().__init__(context, objective)
        self._parities: Parities | None = parities
        self.has_matrix = True

    @property
    def forces_phase(self) -> bool:
        """The parities move many variables at once, so better solutions are seldom near the best."""
        return False

    @property
    def worth(self) -> float:
        """From 0 to 1: elimination's finds for each decision."""
        counts = self.engine.statistics()
        return min(1.0, counts["parity_finds"] / max(1, counts["decisions"]))

    def step(self, budget: Budget) -> None:
        """The matrix is over the variables of the constraints, so it waits for those."""
        if self._parities is not None:
            self.has_matrix, self._parities = self.engine.attach_parities(self._parities), None
        super().step(budget)
