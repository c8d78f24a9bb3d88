"""A problem under a tolerance, which `docs/tolerance.md` defines."""

from __future__ import annotations

import copy
from dataclasses import replace
from fractions import Fraction

from certihs._kernel import ReadError
from certihs.model.errors import UsageError
from certihs.model.linear import LinearSource, translate_source
from certihs.model.result import under_text
from certihs.model.rounded import DEFAULT_TOLERANCE
from certihs.model.translation import Translation

TOO_LONG_NOTE = (
    f"an exact solution would run to thousands of digits, so this holds{under_text(DEFAULT_TOLERANCE)}; "
    "--tolerance 0 gives it exactly"
)


class TooLong(Exception):
    """A part of a model that `may_tolerate` has needed the default tolerance, so the whole does."""


def under(translation: Translation, tolerance: Fraction | None) -> Translation:
    """With None, the default if the model has rounded numbers, and otherwise 0 while that will do."""
    written = translation.as_written or translation
    source = written.source
    is_rounded = isinstance(source, LinearSource) and source.model.has_rounded_numbers()
    if tolerance is None and written.mixed and not is_rounded:
        return replace(written, may_tolerate=True, as_written=written)
    if tolerance is None:
        tolerance = DEFAULT_TOLERANCE if is_rounded else Fraction(0)
    if tolerance == translation.asked_tolerance:
        return translation
    if not tolerance:
        return written
    if not isinstance(source, LinearSource):
        return replace(written, tolerance=tolerance, as_written=written)
    widened = copy.copy(source)
    widened.solved = source.model.widened(tolerance)
    if written.mixed and not is_rounded:
        form = written.mixed._replace(model=widened.solved)
        return replace(written, form=form, source=widened, tolerance=tolerance, as_written=written)
    try:
        translation = translate_source(widened, written.notes)
    except ReadError as error:
        raise UsageError(error.args[1] + under_text(tolerance)) from None
    cause = f"the model has rounded numbers, so this holds{under_text(tolerance)}"
    notes = (*written.notes, f"{cause}; --tolerance 0 takes them exactly") if is_rounded else written.notes
    return replace(
        translation, notes=notes, tolerance=tolerance, as_written=written, list_ladders=written.list_ladders
    )
