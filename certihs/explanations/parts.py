"""Solving a model that is made from the user's, with the whole solver."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from certihs._kernel import LinearModel, Stop
from certihs.api.entry import solve
from certihs.model.linear import translate_linear
from certihs.model.problem import Problem
from certihs.model.result import Result
from certihs.model.tolerance import under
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
        result = _solve(part, self.tolerance, stop=stop)
        if not result.is_final and not stop.is_set():
            raise GaveUp(result)
        return result

    def prove(self, part: LinearModel) -> Result:
        """A final result, whose proof was accepted."""
        return self.require_proved(_solve(part, self.tolerance, **self.checking()))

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


def _solve(part: LinearModel, tolerance: Fraction, **settings: Any) -> Result:
    translation = under(translate_linear(part.as_written()), tolerance)
    return solve(Problem.of(translation), tolerance=tolerance, **settings)
