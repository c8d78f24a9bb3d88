"""Solving some of a model's rows with the whole solver."""

from __future__ import annotations

from typing import Any

from certihs._kernel import LinearModel, ReadError
from certihs.api.solving import solve
from certihs.model.linear import translate_linear
from certihs.model.problem import Problem
from certihs.model.result import Result, Value


def solve_part(part: LinearModel, **settings: Any) -> Result:
    """A solution, or else the result of the last case, which is that of the whole.

    An indicator row's big M may have come from a row that the part lacks. Then the cases of its indicator are
    taken one after another, once a solution of the other rows violates it.
    """
    cases = [part]
    while True:
        case = cases.pop()
        try:
            translation = translate_linear(case.as_written())
        except ReadError:
            conditional = {row for row, _, _ in case.indicators()}
            plain = [row for row in range(len(case.row_lines())) if row not in conditional]
            translation = translate_linear(case.with_rows(plain))
        result = solve(Problem.of(translation), **settings)
        if result.solution is not None:
            violated = case.violated_rows(list(result.solution.values()))
            if not violated:
                return result
            indicator = next(column for row, column, _ in case.indicators() if row == violated[0])
            cases += [_with_indicator(case, indicator, value) for value in (True, False)]
        elif result.status == "unknown" or result.verified is False or not cases:
            return result


def _with_indicator(model: LinearModel, indicator: int, value: bool) -> LinearModel:
    idle = {row for row, column, own in model.indicators() if column == indicator and own != value}
    case = model.with_rows([row for row in range(len(model.row_lines())) if row not in idle])
    others = [each for each in case.indicators() if each[1] != indicator]
    case.drop_indicators()
    for each in others:
        case.add_indicator(*each)
    values: list[Value | None] = [None] * len(model.names())
    values[indicator] = int(value)
    return case.with_fixed(values)
