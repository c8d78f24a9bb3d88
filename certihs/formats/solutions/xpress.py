"""Xpress's `.slx`, which is laid out like MPS."""

from __future__ import annotations

import re

from certihs._kernel import ReadError
from certihs.formats.solutions.record import Lines, SolutionFile
from certihs.model.errors import quote

_HEADER = re.compile(r"NAME(?:\s.*)?")
# The letter is C for a column's value, and else for a slack, a dual value or a reduced cost.
_ENTRY = re.compile(r"([CSDR])\s++(\S.*?)(?<!\s)\s++(\S++)")


def read(lines: Lines) -> SolutionFile | None:
    if len(lines) < 2 or not _HEADER.fullmatch(lines[0][1]) or not _ENTRY.fullmatch(lines[1][1]):
        return None
    found = SolutionFile({})
    for number, line in lines[1:]:
        if line == "ENDATA":
            return found
        if not (entry := _ENTRY.fullmatch(line)):
            raise ReadError(number, f"expected a letter, a name and a value, found {quote(line)}")
        if entry[1] == "C":
            found.add(number, entry[2], entry[3])
    raise ReadError(lines[-1][0], "there is no ENDATA; the file may be cut short")
