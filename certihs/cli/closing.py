"""The plain lines that end a solve on a terminal, where `v` lines may have pushed the verdict away."""

from __future__ import annotations

import os
from collections.abc import Iterator

from certihs.api.saving import paths_beside
from certihs.api.solving import Run
from certihs.model.result import Result, Value, gap_between, shown
from certihs.system.files import is_stream

_POINTS = 5


def gap_text(lower: Value | None, upper: Value | None) -> str:
    if lower is None or upper is None:
        return "open"
    return f"{float(gap_between(lower, upper)):.2%}"


def closing_lines(result: Result, run: Run) -> Iterator[str]:
    fields = {
        "Result": _outcome(result),
        "Gap": None if result.is_final or result.objective is None else _gap(result),
        "Stopped": result.stopped_by and _cause(result.stopped_by, run),
        "Proof": _proof(result, run),
        "Solution": result.solution is not None and run.solution is not None and os.fspath(run.solution),
    }
    return (f"{f'{name}:':10}{text}" for name, text in fields.items() if text)


def _outcome(result: Result) -> str:
    if result.front and result.status != "unbounded":
        points = ", ".join(
            f"({', '.join(str(shown(value)) for value in values)})" for values in result.front[:_POINTS]
        )
        more = f", and {len(result.front) - _POINTS} more" if len(result.front) > _POINTS else ""
        return f"{len(result.front)} found{'' if result.is_final else ' so far'}: {points}{more}"
    if result.is_final:
        return result.summary if result.certified else f"{result.summary}, on SCIP's word"
    if result.objective is not None:
        return f"a solution of value {shown(result.objective)}, which is not proved optimal"
    has_bound = result.lower_bound is not None or result.upper_bound is not None
    bound = f"; {result.summary}" if has_bound else ""
    return f"no solution was found, nor is it proved that there is none{bound}"


def _gap(result: Result) -> str:
    return f"{gap_text(result.lower_bound, result.upper_bound)}; {result.summary}"


def _cause(stopped_by: str, run: Run) -> str:
    if stopped_by == "time limit":
        return f"the time limit of {run.supervisor.time_limit:g} s ran out"
    if stopped_by.endswith("limit"):
        return f"the {stopped_by} was reached"
    return "the bounds are within --gap" if stopped_by == "gap" else "by Ctrl-C or a signal"


def _proof(result: Result, run: Run) -> str:
    if run.given is None or not result.certified:
        return "none"
    if run.proof is None and not run.check:
        return "none was written; --check has one checked, and --proof PATH keeps it"
    checkers = "the lemma checker and VeriPB" if run.given.translation.mixed else "VeriPB"
    verdict = {True: f"accepted by {checkers}", False: "NOT ACCEPTED", None: "not checked"}[result.verified]
    if run.proof is None:
        return f"{verdict}, and not kept; --proof PATH keeps it"
    if is_stream(run.proof):
        return f"{verdict}, sent to {os.fspath(run.proof)}"
    has_translation = run.given.needs_saved_translation and result.solutions is None
    about = f", about {paths_beside(run.proof)[0]}" if has_translation else ""
    advice = "; 'certihs check' checks it" if result.verified is None else ""
    return f"{verdict}, in {os.fspath(run.proof)}{about}{advice}"
