"""Running the checking crate in a child process, and a VeriPB of the user's own after it."""

from __future__ import annotations

import os
import re
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from certihs import _kernel, formats
from certihs.model.errors import CheckerError, Error, InputError, OutputError, UsageError
from certihs.model.linear import LinearSource
from certihs.model.result import (
    Value,
    exact_repr,
    exact_text,
    exact_value,
    json_front,
    simplest,
    tolerance_text,
)
from certihs.model.rounded import marked
from certihs.model.translation import ModelFile, Translation
from certihs.proof.checker_process import SUBJECT_FILE
from certihs.proof.input import Proof
from certihs.system.activity import Activity
from certihs.system.files import write_whole

if TYPE_CHECKING:
    from subprocess import Popen

ELABORATED_FILE, CORES_FILE = "elaborated", "cores.opb"
"""What the checker leaves in its folder."""
_SCRIPT = os.path.join(os.path.dirname(__file__), "checker_process.py")
_PROGRESS = re.compile(rb"\x1b\[\?25lProgress: *([\d.]+)%\x1b\[\?25h\r")
_READING = re.compile(rb"read ([\d.]+)\n")
# VeriPB goes on after this warning, so it is no part of a reason.
_UNCHECKED_DELETION = "Warning: Switching from checked to unchecked deletion."
_REJECTED = 1
_REASON_LENGTH = 400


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
    front: list[tuple[Value, ...]] | None = None
    """Of a series: as in a result."""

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
            **({} if self.front is None else {"front": json_front(self.front)}),
            "notes": list(self.notes),
        }


class Subject(NamedTuple):
    """What a proof is about. The checker reads and translates it itself."""

    model: ModelFile | Translation
    """A translation is that of a linear model which is in no file."""
    assumed: Sequence[tuple[str, Value]] = ()
    """The variables of a file that are fixed."""

    @classmethod
    def of(cls, translation: Translation) -> Subject:
        written = translation.as_written or translation
        return cls(written.file or written)

    def to_bytes(self) -> bytes:
        if isinstance(self.model, ModelFile):
            return _kernel.file_subject(self.model, self.assumed)
        assert isinstance(self.model.source, LinearSource)
        return _kernel.model_subject(self.model.source.model, self.model.notes, self.model.rounding_hint)


class Checker(NamedTuple):
    binary: str | None
    """A VeriPB that must accept the proof too, after the linked one. It is then the one that elaborates."""
    activity: Activity
    folder: str
    """An empty one."""
    elaborates: bool = False

    def run(self, subject: Subject, proof: Proof) -> Verdict:
        start = time.perf_counter()
        answer = self._ask_child(subject, proof)
        if "failure" in answer:
            raise _error_of(subject, proof, *answer["failure"])
        verdict = _verdict_of(answer)
        for run in answer.get("runs", []):
            if rejection := self.binary and self._ask_binary(self.binary, proof, *run):
                verdict = Verdict(False, rejection, tolerance=verdict.tolerance)
                break
        return replace(verdict, seconds=time.perf_counter() - start)

    def _ask_child(self, subject: Subject, proof: Proof) -> dict[str, Any]:
        import ast

        write_whole(os.path.join(self.folder, SUBJECT_FILE), subject.to_bytes())
        flags = ["elaborate"] * (self.elaborates and not self.binary) + [
            "progress"
        ] * self.activity.is_watched
        script = [sys.executable, "-I", "-S", _SCRIPT, str(_kernel.__file__)]
        ended = _run([*script, self.folder, proof.path or "", *flags], proof.file, self.activity)
        if ended.code != 0:
            raise ended.without_verdict()
        answer: dict[str, Any] = ast.literal_eval(ended.output.splitlines()[-1])
        return answer

    def _ask_binary(
        self, binary: str, proof: Proof, dialect: str, formula: str, plain: str, line: str
    ) -> str | None:
        """The reason, unless it gives the linked VeriPB's `line` for the same two files."""
        flags = ["--elaborate", os.path.join(self.folder, ELABORATED_FILE)] if self.elaborates else []
        ended = _run([binary, f"--{dialect}", *flags, formula, plain], None, self.activity)
        if plain == proof.path:
            proof.require_unchanged()
        if ended.code == _REJECTED and ended.reason:
            return ended.reason
        # A proof's `output` section can get a line of its own, which says nothing of the problem's answer.
        lines = [
            each.strip() for each in ended.output.splitlines() if re.match("s VERIFIED (?!OUTPUT)", each)
        ]
        if ended.code != 0 or len(lines) != 1:
            raise ended.without_verdict()
        if "unchecked assumption" in ended.output + ended.errors:
            return "Error: the proof uses unchecked assumptions"
        return (
            None if lines[0] == line else f"Error: {binary} says {lines[0]!r}, but the linked VeriPB {line!r}"
        )


def _verdict_of(answer: dict[str, Any]) -> Verdict:
    tolerance = simplest(exact_value(answer["tolerance"]))
    verdict = Verdict("status" in answer, answer["line"], notes=tuple(answer["notes"]), tolerance=tolerance)
    if not verdict.verified:
        return verdict
    ends = [None if end is None else simplest(exact_value(end)) for end in answer["bounds"]]
    lower, upper = (marked(end) if end and tolerance else end for end in ends)
    front = answer["front"] and [
        tuple(simplest(exact_value(each)) for each in row) for row in answer["front"]
    ]
    return replace(verdict, status=answer["status"], lower_bound=lower, upper_bound=upper, front=front)


def _error_of(subject: Subject, proof: Proof, fault: str, line: int, cause: str) -> Error:
    if fault == "model" and isinstance(subject.model, ModelFile):
        return formats.refusal(subject.model, line, cause)
    if fault == "proof":
        return InputError(proof.name, line, cause)
    if fault == "checker":
        return CheckerError(f"there is no verdict: {cause}")
    return OutputError(cause) if fault == "output" else UsageError(cause)


class _Ended(NamedTuple):
    code: int
    output: str
    """Without its progress reports."""
    errors: str

    @property
    def reason(self) -> str:
        return " ".join(self.errors.replace(_UNCHECKED_DELETION, "").split())[:_REASON_LENGTH]

    def without_verdict(self) -> CheckerError:
        if self.code < 0:
            return CheckerError(f"the checker was killed by signal {-self.code}, so there is no verdict")
        return CheckerError(
            f"the checker ended with code {self.code} and no verdict: {self.reason or 'no message'}"
        )


def _run(command: list[str], source: IO[bytes] | None, activity: Activity) -> _Ended:
    """Both outputs come through pipes, so that a full disk cannot swallow the reason."""
    import selectors

    output, errors = bytearray(), bytearray()
    try:
        with _running(command, source) as process, selectors.DefaultSelector() as pipes:
            assert process.stdout is not None and process.stderr is not None
            pipes.register(process.stdout, selectors.EVENT_READ, output)
            pipes.register(process.stderr, selectors.EVENT_READ, errors)
            while pipes.get_map():
                for pipe, _ in pipes.select():
                    pipe.data.extend(block := os.read(pipe.fd, 1 << 16))
                    if not block:
                        pipes.unregister(pipe.fileobj)
                _take_progress(output, activity)
            code = process.wait()
    except OSError as error:
        raise CheckerError(f"{command[0]}: cannot run the checker: {error.strerror}") from None
    return _Ended(code, output.decode(errors="replace"), errors.decode(errors="replace"))


def _take_progress(output: bytearray, activity: Activity) -> None:
    if activity.name == "reading" and (shares := _READING.findall(output)):
        activity.share = float(shares[-1])
        if activity.share >= 1:
            activity.begin("checking")
    if reports := _PROGRESS.findall(output[-100:]):
        activity.share, output[:] = float(reports[-1]) / 100, _PROGRESS.sub(b"", output)


@contextmanager
def _running(command: list[str], source: IO[bytes] | None) -> Iterator[Popen[bytes]]:
    """Starts it on another thread. On this one, a signal's exception right after the fork would orphan it."""
    from concurrent.futures import Future
    from subprocess import DEVNULL, PIPE, Popen

    started: Future[Popen[bytes]] = Future()

    def start() -> None:
        if started.set_running_or_notify_cancel():
            try:
                started.set_result(Popen(command, stdin=source or DEVNULL, stdout=PIPE, stderr=PIPE))
            except Exception as error:
                started.set_exception(error)

    try:
        threading.Thread(target=start).start()
        yield started.result()
    finally:
        if not started.cancel() and started.exception() is None:
            with started.result() as process:
                process.kill()
