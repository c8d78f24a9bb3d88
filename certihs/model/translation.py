"""A problem as a 0-1 formula to be minimised, or as a mixed model, with the way back to the user's terms."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

from certihs._kernel import Formula, LinearModel, Network, Point
from certihs.model.errors import UsageError
from certihs.model.result import Value, simplest
from certihs.model.rounded import marked, short_bounds, shortened

Assignment = bytes | Point | list[Value]
"""Of the formula's variables, or of a mixed model's columns."""


class ModelFile(NamedTuple):
    """All that the checker needs to read a model as the solver did."""

    name: str
    data: bytes
    is_verbatim: bool
    """Whether `data` is what the file holds, once unpacked."""
    format: str | None
    rationalizes: bool

    @property
    def encoded_name(self) -> bytes:
        return os.fsencode(self.name)


class Mixed(NamedTuple):
    """A model that has no 0-1 formula, and the first reason why."""

    model: LinearModel
    """What is searched, and what a proof is about: under a tolerance, the widened model."""
    line: int
    cause: str
    named: Callable[[Sequence[Value]], dict[str, Value]]
    """The user's variables under values of the columns."""

    @property
    def refusal(self) -> str:
        return f"{self.cause}, so the model has no translation to 0-1 form"


class Violation(NamedTuple):
    what: str
    amount: Value


class NamedRow(NamedTuple):
    """A row as the user sees it."""

    name: str
    parts: range
    """The formula's inequalities that say it, or a linear model's rows. Those of no row define variables."""
    is_general: bool = False
    """A general constraint has no side to move or to price."""

    @classmethod
    def of(cls, label: str, line: int, start: int, end: int) -> NamedRow:
        return cls(label or f"line {line}", range(start, end))


class Ladder(NamedTuple):
    """A cost function as objective literals "the cost is at least this level", lowest first.

    A hard one has none.
    """

    literals: tuple[int, ...]
    scope: tuple[int, ...]
    """The model's variables that it depends on."""


class Source(Protocol):
    """The model as it was read. Its judgement of a solution does not go through the formula."""

    def decode(self, assignment: bytes) -> dict[str, Value]:
        """The user's variables under an assignment of the formula's."""

    def encode(self, solution: Mapping[str, Value]) -> bytes:
        """The cheapest such assignment. Variables that are left out are 0."""

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        """The value of a solution, or the first thing it violates. None if there is no objective."""

    def value_lines(self, solution: Mapping[str, Value]) -> Iterator[str]:
        """What follows `v` on each line of the format's customary output."""

    def read_values(self, lines: list[str]) -> Iterator[tuple[str, str]]:
        """The names and values on such lines. Raises `ValueError` with the cause if they are not such."""

    def unknown_names(self, names: Iterable[str]) -> list[str]: ...

    def terms_of(self, name: str) -> list[tuple[int, int]]:
        """One of the user's variables as a sum of the formula's, less its value at the origin."""

    def rows(self) -> list[NamedRow]: ...


@dataclass(frozen=True)
class Translation:
    form: Formula | Mixed
    source: Source
    unit: Fraction = Fraction(1)
    """The user's value of one unit of the formula's objective; negative when maximising."""
    is_native: bool = False
    """Whether VeriPB reads the text as this very formula."""
    notes: tuple[str, ...] = ()
    list_ladders: Callable[[], Sequence[Ladder]] = field(default=tuple, repr=False)
    """Called only by a search that merges them, since listing them can take longer than reading."""
    network: Network | None = field(default=None, repr=False)
    rounding_hint: str | None = None
    """A note for an answer that a rounded fraction may have caused."""
    tolerance: Fraction = Fraction(0)
    may_tolerate: bool = False
    """Whether the default tolerance is taken should an exact solution run to thousands of digits."""
    as_written: Translation | None = field(default=None, repr=False)
    """With either of those, the translation without."""
    file: ModelFile | None = field(default=None, repr=False)
    """What it was read from, unless it has been changed or widened since."""

    @property
    def mixed(self) -> Mixed | None:
        return self.form if isinstance(self.form, Mixed) else None

    @property
    def formula(self) -> Formula:
        if isinstance(self.form, Mixed):
            raise UsageError(self.form.refusal)
        return self.form

    @cached_property
    def has_objective(self) -> bool:
        return (
            self.form.model.has_objective()
            if isinstance(self.form, Mixed)
            else self.form.objective is not None
        )

    @property
    def objective_count(self) -> int:
        model = getattr(self.source, "model", None)
        return (model if isinstance(model, LinearModel) else self.formula).objective_count

    @property
    def asked_tolerance(self) -> Fraction | None:
        """What a solve of a part of it is given."""
        return None if self.may_tolerate else self.tolerance

    def decode(self, assignment: Assignment) -> dict[str, Value]:
        if isinstance(assignment, bytes):
            return self.source.decode(assignment)
        assert isinstance(self.form, Mixed)
        values = _listed(assignment)
        return self.form.named(list(map(marked, values)) if self.tolerance else values)

    def decode_with_helpers(self, assignment: Assignment) -> dict[str, Value]:
        """With the solver's own values for the helpers of a mixed model's general constraints."""
        solution = self.decode(assignment)
        if isinstance(self.form, Mixed) and (helpers := self.form.model.helpers()):
            names, values = self.form.model.names(), _listed(assignment)
            solution |= {names[helper]: values[helper] for helper in helpers}
        return solution

    def origin(self) -> dict[str, Value]:
        """Each of the user's variables, with the value that it has if all of the formula's are 0."""
        if isinstance(self.form, Mixed):
            return dict.fromkeys(self.form.model.names(), 0)
        return self.decode(bytes(self.form.variable_count + 1))

    @property
    def notes_with_hint(self) -> tuple[str, ...]:
        return (*self.notes, self.rounding_hint) if self.rounding_hint else self.notes

    def user_value(self, value: Value) -> Value:
        return simplest(value * self.unit)

    def user_bounds(self, lower: Value | None, upper: Value | None) -> tuple[Value | None, Value | None]:
        """The bounds on the user's objective that those on the formula's give. None is infinite."""
        proven, attained = (None if end is None else simplest(end * abs(self.unit)) for end in (lower, upper))
        if self.tolerance:
            proven, attained = short_bounds(proven, attained)
        return (proven, attained) if self.unit > 0 else (attained and -attained, proven and -proven)

    def reported(self, value: Value | None) -> Value | None:
        """The value of a solution, as a result gives it."""
        return shortened(value) if value is not None and self.tolerance else value


def _listed(assignment: Assignment) -> Sequence[Value]:
    return assignment.values() if isinstance(assignment, Point) else assignment


def values_of(names: Collection[str], solution: Mapping[str, Value]) -> list[Value]:
    """0 for a name that is left out. A decoded solution is in order already, which saves the look-ups."""
    if list(names) == list(solution):
        return list(solution.values())
    return [solution.get(name, 0) for name in names]


def wrapped(words: Iterator[str], count: int = 12) -> Iterator[str]:
    """Lines of `count` words each, and one line even if there are none."""
    listed = list(words)
    return (" ".join(listed[start : start + count]) for start in range(0, len(listed) or 1, count))
