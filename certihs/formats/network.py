"""The way back for a weighted CSP, as toulbar2's `.wcsp` or CFN."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from certihs._kernel import Formula, Network
from certihs.model.errors import quote
from certihs.model.result import Value, distance, simplest
from certihs.model.translation import Ladder, NamedRow, Violation, values_of, wrapped


class NetworkSource:
    """A value is its place in its domain, from 0. Variables without names are called by their numbers."""

    def __init__(self, formula: Formula, network: Network, unit: Fraction) -> None:
        self.formula, self.network, self.unit = formula, network, unit

    @cached_property
    def named(self) -> list[tuple[str, list[str]]]:
        return self.network.named()

    @cached_property
    def sizes(self) -> list[int]:
        return self.network.domains()

    @cached_property
    def names(self) -> dict[str, int]:
        names = [name for name, _ in self.named] or map(str, range(len(self.sizes)))
        return {name: variable for variable, name in enumerate(names)}

    def ladders(self) -> list[Ladder]:
        return list(map(Ladder._make, self.network.ladders()))

    def _values(self, solution: Mapping[str, Value]) -> list[int]:
        return list(map(int, values_of(self.names, solution)))

    def decode(self, assignment: bytes) -> dict[str, Value]:
        return dict(zip(self.names, self.network.decode(assignment), strict=True))

    def encode(self, solution: Mapping[str, Value]) -> bytes:
        return self.network.encode(self._values(solution))

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        for name, value, size in zip(self.names, values_of(self.names, solution), self.sizes, strict=True):
            if value.denominator != 1 or not 0 <= value < size:
                nearest = min(max(round(value), 0), size - 1)
                return Violation(f"the domain of variable {name}", distance(value, nearest))
        what, amount = self.network.evaluate(self._values(solution))
        if what is not None:
            return Violation(what, simplest(amount * abs(self.unit)))
        return simplest(amount * self.unit)

    def value_lines(self, solution: Mapping[str, Value]) -> Iterator[str]:
        return wrapped(map(str, solution.values()), len(solution) or 1)

    def read_values(self, lines: list[str]) -> Iterator[tuple[str, str]]:
        """One value for each variable, as toulbar2 writes it: by number, by name, or as `variable=name`."""
        words = " ".join(lines).split()
        if len(words) != len(self.sizes):
            raise ValueError(f"there are {len(words)} values for {len(self.sizes)} variables")
        for name, word in zip(self.names, words, strict=True):
            given, _, value = word.rpartition("=")
            if given and given not in self.names:
                raise ValueError(f"the model has no variable {quote(given)}")
            value_names = self.named[self.names[given or name]][1] if self.named else []
            yield given or name, str(value_names.index(value)) if value in value_names else value

    def terms_of(self, name: str) -> list[tuple[int, int]]:
        variables = self.network.variables_of(self.names[name])
        # Two values share one variable.
        return list(enumerate(variables, self.sizes[self.names[name]] - len(variables)))

    def rows(self) -> list[NamedRow]:
        """The cost functions, and the upper bound, which has no line, if their total can reach it."""
        names = dict(enumerate(self.network.function_names()))
        return [
            NamedRow.of(names.get(function, "") if line else "the upper bound", line, start, end)
            for function, (_, line, start, end) in enumerate(self.formula.statements())
        ]

    def unknown_names(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self.names]
