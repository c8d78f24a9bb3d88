"""`certihs.solve`: from its keywords to a run."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

from certihs._kernel import Stop
from certihs.api.plugins import OwnParts
from certihs.api.reading import Assumed, Given
from certihs.api.solving import Callback, Lazy, Run
from certihs.api.stopping import Supervisor
from certihs.model.expression import Number
from certihs.model.faults import call_users
from certihs.model.options import Options, relative_gap
from certihs.model.result import Result, Value
from certihs.model.rounded import tolerance_of
from certihs.system.files import Path


def solve(problem: Given, *, format: str | None = None, **keywords: Any) -> Result:
    """Solves a file, a `Problem`, PySAT's `CNF` or `WCNF`, or another library's model.

    Each flag of `certihs solve`, and each `--set` name, is a keyword. `assume` fixes variables by name.
    `lazy` takes a solution, and returns rows that it breaks, or none.
    A limit, Ctrl-C or `stop.set()` ends the search, and the result and proof then have both bounds.
    The callbacks run on a search thread. An error after the search has begun has its `.result`.
    """
    return run_of(**keywords).solve(problem, format)


def run_of(
    *,
    proof: Path | None = None,
    check: bool = False,
    checker: Path | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    proof_limit: float | None = None,
    solution: Path | None = None,
    initial_solution: Path | Mapping[str, Value] | None = None,
    save_disputes: Path | None = None,
    on_solution: Callback | None = None,
    on_bound: Callback | None = None,
    stop: Stop | None = None,
    gap: Number | str | None = None,
    rationalize: bool = False,
    tolerance: Number | str | None = None,
    assume: Assumed = None,
    duals: bool = False,
    solutions: int | None = None,
    objectives: str | None = None,
    lazy: Lazy | None = None,
    **options: Any,
) -> Run:
    own = OwnParts.take_from(options, is_logged=proof is not None or check or checker is not None)
    on_solution, on_bound = (each and partial(call_users, each) for each in (on_solution, on_bound))
    supervisor = Supervisor(time_limit, memory_limit, stop, proof_limit)
    run = Run(Options.of(options), supervisor, on_solution, on_bound, own)
    run.proof, run.check, run.checker = proof, check, checker
    run.solution, run.initial_solution, run.save_disputes = solution, initial_solution, save_disputes
    run.gap, run.rationalize, run.assume = relative_gap(gap), rationalize, assume
    run.tolerance, run.duals = tolerance_of(tolerance), duals
    run.solutions, run.objectives, run.lazy = solutions, objectives, lazy
    return run


def _with_keywords_of_run() -> inspect.Signature:
    """So that `help` and editors show them."""
    own = inspect.signature(solve)
    *given, _ = own.parameters.values()
    return own.replace(parameters=[*given, *inspect.signature(run_of).parameters.values()])


solve.__signature__ = _with_keywords_of_run()  # type: ignore[attr-defined]
