"""The grammar of CPLEX's LP format. Keywords at the starts of lines split it into sections first."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, v_args

from certihs._kernel import ReadError
from certihs.formats.grammar import number, parse
from certihs.model.errors import quote
from certihs.model.result import Value

_GRAMMAR = r"""
objective: [LABEL] [sum]
rows: row*
row: [LABEL] [sum] RELATION RIGHT
   | [LABEL] LEFT sum RELATION RIGHT -> ranged
sum: first later*
?first: later | NAME -> bare | NUMBER _TIMES? [NAME] -> unsigned
later: signs NUMBER _TIMES? [NAME] | signs NAME -> signed | RUN -> run
signs: SIGN+
bounds: bound*
bound: NAME FREE -> free
     | NAME RELATION BOUND -> one_side
     | BOUND RELATION NAME [RELATION BOUND] -> two_sides
names: NAME*

_DIGITS: /(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?/
_INFINITY: /inf(inity)?(?![^\s<>=])/i
LABEL.3: /[^\s:<>=]+[ \t]*:/
LEFT.2: /([-+]\s*)?/ (_DIGITS | _INFINITY) /\s*(<=|=<|>=|=>|<|>)(?=[^<>=:\n]*[<>=])(?![<>=])/
RIGHT: /([-+]\s*)?/ (_DIGITS | _INFINITY) /(?=[ \t\r]*(\n|$)|\s+[^\s:<>=]+[ \t]*:)/
BOUND.2: /([-+]\s*)?/ (_DIGITS | _INFINITY)
// A line's worth of terms as solvers write them. It says nothing new, but one token is faster than many.
RUN.1: (/[-+] / (_DIGITS " ")? NAME /(?!\S) */)+
NUMBER: _DIGITS
FREE: /free/i
NAME: /[^-+*^\s\d.:<>=\[\]][^-+*^\s:<>=]*/
RELATION: /<=|=<|>=|=>|==|[<>=]/
SIGN: /[-+]/
_TIMES: "*"
%ignore /\s+/
"""
_MEANINGS = {
    "NAME": "a variable",
    "NUMBER": "a number",
    "BOUND": "a number",
    "RIGHT": "a number that ends the line",
    "SIGN": "a sign",
    "RELATION": "a relation such as '<='",
    "FREE": "'free'",
}
_SECTIONS = {
    "min": r"min(?:imi[sz]e|imum)?",
    "max": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints|user\s+cuts",
    "bounds": r"bounds?",
    "binary": r"bin(?:ary|aries)?",
    "general": r"gen(?:erals?)?(?!\s+constraints)|integers?",
    "semi": r"semi-continuous|semis?",
    "unsupported": r"sos[12]?|general\s+constraints|pwl(?:obj)?",
    "end": r"end",
}
# A keyword followed by a colon, a relation or the word `free` is a name.
_KEYWORD = re.compile(
    r"^[ \t]*(?:"
    + "|".join(f"(?P<{name}>{pattern})" for name, pattern in _SECTIONS.items())
    + r")(?:[ \t]*:(?=[ \t\r]*$)|(?!\S)(?![ \t]*(?:[:<>=]|free\b)))",
    re.IGNORECASE | re.MULTILINE,
)
_COMMENT = re.compile(r"\\\*(?:[^\\]|(?<!\*)\\)*?\*\\|\\.*")
_TERM = re.compile(r"([-+]) (?:([\d.]\S*) )?(\S+)")
_NONLINEAR = re.compile(r"(?<![^\s+\-:])\[|\^|->")

Bound = Value | float
"""A float is infinite."""
Sum = list[tuple[Value, Token | None]]


class Row(NamedTuple):
    name: str | None
    terms: Sum
    lower: Bound
    upper: Bound


def _bound(token: Token, text: str | None = None) -> Bound:
    text = token if text is None else text
    return math.copysign(math.inf, -("-" in text) or 1) if "inf" in text.lower() else number(token, text)


def _ends(relation: str, value: Bound, is_mirrored: bool = False) -> tuple[Bound | None, Bound | None]:
    """The lower and upper end that `x relation value` gives, or with `is_mirrored`, `value relation x`."""
    ends = (None if "<" in relation else value, None if ">" in relation else value)
    return (ends[1], ends[0]) if is_mirrored else ends


def _row(label: Token | None, terms: Sum | None, *sides: tuple[Bound | None, Bound | None]) -> Row:
    lower = max((side[0] for side in sides if side[0] is not None), default=-math.inf)
    upper = min((side[1] for side in sides if side[1] is not None), default=math.inf)
    return Row(None if label is None else label.rstrip(": \t"), terms or [], lower, upper)


@v_args(inline=True)
class _Sections(Transformer[Token, Any]):
    def listed(self, *items: Any) -> list[Any]:
        return list(items)

    rows = bounds = names = listed

    def sum(self, *parts: Sum) -> Sum:
        return [term for part in parts for term in part]

    def objective(self, label: Token | None, terms: Sum | None) -> Sum:
        return terms or []

    def row(self, label: Token | None, terms: Sum | None, relation: Token, right: Token) -> Row:
        return _row(label, terms, _ends(relation, _bound(right)))

    def ranged(self, label: Token | None, left: Token, terms: Sum, relation: Token, right: Token) -> Row:
        value = left.rstrip("<>=")
        return _row(
            label, terms, _ends(left[len(value) :], _bound(left, value), True), _ends(relation, _bound(right))
        )

    def signs(self, *signs: Token) -> int:
        return -1 if signs.count(Token("SIGN", "-")) % 2 else 1

    def bare(self, name: Token) -> Sum:
        return [(1, name)]

    def signed(self, sign: int, name: Token) -> Sum:
        return [(sign, name)]

    def unsigned(self, size: Token, name: Token | None) -> Sum:
        return [(number(size), name)]

    def later(self, sign: int, size: Token, name: Token | None) -> Sum:
        return [(sign * number(size), name)]

    def run(self, terms: Token) -> Sum:
        return [
            (
                (number(terms, size) if size else 1) * (-1 if sign == "-" else 1),
                Token("NAME", name, line=terms.line),
            )
            for sign, size, name in _TERM.findall(terms)
        ]

    def free(self, name: Token, _: Token) -> list[tuple[Token, Bound | None, Bound | None]]:
        return [(name, -math.inf, math.inf)]

    def one_side(
        self, name: Token, relation: Token, value: Token
    ) -> list[tuple[Token, Bound | None, Bound | None]]:
        return [(name, *_ends(relation, _bound(value)))]

    def two_sides(
        self, first: Token, relation: Token, name: Token, second: Token | None, last: Token | None
    ) -> list[tuple[Token, Bound | None, Bound | None]]:
        more = self.one_side(name, second, last) if second and last else []
        return [(name, *_ends(relation, _bound(first), True)), *more]


@cache
def _parser() -> Lark:
    return Lark(
        _GRAMMAR, parser="lalr", start=["objective", "rows", "bounds", "names"], transformer=_Sections()
    )


def _without_comments(text: str) -> str:
    """No block can close past the line of the last closing mark, so none is looked for there."""
    end = text.find("\n", text.rfind("*\\") + 1) + 1 or len(text)
    blocks = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text[:end])
    return blocks + re.sub(r"\\.*", "", text[end:])


def sections(text: str) -> Iterator[tuple[str, Any]]:
    """Each section's kind and parsed content."""
    text = _without_comments(text)
    keywords = list(_KEYWORD.finditer(text))
    # Only the first keyword can be a sense; later on, such a word is a variable.
    keywords[1:] = [keyword for keyword in keywords[1:] if keyword.lastgroup not in ("min", "max")]
    if stray := text[: keywords[0].start() if keywords else None].strip():
        line = text.count("\n", 0, text.index(stray)) + 1
        raise ReadError(line, f"expected Minimize or Maximize, found {quote(stray.partition(chr(10))[0])}")
    for keyword, following in zip(keywords, [*keywords[1:], None], strict=False):
        kind, line = str(keyword.lastgroup), text.count("\n", 0, keyword.end()) + 1
        body = text[keyword.end() : following.start() if following else None]
        if kind == "end":
            if rest := text[keyword.end() :].strip():
                raise ReadError(line, f"there is more after End: {quote(rest.partition(chr(10))[0])}")
            return
        if kind in ("unsupported", "semi") and body.strip():
            raise ReadError(line, f"the section {quote(keyword[0].strip())} is not supported")
        if found := _NONLINEAR.search(body):
            what = "indicator constraints" if found[0] == "->" else "quadratic terms"
            raise ReadError(line + body.count("\n", 0, found.start()), f"{what} are not supported")
        start = {"min": "objective", "max": "objective", "rows": "rows", "bounds": "bounds"}.get(
            kind, "names"
        )
        yield kind, parse(_parser(), body, line, _MEANINGS, start)
    raise ReadError(text.rstrip().count("\n") + 1, "there is no End; the file may be cut short")
