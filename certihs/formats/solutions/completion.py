"""From the values that a solver printed to an exact solution of the whole model."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import NamedTuple

from certihs._kernel import LinearModel
from certihs.formats.solutions.record import SolutionFile
from certihs.model.changes import ChangedSource
from certihs.model.linear import LinearSource, translate_linear
from certihs.model.problem import Problem
from certihs.model.result import Value, distance, shown, simplest
from certihs.model.translation import Translation

# Ten times the loosest default of the common solvers.
INTEGRALITY_TOLERANCE = Fraction(1, 10**4)
# The columns that writers add: for a range (CPLEX, Gurobi, GLPK), an expression (CPMpy) or a constant.
HELPER_NAME = re.compile(r"Rg.+|~r_\d+|[BI]V\d+|ONE_VAR_CONSTANT|Constant")
NO_COMPLETION = "no values of the continuous variables fit"


class Completed(NamedTuple):
    solution: dict[str, Value]
    """Variables that are left out are 0."""
    notes: list[str]
    open_columns: list[str]
    """Those that the solution lacks, that are not 0 for that, and that no bound or equality decides."""
    is_start: bool = False
    """Whether the user's continuous variables can be among them."""


def completed(values: Mapping[str, Value], found: SolutionFile, translation: Translation) -> Completed:
    """Rounds one reading of a file's values, and works out what a start or the solver's own model lacks."""
    solution, moved = _rounded(values, translation)
    notes = [f"{moved} nearly integral values were rounded, and then judged exactly"] if moved else []
    source = translation.source
    if isinstance(source, ChangedSource):
        solution = dict(source.with_helpers(solution))
    if not isinstance(source, LinearSource):
        return Completed(solution, notes, [])
    continuous = continuous_names(source.model).difference(source.helpers)
    left_open = continuous.difference(values) if _is_start(values, found, continuous) else set()
    is_start = not all(map(HELPER_NAME.fullmatch, left_open))
    if is_start:
        notes.append("the solution is a start: the continuous variables that it lacks get their best values")
    stated = solution
    if source.habits is not None and len(solution) < len(source.own_names):
        left_open.update(filter(HELPER_NAME.fullmatch, source.names))
        # A writer that omits zeros has said that the user's own variables are 0.
        if not found.omits_zeros:
            solution = _worked_out(source, solution)
    if left_open or source.habits is not None:
        # A fixed variable cannot be 0.
        zeros = {
            name: lower if lower is not None and lower == upper else 0
            for name, (lower, upper, _) in zip(source.names, source.model.columns(), strict=True)
            if name not in left_open and name not in source.helpers
        }
        solution = _worked_out(source, zeros | solution)
    if found.digits is not None and not translation.mixed:
        solution |= _unrounded(source, solution, continuous, found.printing_error)
    solution = {name: value for name, value in solution.items() if name not in source.helpers}
    if is_start:
        left_open.update(source.helpers)
    else:
        notes += describe_helpers(solution, stated)
        solution = dict(source.with_helpers(solution))
    still_open = [name for name in source.names if name in left_open and name not in solution]
    return Completed(solution, notes, still_open, is_start)


def _is_start(values: Mapping[str, Value], found: SolutionFile, continuous: set[str]) -> bool:
    """Not every start says so. A list of integers alone is one, unless its writer would have said more."""
    may_be_start = found.may_be_start or not found.omits_zeros
    return found.is_start or (may_be_start and bool(values) and continuous.isdisjoint(values))


def _worked_out(source: LinearSource, known: Mapping[str, Value]) -> dict[str, Value]:
    filled = source.model.work_out([known.get(name) for name in source.names])
    return {name: value for name, value in zip(source.names, filled, strict=True) if value is not None}


def _unrounded(
    source: LinearSource, solution: Mapping[str, Value], continuous: set[str], printing_error: Fraction
) -> dict[str, Value]:
    """The values that the integers force on continuous variables, where they print as the solution's do."""
    forced = _worked_out(source, {name: value for name, value in solution.items() if name not in continuous})
    return {
        name: value
        for name, value in forced.items()
        if distance(value, solution.get(name, 0)) <= printing_error * distance(value, 0)
    }


def continuous_names(model: LinearModel) -> set[str]:
    return {
        name
        for name, (_, _, is_integer) in zip(model.names(), model.columns(), strict=True)
        if not is_integer
    }


def with_integers_fixed(
    model: LinearModel, solution: Mapping[str, Value], open_columns: Collection[str]
) -> Problem:
    """What is left to choose once the solution's integers are taken."""
    unfixed = continuous_names(model).union(open_columns)
    values = [None if name in unfixed else solution.get(name, 0) for name in model.names()]
    return Problem.of(translate_linear(model.with_fixed(values)))


def describe_helpers(whole: Mapping[str, Value], stated: Mapping[str, Value]) -> list[str]:
    added = [name for name, value in whole.items() if value and name not in stated]
    if not added:
        return []
    others = f" and {len(added) - 1} more" if len(added) > 1 else ""
    example = f"{added[0]} = {shown(whole[added[0]])}"
    return [f"what the solution lacks was worked out from the model: {example}{others}"]


def _rounded(values: Mapping[str, Value], translation: Translation) -> tuple[dict[str, Value], int]:
    """Moves each integer that is within floating-point error of an integer, or of the fraction that its
    variable is fixed at, onto that. Also returns how many moved."""
    solution = dict(values)
    if inexact := [name for name, value in values.items() if value.denominator != 1]:
        if translation.mixed:
            continuous = continuous_names(translation.mixed.model)
            inexact = [name for name in inexact if name not in continuous]
        fixed = translation.origin()
        for name in inexact:
            targets = (round(values[name]), fixed.get(name, 0))
            error, nearest = min((distance(target, values[name]), target) for target in targets)
            solution[name] = nearest if error <= INTEGRALITY_TOLERANCE else values[name]
    moved = sum(solution[name] != values[name] for name in inexact)
    return {name: simplest(value) for name, value in solution.items()}, moved
