"""Running VeriPB in a child process, and reading its verdict strictly."""

from __future__ import annotations

import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from certihs import _kernel
from certihs.model.activity import Activity
from certihs.model.errors import CheckerError
from certihs.model.result import Value, exact_repr, exact_text, tolerance_text

if TYPE_CHECKING:
    from subprocess import Popen

_SCRIPT = os.path.join(os.path.dirname(__file__), "checker_process.py")
_PROGRESS = re.compile(rb"\x1b\[\?25lProgress: *([\d.]+)%\x1b\[\?25h\r")
_BOUNDS = re.compile(r"s VERIFIED BOUNDS (-?\d+|INF) <= obj <= (-?\d+|INF)")
_DECISIONS = {"s VERIFIED SATISFIABLE": "satisfiable", "s VERIFIED UNSATISFIABLE": "infeasible"}


@dataclass(frozen=True)
class Verdict:
    verified: bool
    line: str
    """VeriPB's own verdict line if it accepted, or else the reason. A mixed model's names both checkers."""
    seconds: float = 0.0
    status: str = "unknown"
    """What the proof establishes, in the words of `Result.status`."""
    lower_bound: Value | None = None
    """Both bounds are in the sense and scale of the user's model."""
    upper_bound: Value | None = None
    notes: tuple[str, ...] = ()
    tolerance: Value = 0
    """What the proof names, and the verdict holds under."""

    __repr__ = exact_repr

    def to_json(self) -> dict[str, Any]:
        return {
            "verified": self.verified,
            "line": self.line,
            "seconds": self.seconds,
            "status": self.status,
            "lower_bound": exact_text(self.lower_bound),
            "upper_bound": exact_text(self.upper_bound),
            "tolerance": tolerance_text(self.tolerance),
            "notes": list(self.notes),
        }


class Conclusion(NamedTuple):
    """What a verdict line says of the formula. A bound of None is infinite, or not stated."""

    status: str
    lower: int | None = None
    upper: int | None = None

    @classmethod
    def of(cls, line: str) -> Conclusion:
        if not (bounds := _BOUNDS.fullmatch(line)):
            return cls(_DECISIONS.get(line, "unknown"))
        # `int` of text refuses more than a few thousand digits.
        lower, upper = (None if end == "INF" else int(Decimal(end)) for end in bounds.groups())
        if lower is None:
            return cls("infeasible")
        if upper is None:
            return cls("unknown", lower)
        return cls("optimal" if lower == upper else "satisfiable", lower, upper)


def expected_line(has_objective: bool, lower: Value | None, upper: Value | None) -> str:
    """The verdict for bounds on the formula's objective, where None is infinite."""
    if has_objective:
        return f"s VERIFIED BOUNDS {exact_text(lower) or 'INF'} <= obj <= {exact_text(upper) or 'INF'}"
    if upper is not None:
        return "s VERIFIED SATISFIABLE"
    return "s VERIFIED UNSATISFIABLE" if lower is None else "s VERIFIED NO CONCLUSION"


class Checker(NamedTuple):
    binary: str | None
    """None is the linked VeriPB."""
    activity: Activity
    elaborated: str | None = None
    """Where the proof goes in the kernel format."""

    def run(self, formula: str, format: str, proof: str) -> Verdict:
        """Both files must be plain ones, which mean the same in another process."""
        files = [os.path.abspath(formula), os.path.abspath(proof)]
        elaborated = [self.elaborated] if self.elaborated else []
        if self.binary:
            flags = [f"--{format}", *["--elaborate"] * len(elaborated), *elaborated]
            return _verdict_of([self.binary, *flags, *files], self.activity)
        mode = "progress" if self.activity.is_watched else "quiet"
        linked = [sys.executable, "-I", "-S", _SCRIPT, str(_kernel.__file__), format, mode]
        return _verdict_of([*linked, *files, *elaborated], self.activity)


def _verdict_of(command: list[str], activity: Activity) -> Verdict:
    start = time.perf_counter()
    try:
        code, output, errors = _run(command, activity)
    except OSError as error:
        raise CheckerError(f"{command[0]}: cannot run the checker: {error.strerror}") from None
    seconds = time.perf_counter() - start
    reason = " ".join(errors.split())[:400]
    if code < 0:
        raise CheckerError(f"the checker was killed by signal {-code}, so there is no verdict")
    # A proof's `output` section can get a line of its own, which says nothing of the problem's answer.
    verdicts = [line.strip() for line in output.splitlines() if re.match("s VERIFIED (?!OUTPUT)", line)]
    if code == 1 and reason:
        return Verdict(False, reason, seconds)
    if code != 0 or len(verdicts) != 1:
        raise CheckerError(f"the checker ended with code {code} and no verdict: {reason or 'no message'}")
    if "unchecked assumption" in output + errors:
        return Verdict(False, "Error: the proof uses unchecked assumptions", seconds)
    return Verdict(True, verdicts[0], seconds)


def _run(command: list[str], activity: Activity) -> tuple[int, str, str]:
    """The exit code, the output without its progress reports, and the errors."""
    import tempfile

    with tempfile.TemporaryFile() as errors, _running(command, errors) as process:
        assert process.stdout is not None
        output = b""
        while block := os.read(process.stdout.fileno(), 1 << 16):
            output += block
            if reports := _PROGRESS.findall(output[-100:]):
                activity.share, output = float(reports[-1]) / 100, _PROGRESS.sub(b"", output)
        process.wait()
        errors.seek(0)
        return process.returncode, output.decode(errors="replace"), errors.read().decode(errors="replace")


@contextmanager
def _running(command: list[str], errors: IO[bytes]) -> Iterator[Popen[bytes]]:
    """Starts it on another thread. On this one, a signal's exception right after the fork would orphan it."""
    from concurrent.futures import Future
    from subprocess import DEVNULL, PIPE, Popen

    started: Future[Popen[bytes]] = Future()

    def start() -> None:
        if started.set_running_or_notify_cancel():
            try:
                started.set_result(Popen(command, stdin=DEVNULL, stdout=PIPE, stderr=errors))
            except Exception as error:
                started.set_exception(error)

    try:
        threading.Thread(target=start).start()
        yield started.result()
    finally:
        if not started.cancel() and started.exception() is None:
            with started.result() as process:
                process.kill()
