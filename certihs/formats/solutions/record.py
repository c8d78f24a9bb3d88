"""What a solution file says, whoever wrote it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from certihs._kernel import ReadError
from certihs.model.errors import quote
from certihs.model.result import exact_value

NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d{1,3})?"
# Our own files have these for continuous variables.
FRACTION = r"[-+]?\d++/[1-9]\d*+"

Lines = list[tuple[int, str]]
"""Those that are not blank, stripped, with their numbers."""


@lru_cache(maxsize=64)
def _number(text: str) -> Fraction | None:
    """Most of a solution's values are one of a few."""
    return exact_value(text) if re.fullmatch(NUMBER, text) or re.fullmatch(FRACTION, text) else None


def number_at(line: int, name: str, text: str) -> Fraction:
    if (value := _number(text)) is None:
        raise ReadError(line, f"expected a number for {quote(name)}, found {quote(text)}")
    return value


@dataclass
class SolutionFile:
    values: dict[str, Fraction] | None = None
    """By name. None if the file has no such solution."""
    by_position: list[Fraction] | None = None
    """The solution of a file that numbers its columns."""
    basis: tuple[set[str], list[bool]] | None = None
    """The basic variables, and by row whether it is basic. It only tells the search where to start."""
    omits_zeros: bool = False
    """Whether its writer lists every variable that is not 0."""
    is_start: bool = False
    """Whether it says that it is a start, which leaves the continuous variables that it lacks open."""
    may_be_start: bool = False
    """Whether its writer, though it omits zeros, gives starts the same form as solutions."""
    objective: str | None = None
    """As printed, since its digits say how precise it is."""
    earlier_objectives: list[str] = field(default_factory=list)
    """In a log, the values from before a last one that came after the solution."""
    may_be_negated: bool = False
    """Whether its writer prints a maximum as the minimum of the negation."""
    maximises: bool | None = None
    says_infeasible: bool = False
    status: str | None = None
    """The solver's own words, where they stop short of claiming optimality."""
    doubt: tuple[int, str] | None = None
    """The line and the cause, if the file may not give the solver's solution. A fault then proves nothing."""
    digits: int | None = None
    """The significant digits of its values, where its writer prints few."""
    remedy: str = ""
    """How to get the digits that it lacks."""
    name: str = ""
    lines: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def has_solution(self) -> bool:
        return self.values is not None or self.by_position is not None

    def add(self, line: int, name: str, text: str) -> None:
        value = number_at(line, name, text)
        if self.values is None:
            self.values = {}
        if (known := self.values.setdefault(name, value)) is not value and known != value:
            raise ReadError(line, f"{quote(name)} has two values")
        self.lines[name] = line

    def append(self, line: int, text: str) -> None:
        if self.by_position is None:
            self.by_position = []
        self.by_position.append(number_at(line, f"column {len(self.by_position) + 1}", text))

    @property
    def printing_error(self) -> Fraction:
        """At most this share of a value is lost: half a unit in its last digit."""
        return Fraction(0) if self.digits is None else Fraction(5, 10**self.digits)

    def set_objective(self, text: str) -> None:
        """With no solution, solvers print an infinity here."""
        self.objective = text if re.fullmatch(NUMBER, text) else None

    def set_status(self, words: str, optimal: str, infeasible: str) -> None:
        """The two patterns match what this solver says for either claim."""
        self.says_infeasible = re.fullmatch(infeasible, words, re.IGNORECASE) is not None
        is_claim = self.says_infeasible or re.fullmatch(optimal, words, re.IGNORECASE)
        self.status = None if is_claim else words

    def require_count(self, line: int, declared: int) -> None:
        """Without this, a file that is cut short would pass for one whose last values are 0."""
        count = len(self.values or self.by_position or ())
        if count != declared:
            raise ReadError(line, f"there are {count} values, not {declared}; the file may be cut short")


def no_solution(line: int | None, status: str | None) -> ReadError:
    reason = f": the solver's status is {quote(status)}" if status else ""
    return ReadError(line or 0, f"there is no solution in this file{reason}")
