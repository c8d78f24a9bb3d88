"""How much memory a process has."""

from __future__ import annotations

import contextlib
import resource
import sys


def megabytes(process: int | None = None, peak: bool = False) -> float:
    """Resident memory. Where there is no /proc, this process's peak stands in, and others count as 0."""
    with contextlib.suppress(OSError, IndexError), open(f"/proc/{process or 'self'}/status") as status:
        return int(status.read().split("VmHWM:" if peak else "VmRSS:")[1].split()[0]) / 1024
    usage = 0 if process else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return usage / (2**20 if sys.platform == "darwin" else 2**10)
