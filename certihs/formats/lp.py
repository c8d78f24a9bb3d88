"""What the sections of an LP file mean."""

from __future__ import annotations

import math
from dataclasses import dataclass

from lark import Token

from certihs._kernel import LinearModel
from certihs.formats.lp_grammar import Bound, Row, Sum, sections
from certihs.formats.text import Text
from certihs.model.linear import translate_linear
from certihs.model.result import Value
from certihs.model.translation import Translation

# Bounds from here on are infinite, as they are to the solvers that write these files.
_INFINITE = 10**20


@dataclass
class _Column:
    index: int
    line: int
    lower: Bound = 0
    upper: Bound = math.inf
    is_integer: bool = False
    is_binary: bool = False


class _Columns(dict[str, _Column]):
    def of(self, name: Token) -> _Column:
        if name.value not in self:
            self[name.value] = _Column(len(self), name.line or 0)
        return self[name.value]

    def split(self, terms: Sum) -> tuple[list[tuple[Value, int]], Value]:
        """The terms over columns, and the constant."""
        indexed = [(size, self.of(name).index) for size, name in terms if name is not None]
        return indexed, sum(size for size, name in terms if name is None)


def _ends(lower: Bound, upper: Bound) -> tuple[Value | None, Value | None]:
    if lower == math.inf or upper == -math.inf:
        return 1, 0
    return None if isinstance(lower, float) else lower, None if isinstance(upper, float) else upper


def read(text: Text, format: str) -> Translation:
    columns, objective = _Columns(), None
    rows: list[tuple[Row, list[tuple[Value, int]], Value]] = []
    for kind, content in sections(text.decoded()):
        if kind in ("min", "max"):
            objective = (*columns.split(content), kind == "max")
        elif kind == "rows":
            rows += [(row, *columns.split(row.terms)) for row in content]
        elif kind == "bounds":
            for name, lower, upper in (side for bound in content for side in bound):
                column = columns.of(name)
                column.lower = column.lower if lower is None else -math.inf if lower <= -_INFINITE else lower
                column.upper = column.upper if upper is None else math.inf if upper >= _INFINITE else upper
        else:
            for column in map(columns.of, content):
                column.is_integer, column.is_binary = True, column.is_binary or kind == "binary"
    model = LinearModel()
    for name, column in columns.items():
        ends = (
            (max(column.lower, 0), min(column.upper, 1)) if column.is_binary else (column.lower, column.upper)
        )
        model.add_column(name, *_ends(*ends), column.is_integer, column.line)
    for number, (row, terms, constant) in enumerate(rows, 1):
        lower, upper = (None if end is None else end - constant for end in _ends(row.lower, row.upper))
        model.add_row(row.name or f"R{number}", terms, lower, upper)
    if objective is not None:
        model.set_objective(*objective)
    return translate_linear(model)
