"""MPS, which the kernel reads."""

from __future__ import annotations

from certihs._kernel import Fractions, ReadError, read_mps
from certihs.formats.text import Text
from certihs.formats.writers import habits_of_mps
from certihs.model.linear import translate_linear
from certihs.model.translation import Translation

_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()


def read(text: Text, format: str, fractions: Fractions) -> Translation:
    try:
        model, notes, writer, has_sense = read_mps(text.data, fractions, text.activity)
    except ReadError:
        # A no-break space can be part of a name, so it is only tried as a blank.
        if _NO_BREAK_SPACE not in text.data:
            raise
        spaced = text.data.replace(_NO_BREAK_SPACE, b" ")
        model, notes, writer, has_sense = read_mps(spaced, fractions, text.activity)
    habits = habits_of_mps(writer, has_sense)
    if habits.loses_sense:
        notes.append("the file's writer records no sense, so it is minimised; add OBJSENSE MAX for a maximum")
    return translate_linear(model, notes, habits)
