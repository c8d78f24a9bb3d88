"""Printing. Text from a user's file never reaches the terminal as control codes."""

from __future__ import annotations

import contextlib
import re
import select
import sys
from collections.abc import Iterable
from typing import Any, TextIO

from certihs.model.errors import OutputError, printable
from certihs.model.result import exact_value, shown

_VERDICT = re.compile(r"((?:c \w+: )?s VERIFIED BOUNDS )(\S+) <= obj <= (\S+)(.*)")

# Where Python runs unbuffered, it drops the rest of a write that a signal cuts short. This many go whole.
_ATOMIC_CHARACTERS = select.PIPE_BUF // 4


def say(lines: Iterable[str], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    try:
        if stream.isatty():
            lines = map(_with_short_bounds, lines)
        text = "".join(f"{printable(line)}\n" for line in lines)
        for start in range(0, len(text), _ATOMIC_CHARACTERS):
            stream.write(text[start : start + _ATOMIC_CHARACTERS])
        stream.flush()
    except OSError as error:
        raise OutputError.of(stream.name, error) from None


def _with_short_bounds(line: str) -> str:
    """A verdict's exact bounds can fill a screen."""
    verdict = _VERDICT.fullmatch(line)
    if verdict is None:
        return line
    opening, *ends, closing = verdict.groups()
    lower, upper = (end if "INF" in end else shown(exact_value(end)) for end in ends)
    return f"{opening}{lower} <= obj <= {upper}{closing}"


def json_line(value: Any) -> str:
    import json

    return json.dumps(value)


def say_json(value: Any, stream: TextIO | None = None) -> None:
    say([json_line(value)], stream)


def complain(message: str) -> None:
    with contextlib.suppress(OutputError):
        say([f"certihs: {message}"], sys.stderr)
