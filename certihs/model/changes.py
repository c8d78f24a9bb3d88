"""Any problem that was read as a linear model, which can be changed, and the way back from that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from certihs._kernel import LinearModel, Point
from certihs.model.linear import LinearSource, translate_source
from certihs.model.result import Value
from certihs.model.translation import Assignment, NamedRow, Translation, Violation


def helper_name(variable: int) -> str:
    """Of the column for a formula's variable that is none of the user's."""
    return f"# {variable}"


def linear_model(translation: Translation) -> LinearModel:
    """A fresh copy, whose rows are the parts of the source's `rows`."""
    source = translation.source
    if isinstance(source, LinearSource):
        return source.model.as_written()
    formula = translation.formula
    names = [helper_name(variable) for variable in range(1, formula.variable_count + 1)]
    unseen = set(range(formula.variable_count))
    for name in translation.origin():
        terms = source.terms_of(name)
        unseen.difference_update(variable - 1 for _, variable in terms)
        match terms:
            case [(1, variable)]:
                names[variable - 1] = name
    return formula.to_linear(names, translation.unit, sorted(unseen))


def changed_source(model: LinearModel, read: Translation | None) -> LinearSource:
    """`model` is `linear_model(read)` with further columns and rows."""
    if read is None:
        return LinearSource(model, None)
    source = read.source
    if isinstance(source, ChangedSource):
        return ChangedSource(model, source.read)
    return (
        LinearSource(model, source.habits) if isinstance(source, LinearSource) else ChangedSource(model, read)
    )


def point_of(translation: Translation, assignment: Assignment) -> Point:
    """A solution, by column of `linear_model(translation)`."""
    if not isinstance(assignment, bytes):
        return assignment if isinstance(assignment, Point) else Point(assignment)
    source = translation.source
    return Point(source.solved.decode(assignment) if isinstance(source, LinearSource) else [*assignment[1:]])


def translate_changed(
    model: LinearModel, read: Translation, keeps_objective: bool, notes: Sequence[str]
) -> Translation:
    """The same holds of `model`."""
    changed = translate_source(changed_source(model, read), [*read.notes, *notes])
    # The formula's variables keep their numbers, since each is one binary digit.
    ladders = read.list_ladders if keeps_objective else tuple
    return replace(changed, rounding_hint=read.rounding_hint, list_ladders=ladders)


class ChangedSource(LinearSource):
    """For a model whose first columns are the variables of a formula. The user sees none of its helpers."""

    def __init__(self, model: LinearModel, read: Translation) -> None:
        super().__init__(model, None)
        self.read, self.read_columns = read, read.formula.variable_count

    @cached_property
    def _added(self) -> list[str]:
        return self.own_names[self.read_columns :]

    @cached_property
    def _helpers(self) -> dict[str, int]:
        """Each with its variable in the formula."""
        variables = {helper_name(each): each for each in range(1, self.read_columns + 1)}
        return {name: variable for name, variable in variables.items() if name in self.names}

    def _own_part(self, solution: Mapping[str, Value]) -> dict[str, Value]:
        """What the problem that was read knows of."""
        return {name: solution.get(name, 0) for name in self.read.origin()}

    def with_helpers(self, solution: Mapping[str, Value]) -> Mapping[str, Value]:
        """With the cheapest values for them, unless it has them or is no solution of what was read."""
        if self._has_helpers(solution) or self._read_violation(solution):
            return super().with_helpers(solution)
        assignment = self.read.source.encode(self._own_part(solution))
        return super().with_helpers(
            {**solution, **{name: assignment[each] for name, each in self._helpers.items()}}
        )

    def _has_helpers(self, solution: Mapping[str, Value]) -> bool:
        return not self._helpers.keys().isdisjoint(solution)

    def _read_violation(self, solution: Mapping[str, Value]) -> Violation | None:
        value = self.read.source.evaluate(self._own_part(solution))
        return value if isinstance(value, Violation) else None

    def named(self, values: Sequence[Value]) -> dict[str, Value]:
        assignment = bytes([0, *map(int, values[: self.read_columns])])
        return self.read.source.decode(assignment) | {name: values[self.names[name]] for name in self._added}

    def named_point(self, point: Point) -> dict[str, Value]:
        return (
            super().named_point(point)
            if self._added
            else self.read.source.decode(point.bits(self.read_columns))
        )

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        violation = None if self._has_helpers(solution) else self._read_violation(solution)
        return violation or super().evaluate(solution)

    def value_lines(self, solution: Mapping[str, Value]) -> Iterator[str]:
        """The format's own lines have no place for added variables."""
        return super().value_lines(solution) if self._added else self.read.source.value_lines(solution)

    def read_values(self, lines: list[str]) -> Iterator[tuple[str, str]]:
        return super().read_values(lines) if self._added else self.read.source.read_values(lines)

    def terms_of(self, name: str) -> list[tuple[int, int]]:
        return super().terms_of(name) if name in self.names else self.read.source.terms_of(name)

    def unknown_names(self, names: Iterable[str]) -> list[str]:
        return self.read.source.unknown_names(super().unknown_names(names))

    def rows(self) -> list[NamedRow]:
        return [*self.read.source.rows(), *super().rows()[self.read.formula.constraint_count :]]
