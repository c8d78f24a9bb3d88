"""Work on threads that a stop never has to wait long for."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from certihs._kernel import Stop

_Returned = TypeVar("_Returned")
_POLL_SECONDS = 0.05
_GRACE_POLLS = 5


def in_parallel(works: Sequence[Callable[[], _Returned]], stop: Stop) -> list[_Returned]:
    """The results, in the order that they came. A failure in one sets `stop`, and is raised here.

    Work polls `stop`, but one step on a huge instance can take seconds. Such work is left behind, and
    ends by itself at its next poll.
    """
    results: list[_Returned] = []
    failures: list[BaseException] = []

    def run(work: Callable[[], _Returned]) -> None:
        try:
            results.append(work())
        except BaseException as failure:
            failures.append(failure)
            stop.set()

    threads = [threading.Thread(target=run, args=(work,), daemon=True) for work in works]
    for thread in threads:
        thread.start()
    polls_left = _GRACE_POLLS
    for thread in threads:
        while polls_left and thread.is_alive():
            thread.join(_POLL_SECONDS)
            polls_left -= stop.is_set() and thread.is_alive()
    if failures:
        raise failures[0]
    return list(results)
