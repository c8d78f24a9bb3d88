"""What glpsol writes with `-w` and with `-o`."""

from __future__ import annotations

import re

from certihs._kernel import ReadError
from certihs.formats.solutions.record import Lines, SolutionFile
from certihs.model.errors import quote

_SOLUTION_LINE = re.compile(r"s (mip|bas|ipt) \d+ (\d{1,12}) (\w)(?: (\w))? (\S+)")
_OBJECTIVE = re.compile(r"(?:c )?Objective:.* (\S++) \((MAX|MIN)imum\)")
_STATUS_LETTERS = {"o": "OPTIMAL", "f": "FEASIBLE", "n": "EMPTY"}
_MARKS = ("*", "B", "NL", "NU", "NF", "NS")
# The report gives an activity to this many digits.
_REPORT_DIGITS = 6


def read(lines: Lines) -> SolutionFile | None:
    if lines[0][1].startswith("Problem:"):
        return _read_report(lines)
    for number, line in lines[:20]:
        if header := _SOLUTION_LINE.fullmatch(line):
            return _read_raw(lines, number, header)
    return None


def _with_status(status: str, lines: Lines) -> SolutionFile:
    found = SolutionFile()
    found.set_status(
        status, optimal="(INTEGER )?OPTIMAL", infeasible=r"(INTEGER )?EMPTY|INFEASIBLE \(FINAL\)"
    )
    for _, line in lines[:10]:
        if objective := _OBJECTIVE.fullmatch(line):
            found.maximises = objective[2] == "MAX"
            found.set_objective(objective[1])
    return found


def _has_no_solution(found: SolutionFile) -> bool:
    return found.says_infeasible or found.status not in (None, "FEASIBLE", "INTEGER NON-OPTIMAL")


def _read_raw(lines: Lines, header_line: int, header: re.Match[str]) -> SolutionFile:
    kind, count, primal, dual, value = header.groups()
    found = _with_status(
        "OPTIMAL" if primal == dual == "f" else _STATUS_LETTERS.get(primal, "UNDEFINED"), lines
    )
    if _has_no_solution(found):
        return SolutionFile(says_infeasible=found.says_infeasible, status=found.status)
    found.set_objective(value)
    found.by_position = []
    place = 3 if kind == "bas" else 2
    for number, line in lines:
        if line.startswith("j "):
            words = line.split()
            if len(words) <= place or words[1] != str(len(found.by_position) + 1):
                raise ReadError(number, f"expected the next column and its value, found {quote(line)}")
            found.append(number, words[place])
    found.require_count(header_line, int(count))
    return found


def _read_report(lines: Lines) -> SolutionFile:
    fields = {line.partition(":")[0]: line.partition(":")[2].strip() for _, line in lines[:6]}
    found = _with_status(fields.get("Status", "UNDEFINED"), lines)
    if _has_no_solution(found):
        return SolutionFile(says_infeasible=found.says_infeasible, status=found.status)
    found.values = {}
    start = next((place for place, (_, line) in enumerate(lines) if "Column name" in line), len(lines))
    rest = iter(lines[start + 2 :])
    for number, line in rest:
        index, *words = line.split()
        if not index.isdigit():
            break
        # A long name has a line to itself, and may hold blanks.
        if _is_name_alone(line):
            name, words = line[len(index) :].strip(), next(rest, (0, ""))[1].split()
        else:
            name, words = words[0], words[1:]
        value = next((word for word in words if word not in _MARKS), "")
        found.add(number, name, value)
    found.digits, found.remedy = _REPORT_DIGITS, "have glpsol write the solution with -w"
    found.require_count(lines[0][0], int(re.findall(r"^\d{1,12}|$", fields.get("Columns", ""))[0] or 0))
    return found


def _is_name_alone(line: str) -> bool:
    """Otherwise the fields after the name are padded."""
    return "  " not in line
