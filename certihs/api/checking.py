"""Checking a proof against a problem."""

from __future__ import annotations

import os
import re
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from certihs.api.reading import Assumed, Given, Input, path_of
from certihs.api.saving import draft_translation, paths_beside, translation_note
from certihs.model.errors import OutputError, UsageError
from certihs.model.result import Value, simplest, summary
from certihs.model.translation import Translation
from certihs.proof.checker import Checker, Conclusion, Verdict
from certihs.proof.earlier import CORES_OPENING, is_concluded, is_elaborated, put_proof, require_room_beside
from certihs.proof.header import named_tolerance, with_tolerance
from certihs.proof.input import plain_proof
from certihs.system.activity import Activity
from certihs.system.files import (
    Draft,
    Path,
    blocks_of,
    is_stream,
    require_outputs,
    temporary_folder,
    write_whole,
)

CORES_FILE = "cores.opb"


def check(
    problem: Given,
    proof: Path,
    checker: Path | None = None,
    format: str | None = None,
    *,
    rationalize: bool = False,
    assume: Assumed = None,
    elaborate: Path | None = None,
) -> Verdict:
    """Runs VeriPB on a proof, which may be compressed, a pipe, or `-`. `checker` is a binary that must agree.

    Where VeriPB cannot read the problem's file, it gets a fresh translation, never a saved one.
    The proof names its tolerance. A mixed model's goes through the lemma checker first. `assume` is what
    `solve` was given. If the proof is accepted, `elaborate` gets it in VeriPB's kernel format.
    """
    return read_and_check(problem, proof, checker, format, rationalize, Activity(), assume, elaborate)


def read_and_check(
    problem: Given,
    proof: Path,
    checker: Path | None,
    format: str | None,
    rationalize: bool,
    activity: Activity,
    assume: Assumed = None,
    elaborate: Path | None = None,
) -> Verdict:
    if os.fspath(proof) == "-" == path_of(problem):
        raise UsageError("the problem and the proof cannot both come from standard input")
    require_outputs([path_of(problem), proof], [elaborate])
    given = Input.of(problem, format, activity, rationalize=rationalize, assume=assume, tolerance=Fraction(0))
    if elaborate is not None and not is_stream(elaborate) and _needs_formula(given):
        require_outputs([path_of(problem), proof], [*paths_beside(elaborate)])
    return check_input(given, proof, checker, activity, elaborate)


def check_input(
    given: Input, proof: Path, checker: Path | None, activity: Activity, elaborate: Path | None = None
) -> Verdict:
    """The checker gets a private copy of what was read. Opened again, a path can give other bytes."""
    activity.begin("checking")
    with temporary_folder() as folder:
        draft = None if elaborate is None else os.path.join(folder, "elaborated")
        program = Checker(os.fspath(checker) if checker else None, activity, draft)
        with plain_proof(proof, folder) as plain:
            given = given.under(named_tolerance(plain, os.fspath(proof)))
            translation = given.translation
            if elaborate is not None and not is_stream(elaborate) and _needs_formula(given):
                require_room_beside(elaborate, None if translation.mixed else translation.formula.to_opb())
            verdict = (_check_mixed if translation.mixed else _check_formula)(given, plain, folder, program)
        verdict = replace(verdict, tolerance=simplest(translation.tolerance))
        if verdict.verified:
            verdict = replace(verdict, line=with_tolerance(verdict.line, verdict.tolerance))
        if elaborate is None or draft is None:
            return verdict
        _require_whole(draft, verdict)
        if not verdict.verified:
            return verdict
        return replace(verdict, notes=(*verdict.notes, *_save_elaborated(given, verdict, draft, elaborate)))


def _require_whole(elaborated: str, verdict: Verdict) -> None:
    """A full temporary folder is no reason to reject a proof, nor to save a part of one."""
    failed = re.search(
        r"(No space left on device|File too large|Disk quota exceeded) \(os error \d+\)", verdict.line
    )
    if failed or (verdict.verified and not is_concluded(elaborated)):
        raise OutputError(
            f"{elaborated}: cannot write: {failed[1] if failed else 'the checker left it unfinished'}"
        )


def _needs_formula(given: Input) -> bool:
    return given.needs_saved_translation or given.translation.mixed is not None


def _save_elaborated(given: Input, verdict: Verdict, source: str, path: Path) -> list[str]:
    """With its formula beside it, unless it is about the user's own file. Returns the notes."""
    notes, beside = [], []
    with ExitStack() as stack:
        if _needs_formula(given) and is_stream(path):
            notes = ["the elaborated proof is not about the file itself; only a plain PATH gets its formula"]
        elif given.translation.mixed:
            formula, cores = paths_beside(path)[0], os.path.join(os.path.dirname(source), CORES_FILE)
            beside = [stack.enter_context(Draft(formula)).write(chain([CORES_OPENING], blocks_of(cores)))]
            notes = [
                f"the elaborated proof is about the cores saved as {formula}, which rest on the lemma checker"
            ]
        elif given.needs_saved_translation:
            beside, notes = draft_translation(given.translation, path, stack), [translation_note(path)]
        proof = stack.enter_context(Draft(path)).write(blocks_of(source))
        is_final = verdict.status in ("optimal", "infeasible", "unbounded") or (
            verdict.status == "satisfiable" and not given.translation.has_objective
        )
        # A solver's own proof is not an earlier output of this kind.
        return [*notes, *put_proof(proof, beside, is_final and is_elaborated(path))]


def _check_formula(given: Input, proof: str, folder: str, checker: Checker) -> Verdict:
    translation = given.translation
    if given.text is not None and translation.native is not None:
        format, content = translation.native, given.text.data
    else:
        format, content = "opb", translation.formula.to_opb(labelled=True)
    formula = os.path.join(folder, f"formula.{format}")
    write_whole(formula, content)
    verdict = checker.run(formula, format, proof)
    if not verdict.verified:
        # The proof may be about the model that `rationalize` gives.
        return replace(verdict, notes=translation.notes_with_hint)
    return _in_users_terms(verdict, translation)


def _check_mixed(given: Input, proof: str, folder: str, checker: Checker) -> Verdict:
    from certihs.proof.mixed import check_mixed

    translation = given.translation
    assert translation.mixed
    cores = os.path.join(folder, CORES_FILE)
    verdict, conclusion = check_mixed(translation.mixed.model, proof, cores, checker)
    if not verdict.verified:
        return replace(verdict, notes=translation.notes_with_hint)
    conclusion = conclusion._replace(tolerance=translation.tolerance)
    status, lower, upper = conclusion.status(translation.has_objective), None, None
    if translation.has_objective:
        lower, upper = translation.user_bounds(
            None if isinstance(conclusion.lower, float) else conclusion.lower, conclusion.upper
        )
    notes = _notes(translation, status, lower, upper, has_bound=(lower, upper) != (None, None))
    line = conclusion.line(translation.has_objective)
    return replace(verdict, line=line, status=status, lower_bound=lower, upper_bound=upper, notes=notes)


def _in_users_terms(verdict: Verdict, translation: Translation) -> Verdict:
    """VeriPB speaks of the formula, which always minimises, and in whole units."""
    conclusion, objective = Conclusion.of(verdict.line), translation.formula.objective
    lower, upper = translation.user_bounds(conclusion.lower, conclusion.upper)
    least = None if objective is None else objective.constant
    has_bound = conclusion.lower is not None and least is not None and conclusion.lower > least
    notes = _notes(translation, conclusion.status, lower, upper, has_bound)
    return replace(verdict, status=conclusion.status, lower_bound=lower, upper_bound=upper, notes=notes)


def _notes(
    translation: Translation, status: str, lower: Value | None, upper: Value | None, has_bound: bool
) -> tuple[str, ...]:
    notes = list(translation.notes_with_hint if status == "infeasible" else translation.notes)
    if status == "unknown" and not has_bound:
        notes.append("the proof is accepted, but it states nothing: no solution, and no bound that needs one")
    elif translation.unit != 1:
        value = upper if translation.unit > 0 else lower
        notes.append(f"in the model's own sense and scale, {summary(status, value, lower, upper)}")
    return tuple(notes)
