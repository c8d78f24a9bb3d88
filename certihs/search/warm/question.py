"""One question to the warm searches: an objective under assumptions, and how far they have come with it."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from certihs._kernel import Constraint, Objective, Stop
from certihs.optimizers.protocol import value_of_bound
from certihs.search.turns import Team, take_turns


class Assumption(NamedTuple):
    row: Constraint
    """An input of this question alone."""
    unit: Constraint
    """That its selector is true."""


class Question:
    def __init__(
        self,
        objective: Objective,
        assumptions: Mapping[int, Assumption],
        variable_count: int,
        size: int,
        lock: threading.Lock,
    ) -> None:
        """The assumptions are by selector. `lock` is held while an engine is at work."""
        self.objective, self.assumptions, self.size = objective, assumptions, size
        self._length, self._lock = variable_count + 1, lock
        self.solutions: list[bytes] = []
        """Each is better than the one before."""
        self.upper: float = math.inf
        self.bound: Constraint | None = None
        self.lower: float = objective.constant
        self.enough: Fraction | float = -math.inf
        """A value that is known from elsewhere to be the least possible."""
        self.prover: str | None = None
        """The search that has answered it."""
        self.team = Team([])
        self.opening_ticks, self.share = 0, 1.0
        """How long they work alone, and their share beside a fresh search from then on."""
        self._last_tick = 0

    @property
    def best(self) -> bytes | None:
        return self.solutions[-1] if self.solutions else None

    @property
    def is_closed(self) -> bool:
        return max(self.lower, self.enough) >= self.upper

    @property
    def is_superseded(self) -> bool:
        return self.is_closed or self.team.spent >= self._last_tick

    def offer(self, solution: bytes) -> None:
        """Precondition: it satisfies the rows and the assumptions."""
        if (value := self.objective.value(solution)) < self.upper:
            self.solutions.append(solution[: self._length].ljust(self._length, b"\0"))
            self.upper = value

    def raise_lower(self, bound: Constraint | None) -> None:
        if (value := value_of_bound(self.objective, bound)) > self.lower:
            self.bound, self.lower = bound, value

    def work(self, ticks: int, stop: Stop) -> None:
        """Until it is closed, or the searches have had so many ticks in all."""
        with self._lock:
            self._last_tick = ticks
            for worker in self.team.waiting:
                if worker.budget is not None:
                    worker.budget.stop = stop
            take_turns(self.team, self, stop)
