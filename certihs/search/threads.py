"""Work on threads that a stop never has to wait long for."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from certihs._kernel import Stop

_Returned = TypeVar("_Returned")
_POLL_SECONDS = 0.05
_GRACE_POLLS = 3
# Freeing memory holds the interpreter's lock, so work that was left behind lets the answer go first.
_LINGER_SECONDS = 2


def in_parallel(works: Sequence[Callable[[], _Returned]], stop: Stop) -> list[_Returned]:
    """The results, in the order that they came. A failure in one sets `stop`, and is raised here.

    Work polls `stop`, but one step on a huge instance can take seconds. Such work is left behind, and
    ends by itself at its next poll. None is begun after a stop.
    """
    if stop.is_set():
        return []
    results: list[_Returned] = []
    failures: list[BaseException] = []
    polls_left = _GRACE_POLLS

    def run(work: Callable[[], _Returned]) -> None:
        try:
            results.append(work())
        except BaseException as failure:
            failures.append(failure)
            stop.set()
        if not polls_left:
            time.sleep(_LINGER_SECONDS)

    threads = [threading.Thread(target=run, args=(work,), daemon=True) for work in works]
    for thread in threads:
        thread.start()
    for thread in threads:
        while polls_left and thread.is_alive():
            thread.join(_POLL_SECONDS)
            polls_left -= stop.is_set() and thread.is_alive()
    if failures:
        raise failures[0]
    return list(results)
