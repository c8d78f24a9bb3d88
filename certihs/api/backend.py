"""What the back ends for modelling libraries share: one checked solve, with their habits."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, TextIO

from certihs._kernel import Stop
from certihs.api.progress import Progress
from certihs.api.successive import Successive
from certihs.libraries import TakenOver
from certihs.model.errors import CheckerError, InputError, OutputError, printable
from certihs.model.expression import Number, exact
from certihs.model.result import Result, shown
from certihs.system.files import Path


def opened_log(path: Path | None) -> AbstractContextManager[TextIO | None]:
    """It is written over, as by any solver of these libraries."""
    try:
        return open(path, "w") if path else nullcontext()
    except OSError as error:
        raise OutputError.of(path, error) from None


def solve_taken_over(
    solver: Successive,
    taken: TakenOver,
    start: dict[str, Any] | None,
    absolute_gap: Number | None,
    log: Callable[[str], object],
    settings: dict[str, Any],
) -> Result:
    """A `start` that is no solution is passed over. `settings` are keywords of `solve`."""
    stop, widest = Stop(parent=settings.get("stop")), exact(absolute_gap or 0)

    def is_near_enough(state: Progress | Result) -> bool:
        lower, upper = state.lower_bound, state.upper_bound
        return None not in (state.objective, lower, upper) and 0 < upper - lower <= widest  # type: ignore[operator]

    users_own = {name: settings.get(name) for name in ("on_solution", "on_bound")}

    def pass_on(name: str, progress: Progress) -> None:
        if callback := users_own[name]:
            callback(progress)
        if is_near_enough(progress):
            stop.set()

    def on_solution(progress: Progress) -> None:
        log(f"{progress.seconds:.2f} s: a solution of value {shown(progress.objective) or 0}")
        pass_on("on_solution", progress)

    on_bound = partial(pass_on, "on_bound")
    settings = {"check": True, **settings, "stop": stop, "on_solution": on_solution, "on_bound": on_bound}
    values = start and {name: exact(value) for name, value in start.items() if value is not None}
    try:
        result = solver.solve(taken.problem, initial_solution=values or None, **settings)
    except InputError as error:
        if not values:
            raise
        log(printable(f"the warm start is passed over: {error.cause}"))
        result = solver.solve(taken.problem, **settings)
    for line in (*result.notes, result.summary):
        log(printable(line))
    if result.verified is False:
        failure = CheckerError(f"the proof was not accepted, so nothing is loaded: {result.notes[-1]}")
        failure.result = result
        raise failure
    return replace(result, stopped_by="gap") if is_near_enough(result) and not result.is_final else result
