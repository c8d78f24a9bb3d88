"""Problems that come one after another, each made anew, as those of a modelling library do."""

from __future__ import annotations

from typing import Any

from certihs._kernel import LinearModel
from certihs.api.entry import run_of
from certihs.api.reading import Input
from certihs.api.session import Asked, Session
from certihs.model.changes import linear_model
from certihs.model.faults import guarded
from certihs.model.problem import Problem
from certihs.model.result import Result


class Successive:
    """It starts to keep what it learns once a problem only adds to the last one, or changes its objective."""

    def __init__(self) -> None:
        self._last: LinearModel | None = None
        self._session: Session | None = None
        self._settings = tuple[object, ...]()

    def __reduce__(self) -> tuple[object, ...]:
        """A copy starts afresh."""
        return Successive, ()

    @guarded
    def solve(self, problem: Problem, **keywords: Any) -> Result:
        """As `certihs.solve`."""
        run, model = run_of(**keywords), linear_model(problem.translate())
        if run.is_course or run.assume or model.objective_count > 1:
            return run.solve(problem)
        settings = run.options, run.tolerance
        if self._last is None or settings != self._settings or not self._last.grow_to(model):
            self._last, self._session, self._settings = model, None, settings
            return run.solve(problem)
        self._session = self._session or Session(self._last, None, run.options)
        given = Input.of(problem, tolerance=run.tolerance)
        return self._session.ask(run, Asked(inputs=lambda _: given)).result
