"""CPLEX's LP format, which the kernel reads."""

from __future__ import annotations

import re
import unicodedata

from certihs._kernel import Fractions, read_lp
from certihs.formats.text import Text
from certihs.formats.writers import habits_of_lp
from certihs.model.linear import translate_linear
from certihs.model.result import exact_text
from certihs.model.translation import Translation

_GLPK_CONSTANT = re.compile(rb"\n\\\* constant term = (-?[\d.]{1,40}(?:e[-+]\d\d)?) \*\\")


def read(text: Text, format: str, fractions: Fractions) -> Translation:
    data = text.data if text.data.isascii() else _with_ascii_syntax(text.decoded())
    model, notes, writer, bounds_order = read_lp(data, fractions, text.activity)
    habits = habits_of_lp(writer)._replace(bounds_order=bounds_order)
    if writer == "GLPK" and (comment := _GLPK_CONSTANT.search(data)):
        line = data.count(b"\n", 0, comment.end()) + 1
        constant = fractions.value(comment[1].decode(), line)
        habits = habits._replace(dropped_constant=constant)
        notes.append(
            f"line {line}: the objective's constant {exact_text(constant)} is only a comment, and is left out"
        )
    return translate_linear(model, notes, habits)


def _with_ascii_syntax(content: str) -> bytes:
    """Only names keep other characters. Blanks and digits of any script become ASCII ones."""

    def in_ascii(number: re.Match[str]) -> str:
        return "".join(str(unicodedata.decimal(character, character)) for character in number[0])

    content = re.sub(r"[^\S\n ]", " ", content)
    if re.search(r"(?![0-9])\d", content):
        content = re.sub(r"(?<![^\s+\-<>=:])[\d.]++", in_ascii, content)
    return content.encode()
