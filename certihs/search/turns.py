"""Searches taking turns by deterministic work on one thread."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from certihs._kernel import Stop
from certihs.model import effort
from certihs.model.context import Budget, Steps
from certihs.search.bounds import Bounds


@dataclass
class Worker:
    name: str
    start: Callable[[Budget], Steps[None]]
    share: Callable[[Worker], float] = lambda worker: 1.0
    """Its claim on the work, beside the others'."""
    joins_at: int = 0
    """The work that the others do before its first turn."""
    spent: int = 0
    moved_upper_at: int | None = None
    """What it had spent when it last found a better solution."""
    clock: float = 0.0
    steps: Steps[None] | None = field(default=None, repr=False)
    budget: Budget | None = field(default=None, repr=False)


def _turn(terms: int, past_work: int) -> int:
    ticks = effort.SHORTEST_TURN_TICKS + effort.TURN_PER_TERM * terms + past_work // effort.TURNS_IN_PAST_WORK
    return min(ticks, effort.LONGEST_TURN_TICKS)


def take_turns(workers: Sequence[Worker], bounds: Bounds, stop: Stop) -> None:
    """Gives each turn to the worker furthest behind its share, until `stop`, a restart or their end."""
    waiting, total, now = list(workers), 0, 0.0
    while waiting and not stop.is_set() and bounds.successor is None:
        ready = [worker for worker in waiting if worker.joins_at <= total] or waiting[:1]
        worker = min(ready, key=lambda worker: worker.clock)
        if worker.steps is None or worker.budget is None:
            worker.budget = Budget(stop)
            worker.steps, worker.clock = worker.start(worker.budget), now
        now, upper = worker.clock, bounds.upper
        worker.budget.ticks = _turn(bounds.problem.size, total)
        if next(worker.steps, True):
            waiting.remove(worker)
        used, worker.spent = worker.budget.spent - worker.spent, worker.budget.spent
        if bounds.upper < upper:
            worker.moved_upper_at = worker.spent
        total += used
        worker.clock += used / worker.share(worker)
