"""Work on threads that a stop never has to wait long for."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from certihs.model.context import Context

_Returned = TypeVar("_Returned")
_POLL_SECONDS = 0.05
_GRACE_POLLS = 3
# Freeing memory holds the interpreter's lock, so work that was left behind lets the answer go first.
_LINGER_SECONDS = 2


def in_parallel(works: Sequence[Callable[[], _Returned]], context: Context) -> list[_Returned]:
    """The results, in the order that they came. A failure joins `context.failures` and ends the search as
    a stop does: solutions were checked and bounds derived, so both stand.

    Work polls the stop, but one step on a huge instance can take seconds. Such work is left behind, and
    ends by itself at its next poll. None is begun after a stop.
    """
    stop = context.stop
    if stop.is_set():
        return []
    results: list[_Returned] = []
    failures: list[BaseException] = []
    polls_left = _GRACE_POLLS

    def attempt(action: Callable[[], None]) -> None:
        try:
            action()
        except BaseException as failure:
            failures.append(failure)
            stop.set()

    def run(work: Callable[[], _Returned]) -> None:
        attempt(lambda: results.append(work()))
        if not polls_left:
            time.sleep(_LINGER_SECONDS)

    threads = [threading.Thread(target=run, args=(work,), daemon=True) for work in works]
    for thread in threads:
        attempt(thread.start)
    for thread in threads:
        while polls_left and thread.is_alive():
            thread.join(_POLL_SECONDS)
            polls_left -= stop.is_set() and thread.is_alive()
    context.failures.extend(failures)
    return list(results)
