"""The signals that end a job. This is imported before they are held, so it imports next to nothing."""

import signal
from collections.abc import Callable

_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGXCPU, signal.SIGHUP)


def hold() -> None:
    """Keeps them waiting while the program starts."""
    signal.pthread_sigmask(signal.SIG_BLOCK, _ENDING)


def release(handle: Callable[[int], object] | None = None) -> None:
    """Without a handler each raises `KeyboardInterrupt`. One that the parent had us ignore stays ignored."""
    handler = signal.default_int_handler if handle is None else lambda number, _: handle(number)
    for number in _ENDING:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _ENDING)
