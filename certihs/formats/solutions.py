"""Solution files: writing ours, and reading those of ours and of other solvers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from certihs.formats.text import Text, load
from certihs.model.errors import InputError, quote
from certihs.model.files import Path
from certihs.model.result import Value, distance, exact_text
from certihs.model.translation import Translation, Violation

NUMBER = r"[-+]?(?:\d{1,4000}+\.?\d{0,4000}+|\.\d{1,4000})(?:[eE][-+]?\d{1,3})?"
# Ten times the loosest default of the common solvers.
INTEGRALITY_TOLERANCE = Fraction(1, 10**4)
_PUNCTUATION = re.compile(r"[\W_]")
_VALUE_LINE = rf"(?:#\s*objective value\s*=|objective value\s*:|objective|=obj=|o)\s*({NUMBER})"
_CBC_HEADER = rf"(\w[\w ()]*?) - objective value\s+({NUMBER})"
_INFEASIBLE = r"(?:solution status:\s*|s\s+|=)?(?:infeasible|unsatisfiable|infeas=)"
_IGNORED = (
    r"#.*|c(?:\s+(?![-+.\d]\S*\s*(?:\(obj.*)?$).*)?|s\s++[A-Z ]+|solution status:.*|no solution available"
    r"|model status|optimal|feasible|unknown|not set|none|.* limit reached"
)


@dataclass
class SolutionFile:
    values: dict[str, Fraction] | None = None
    """Variables that are left out are 0. None if the file has no solution."""
    objective: str | None = None
    """As printed, since its digits say how precise it is."""
    says_infeasible: bool = False
    lines: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def solution_text(translation: Translation, solution: Mapping[str, Value], objective: Value | None) -> str:
    lines = [f"o {exact_text(objective)}"] * (objective is not None)
    return "".join(
        f"{line}\n" for line in [*lines, *(f"v {line}" for line in translation.source.value_lines(solution))]
    )


def read_solution(path: Path, translation: Translation) -> SolutionFile:
    """Reads `v` lines, or what SCIP, Gurobi, HiGHS, CBC or CPLEX write."""
    text, found = load(path), SolutionFile()
    content = text.decoded()
    entries = (
        _xml_entries(text, found) if content.lstrip().startswith("<") else _entries(text, found, translation)
    )
    for line, name, value in entries:
        if not re.fullmatch(NUMBER, value):
            raise text.error(line, f"expected a number for {quote(name)}, found {quote(value)}")
        found.values = found.values or {}
        if found.values.setdefault(name, Fraction(value)) != Fraction(value):
            raise text.error(line, f"{quote(name)} has two values")
        found.lines[name] = line
    if found.says_infeasible:
        return SolutionFile(says_infeasible=True)
    if found.values is None and found.objective is None:
        raise text.error(None, "there is no solution in this file")
    found.values = found.values or {}
    if unknown := translation.source.unknown_names(found.values):
        _match_respelt(unknown, found, found.values, text, translation)
    return found


def _match_respelt(
    unknown: list[str], found: SolutionFile, values: dict[str, Fraction], text: Text, translation: Translation
) -> None:
    """Solvers change the punctuation of names that a format forbids, such as `E4` to `E_4`."""
    unlisted: dict[str, list[str]] = {}
    for name in translation.source.decode(bytes(translation.formula.variable_count + 1)):
        if name not in values:
            unlisted.setdefault(_PUNCTUATION.sub("", name), []).append(name)
    for name in unknown:
        matches = unlisted.pop(_PUNCTUATION.sub("", name), [])
        if len(matches) != 1:
            raise text.error(found.lines[name], f"the model has no variable {quote(name)}")
        values[matches[0]] = values.pop(name)
    found.notes.append(f"names were matched without their punctuation, such as {quote(unknown[0])}")


def _entries(text: Text, found: SolutionFile, translation: Translation) -> Iterator[tuple[int, str, str]]:
    is_cbc, value_lines = False, []
    for number, line in enumerate(map(str.strip, text.decoded().split("\n")), 1):
        words = line.split()
        if re.match(r"# (Rows|Dual solution values|Basis)", line):
            break
        if words[:1] == ["v"] and (len(words) != 2 or translation.source.unknown_names(["v"])):
            value_lines.append((number, line[1:].strip()))
        elif re.fullmatch(_INFEASIBLE, line, re.IGNORECASE):
            found.says_infeasible = True
        elif match := re.fullmatch(_CBC_HEADER, line):
            is_cbc, found.objective, found.says_infeasible = True, match[2], "infeasible" in match[1].lower()
        elif (match := re.fullmatch(_VALUE_LINE, line, re.IGNORECASE)) and translation.source.unknown_names(
            words[:1]
        ):
            found.objective, value_lines = match[1], []
        elif is_cbc and len(words := words[words[:1] == ["**"] :]) in (3, 4):
            yield number, words[1], words[2]
        elif line and not re.fullmatch(_IGNORED, line, re.IGNORECASE):
            if not (match := re.fullmatch(r"(\S.*?)(?<!\s)\s++(\S++)(?:\s++\(obj:.*\))?", line)):
                raise text.error(number, f"expected a variable and its value, found {quote(line)}")
            yield number, match[1], match[2]
    if value_lines:
        found.values = {}
        try:
            for name, value in translation.source.read_values([line for _, line in value_lines]):
                yield value_lines[0][0], name, value
        except ValueError as error:
            raise text.error(value_lines[0][0], str(error)) from None


def _xml_entries(text: Text, found: SolutionFile) -> list[tuple[int, str, str]]:
    """CPLEX's format. Of several solutions, the first counts."""
    from xml.parsers import expat

    parser, entries, headers = expat.ParserCreate("utf-8"), [], []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "header":
            headers.append(attributes)
        elif tag == "variable" and len(headers) <= 1:
            entries.append(
                (parser.CurrentLineNumber, attributes.get("name", ""), attributes.get("value", ""))
            )

    def refuse(*_: object) -> None:
        raise text.error(parser.CurrentLineNumber, "a solution file cannot declare entities")

    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse
    try:
        parser.Parse(text.decoded().lstrip().encode(), True)
    except expat.ExpatError as error:
        raise text.error(error.lineno, expat.ErrorString(error.code)) from None
    value = headers[0].get("objectiveValue", "") if headers else ""
    found.objective = value if re.fullmatch(NUMBER, value) else None
    return entries


def rounded(values: Mapping[str, Value], translation: Translation) -> tuple[dict[str, Value], int]:
    """Moves each value that is within floating-point error of an integer, or of the fraction that its
    variable is fixed at, onto that. Also returns how many moved."""
    solution = dict(values)
    if inexact := [name for name, value in values.items() if value.denominator != 1]:
        fixed = translation.source.decode(bytes(translation.formula.variable_count + 1))
        for name in inexact:
            targets = (round(values[name]), fixed.get(name, 0))
            error, nearest = min((distance(target, values[name]), target) for target in targets)
            solution[name] = nearest if error <= INTEGRALITY_TOLERANCE else values[name]
    moved = sum(solution[name] != values[name] for name in inexact)
    return {name: int(value) if value.denominator == 1 else value for name, value in solution.items()}, moved


def read_feasible_solution(
    given: Path | Mapping[str, Value] | None, translation: Translation
) -> bytes | None:
    """A solution to start from, as an assignment of the formula."""
    if given is None:
        return None
    name = "the initial solution" if isinstance(given, Mapping) else str(given)
    values = given if isinstance(given, Mapping) else read_solution(given, translation).values
    if values is None:
        raise InputError(name, None, "there is no solution in this file")
    for unknown in translation.source.unknown_names(values):
        raise InputError(name, None, f"the model has no variable {quote(unknown)}")
    solution = rounded(values, translation)[0]
    if isinstance(violation := translation.source.evaluate(solution), Violation):
        raise InputError(name, None, f"it violates {violation.what} by {exact_text(violation.amount)}")
    return translation.source.encode(solution)
