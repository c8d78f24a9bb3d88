"""The live display on a terminal's standard error. Rich is imported only once a command takes a while."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Self, TextIO

from certihs.api.solving import Run
from certihs.cli.closing import gap_text
from certihs.cli.output import say
from certihs.model.errors import printable
from certihs.model.result import Result, Value, shown
from certihs.system.activity import Activity

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

_DELAY_SECONDS = 0.4
_REFRESH_SECONDS = 0.2


def _short(value: Value | None) -> str:
    return shown(value) or "none yet"


class Display:
    """Shows a run, or with none just the activity. Does nothing when piped."""

    def __init__(self, activity: Activity, run: Run | None = None, is_wanted: bool = True) -> None:
        self.activity, self.run, self._started = activity, run, time.perf_counter()
        self._is_on = (
            is_wanted and sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        )
        activity.is_watched = self._is_on
        self._live: Live | None = None
        self._lock, self._ended = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __enter__(self) -> Self:
        if self._is_on:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        if self._is_on:
            self._thread.join()

    def say(self, lines: Iterable[str], stream: TextIO) -> None:
        """Lines that would land in the middle of the display are printed above it."""
        with self._lock:
            if self._live is not None and stream.isatty():
                self._live.console.out("\n".join(map(printable, lines)), highlight=False)
            else:
                say(lines, stream)

    def _show(self) -> None:
        if self._ended.wait(_DELAY_SECONDS):
            return
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True)
        live = Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
        )
        with self._lock:
            self._live = live
            live.start()
        while not self._ended.is_set():
            live.update(self._render(), refresh=True)
            self._ended.wait(_REFRESH_SECONDS)
        with self._lock:
            live.stop()

    def _render(self) -> RenderableType:
        from rich.columns import Columns
        from rich.text import Text

        run = self.run
        fields = [("time", f"{time.perf_counter() - self._started:.1f} s")]
        if run is not None and run.context is not None and run.progress is not None:
            progress, statistics = run.progress, run.context.statistics
            fields += [
                ("lower", _short(progress.lower_bound)),
                ("upper", _short(progress.upper_bound)),
                ("gap", gap_text(progress.lower_bound, progress.upper_bound)),
            ]
            fields += [
                ("cores", f"{statistics.counts['cores']:,}"),
                ("proof", f"{run.context.log.bytes_written / 1e6:.1f} MB"),
            ]
        phase, share = self.activity.name, self.activity.share
        if phase == "searching" and run is not None and run.context is not None:
            phase = run.context.statistics.phase
        elif share:
            phase += f" {share:.0%}"
        cells = [Text.assemble((f"{name} ", "cyan"), (value, "bold")) for name, value in fields]
        return Columns([*cells, Text(phase.ljust(14), "green")], padding=(0, 2))

    def summarise(self, result: Result) -> None:
        """Where the time went, if the run was long enough to have been shown."""
        seconds = dict(result.statistics.get("seconds", {}))
        if self._live is None or not seconds.pop("total", 0):
            return
        from rich.table import Table

        table = Table("phase", "seconds", "share", box=None, header_style="cyan")
        total = sum(seconds.values())
        for phase, spent in sorted(seconds.items(), key=lambda entry: -entry[1]):
            if spent >= total / 100:
                table.add_row(phase, f"{spent:7.2f}", f"{spent / total:5.0%}")
        self._live.console.print(table)
