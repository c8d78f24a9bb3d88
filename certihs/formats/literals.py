"""The way back for formats whose variables are those of the formula."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from certihs._kernel import Formula
from certihs.model.names import meant, spelled_names
from certihs.model.result import Value, distance
from certihs.model.translation import NamedRow, Violation, values_of, wrapped


class LiteralSource:
    """For linear OPB, where the formula is the model, with rows in the file's order."""

    row_kind = "constraint"

    def __init__(self, formula: Formula, sign: int) -> None:
        self.formula, self.sign = formula, sign

    @cached_property
    def variables(self) -> dict[str, int]:
        """The user's names and their variables, with x2 before x10."""
        return self.formula.variables()

    def decode(self, assignment: bytes) -> dict[str, Value]:
        return dict(zip(self.variables, map(assignment.__getitem__, self.variables.values()), strict=True))

    def encode(self, solution: Mapping[str, Value]) -> bytes:
        assignment = bytearray(self.formula.variable_count + 1)
        for variable, value in zip(self.variables.values(), values_of(self.variables, solution), strict=True):
            assignment[variable] = value == 1
        return bytes(assignment)

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        return outside_binary(solution) or self.evaluate_formula(self.encode(solution))

    def evaluate_formula(self, assignment: bytes) -> Value | Violation | None:
        if violation := self.formula.violation(assignment, self.row_kind):
            return Violation(*violation)
        objective = self.formula.objective
        return None if objective is None else self.sign * objective.value(assignment)

    def value_lines(self, solution: Mapping[str, Value]) -> Iterator[str]:
        values = zip(spelled_names(solution), solution.values(), strict=True)
        return wrapped(name if value else f"-{name}" for name, value in values)

    def read_values(self, lines: list[str]) -> Iterator[tuple[str, str]]:
        for word in " ".join(lines).split():
            yield (meant(word[1:]), "0") if word[0] in "-~" else (meant(word), "1")

    def terms_of(self, name: str) -> list[tuple[int, int]]:
        return [(1, self.variables[name])]

    def rows(self) -> list[NamedRow]:
        return [NamedRow.of(*statement) for statement in self.formula.statements()]

    def unknown_names(self, names: Iterable[str]) -> list[str]:
        """Other solvers list every `x` up to the header's count, used or not."""
        return [
            name
            for name in names
            if name not in self.variables and not (name[:1] == "x" and name[1:].isdigit())
        ]


def outside_binary(solution: Mapping[str, Value]) -> Violation | None:
    if not set(solution.values()) <= {0, 1}:
        name, value = next(entry for entry in solution.items() if entry[1] not in (0, 1))
        return Violation(f"the domain of {name}", min(distance(value, 0), distance(value, 1)))
    return None
