"""Work on threads that a stop never has to wait long for."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from certihs._kernel import Stop

_Returned = TypeVar("_Returned")
_POLL_SECONDS = 0.05
# After a stop, work is given this long to end by itself.
_GRACE_POLLS = 3
# Freeing memory holds the interpreter's lock, so work that was left behind lets the answer go first.
_LINGER_SECONDS = 2


def in_parallel(
    works: Sequence[Callable[[], _Returned]],
    stop: Stop | None,
    on_failure: Callable[[BaseException], None],
    on_poll: Callable[[], None] = lambda: None,
) -> list[_Returned]:
    """The results, in the order that they came.

    Work polls its stop, but one step on a huge instance can take seconds. Soon after `stop` such work is left
    behind, and neither its result nor its failure is heard of. With no `stop` all work is waited for.
    """
    results: list[_Returned] = []
    polls_left = _GRACE_POLLS

    def run(work: Callable[[], _Returned], done: threading.Event) -> None:
        try:
            results.append(work())
        except BaseException as failure:
            if polls_left:
                on_failure(failure)
        done.set()
        if not polls_left:
            time.sleep(_LINGER_SECONDS)

    running = []
    for work in works:
        done = threading.Event()
        try:
            threading.Thread(target=run, args=(work, done), daemon=True).start()
        except RuntimeError as refusal:
            on_failure(refusal)
        else:
            running.append(done)
    for done in running:
        while polls_left and not done.wait(_POLL_SECONDS):
            if stop is not None and stop.is_set():
                polls_left -= 1
            on_poll()
    return list(results)
