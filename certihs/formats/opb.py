"""OPB and WBO. The kernel reads plain lines, and the grammar takes over at the first other one."""

from __future__ import annotations

from fractions import Fraction

from certihs._kernel import Builder
from certihs.formats.literals import LiteralSource
from certihs.formats.text import Text
from certihs.model.translation import Translation


def read(text: Text, format: str) -> Translation:
    builder = Builder()
    offset, lines, maximises, is_unusual = builder.read_opb(text.data, text.activity)
    if offset < len(text.data):
        from certihs.formats.opb_general import Translator
        from certihs.formats.opb_grammar import statements

        return Translator(builder, statements(text.decoded(offset), lines + 1), maximises).translate()
    formula, sign = builder.finish(), -1 if maximises else 1
    if not formula.constraint_count and formula.objective is None and b"#variable" not in text.data:
        raise text.error(None, "there is neither an objective nor a constraint")
    native = "opb" if text.is_verbatim and not is_unusual else None
    return Translation(formula, LiteralSource(formula, sign), Fraction(sign), native)
