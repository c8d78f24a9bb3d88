"""Answers that take many questions: several solutions, several objectives, and lazy rows."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from certihs.api.courses.course import Answer
from certihs.api.courses.lazy import solve_lazily
from certihs.api.courses.series import solve_series
from certihs.api.solving import Run
from certihs.model.errors import UsageError
from certihs.model.objectives import MODES
from certihs.model.options import suggestion


def chosen_course(run: Run, folder: str | None) -> Callable[[], Answer]:
    """Proofs go into the `folder`, if there is one."""
    assert run.given is not None
    has_several = run.given.translation.objective_count > 1
    if run.lazy is None:
        return partial(solve_series, run, _aim_of(run, has_several), folder)
    if has_several or run.solutions is not None or run.objectives is not None:
        raise UsageError("'lazy' is for one solution under one objective")
    if not callable(run.lazy):
        raise UsageError("'lazy' takes a function from a solution to the rows that it breaks")
    return partial(solve_lazily, run, folder)


def _aim_of(run: Run, has_several: bool) -> int | str:
    if run.objectives is not None and run.objectives not in MODES:
        listed = suggestion(str(run.objectives), MODES) or f"; the choices are {', '.join(MODES)}"
        raise UsageError(f"objectives cannot be {run.objectives!r}{listed}")
    for name in (name for name in ("duals", "gap") if getattr(run, name)):
        raise UsageError(f"'{name}' is for one solution under one objective")
    if run.solutions is None:
        return (run.objectives or MODES[0]) if has_several else 1
    is_whole = hasattr(run.solutions, "__index__") and not isinstance(run.solutions, bool)
    if not is_whole or not 0 < run.solutions < 2**40:
        raise UsageError(f"solutions must be a whole number from 1 to 2^40, not {run.solutions!r}")
    if has_several or run.objectives == "pareto":
        raise UsageError("'solutions' is for a model with one objective")
    return run.solutions
