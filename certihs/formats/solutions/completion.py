"""From the values that a solver printed to an exact solution of the whole model."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import NamedTuple

from certihs._kernel import LinearModel
from certihs.model.changes import ChangedSource
from certihs.model.linear import LinearSource, translate_linear
from certihs.model.problem import Problem
from certihs.model.result import Value, distance, exact_text, simplest
from certihs.model.translation import Translation

# Ten times the loosest default of the common solvers.
INTEGRALITY_TOLERANCE = Fraction(1, 10**4)
# The columns that writers add: for a range (CPLEX, Gurobi, GLPK), an expression (CPMpy) or a constant.
HELPER_NAME = re.compile(r"Rg.+|~r_\d+|[BI]V\d+|ONE_VAR_CONSTANT|Constant")


class Completed(NamedTuple):
    solution: dict[str, Value]
    """Variables that are left out are 0."""
    notes: list[str]
    open_helpers: list[str]
    """Helper columns that the solution lacks, and whose values no bound or equality decides."""


def completed(values: Mapping[str, Value], omits_zeros: bool, translation: Translation) -> Completed:
    """Rounds the values, and works out the columns that a file's writer added to the solver's model."""
    solution, moved = _rounded(values, translation)
    notes = [f"{moved} nearly integral values were rounded, and then judged exactly"] if moved else []
    source = translation.source
    if isinstance(source, ChangedSource):
        return Completed(source.with_helpers(solution), notes, [])
    if not isinstance(source, LinearSource) or source.habits is None or len(solution) == len(source.names):
        return Completed(solution, notes, [])

    def worked_out(known: Mapping[str, Value]) -> dict[str, Value]:
        filled = source.model.work_out([known.get(name) for name in source.names])
        return {name: value for name, value in zip(source.names, filled, strict=True) if value is not None}

    # A writer that omits zeros has said that the user's own variables are 0. A fixed one cannot be.
    stated = solution if omits_zeros else worked_out(solution)
    zeros = {
        name: lower if lower is not None and lower == upper else 0
        for name, (lower, upper, _) in zip(source.names, source.model.columns(), strict=True)
        if not HELPER_NAME.fullmatch(name)
    }
    whole = worked_out(zeros | stated)
    notes += describe_helpers(whole, solution)
    return Completed(whole, notes, [name for name in source.names if name not in whole])


def continuous_names(model: LinearModel) -> set[str]:
    return {
        name
        for name, (_, _, is_integer) in zip(model.names(), model.columns(), strict=True)
        if not is_integer
    }


def with_integers_fixed(
    model: LinearModel, solution: Mapping[str, Value], open_helpers: Collection[str]
) -> Problem:
    """What is left to choose once the solution's integers are taken."""
    unfixed = continuous_names(model).union(open_helpers)
    values = [None if name in unfixed else solution.get(name, 0) for name in model.names()]
    return Problem.of(translate_linear(model.with_fixed(values)))


def describe_helpers(whole: Mapping[str, Value], stated: Mapping[str, Value]) -> list[str]:
    added = [name for name, value in whole.items() if value and name not in stated]
    if not added:
        return []
    others = f" and {len(added) - 1} more" if len(added) > 1 else ""
    example = f"{added[0]} = {exact_text(whole[added[0]])}"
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
