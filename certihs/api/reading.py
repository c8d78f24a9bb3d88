"""Reading a problem, and writing its translation."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Protocol

from certihs import formats
from certihs.api.saving import variable_map
from certihs.formats.pysat_objects import Clauses, is_pysat_formula, text_of
from certihs.formats.text import Text, load
from certihs.model.errors import InputError, UsageError
from certihs.model.expression import Number, exact
from certihs.model.problem import Problem
from certihs.model.rounded import tolerance_of
from certihs.model.tolerance import under
from certihs.model.translation import Translation
from certihs.proof.checker import Subject
from certihs.proof.earlier import put_formula
from certihs.system.activity import Activity
from certihs.system.files import Draft, Path, require_outputs


class LibraryModel(Protocol):
    """Of PuLP, Pyomo, highspy or PySCIPOpt. They have nothing in common."""


Given = Path | Problem | Clauses | LibraryModel
"""A problem in any of the forms that the API takes."""
Assumed = Mapping[str, Number] | None


@dataclass(frozen=True)
class Input:
    """A problem, and its text unless that has been changed."""

    problem: Problem
    translation: Translation
    subject: Subject
    text: Text | None = None
    format: str | None = None

    @classmethod
    def of(
        cls,
        given: Given,
        format: str | None = None,
        activity: Activity | None = None,
        rationalize: bool = False,
        assume: Assumed = None,
        tolerance: Fraction | None = None,
    ) -> Input:
        """A `tolerance` of None is the model's default."""
        written = cls._as_given(given, format, activity or Activity(), rationalize)
        if assume is not None and assume != {}:
            written = written._assuming(assume)
        return written.under(tolerance)

    def _assuming(self, values: Mapping[str, Number]) -> Input:
        assumed = self._of_problem(self.problem.assuming(values))
        if self.text is None:
            return assumed
        fixed = [(name, exact(value)) for name, value in values.items()]
        return replace(assumed, subject=self.subject._replace(assumed=fixed))

    def under(self, tolerance: Fraction | None) -> Input:
        translation = under(self.translation, tolerance)
        if translation is self.translation:
            return self
        return replace(self, problem=Problem.of(translation), translation=translation)

    @classmethod
    def _of_problem(cls, problem: Problem) -> Input:
        return cls(problem, problem.translate(), Subject.of(problem.translate()))

    @classmethod
    def _as_given(cls, given: Given, format: str | None, activity: Activity, rationalize: bool) -> Input:
        if isinstance(given, Problem):
            if rationalize:
                raise UsageError(
                    "'rationalize' acts while a file is read; give it to 'read', or build with Fraction"
                )
            return cls._of_problem(given)
        if isinstance(given, str | os.PathLike):
            text = load(given)
        elif is_pysat_formula(given):
            text, format = text_of(given)
        else:
            return cls._of_problem(_taken_over(given, rationalize))
        translation = formats.translate(text.as_model(formats.format_named(format), rationalize), activity)
        assert translation.file is not None
        return cls(
            Problem.of(translation), translation, Subject.of(translation), text, translation.file.format
        )

    @property
    def needs_saved_translation(self) -> bool:
        """Whether a proof gets the translation beside it. Scripts rely on that for a file with labels too."""
        if self.translation.mixed:
            return False
        is_plain_file = self.text is not None and self.text.is_plain_file
        return not self.translation.is_native or not is_plain_file or self.translation.formula.has_labels


def _taken_over(given: object, rationalize: bool) -> Problem:
    from certihs.libraries import is_library_model, take_over

    if not is_library_model(given):
        kinds = "a path, a Problem or a PySAT formula, or a model of PuLP, Pyomo, highspy or PySCIPOpt"
        raise UsageError(f"expected {kinds}, not {type(given).__name__}")
    return take_over(given, rationalize).problem


def path_of(given: object) -> Path | None:
    return given if isinstance(given, str | os.PathLike) else None


def read(path: Path, format: str | None = None, *, rationalize: bool = False) -> Problem:
    """Reads a file, perhaps compressed, or `-` for standard input. Raises `InputError` for bad input."""
    return Input.of(path, format, rationalize=rationalize, tolerance=Fraction(0)).problem


def convert(
    problem: Given,
    output: Path,
    format: str | None = None,
    *,
    rationalize: bool = False,
    tolerance: Number | str | None = None,
    map: Path | None = None,
) -> None:
    """Writes the translation to standard OPB, and to `map` how its variables make up the user's.

    The same problem always gives the same bytes. Another file at either path is kept as `PATH.bak`.
    """
    write_translation(problem, output, format, rationalize, tolerance_of(tolerance), map)


def write_translation(
    problem: Given,
    output: Path,
    format: str | None,
    rationalize: bool,
    tolerance: Fraction | None,
    map: Path | None,
) -> list[str]:
    """Returns the notes."""
    require_outputs([path_of(problem)], [output, map])
    translation = Input.of(problem, format, rationalize=rationalize, tolerance=tolerance).translation
    if translation.mixed and (path := path_of(problem)) is not None:
        raise InputError(os.fspath(path), translation.mixed.line, translation.mixed.refusal)
    if translation.objective_count > 1:
        raise UsageError("the model has several objectives, and a translation has room for one")
    with ExitStack() as stack:
        drafts = [stack.enter_context(Draft(output)).write([translation.formula.to_opb()])]
        if map is not None:
            drafts.append(stack.enter_context(Draft(map)).write([variable_map(translation)]))
        return [*translation.notes, *put_formula(drafts, map)]
