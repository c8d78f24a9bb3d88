"""Reading toulbar2's `.wcsp`: domains, and cost functions given as tables."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate

from certihs._kernel import Network
from certihs.formats.text import Text
from certihs.formats.wcsp_encoding import Encoder, Function, Values
from certihs.model.errors import InputError, quote
from certihs.model.result import Value, distance
from certihs.model.translation import Translation, Violation, values_of, wrapped

VALUE_LIMIT = 10_000_000
_DIGIT_LIMIT = 4000
_COMMENT = re.compile(rb"^[ \t\r]*#.*", re.MULTILINE)


class _Words:
    """Lines are only counted for a message, from a word's position."""

    def __init__(self, text: Text) -> None:
        self.text, self.position = text, 0
        self._words = _COMMENT.sub(b"", text.data).split()

    def line_of(self, position: int) -> int:
        counts = (len(line.split()) for line in _COMMENT.sub(b"", self.text.data).split(b"\n"))
        return 1 + bisect_left(list(accumulate(counts)), min(position + 1, len(self._words)))

    def error(self, cause: str, position: int | None = None) -> InputError:
        """At the last word that was read, unless a `position` is given."""
        return self.text.error(self.line_of(self.position - 1 if position is None else position), cause)

    def word(self, meaning: str | None) -> bytes:
        """With no `meaning`, the end of the file is fine."""
        self.position += 1
        if self.position <= len(self._words):
            return self._words[self.position - 1]
        if meaning:
            raise self.error(f"expected {meaning}, but the file ends; it may be cut short")
        return b""

    def number(self, meaning: str, least: int | None = 0, below: int | None = None) -> int:
        word = self.word(meaning)
        if word.removeprefix(b"-").isdigit() and len(word) <= _DIGIT_LIMIT:
            value = int(word)
            if (least is None or value >= least) and (below is None or value < below):
                return value
        limits = f" from {least}{'' if below is None else f' to {below - 1}'}" if least is not None else ""
        raise self.error(f"expected {meaning}{limits}, found {quote(word.decode(errors='replace'))}")

    def table(self, count: int, sizes: list[int]) -> dict[Values, int]:
        """Takes a sound table in one piece, and any other word by word, to find the fault."""
        width, self.text.activity.share = len(sizes) + 1, self.position / len(self._words) / 2
        block = self._words[self.position : self.position + count * width]
        if sizes and len(block) == count * width and b"".join(block).isdigit() and max(map(len, block)) < 20:
            *columns, costs = (list(map(int, block[place::width])) for place in range(width))
            if all(max(column) < size for column, size in zip(columns, sizes, strict=True)):
                self.position += len(block)
                return dict(zip(zip(*columns, strict=True), costs, strict=True))
        return {
            tuple(self.number("a value", 0, size) for size in sizes): self.number("a cost")
            for _ in range(count)
        }


def read(text: Text, format: str) -> Translation:
    words = _Words(text)
    words.word("the problem's name")
    count = words.number("the number of variables")
    words.number("the largest domain size")
    function_count, top = words.number("the number of cost functions"), words.number("the upper bound")
    domains = [words.number("a domain size", 1) for _ in range(count)]
    if sum(domains) > VALUE_LIMIT:
        raise words.error(f"the domains have more than {VALUE_LIMIT} values in all")
    network, shared = Network(), list[tuple[Function, int]]()
    functions = [_function(words, domains, shared, network) for _ in range(function_count)]
    if words.word(None):
        raise words.error(f"there is more than the {function_count} cost functions that the header declares")
    encoder = Encoder(domains, top)
    for done, function in enumerate(functions):
        text.activity.share = (1 + done / function_count) / 2
        encoder.add(function)
    source = _NetworkSource(encoder, network, [function.position for function in functions], text)
    return Translation(encoder.finish(), source, ladders=tuple(encoder.ladders))


def _function(
    words: _Words, domains: list[int], shared: list[tuple[Function, int]], network: Network
) -> Function:
    """Reads one, and adds it to `network`.

    A negative arity offers the table for sharing, and a negative count of tuples names such a table.
    """
    position, arity = words.position, words.number("a cost function's arity", None)
    scope = tuple(words.number("a variable", 0, len(domains)) for _ in range(abs(arity)))
    if len(set(scope)) < len(scope):
        raise words.error("a variable comes twice in one scope", position)
    default = words.number("a default cost", -1)
    if default < 0:
        name = words.word("a cost function's name").decode(errors="replace")
        raise words.error(f"the global cost function {quote(name)} is not supported; only tables are")
    count = words.number("the number of tuples", -len(shared))
    if count < 0:
        original, table = shared[-count - 1]
        if [domains[each] for each in scope] != [domains[each] for each in original.scope]:
            raise words.error(f"shared table {-count} is over other domain sizes")
        network.add_function(scope, table)
        return Function(scope, original.default, original.costs, position)
    costs = words.table(count, [domains[each] for each in scope])
    function, table = Function(scope, default, costs, position), network.add_table(default, costs)
    network.add_function(scope, table)
    if arity < 0:
        shared.append((function, table))
    return function


class _NetworkSource:
    """The variables are named by their numbers, from 0."""

    def __init__(self, encoder: Encoder, network: Network, positions: list[int], text: Text) -> None:
        self.encoder, self.network, self.positions, self.text = encoder, network, positions, text
        self.names = list(map(str, range(len(encoder.values))))

    def _values(self, solution: Mapping[str, Value]) -> list[int]:
        return list(map(int, values_of(self.names, solution)))

    def decode(self, assignment: bytes) -> dict[str, Value]:
        return dict(zip(self.names, self.encoder.chosen(assignment), strict=True))

    def encode(self, solution: Mapping[str, Value]) -> bytes:
        return self.encoder.assignment(self._values(solution))

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        sizes, top = map(len, self.encoder.values), self.encoder.top
        for name, value, size in zip(self.names, values_of(self.names, solution), sizes, strict=True):
            if value.denominator != 1 or not 0 <= value < size:
                return Violation(
                    f"the domain of variable {name}", distance(value, min(max(round(value), 0), size - 1))
                )
        cost, forbidding = self.network.evaluate(self._values(solution), top)
        if forbidding is not None:
            line = _Words(self.text).line_of(self.positions[forbidding])
            return Violation(f"the cost function on line {line}", cost - top + 1)
        return cost if cost < top else Violation("the upper bound", cost - top + 1)

    def value_lines(self, solution: Mapping[str, Value]) -> Iterator[str]:
        return wrapped(map(str, solution.values()), len(solution) or 1)

    def read_values(self, lines: list[str]) -> Iterator[tuple[str, str]]:
        values = " ".join(lines).split()
        if len(values) != len(self.encoder.values):
            raise ValueError(f"there are {len(values)} values for {len(self.encoder.values)} variables")
        return ((str(variable), value) for variable, value in enumerate(values))

    def variables_of(self, name: str) -> list[int]:
        return sorted(set(map(abs, self.encoder.values[int(name)])))

    def unknown_names(self, names: Iterable[str]) -> list[str]:
        known = set(self.names)
        return [name for name in names if name not in known]
