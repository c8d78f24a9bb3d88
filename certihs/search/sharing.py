"""What an optimizer on the whole instance passes to the other searches, and takes from them."""

from __future__ import annotations

from certihs._kernel import Constraint
from certihs.optimizers.core_guided import CoreGuided
from certihs.optimizers.engine_optimizer import EngineOptimizer
from certihs.optimizers.protocol import Optimizer
from certihs.search.bounds import Bounds
from certihs.work.feed import Feed

# A core is good if it is over the input's variables, and lets fewer than this many of its literals be false.
_GOOD_CORE_SLACK = 10


class Exchange:
    """Units always. Between the built-in optimizers, also binary clauses and good cores, and they get
    the clauses that break symmetries."""

    def __init__(self, optimizer: Optimizer, bounds: Bounds) -> None:
        self.optimizer, self.bounds, self.options = optimizer, bounds, bounds.context.options
        self._units, self._learned = Feed(bounds.units), Feed(bounds.learned)
        self._breaking = Feed(bounds.breaking)

    def receive(self) -> None:
        self.optimizer.add(self._units.take())
        if isinstance(self.optimizer, EngineOptimizer):
            self.optimizer.add(self._breaking.take())
            self.optimizer.engine.offer([each for source, each in self._learned.take() if source != id(self)])

    def send(self) -> None:
        optimizer, bounds = self.optimizer, self.bounds
        bounds.fix(optimizer.fixings())
        cores = optimizer.reformulation.take_news() if isinstance(optimizer, CoreGuided) else []
        if self.options.feeding:
            bounds.guided_cores += cores
        if isinstance(optimizer, EngineOptimizer) and self.options.sharing:
            good = [core for core in cores if core.size - core.degree < _GOOD_CORE_SLACK]
            learned = [each for each in optimizer.engine.new_binary_clauses() + good if self._is_plain(each)]
            bounds.learned += [(id(self), each) for each in learned]

    def _is_plain(self, constraint: Constraint) -> bool:
        return constraint.size > 1 and abs(constraint.literals[-1]) <= self.bounds.problem.variable_count
