"""Solving a model that is made from the user's, with the whole solver."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from certihs._kernel import LinearModel, ReadError, Stop
from certihs.api.solving import solve
from certihs.model.errors import UsageError
from certihs.model.linear import translate_linear
from certihs.model.problem import Problem
from certihs.model.result import Result, Value
from certihs.model.tolerance import under
from certihs.model.translation import Translation
from certihs.system.files import Path


class Stopped(Exception):
    """The stop was set before there was an answer."""


class GaveUp(Exception):
    """The search ended by itself with no answer. As text it says why."""

    def __init__(self, result: Result | None = None) -> None:
        causes = result.statistics.get("gave_up", []) if result else []
        super().__init__(": ".join(["the search gave up", *causes]))
        self.result = result


class Rejected(Exception):
    """A proof was not accepted. Its argument is the checker's reason."""


@dataclass
class PartSolver:
    """What all the solves of one explanation share."""

    stop: Stop
    """That of the search in hand."""
    checker: Path | None = None
    tolerance: Fraction = Fraction(0)
    """The whole model's. Widening depends on all of a model, so each part is handed over as written."""

    def solve(self, part: LinearModel, stop: Stop) -> Result:
        """Raises `GaveUp` unless the result is final or `stop` is set."""
        result = _solve_by_cases(part, self.tolerance, stop=stop)
        if not result.is_final and not stop.is_set():
            raise GaveUp(result)
        return result

    def prove(self, part: LinearModel) -> Result:
        """A final result, whose proof was accepted."""
        return self.require_proved(_solve_by_cases(part, self.tolerance, **self.checking()))

    def checking(self) -> dict[str, Any]:
        """The keywords of a solve whose proof is checked."""
        return {"check": True, "checker": self.checker, "stop": self.stop}

    def require_proved(self, result: Result) -> Result:
        if result.verified is False:
            raise Rejected(result.notes[-1])
        if not result.is_final and not self.stop.is_set():
            raise GaveUp(result)
        if not result.verified or not result.is_final:
            raise Stopped
        return result


def _solve_by_cases(part: LinearModel, tolerance: Fraction, **settings: Any) -> Result:
    """An indicator row's big M may have come from a row or bound that the part lacks. Then the cases of its
    indicator are taken one after another, once a solution of the other rows violates it.

    The result is that of the best case, or else of the last. Its bounds are only that case's.
    """
    cases, best = [part], None
    while cases:
        case = cases.pop()
        translation, waived = _translated(case, tolerance)
        result = solve(Problem.of(translation), tolerance=tolerance, **settings)
        if result.verified is False:
            return result
        if result.solution is not None and (best is None or _cost(result) < _cost(best)):
            violated = waived.intersection(case.violated_rows(list(result.solution.values())))
            if violated:
                indicator = next(column for row, column, _ in case.indicators() if row in violated)
                cases += [_with_indicator(case, indicator, value) for value in (True, False)]
            elif result.objective is None:
                return result
            else:
                best = result
        if not result.is_final or ("check" in settings and not result.verified):
            unfinished = replace(result, status="unknown", solution=None, objective=None)
            return unfinished if best is None else replace(best, status="satisfiable", notes=result.notes)
    return result if best is None else best


def _cost(result: Result) -> Value:
    return result.objective or 0


def _translated(case: LinearModel, tolerance: Fraction) -> tuple[Translation, set[int]]:
    """Also gives the rows that were left out: the indicator rows, if one of them has no big M."""
    try:
        return under(translate_linear(case.as_written()), tolerance), set()
    except (ReadError, UsageError):
        waived = {row for row, _, _ in case.indicators()}
        return translate_linear(_without_rows(case, waived)), waived


def _without_rows(model: LinearModel, rows: set[int]) -> LinearModel:
    rest = model.with_rows([row for row in range(len(model.row_lines())) if row not in rows])
    if objective := model.objective():
        rest.set_objective(*objective)
    return rest


def _with_indicator(model: LinearModel, indicator: int, value: bool) -> LinearModel:
    idle = {row for row, column, own in model.indicators() if column == indicator and own != value}
    case = _without_rows(model, idle)
    others = [each for each in case.indicators() if each[1] != indicator]
    case.drop_indicators()
    for each in others:
        case.add_indicator(*each)
    values: list[Value | None] = [None] * len(model.names())
    values[indicator] = int(value)
    return case.with_fixed(values)
