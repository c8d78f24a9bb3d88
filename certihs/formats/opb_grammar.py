"""The grammar of OPB as people write it, and of WBO."""

from __future__ import annotations

import re
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, v_args

from certihs._kernel import Fractions, ReadError
from certihs.formats.grammar import number, parse
from certihs.model.errors import quote
from certihs.model.result import Value, exact_text

_GRAMMAR = r"""
start: (objective | top | constraint | _END)*
objective: SENSE sum _END
top: SOFT [CONSTANT] _END
constraint: [LABEL] [WEIGHT] sum RELATION RIGHT
sum: (first later*)?
?first: later | product -> bare
?later: SIGN product -> signed
      | [SIGN] NUMBER _TIMES? product -> weighted
      | [SIGN] CONSTANT -> constant
product: LITERAL (_TIMES? LITERAL)*

SENSE.3: /(min|max)\s*:/i
SOFT.3: /soft\s*:/i
LABEL.2: /@[^\s;]+|[^\s;:<>=]+[ \t]*:/
WEIGHT: /\[\s*[-+]?\d+(\.\d+)?\s*\]/
RELATION: /[<>!=]=|[<>=≥≤≠]/
SIGN: /[-+]/
CONSTANT.2: /[-+]?\d+(\.\d+)?(?=\s*[-+;<>=!≥≤≠])/
NUMBER.1: /[-+]?\d+(\.\d+)?(?![\d.]|[eE][-+]?\d)/
RIGHT: /[-+]?\s*\d+(\.\d+)?(?=\s*;|[ \t\r]*(\n|$))/
LITERAL: /(~\s*)?[^-+\s\d.;:<>=!≥≤≠*~\[@][^+\s;:<>=!≥≤≠*~]*/
_TIMES: "*"
_END: ";"
%ignore /\s+/
"""
_MEANINGS = {
    "LITERAL": "a variable",
    "NUMBER": "a number",
    "RELATION": "a relation such as '>='",
    "RIGHT": "a number and then ';' or the line's end",
    "_END": "';'",
}
_RELATIONS = {"≥": ">=", "≤": "<=", "≠": "!=", "==": "="}
_COMMENT = re.compile(r"^[ \t]*\*.*|(?<=;)[ \t]*\*.*", re.MULTILINE)
# An objective ends with its line if a relation, a colon or the file's end comes before the next semicolon.
_OBJECTIVE = re.compile(r"\b(?:min|max|soft)\s*:[^;\n]*+([^;:<>=≥≤≠]*+;)?", re.IGNORECASE)

Product = tuple[tuple[str, bool], ...]
"""Names, each with whether it is positive. The empty product is 1."""
Sum = list[tuple[Value, Product]]


class Statement(NamedTuple):
    line: int
    kind: str
    """`min`, `max`, `soft`, or a relation."""
    terms: Sum
    right: Value | None = None
    name: str | None = None
    weight: Value | None = None

    def with_values_from(self, fractions: Fractions) -> Statement:
        """Lets `fractions` say what each decimal stands for."""

        def value(number: Value) -> Value:
            return number if number.denominator == 1 else fractions.value(str(exact_text(number)), self.line)

        terms = [(value(size), product) for size, product in self.terms]
        return self._replace(
            terms=terms, right=self.right and value(self.right), weight=self.weight and value(self.weight)
        )


def _signed(sign: Token | None, value: Value) -> Value:
    return -value if sign == "-" else value


def _factors(literals: list[Token], has_coefficient: bool) -> Product:
    for literal in literals:
        if "-" in literal and (len(literals) > 1 or not has_coefficient):
            raise ReadError(
                literal.line, f"{quote(literal)} could be a name or a difference; put spaces around '-'"
            )
    return tuple((literal.lstrip("~").strip(), literal[0] != "~") for literal in literals)


@v_args(inline=True)
class _Statements(Transformer[Token, Any]):
    def start(self, *statements: Statement) -> list[Statement]:
        return list(statements)

    def objective(self, sense: Token, terms: Sum) -> Statement:
        return Statement(sense.line or 0, sense[:3].lower(), terms)

    def top(self, keyword: Token, limit: Token | None) -> Statement:
        return Statement(keyword.line or 0, "soft", [], None if limit is None else number(limit))

    def constraint(
        self, label: Token | None, weight: Token | None, terms: Sum, relation: Token, right: Token
    ) -> Statement:
        name = None if label is None else label.strip("@: \t")
        cost = None if weight is None else number(weight, weight[1:-1])
        return Statement(
            relation.line or 0, _RELATIONS.get(relation, str(relation)), terms, number(right), name, cost
        )

    def sum(self, *terms: tuple[Value, Product]) -> Sum:
        return list(terms)

    def bare(self, literals: list[Token]) -> tuple[Value, Product]:
        return 1, _factors(literals, False)

    def signed(self, sign: Token, literals: list[Token]) -> tuple[Value, Product]:
        return _signed(sign, 1), _factors(literals, False)

    def weighted(self, sign: Token | None, size: Token, literals: list[Token]) -> tuple[Value, Product]:
        return _signed(sign, number(size)), _factors(literals, True)

    def constant(self, sign: Token | None, size: Token) -> tuple[Value, Product]:
        return _signed(sign, number(size)), ()

    def product(self, *literals: Token) -> list[Token]:
        return list(literals)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", transformer=_Statements())


def parse_statements(text: str, first_line: int) -> list[Statement]:
    text = _OBJECTIVE.sub(lambda found: found[0] if found[1] else f"{found[0]};", _COMMENT.sub("", text))
    parsed: list[Statement] = parse(_parser(), text, first_line, _MEANINGS)
    return parsed
