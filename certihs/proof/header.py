"""How a proof says how its model was read. One that says nothing is about the model as written."""

from __future__ import annotations

import re
from fractions import Fraction

from certihs._kernel import Log
from certihs.model.errors import InputError, UsageError
from certihs.model.result import Value, tolerance_text
from certihs.model.rounded import tolerance_of

# It follows the version's line, and that of the count of constraints or of the lemma format.
_TOLERANCE = re.compile(rb"(?:[^\n]*\n){1,2}?% tolerance ([-+.\deE]+)\s*\n")
_HEAD_BYTES = 1000


def name_tolerance(log: Log, tolerance: Fraction) -> None:
    """Precondition: the proof has just been opened."""
    if tolerance:
        log.comment(f"tolerance {tolerance_text(tolerance)}")


def with_tolerance(verdict_line: str, tolerance: Value) -> str:
    """So that it is never taken for a verdict about the model as written."""
    return f"{verdict_line} UNDER TOLERANCE {tolerance_text(tolerance)}" if tolerance else verdict_line


def named_tolerance(plain: str, name: str) -> Fraction:
    """`plain` is the proof as a plain file, and `name` what the user calls it."""
    try:
        with open(plain, "rb") as file:
            line = _TOLERANCE.match(file.read(_HEAD_BYTES))
    except OSError as error:
        raise InputError(name, None, f"cannot read: {error.strerror}") from None
    try:
        return (line and tolerance_of(line[1].decode())) or Fraction(0)
    except UsageError as error:
        assert line is not None
        raise InputError(name, line.string.count(b"\n", 0, line.start(1)) + 1, str(error)) from None
