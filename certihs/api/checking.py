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
from certihs.formats import format_named
from certihs.formats.text import load
from certihs.model.errors import OutputError, UsageError
from certihs.proof.checker import CORES_FILE, ELABORATED_FILE, Checker, Subject, Verdict
from certihs.proof.earlier import CORES_OPENING, is_concluded, is_elaborated, put_proof, require_room_beside
from certihs.proof.input import open_proof
from certihs.system.activity import Activity
from certihs.system.files import Draft, Path, blocks_of, is_stream, require_outputs, temporary_folder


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
    if (path := path_of(problem)) is not None and assume is None and elaborate is None:
        # Only the checker has to read the model.
        subject = Subject(load(path).as_model(format_named(format), rationalize))
        with temporary_folder() as folder, open_proof(proof) as opened:
            return Checker(os.fspath(checker) if checker else None, activity, folder).run(subject, opened)
    given = Input.of(problem, format, activity, rationalize=rationalize, assume=assume, tolerance=Fraction(0))
    if elaborate is not None and not is_stream(elaborate) and _needs_formula(given):
        require_outputs([path_of(problem), proof], [*paths_beside(elaborate)])
    return check_input(given, proof, checker, activity, elaborate)


def check_input(
    given: Input, proof: Path, checker: Path | None, activity: Activity, elaborate: Path | None = None
) -> Verdict:
    """The checker gets a private copy of what was read. Opened again, a path can give other bytes."""
    activity.begin("checking")
    with temporary_folder() as folder, open_proof(proof) as opened:
        program = Checker(os.fspath(checker) if checker else None, activity, folder, elaborate is not None)
        verdict = program.run(given.subject, opened)
        if elaborate is None:
            return verdict
        draft = os.path.join(folder, ELABORATED_FILE)
        _require_whole(draft, verdict)
        if not verdict.verified:
            return verdict
        notes = _save_elaborated(given.under(Fraction(verdict.tolerance)), verdict, draft, elaborate)
        return replace(verdict, notes=(*verdict.notes, *notes))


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
            require_room_beside(path, None)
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
