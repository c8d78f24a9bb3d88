"""PySAT's `CNF` and `WCNF` objects, as the text that PySAT would save."""

from __future__ import annotations

import operator
import sys
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from certihs.formats.text import Text
from certihs.model.errors import UsageError
from certihs.model.expression import exact
from certihs.model.result import exact_text


class Clauses(Protocol):
    """Stands for both classes in annotations, so that PySAT is imported only by those who use it."""

    nv: int


def is_pysat_formula(given: object) -> bool:
    module = sys.modules.get("pysat.formula")
    return module is not None and isinstance(given, module.CNF | module.WCNF)


def text_of(formula: Any) -> tuple[Text, str]:
    """The text and its format. A message's line is the number of the clause, soft ones first."""
    name, is_weighted = f"<{type(formula).__name__}>", hasattr(formula, "wght")
    if getattr(formula, "atmosts", None) or getattr(formula, "atms", None):
        raise UsageError(f"{name} has cardinality constraints; encode them as clauses, or build a Problem")
    if not is_weighted:
        lines = _lines([""] * len(formula.clauses), formula.clauses)
    elif len(formula.wght) != len(formula.soft):
        raise UsageError(f"{name} has {len(formula.wght)} weights for {len(formula.soft)} soft clauses")
    else:
        weights = [f"{exact_text(exact(weight))} " for weight in formula.wght]
        lines = _lines(weights + ["h "] * len(formula.hard), [*formula.soft, *formula.hard])
    # An empty text would be refused as a CNF.
    data = "".join(lines).encode() or (b"" if is_weighted else b"p cnf 0 0\n")
    return Text(name, data, True, False), "wcnf" if is_weighted else "cnf"


def _lines(openings: list[str], clauses: Sequence[Iterable[int]]) -> Iterable[str]:
    for opening, clause in zip(openings, clauses, strict=True):
        try:
            literals = list(map(operator.index, clause))
        except TypeError:
            literals = [0]
        if 0 in literals:
            raise UsageError(f"a clause is a list of integers other than 0, not {clause!r:.60}")
        yield f"{opening}{' '.join(map(str, [*literals, 0]))}\n"
