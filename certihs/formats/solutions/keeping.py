"""The file that gets a run's best solution. It never gets worse, and never passes for a run that has none."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace

from certihs.formats.solutions import solution_text
from certihs.formats.solutions.record import SolutionFile
from certihs.formats.text import load
from certihs.model.errors import InputError, OutputError
from certihs.model.result import Result, Value, exact_text, shown
from certihs.model.rounded import DEFAULT_TOLERANCE
from certihs.model.tolerance import under
from certihs.model.translation import Translation, Violation
from certihs.system.files import Draft, Path
from certihs.system.outputs import head_of, is_occupied, put, set_aside

_OWN_FORM = re.compile(rb"(o [-\d./]++\r?\n)?(?:v [^\n]*+(?:\n|$))++")


def save_solution(path: Path, translation: Translation, result: Result) -> Result:
    """For a run that has ended. Returns its result with the notes."""
    notes = list(result.notes)
    try:
        SolutionOutput(path, translation, notes).finish(result)
    except OutputError as error:
        error.result = result
        raise
    return replace(result, notes=tuple(notes))


class SolutionOutput:
    """`notes` gets what the user should know."""

    def __init__(self, path: Path, translation: Translation, notes: list[str]) -> None:
        self.path, self.translation, self.notes = os.fspath(path), translation, notes
        self._is_written = False
        self._is_own = self._has_own_form()
        # Of an earlier output that solves this model too: its value, and whether it states that one.
        self._earlier_value: Value | None = None
        self._may_stand = False
        if self._is_own:
            self._judge_earlier()

    def offer(self, solution: Mapping[str, Value], objective: Value | None) -> None:
        """Precondition: it is the best of this run so far."""
        if not self._earlier_beats(objective):
            self._write(solution, objective)

    def finish(self, result: Result) -> None:
        if self._is_written:
            return
        # An earlier solution that contradicts a final answer, or that an oracle has not seen, cannot stand.
        stands = self._may_stand and not result.is_final and result.certified
        if stands and (result.solution is None or self._earlier_beats(result.objective)):
            value = "" if self._earlier_value is None else f", of value {shown(self._earlier_value)}"
            self.notes.append(f"{self.path} keeps an earlier solution{value}; this run found none as good")
        elif result.solution is not None:
            self._write(result.solution, result.objective)
        elif self._is_own or self._read():
            self.notes.append(set_aside(self.path, "an earlier solution"))

    def _write(self, solution: Mapping[str, Value], objective: Value | None) -> None:
        supersedes = self._is_written or (self._is_own and not self._earlier_beats(objective))
        is_foreign_solution = not supersedes and not self._is_own and self._read() is not None
        held = "an earlier solution" if self._is_own else "another file"
        with Draft(self.path) as draft:
            draft.write([solution_text(self.translation, solution, objective).encode()])
            notes = put(draft, supersedes, "another program's solution" if is_foreign_solution else held)
        advice = "; this path is written to, while --initial-solution and the --solution of 'audit' read one"
        self.notes += (note + advice * is_foreign_solution for note in notes)
        self._is_written = True

    def _earlier_beats(self, objective: Value | None) -> bool:
        if self._earlier_value is None or objective is None:
            return False
        return (objective - self._earlier_value) * self.translation.unit > 0

    def _has_own_form(self) -> bool:
        if not head_of(self.path).startswith((b"o ", b"v ")):
            return False
        try:
            form = _OWN_FORM.fullmatch(load(self.path).data)
        except InputError:
            return False
        return form is not None and (form[1] is not None or not self.translation.has_objective)

    def _judge_earlier(self) -> None:
        found = self._read()
        if found is None or found.values is None:
            return
        translation = self.translation
        value = translation.source.evaluate(found.values)
        if isinstance(value, Violation) and translation.may_tolerate:
            translation = under(translation, DEFAULT_TOLERANCE)
            value = translation.source.evaluate(found.values)
        if not isinstance(value, Violation):
            self._earlier_value = translation.reported(value)
            self._may_stand = found.objective == exact_text(self._earlier_value)

    def _read(self) -> SolutionFile | None:
        if not is_occupied(self.path):
            return None
        from certihs.formats.solutions.reading import read_solution

        try:
            return read_solution(self.path, self.translation)
        except InputError:
            return None
