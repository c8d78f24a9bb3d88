"""Running the guarded VeriPB in a child process, and reading its verdict strictly."""

from __future__ import annotations

import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from certihs import _kernel
from certihs.model.errors import CheckerError
from certihs.model.result import Value, exact_repr, exact_text, tolerance_text
from certihs.proof.checker_process import NO_VERDICT, REJECTED
from certihs.system.activity import Activity

if TYPE_CHECKING:
    from subprocess import Popen

_SCRIPT = os.path.join(os.path.dirname(__file__), "checker_process.py")
_PROGRESS = re.compile(rb"\x1b\[\?25lProgress: *([\d.]+)%\x1b\[\?25h\r")
_BOUNDS = re.compile(r"s VERIFIED BOUNDS (-?\d+|INF) <= obj <= (-?\d+|INF)")
# VeriPB goes on after this warning, so it is no part of a reason.
_UNCHECKED_DELETION = "Warning: Switching from checked to unchecked deletion."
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
    """A VeriPB that must accept the proof too, after the linked one."""
    activity: Activity
    elaborated: str | None = None
    """Where the proof goes in the kernel format."""

    def run(self, formula: str, format: str, proof: str) -> Verdict:
        """Both files must be plain ones, which mean the same in another process. `formula` is in a
        temporary folder, which may get another file."""
        files = [os.path.abspath(formula), os.path.abspath(proof)]
        verdict = self._run_linked(format, files)
        if not self.binary or not verdict.verified:
            return verdict
        flags = [f"--{format}", *(["--elaborate", self.elaborated] if self.elaborated else [])]
        second = _verdict_of([self.binary, *flags, *files], self.activity)
        if second.verified and second.line != verdict.line:
            reason = f"Error: {self.binary} says {second.line!r}, but the linked VeriPB {verdict.line!r}"
            second = Verdict(False, reason, second.seconds)
        return replace(second, seconds=verdict.seconds + second.seconds)

    def _run_linked(self, format: str, files: list[str]) -> Verdict:
        """Only this one has the guards and the overflow checks."""
        elaborated = None if self.binary else self.elaborated
        flags = ["elaborate"] * bool(elaborated) + ["progress"] * self.activity.is_watched
        script = [sys.executable, "-I", "-S", _SCRIPT, str(_kernel.__file__)]
        command = [*script, format, *files, elaborated or f"{files[0]}.elaborated", *flags]
        return _verdict_of(command, self.activity)


def _verdict_of(command: list[str], activity: Activity) -> Verdict:
    start = time.perf_counter()
    try:
        code, output, errors = _run(command, activity)
    except OSError as error:
        raise CheckerError(f"{command[0]}: cannot run the checker: {error.strerror}") from None
    seconds = time.perf_counter() - start
    reason = " ".join(errors.replace(_UNCHECKED_DELETION, "").split())[:400]
    if code < 0:
        raise CheckerError(f"the checker was killed by signal {-code}, so there is no verdict")
    # A proof's `output` section can get a line of its own, which says nothing of the problem's answer.
    verdicts = [line.strip() for line in output.splitlines() if re.match("s VERIFIED (?!OUTPUT)", line)]
    if code == REJECTED and reason:
        return Verdict(False, reason, seconds)
    if code == NO_VERDICT and _SCRIPT in command:
        raise CheckerError(f"there is no verdict: {reason}")
    if code != 0 or len(verdicts) != 1:
        raise CheckerError(f"the checker ended with code {code} and no verdict: {reason or 'no message'}")
    if "unchecked assumption" in output + errors:
        return Verdict(False, "Error: the proof uses unchecked assumptions", seconds)
    return Verdict(True, verdicts[0], seconds)


def _run(command: list[str], activity: Activity) -> tuple[int, str, str]:
    """The exit code, the output without its progress reports, and the errors.

    Both come through pipes, so that a full disk cannot swallow the reason.
    """
    import selectors

    with _running(command) as process, selectors.DefaultSelector() as pipes:
        assert process.stdout is not None and process.stderr is not None
        output, errors = bytearray(), bytearray()
        pipes.register(process.stdout, selectors.EVENT_READ, output)
        pipes.register(process.stderr, selectors.EVENT_READ, errors)
        while pipes.get_map():
            for pipe, _ in pipes.select():
                pipe.data.extend(block := os.read(pipe.fd, 1 << 16))
                if not block:
                    pipes.unregister(pipe.fileobj)
            if reports := _PROGRESS.findall(output[-100:]):
                activity.share, output[:] = float(reports[-1]) / 100, _PROGRESS.sub(b"", output)
        return process.wait(), output.decode(errors="replace"), errors.decode(errors="replace")


@contextmanager
def _running(command: list[str]) -> Iterator[Popen[bytes]]:
    """Starts it on another thread. On this one, a signal's exception right after the fork would orphan it."""
    from concurrent.futures import Future
    from subprocess import DEVNULL, PIPE, Popen

    started: Future[Popen[bytes]] = Future()

    def start() -> None:
        if started.set_running_or_notify_cancel():
            try:
                started.set_result(Popen(command, stdin=DEVNULL, stdout=PIPE, stderr=PIPE))
            except Exception as error:
                started.set_exception(error)

    try:
        threading.Thread(target=start).start()
        yield started.result()
    finally:
        if not started.cancel() and started.exception() is None:
            with started.result() as process:
                process.kill()
