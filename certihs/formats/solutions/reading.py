"""Reading a solution file, whichever program wrote it."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from certihs._kernel import ReadError
from certihs.formats.solutions import cbc, cplex, glpk, gurobi, highs, plain, toulbar2, xpress
from certihs.formats.solutions.completion import NO_COMPLETION, completed, with_integers_fixed
from certihs.formats.solutions.matching import (
    check_positions,
    doubt_long_integers,
    doubt_partial_start,
    match_names,
    readings,
)
from certihs.formats.solutions.record import SolutionFile, no_solution
from certihs.formats.text import load
from certihs.model.errors import InputError, quote
from certihs.model.linear import LinearSource
from certihs.model.problem import Problem
from certihs.model.result import Result, Value, shown
from certihs.model.translation import Assignment, Translation, Violation, values_of
from certihs.system.files import Path

_GUROBI_START = "# MIP start"


def read_solution(path: Path, translation: Translation) -> SolutionFile:
    """The result claims something: infeasibility, a value, or a solution under the model's names."""
    text = load(path)
    if text.is_empty:
        raise text.error(None, "the file is empty")
    try:
        found = _parse(text.decoded(), translation)
        if found.says_infeasible:
            return SolutionFile(says_infeasible=True)
        if not found.has_solution and found.objective is None:
            raise no_solution(None, found.status)
        found.name = text.name
        _require_same_sense(found, translation)
        match_names(found, translation)
        check_positions(found, translation)
        doubt_long_integers(found, translation)
        doubt_partial_start(found, translation)
    except ReadError as error:
        raise text.error(*error.args) from None
    return found


def _parse(content: str, translation: Translation) -> SolutionFile:
    lines = [(number, line) for number, line in enumerate(map(str.strip, content.split("\n")), 1) if line]
    if not lines:
        raise no_solution(None, None)
    if lines[0][1].startswith("<"):
        return cplex.read(content)
    if lines[0][1].startswith("{"):
        return gurobi.read(content)
    found = (
        highs.read(lines)
        or glpk.read(lines)
        or cbc.read(lines, translation)
        or xpress.read(lines)
        or toulbar2.read(lines, translation)
        or plain.read(lines, translation)
    )
    found.is_start = any(line == _GUROBI_START for _, line in lines)
    return found


def _require_same_sense(found: SolutionFile, translation: Translation) -> None:
    if found.maximises is not None and found.maximises != (translation.unit < 0):
        solver, model = ("maximised", "minimises") if found.maximises else ("minimised", "maximises")
        raise ReadError(0, f"the solver {solver}, but the model's file {model}; MPS can lose the sense")


def read_feasible_solution(
    given: Path | Mapping[str, Value], translation: Translation, solve: Callable[[Problem], Result]
) -> Assignment:
    """A solution to start from. Where it is inexact or only a start, `solve` completes its integers."""
    name = "the initial solution" if isinstance(given, Mapping) else str(given)
    candidates: list[Mapping[str, Value]]
    if isinstance(given, Mapping):
        for unknown in translation.source.unknown_names(given):
            raise InputError(name, None, f"the model has no variable {quote(unknown)}")
        found, candidates = SolutionFile(), [given]
    else:
        found = read_solution(given, translation)
        candidates = list(readings(found, translation))
    source, faults = translation.source, []
    for values in candidates:
        solution, _, open_columns, is_start = completed(values, found, translation)
        value = source.evaluate(solution)
        is_inexact = translation.mixed and isinstance(value, Violation)
        if isinstance(source, LinearSource) and (open_columns or is_inexact):
            completion = solve(with_integers_fixed(source.model, solution, open_columns))
            if is_start and open_columns and completion.status == "infeasible":
                faults.append(f"{NO_COMPLETION} its integers")
                continue
            solution = completion.solution or solution
            value = source.evaluate(solution)
        if not isinstance(value, Violation):
            return values_of(translation.origin(), solution) if translation.mixed else source.encode(solution)
        faults.append(f"it violates {value.what} by {shown(value.amount)}")
    raise InputError(name, None, faults[0] if faults else "there is no solution in this file")
