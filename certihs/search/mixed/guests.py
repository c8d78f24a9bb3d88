"""The threads after the first. They join its tree, and until there is one, the first of them runs SCIP."""

from __future__ import annotations

import contextlib
import queue
from collections import Counter

from certihs._kernel import MixedTree, Stop
from certihs.search.mixed.adviser import Adviser
from certihs.search.mixed.team import MixedTeam
from certihs.work import effort
from certihs.work.context import Context, Statistics

_POLL_SECONDS = 0.005


class Guest:
    def __init__(self, context: Context, host: MixedTeam, seed: int, adviser: Adviser | None) -> None:
        self._context, self._host, self._adviser = context.varied(seed=seed), host, adviser
        self._context.statistics = Statistics()
        self._invitations: queue.SimpleQueue[MixedTree] = queue.SimpleQueue()
        self._call: Stop | None = None
        """While it waits: what tells it to come."""
        self._host_ticks = 0
        self.counts: Counter[str] = Counter()

    def invite_if_waiting(self) -> None:
        """On the host's thread, between its turns."""
        self._host_ticks = self._host.relaxation.ticks
        if (call := self._call) is not None and self._host.has_work_to_share:
            self._call = None
            self._invitations.put(self._host.tree.invite(self._context.options.seed))
            call.set()

    def run(self) -> None:
        while (tree := self._wait()) is not None:
            try:
                MixedTeam(self._context, self._host.query, tree, self._adviser).take_turns(lambda _: None)
            finally:
                tree.leave()
            self.counts.update(
                {name: count for name, count in tree.relaxation.statistics().items() if "open" not in name}
            )
        self.counts.update(self._context.statistics.counts)

    def _wait(self) -> MixedTree | None:
        self._call = call = Stop(parent=self._context.stop)
        while not self._context.stop.is_set():
            is_dear = self._host_ticks > effort.ADVISER_BESIDE_TICKS
            if self._adviser and is_dear and not self._adviser.has_ended and not call.is_set():
                self._adviser.run(self._host.size, effort.ADVISER_TURN_TICKS, call)
            with contextlib.suppress(queue.Empty):
                return self._invitations.get(timeout=_POLL_SECONDS)
        return None
