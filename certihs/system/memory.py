"""How much memory a process has."""

from __future__ import annotations

import contextlib
import resource
import sys

_MEGABYTE = 2**20


def megabytes(process: int | None = None) -> float:
    """The resident memory that a process and its descendants have now. None is this process."""
    import psutil

    try:
        parent = psutil.Process(process)
        family = [parent, *parent.children(recursive=True)]
    except (psutil.Error, OSError):
        return peak_megabytes(process)
    total = 0
    for member in family:
        with contextlib.suppress(psutil.Error):  # It may have ended since.
            total += member.memory_info().rss
    return total / _MEGABYTE


def peak_megabytes(process: int | None = None) -> float:
    """The most that the process alone has had. Of another process only Linux tells; elsewhere that is 0."""
    with contextlib.suppress(OSError, IndexError), open(f"/proc/{process or 'self'}/status") as status:
        return int(status.read().split("VmHWM:")[1].split()[0]) * 1024 / _MEGABYTE
    usage = 0 if process else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return usage * (1 if sys.platform == "darwin" else 1024) / _MEGABYTE
