"""Searches taking turns by deterministic work."""

from __future__ import annotations

import threading
from bisect import insort
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from certihs._kernel import Stop
from certihs.model.result import Value
from certihs.work import effort
from certihs.work.context import Budget, Steps


class Shared(Protocol):
    """What the workers of one problem have in common."""

    @property
    def upper(self) -> Value | float: ...

    @property
    def size(self) -> int:
        """The problem's, in terms."""

    @property
    def is_superseded(self) -> bool:
        """Whether the workers are to end, since others will take over."""


@dataclass(eq=False)
class Worker:
    name: str
    start: Callable[[Budget], Steps[None]]
    share: Callable[[Worker], float] = lambda worker: 1.0
    """Its claim on the work, beside the others'."""
    joins_at: int = 0
    """The work that the others do before its first turn."""
    is_ready: Callable[[], bool] = lambda: True
    """One that is not waits, and keeps its claim."""
    spent: int = 0
    moved_upper_at: int | None = None
    """What it had spent when it last found a better solution."""
    clock: float = 0.0
    steps: Steps[None] | None = field(default=None, repr=False)
    budget: Budget | None = field(default=None, repr=False)


def _turn(terms: int, past_work: int) -> int:
    ticks = effort.SHORTEST_TURN_TICKS + effort.TURN_PER_TERM * terms + past_work // effort.TURNS_IN_PAST_WORK
    return min(ticks, effort.LONGEST_TURN_TICKS)


class Team:
    """Workers that share some threads. A worker is on one thread at a time, so one with most of the shares
    gets a thread to itself."""

    def __init__(self, workers: Sequence[Worker]) -> None:
        self.waiting = list(workers)
        self.spent = 0
        self._now = 0.0
        self._lock = threading.Lock()
        self._order = {worker: place for place, worker in enumerate(workers)}

    def take_next(self) -> Worker | None:
        """The one that is furthest behind its share."""
        with self._lock:
            able = [worker for worker in self.waiting if worker.is_ready()]
            ready = [worker for worker in able if worker.joins_at <= self.spent] or able[:1]
            if not ready:
                return None
            worker = min(ready, key=lambda worker: worker.clock)
            if worker.steps is None:
                worker.clock = self._now
            self._now = max(self._now, worker.clock)
            self.waiting.remove(worker)
            return worker

    def give_back(self, worker: Worker, used: int, has_ended: bool) -> None:
        with self._lock:
            self.spent += used
            if not has_ended:
                insort(self.waiting, worker, key=self._order.__getitem__)


def take_turns(team: Team, bounds: Shared, stop: Stop) -> None:
    """One thread's part, until `stop`, a restart, or no worker is left for it."""
    while not stop.is_set() and not bounds.is_superseded and (worker := team.take_next()):
        if worker.steps is None or worker.budget is None:
            worker.budget = Budget(stop)
            worker.steps = worker.start(worker.budget)
        upper = bounds.upper
        worker.budget.ticks = _turn(bounds.size, team.spent)
        has_ended = bool(next(worker.steps, True))
        used, worker.spent = worker.budget.spent - worker.spent, worker.budget.spent
        if bounds.upper < upper:
            worker.moved_upper_at = worker.spent
        worker.clock += used / worker.share(worker)
        team.give_back(worker, used, has_ended)
