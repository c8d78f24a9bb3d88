"""Checking a proof against a problem."""

from __future__ import annotations

import os
import sys

from certihs.api.reading import Given, Input, path_of
from certihs.model.activity import Activity
from certihs.model.errors import Error, InputError, OutputError, UsageError
from certihs.model.files import Path, compression_of, through, write_whole
from certihs.proof.checker import Verdict, run_checker


def check(problem: Given, proof: Path, checker: Path | None = None, format: str | None = None) -> Verdict:
    """Runs VeriPB on a proof, which may be compressed, a pipe, or `-`. `checker` is a binary of your own.

    Where VeriPB cannot read the problem's file, it gets a fresh translation, never a saved one.
    """
    return read_and_check(problem, proof, checker, format, Activity())


def read_and_check(
    problem: Given, proof: Path, checker: Path | None, format: str | None, activity: Activity
) -> Verdict:
    if os.fspath(proof) == "-" == path_of(problem):
        raise UsageError("the problem and the proof cannot both come from standard input")
    return check_input(Input.of(problem, format, activity), proof, checker, activity)


def check_input(given: Input, proof: Path, checker: Path | None, activity: Activity) -> Verdict:
    import tempfile

    activity.begin("checking")
    text, translation = given.native_text, given.translation
    with tempfile.TemporaryDirectory(prefix="certihs-") as folder:
        formula = text.name if text and text.is_plain_file else os.path.join(folder, "formula")
        if not given.is_checkable_as_is:
            write_whole(formula, text.data if text else translation.formula.to_opb())
        format = translation.native if text and translation.native else "opb"
        return run_checker(
            formula, format, _plain_proof(proof, folder), os.fspath(checker) if checker else None, activity
        )


def _plain_proof(proof: Path, folder: str) -> str:
    """The proof's own path if it is a plain file, and otherwise a copy in `folder`."""
    name, copy = os.fspath(proof), os.path.join(folder, "proof")
    try:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as file:
            head = file.peek(8)
            if not head:
                raise InputError(name, None, "the proof is empty")
            kind = compression_of(head)
            if not kind and name != "-" and os.path.isfile(name):
                return name
            stream = through(kind, file, "rb") if kind else file
            with open(copy, "wb", buffering=0) as target:
                while block := stream.read(1 << 20):
                    try:
                        while block:
                            block = block[target.write(block) :]
                    except OSError as error:
                        raise OutputError.of(copy, error) from None
    except (Error, MemoryError):
        raise
    except Exception as error:  # Each codec has error classes of its own.
        raise InputError(name, None, f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    return copy
