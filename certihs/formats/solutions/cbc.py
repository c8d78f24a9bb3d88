"""What CBC writes, with or without the rows, and python-mip in the same layout."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

from certihs._kernel import ReadError
from certihs.formats.solutions.record import NUMBER, Lines, SolutionFile, no_solution
from certihs.model.errors import quote
from certihs.model.linear import LinearSource
from certihs.model.translation import Translation

_HEADER = re.compile(rf"(\w.{{0,200}}?) - objective(?: value)?\s++({NUMBER})")
_CSV_HEADER = "name,solution"
# python-mip writes this over every solution, optimal or not, with 0 in place of the value.
_PYTHON_MIP = "Feasible solution"
# CBC gives a variable's value to this many.
_DIGITS = 8


class _Entry(NamedTuple):
    line: int
    place: int
    name: str
    value: str


def read(lines: Lines, translation: Translation) -> SolutionFile | None:
    if lines[0][1] == _CSV_HEADER:
        found = SolutionFile({}, omits_zeros=True)
        for number, line in lines[1:]:
            found.add(number, *line.rpartition(",")[::2])
        return found
    if not (header := _HEADER.fullmatch(lines[0][1])):
        return None
    status, found = header[1], SolutionFile({}, omits_zeros=True, may_be_negated=True)
    if "no integer solution" in status or status.lower() == "unbounded":
        raise no_solution(lines[0][0], status.partition(" (")[0])
    found.set_status(status, optimal="optimal", infeasible="(integer |problem proven )?infeasible")
    if status != _PYTHON_MIP or float(header[2]):
        found.set_objective(header[2])
    entries = [_entry(*line) for line in lines[1:]]
    for entry in entries[_row_count(entries, translation) :]:
        found.add(entry.line, entry.name, entry.value)
    if status == _PYTHON_MIP:
        found.may_be_start = True
    else:
        found.digits, found.remedy = _DIGITS, "give the solution's value with --optimum"
    return found


def _entry(number: int, line: str) -> _Entry:
    """Two stars mark a value that CBC itself finds out of bounds."""
    words = line.removeprefix("**").split()
    if len(words) not in (3, 4) or not re.fullmatch(r"[0-9]{1,12}", words[0]):
        raise ReadError(number, f"expected an index, a variable and its value, found {quote(line)}")
    return _Entry(number, int(words[0]), words[1], words[2])


def _row_count(entries: list[_Entry], translation: Translation) -> int:
    """The rows may come first, with nothing after them but indices that start again, if those do."""
    source = translation.source
    rows = set(source.model.row_names()) if isinstance(source, LinearSource) else set()
    others = set(source.unknown_names(entry.name for entry in entries))
    for count, (before, entry) in enumerate(itertools.pairwise(entries), 1):
        if entry.place <= before.place:
            return count if {each.name for each in entries[:count]} <= rows | others else 0
    return len(list(itertools.takewhile(lambda entry: entry.name in rows and entry.name in others, entries)))
