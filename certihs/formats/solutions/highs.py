"""HiGHS's own styles: raw, sparse, pretty and the old raw one. Its other two are GLPK's."""

from __future__ import annotations

import itertools
import re

from certihs._kernel import ReadError
from certihs.formats.solutions.record import Lines, SolutionFile
from certihs.model.errors import quote

_COLUMNS = re.compile(r"# Columns (-?)(\d{1,12})\b.*")
_OLD_HEADER = re.compile(r"(\d{1,12}) \d+ : Number of columns and rows.*")
_PRETTY_STATUS = ("LB", "UB", "FX", "FR", "BS", "NB")
_PRETTY_DIGITS = 6
_BASIC = "1"


def read(lines: Lines) -> SolutionFile | None:
    first = lines[0][1]
    if first == "Columns":
        return _read_pretty(lines)
    if header := _OLD_HEADER.fullmatch(first):
        return _read_old(lines, int(header[1]))
    if first.startswith("Model status") or any(_COLUMNS.fullmatch(line) for _, line in lines[:10]):
        return _read_raw(lines)
    return None


def _set_status(found: SolutionFile, words: str) -> None:
    found.set_status(words.strip(), optimal="optimal|empty", infeasible="infeasible")


def _read_raw(lines: Lines) -> SolutionFile:
    found, texts = SolutionFile(), [line for _, line in lines] + [""]
    if texts[0].startswith("Model status"):
        _set_status(found, texts[0].partition(":")[2] or texts[1])
    for place, (number, line) in enumerate(lines):
        is_infeasible_point = line == "# Primal solution values" and texts[place + 1] == "Infeasible"
        if line == "# Dual solution values" or (is_infeasible_point and found.status):
            break
        if line.startswith("Objective "):
            found.set_objective(line.split()[-1])
        elif columns := _COLUMNS.fullmatch(line):
            # A negative count marks the sparse style, in which each line ends with the column's index.
            found.values, found.omits_zeros = {}, bool(columns[1])
            for entry in itertools.takewhile(lambda each: not each[1].startswith("# "), lines[place + 1 :]):
                _add_raw(found, *entry)
            found.require_count(number, int(columns[2]))
            _add_basis(found, texts)
            break
    return found


def _add_basis(found: SolutionFile, texts: list[str]) -> None:
    """Each of its two parts has the statuses on one line, or each after its name."""
    parts: list[list[bool]] = []
    for line in texts[texts.index("# Basis") + 1 :] if "# Basis" in texts else []:
        if line.startswith("# "):
            parts.append([])
        elif parts and (words := line.split()):
            parts[-1] += (
                word == _BASIC for word in (words if line.replace(" ", "").isdigit() else words[-1:])
            )
    if len(parts) == 2 and found.values and len(parts[0]) == len(found.values):
        found.basis = set(itertools.compress(found.values, parts[0])), parts[1]


def _add_raw(found: SolutionFile, number: int, line: str) -> None:
    count = 3 if found.omits_zeros else 2
    words = line.rsplit(maxsplit=count - 1)
    if len(words) != count:
        raise ReadError(number, f"expected a variable and its value, found {quote(line)}")
    found.add(number, words[0], words[1])


def _read_pretty(lines: Lines) -> SolutionFile:
    found = SolutionFile(digits=_PRETTY_DIGITS, remedy="have HiGHS write the solution in its raw style")
    for _, line in lines:
        if line.startswith("Model status:"):
            _set_status(found, line.partition(":")[2])
        elif line.startswith("Objective value:"):
            found.set_objective(line.split()[-1])
    if not any(line == "Rows" for _, line in lines):
        raise ReadError(lines[-1][0], "there are no Rows after the Columns; the file may be cut short")
    if found.says_infeasible or (found.objective is None and found.status):
        return found
    has_names = lines[1][1].endswith("Name")
    for number, line in itertools.takewhile(lambda each: each[1] != "Rows", lines[2:]):
        # The index, a status for an LP, both bounds, the value, perhaps a dual value and a type, the name.
        words = line.split()
        place = 4 if words[1:2] and words[1] in _PRETTY_STATUS else 3
        if len(words) <= place + has_names:
            raise ReadError(number, f"expected a column and its value, found {quote(line)}")
        if has_names:
            found.add(number, words[-1], words[place])
        else:
            found.append(number, words[place])
    return found


def _read_old(lines: Lines, count: int) -> SolutionFile:
    found, texts = SolutionFile(), [line for _, line in lines]
    if "T Primal solution" in texts and "Columns" in texts:
        for number, line in itertools.takewhile(
            lambda each: each[1] != "Rows", lines[texts.index("Columns") + 1 :]
        ):
            found.append(number, line.split()[0])
        found.require_count(lines[0][0], count)
    return found
