"""One run of one solver on one instance."""

from __future__ import annotations

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import certihs
from certihs.formats.text import load
from certihs.model.result import exact_value
from certihs.system.files import compression_named, temporary_folder, write_whole
from certihs.system.memory import megabytes, peak_megabytes

RECORD_VERSION = 1
# Finding a run's children takes a millisecond or two, which the runs beside it should not feel.
_CENSUS_SECONDS = 0.25
_RUNNING: set[int] = set()


class Task(NamedTuple):
    instance: str
    solver: str
    flags: tuple[str, ...] | None
    """None for a peer."""
    time_limit: float
    memory_limit: float
    checker: str | None
    """Empty for the linked one, and None for no check."""


@dataclass
class Record:
    """Exact values are text. `status` may also be `error`."""

    instance: str
    solver: str
    flags: str
    time_limit: float
    status: str = "unknown"
    seconds: float = 0.0
    peak_megabytes: float = 0.0
    objective: str | None = None
    lower_bound: str | None = None
    upper_bound: str | None = None
    tolerance: str = "0"
    proof_bytes: int | None = None
    verified: bool | None = None
    check_seconds: float | None = None
    verdict: str | None = None
    message: str = ""
    statistics: dict[str, Any] = field(default_factory=dict)
    version: int = RECORD_VERSION

    @classmethod
    def of(cls, task: Task) -> Record:
        return cls(task.instance, task.solver, " ".join(task.flags or ()), task.time_limit)

    @property
    def key(self) -> tuple[str, str, str, float]:
        return self.instance, self.solver, self.flags, self.time_limit

    @property
    def is_solved(self) -> bool:
        is_decided = self.status == "satisfiable" and self.objective is None
        return (
            self.status in ("optimal", "infeasible", "unbounded") or is_decided
        ) and self.seconds <= self.time_limit


def perform(task: Task) -> Record:
    """Our own time is that of the whole process. A peer's is only what it spends solving."""
    record = Record.of(task)
    with temporary_folder() as folder:
        try:
            instance, proof = _unpacked(task.instance, folder), os.path.join(folder, "proof.pbp")
            command = _command(task, instance, proof)
            _run_process([sys.executable, "-P", "-m", *command], task, folder, record)
            if proof in command and task.checker is not None and record.proof_bytes:
                check_proof(instance, proof, task.checker, record)
        except certihs.Error as error:
            record.status, record.message = "error", str(error)
    return record


def _command(task: Task, instance: str, proof: str) -> list[str]:
    """A module and its arguments. An audit keeps and checks its own proof."""
    if task.flags is None:
        return ["certihs.cli.bench.peers", task.solver, instance, str(task.time_limit)]
    arguments = [instance, "--json", "--time-limit", str(task.time_limit)]
    arguments += [flag for flag in task.flags if flag != "--no-proof"]
    if "--solver" in task.flags:
        return ["certihs", "audit", *arguments]
    if "--no-proof" not in task.flags:
        arguments += ["--proof", proof]
    return ["certihs", "solve", *arguments]


def _unpacked(instance: str, folder: str) -> str:
    if not compression_named(instance):
        return instance
    copy = os.path.join(folder, os.path.basename(instance).rpartition(".")[0])
    write_whole(copy, load(instance).data)
    return copy


def kill_all() -> None:
    for group in list(_RUNNING):
        with contextlib.suppress(OSError):
            os.killpg(group, signal.SIGKILL)


def _run_process(command: list[str], task: Task, folder: str, record: Record) -> None:
    with (
        open(os.path.join(folder, "output"), "w+") as output,
        open(os.path.join(folder, "errors"), "w+") as errors,
    ):
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, process_group=0
        )
        _RUNNING.add(process.pid)
        next_census, last_total = _CENSUS_SECONDS, 0.0
        while process.poll() is None:
            elapsed = time.perf_counter() - start
            is_late = elapsed > 1.5 * task.time_limit + (30 if task.flags is None else 5)
            record.peak_megabytes = max(record.peak_megabytes, peak_megabytes(process.pid))
            if elapsed > next_census:
                # The lower of two in a row, since a child that is starting shows all its parent's memory.
                total = megabytes(process.pid)
                record.peak_megabytes = max(record.peak_megabytes, min(total, last_total))
                next_census, last_total = elapsed + _CENSUS_SECONDS, total
            if is_late or record.peak_megabytes > task.memory_limit:
                record.message = f"killed at the {'time' if is_late else 'memory'} limit"
                os.killpg(process.pid, signal.SIGKILL)
            time.sleep(min(0.02, 0.001 + elapsed / 200))
        _RUNNING.discard(process.pid)
        record.seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        try:
            answer = json.loads(output.read().splitlines()[-1])
        except (ValueError, IndexError):
            if not record.message:
                record.status, record.message = "error", errors.read().strip()[-300:] or "no answer"
            return
    for name in (
        "status",
        "objective",
        "lower_bound",
        "upper_bound",
        "tolerance",
        "seconds",
        "statistics",
        "message",
    ):
        setattr(record, name, answer.get(name, getattr(record, name)))
    if "verdict" in answer:
        record.verdict, record.message = answer["verdict"], answer["reason"]
        record.verified = answer["verified"]
    record.peak_megabytes = max(record.peak_megabytes, record.statistics.get("peak_megabytes", 0))
    record.proof_bytes = record.statistics.get("proof_bytes") or None


def check_proof(instance: str, proof: str, checker: str, record: Record) -> None:
    """A proof counts as accepted only if it proves the very bounds that were printed."""
    from certihs.api.checking import check

    verdict = check(instance, proof, checker or None, rationalize="--rationalize" in record.flags.split())
    ends = [None if end is None else exact_value(end) for end in (record.lower_bound, record.upper_bound)]
    stated = [verdict.status, verdict.tolerance, verdict.lower_bound, verdict.upper_bound]
    agrees = stated == [record.status, exact_value(record.tolerance), *ends]
    record.verified, record.check_seconds = verdict.verified and agrees, verdict.seconds
    record.message = record.message if record.verified else verdict.line
