"""Printing. Text from a user's file never reaches the terminal as control codes."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable
from typing import Any, TextIO

from certihs.model.errors import OutputError, printable


def say(lines: Iterable[str], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    try:
        stream.write("".join(f"{printable(line)}\n" for line in lines))
        stream.flush()
    except OSError as error:
        raise OutputError.of(stream.name, error) from None


def json_line(value: Any) -> str:
    import json

    return json.dumps(value)


def say_json(value: Any, stream: TextIO | None = None) -> None:
    say([json_line(value)], stream)


def complain(message: str) -> None:
    with contextlib.suppress(OutputError):
        say([f"certihs: {message}"], sys.stderr)
