"""The way back for linear programs, however they came in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

from certihs._kernel import LinearModel, Point, ReadError
from certihs.model.names import pair_lines, read_pairs
from certihs.model.result import Value
from certihs.model.translation import Mixed, NamedRow, Translation, Violation, values_of

_Item = TypeVar("_Item")


class Habits(NamedTuple):
    """How a file may differ from the model that its writer had, which a solution may be about."""

    may_be_negated: bool = False
    """Whether the writer is one that turns a maximum into the minimum of its negation."""
    dropped_constant: Value = 0
    bounds_order: Sequence[int] = ()
    """An LP file has no order of columns, but most writers keep theirs in its Bounds section."""
    reorders_columns: bool = False
    """Whether the writer's order is known not to be that in which the columns first come."""
    writer: str = ""
    """The program that is known to have written the file."""
    loses_sense: bool = False
    """Whether the file has no sense, and its writer leaves a maximum's objective as it stands."""
    significant_digits: int | None = None
    """The fewest to which the writer rounds a number."""
    decimals: int | None = None
    """The fewest places after the point to which the writer rounds a number."""


class LinearSource:
    def __init__(self, model: LinearModel, habits: Habits | None) -> None:
        """`habits` is None for a model that was never in a file."""
        self.model, self.habits = model, habits
        self.solved = model
        """What is translated. Under a tolerance it is the widened model, and `model` stays as written."""

    @cached_property
    def names(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self._listed_names)}

    @cached_property
    def _listed_names(self) -> list[str]:
        return self.model.names()

    @cached_property
    def helpers(self) -> dict[str, int]:
        """The columns that general constraints have added. The user sees none of them."""
        return {self._listed_names[helper]: helper for helper in self.model.helpers()}

    @cached_property
    def own_names(self) -> list[str]:
        return [name for name in self.names if name not in self.helpers]

    @property
    def constant(self) -> Value:
        """The objective's."""
        return self.model.objective_at([0] * len(self.names)) or 0

    @cached_property
    def idle_rows(self) -> set[int]:
        """A file's rows without a side, such as the objective's in MPS. Other solvers drop them."""
        return set() if self.habits is None else set(self.model.free_rows())

    def named(self, values: Sequence[Value]) -> dict[str, Value]:
        return self.by_name(values)

    def named_point(self, point: Point) -> dict[str, Value]:
        """The point may have further columns."""
        return self.named(point.values()[: len(self._listed_names)])

    def by_name(self, values: Sequence[_Item]) -> dict[str, _Item]:
        named = dict(zip(self._listed_names, values, strict=True))
        for helper in self.helpers:
            del named[helper]
        return named

    def with_helpers(self, solution: Mapping[str, Value]) -> Mapping[str, Value]:
        """With the values for them that fit best, unless it has them."""
        if all(helper in solution for helper in self.helpers):
            return solution
        values = self.model.with_helpers_set(values_of(self._listed_names, solution))
        return {**solution, **{name: values[helper] for name, helper in self.helpers.items()}}

    def decode(self, assignment: bytes) -> dict[str, Value]:
        return self.named(self.solved.decode(assignment))

    def encode(self, solution: Mapping[str, Value]) -> bytes:
        return self.solved.encode(values_of(self.names, self.with_helpers(solution)))

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        what, amount = self.solved.evaluate(values_of(self._listed_names, self.with_helpers(solution)))
        return amount if what is None else Violation(what, amount or 0)

    def value_lines(self, solution: Mapping[str, Value]) -> Iterator[str]:
        return pair_lines(solution)

    def read_values(self, lines: list[str]) -> Iterator[tuple[str, str]]:
        return read_pairs(lines)

    def terms_of(self, name: str) -> list[tuple[int, int]]:
        digits = self.solved.variables_of(self.names[name])
        return [(1 << place, variable) for place, variable in enumerate(digits)]

    def rows(self) -> list[NamedRow]:
        written = self.model.as_written()
        places = enumerate(zip(written.row_names(), written.row_lines(), strict=True))
        rows = {row: NamedRow.of(name, line, row, row + 1) for row, (name, line) in places}
        for start, end, is_definition in written.general_rows():
            parts = [rows.pop(row) for row in range(start, end)]
            if parts and not is_definition:
                rows[start] = NamedRow(parts[0].name, range(start, end), is_general=True)
        return [rows[row] for row in sorted(rows)]

    def unknown_names(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self.names]


def translate_linear(
    model: LinearModel, notes: Sequence[str] = (), habits: Habits | None = None
) -> Translation:
    """Raises the kernel's `ReadError` for an indicator that is not binary."""
    return translate_source(LinearSource(model, habits), notes)


def translate_source(source: LinearSource, notes: Sequence[str]) -> Translation:
    model = source.solved
    model.linearise_indicators()
    try:
        formula, unit = model.translate()
    except ReadError as refusal:
        sign = -1 if model.maximises() else 1
        line, cause = refusal.args
        return Translation(
            Mixed(model, line, cause, source.named), source, Fraction(sign), notes=tuple(notes)
        )
    return Translation(formula, source, Fraction(unit), notes=tuple(notes))
