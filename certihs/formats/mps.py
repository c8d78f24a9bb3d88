"""MPS, which the kernel reads."""

from __future__ import annotations

from certihs._kernel import read_mps
from certihs.formats.text import Text
from certihs.model.linear import translate_linear
from certihs.model.translation import Translation


def read(text: Text, format: str) -> Translation:
    return translate_linear(*read_mps(text.data, text.activity))
