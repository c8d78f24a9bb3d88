"""OptLB for a mixed model: SCIP looks for solutions in a child process, and our search proves the bound."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property

from certihs import optimizers
from certihs._kernel import LinearModel, MixedQuery, MixedRelaxation, Stop
from certihs.optimizers.child import Child, ChildFailure
from certihs.work import effort
from certihs.work.context import Context

_SCRIPT = os.path.join(os.path.dirname(optimizers.__file__), "mixed_server.py")
_LARGEST_COST = 10**30


class Adviser:
    """Only the integers of its solutions are taken, and completed exactly on the model as it was read."""

    def __init__(
        self,
        context: Context,
        model: LinearModel,
        query: MixedQuery,
        new_relaxation: Callable[[], MixedRelaxation],
    ) -> None:
        self._context, self._model, self._query, self._new_relaxation = context, model, query, new_relaxation
        self._child: Child | None = None
        self._known_solutions = self._nodes = self._iterations = 0
        self._next_nodes = 1
        self.has_ended = False

    @cached_property
    def _relaxation(self) -> MixedRelaxation:
        """The search's own has dropped solutions that SCIP may find."""
        return self._new_relaxation()

    def close(self) -> None:
        if self._child is not None:
            self._child.close()
        self._child, self.has_ended = None, True

    def run(self, size: int, ticks: int, stop: Stop) -> tuple[int, bool]:
        """One turn of about so many ticks, on a model of this size. Returns them, and if it succeeded."""
        statistics, work = self._context.statistics, 0
        statistics.counts["scip_calls"] += 1
        try:
            with statistics.timing("scip"):
                if self._child is None:
                    self._child = self._started()
                    work = effort.ADVISER_START_TICKS + effort.ADVISER_START_PER_TERM * size
                is_news = self._query.solution_count > self._known_solutions
                self._child.send("run", self._next_nodes, self._query.best_floats() if is_news else None)
                self._known_solutions = self._query.solution_count
                answer = self._child.receive(stop, self._context.options.ip_patience)
        except ChildFailure:
            answer = None
        if answer is None:
            self.close()
            return work, False
        has_ended, point, nodes, iterations = answer
        new_nodes, new_iterations = nodes - self._nodes, iterations - self._iterations
        self._nodes, self._iterations = nodes, iterations
        searching = new_nodes * (effort.ADVISER_NODE_TICKS + effort.ADVISER_NODE_PER_TERM * size)
        searching += max(0, new_iterations) * (
            effort.ADVISER_PIVOT_TICKS + effort.ADVISER_PIVOT_PER_TERM * size
        )
        self._next_nodes = max(1, min(2 * self._next_nodes, ticks * new_nodes // (searching + 1)))
        if has_ended:
            self.close()
        if point is None:
            return work + searching, False
        before = self._relaxation.ticks
        has_succeeded = self._relaxation.complete(point, self._context.stop)
        self._known_solutions += has_succeeded
        return work + searching + self._relaxation.ticks - before, has_succeeded

    def _started(self) -> Child:
        terms, _, maximises = self._model.objective() or ([], 0, False)
        sign = -1 if maximises else 1
        costs = [
            (sign * float(max(-_LARGEST_COST, min(cost, _LARGEST_COST))), column) for cost, column in terms
        ]
        child = Child(_SCRIPT)
        child.send("load", *self._model.floats(), self._model.indicators(), costs, self._context.options.seed)
        return child
