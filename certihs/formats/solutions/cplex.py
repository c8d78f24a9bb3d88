"""CPLEX's XML. Of several solutions, the first counts."""

from __future__ import annotations

from xml.parsers import expat

from certihs._kernel import ReadError
from certihs.formats.solutions.record import SolutionFile

_LEVELS_WITHOUT_ZEROS = ("3", "4")
_LEVELS_WITH_INTEGERS_ONLY = ("2", "4")


def read(content: str) -> SolutionFile:
    parser, found, headers = expat.ParserCreate("utf-8"), SolutionFile(), []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "header":
            headers.append(attributes)
        elif tag == "variables" and found.values is None:
            found.values = {}
        elif tag == "variable" and len(headers) <= 1:
            found.add(parser.CurrentLineNumber, attributes.get("name", ""), attributes.get("value", ""))

    def refuse(*_: object) -> None:
        raise ReadError(parser.CurrentLineNumber, "a solution file cannot declare entities")

    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse
    try:
        parser.Parse(content.lstrip().encode(), True)
    except expat.ExpatError as error:
        raise ReadError(error.lineno, expat.ErrorString(error.code)) from None
    header = headers[0] if headers else {}
    found.set_objective(header.get("objectiveValue", ""))
    status = header.get("solutionStatusString", "optimal")
    found.set_status(
        status, optimal="(integer )?optimal( solution|, tolerance)?", infeasible="(integer )?infeasible"
    )
    found.omits_zeros = header.get("writeLevel") in _LEVELS_WITHOUT_ZEROS
    found.is_start = header.get("writeLevel") in _LEVELS_WITH_INTEGERS_ONLY
    return found
