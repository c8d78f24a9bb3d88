"""Running work on a thread of its own, so that the caller's stays free for Ctrl-C and the limits."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from certihs._kernel import Stop
from certihs.model.errors import UsageError
from certihs.system.memory import megabytes
from certihs.system.threads import in_parallel

_Returned = TypeVar("_Returned")
_MEGABYTE = 10**6


class Supervisor:
    def __init__(
        self,
        time_limit: float | None,
        memory_limit: float | None,
        parent: Stop | None,
        proof_limit: float | None = None,
    ) -> None:
        for name, limit in (("time", time_limit), ("memory", memory_limit), ("proof", proof_limit)):
            if limit is not None and not (isinstance(limit, int | float) and 0 <= limit <= math.inf):
                raise UsageError(f"the {name} limit must be a number that is not negative, not {limit!r}")
        self._deadline = Stop(time_limit)
        self.stop = Stop(time_limit, parent)
        self.limits = Stop(time_limit, parent)
        """For further work: unlike `stop`, it is not set when a search has found what it was after."""
        self.time_limit, self.memory_limit, self.proof_limit = time_limit, memory_limit, proof_limit
        self._proof_bytes: Callable[[], int] = int
        self._reached: str | None = None
        self.notes: list[str] = []
        self._parent, self._was_interrupted = parent, False
        self._is_over_memory = False

    @property
    def was_signalled(self) -> bool:
        """Whether the stop came from outside, and not from a limit."""
        return self._was_interrupted or (self._parent is not None and self._parent.is_set())

    @property
    def cause(self) -> str | None:
        """Of a stop, in the words of `Result.stopped_by`."""
        if self._reached is not None:
            return self._reached
        if self.was_signalled:
            return "interrupt"
        return "time limit" if self._deadline.is_set() else None

    def run(self, work: Callable[[], _Returned], abandons: bool = False) -> _Returned | None:
        """The work's result. Work that `abandons` is left behind on a stop, with None as its result.

        The first Ctrl-C sets the stop flag, and a second is raised.
        """
        failures: list[BaseException] = []
        with self._taking_interrupts():
            results = in_parallel([work], self.stop if abandons else None, failures.append, self._watch)
        if failures:
            raise failures[0]
        return results[0] if results else None

    def measure_proof(self, proof_bytes: Callable[[], int]) -> None:
        """That gives what the proof would come to now. It is kept only if needed, since it holds its run."""
        if self.proof_limit is not None:
            self._proof_bytes = proof_bytes

    def _watch(self) -> None:
        if self.stop.is_set():
            return
        if self.memory_limit is not None and self._stays_over(self.memory_limit):
            self._stop_at("memory limit", self.memory_limit)
        elif self.proof_limit is not None and self._proof_bytes() > self.proof_limit * _MEGABYTE:
            self._stop_at("proof limit", self.proof_limit)

    def _stays_over(self, memory_limit: float) -> bool:
        """It takes two polls in a row: a child that is just starting shows all its parent's memory."""
        was_over, self._is_over_memory = self._is_over_memory, megabytes() > memory_limit
        return was_over and self._is_over_memory

    def _stop_at(self, name: str, limit: float) -> None:
        self._reached = name
        self.notes.append(f"stopped at the {name} of {limit:g} MB")
        self._stop_all()

    def _stop_all(self) -> None:
        self.stop.set()
        self.limits.set()

    @contextmanager
    def _taking_interrupts(self) -> Iterator[None]:
        """A handler, since an exception could come at any line. One of the program's own is left alone."""

        def interrupt(*_: object) -> None:
            self._stop_all()
            if self._was_interrupted:
                raise KeyboardInterrupt
            self._was_interrupted = True

        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
