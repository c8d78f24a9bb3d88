"""Telling the user of decimals that look like rounded fractions."""

from __future__ import annotations

from dataclasses import replace

from certihs._kernel import Fractions
from certihs.model.translation import Translation


def with_rounding_notes(translation: Translation, fractions: Fractions) -> Translation:
    """A note for each decimal that was replaced, or else a hint that they can be."""
    return replace(
        translation, notes=(*translation.notes, *fractions.notes()), rounding_hint=fractions.hint()
    )
