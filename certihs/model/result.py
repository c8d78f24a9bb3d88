"""What a solve returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

Value = int | Fraction
# Python's `json` neither writes nor reads an integer of more than 4,300 digits.
_JSON_INTEGER_LIMIT = 10**4300
# For a person, a value of more characters is rounded to so many digits.
_SHOWN_CHARACTERS, _SHOWN_DIGITS = 20, 12
# The limit of `str` cannot be set below 640 digits.
_ALWAYS_SPELLED_BITS = 2000


def simplest(value: Value) -> Value:
    """An `int` if it is whole."""
    return value.numerator if value.denominator == 1 else value


def distance(first: Value, second: Value) -> Value:
    return max(first - second, second - first)


def is_within_gap(value: Value, bound: Value, gap: Value) -> bool:
    """As in Gurobi and HiGHS, the gap is relative to the size of the solution's value."""
    return distance(value, bound) <= gap * distance(value, 0)


def gap_between(lower: Value, upper: Value) -> Fraction:
    """The gap that is shown: relative to the larger bound in size, so that it is defined at 0 too."""
    return Fraction(upper - lower, max(upper, -upper, lower, -lower) or 1)


def decimal_places(denominator: int) -> int | None:
    """Those of a fraction in lowest terms, if it is a decimal.

    >>> decimal_places(1), decimal_places(8), decimal_places(250), decimal_places(15)
    (0, 3, 3, None)
    """
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    return max(twos, fives) if 5**fives << twos == denominator else None


def exact_text(value: Value | None) -> str | None:
    """A value as a decimal where it is one, and as a fraction otherwise.

    >>> exact_text(Fraction(2917, 2)), exact_text(Fraction(-1, 3))
    ('1458.5', '-1/3')
    """
    if value is None:
        return None
    numerator, denominator = value.as_integer_ratio()
    if denominator == 1:
        return _digits(numerator)
    if (places := decimal_places(denominator)) is None:
        return f"{_digits(numerator)}/{_digits(denominator)}"
    digits = _digits(abs(numerator) * 10**places // denominator).zfill(places + 1)
    return f"{'-' * (numerator < 0)}{digits[:-places]}.{digits[-places:]}"


def shown(value: Value | None) -> str | None:
    """For a person: as `exact_text`, but rounded and marked so if that is long.

    >>> shown(Fraction(364, 9)), shown(Fraction(10**30, 10**30 * 3 + 1)), shown(7**40)
    ('364/9', '~0.333333333333', '~6.36680576091e+33')
    """
    text = exact_text(value)
    if value is None or text is None or len(text) <= _SHOWN_CHARACTERS:
        return text
    import decimal

    context = decimal.Context(_SHOWN_DIGITS, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    return f"~{context.divide(value.numerator, value.denominator):g}"


def tolerance_text(tolerance: Value) -> str:
    """
    >>> tolerance_text(Fraction(1, 10**10)), tolerance_text(Fraction(25, 10**7)), tolerance_text(0)
    ('1e-10', '2.5e-6', '0')
    """
    from decimal import Decimal

    return f"{Decimal(str(exact_text(tolerance))):e}" if tolerance else "0"


def under_text(tolerance: Value) -> str:
    """What follows a statement, to say which model it is about."""
    return f" under the tolerance {tolerance_text(tolerance)}" if tolerance else ""


def exact_value(text: str) -> Fraction:
    """Of a decimal or a fraction. `Fraction` of text refuses more than a few thousand digits."""
    from decimal import Decimal

    numerator, is_fraction, denominator = text.partition("/")
    value = Fraction(Decimal(numerator))
    return value / int(Decimal(denominator)) if is_fraction else value


def exact_repr(record: Any) -> str:
    """A dataclass's usual `repr`, without Python's limit on the number of digits."""

    def spelled(value: object) -> str:
        if isinstance(value, Fraction):
            return f"Fraction({_digits(value.numerator)}, {_digits(value.denominator)})"
        return _digits(value) if type(value) is int else repr(value)

    parts = (f"{each.name}={spelled(getattr(record, each.name))}" for each in fields(record) if each.repr)
    return f"{type(record).__qualname__}({', '.join(parts)})"


def summary(status: str, value: Value | None, lower: Value | None, upper: Value | None) -> str:
    """What a status says in words, with the best solution's value and the bounds."""
    if status == "optimal":
        return f"the optimum is {shown(value)}"
    if status == "infeasible":
        return "the problem is infeasible"
    if status == "unbounded":
        return "the objective is unbounded"
    if status == "satisfiable" and lower is None and upper is None:
        return "the problem is feasible"
    return f"the optimum lies in [{shown(lower) or '-inf'}, {shown(upper) or 'inf'}]"


def _digits(number: int) -> str:
    """`str`, without Python's limit on the number of digits."""
    if number.bit_length() <= _ALWAYS_SPELLED_BITS:
        return str(number)
    from decimal import Decimal

    return format(Decimal(number), "f")


@dataclass(frozen=True)
class Result:
    """Values are in the sense, scale and names of the user's model, and exact unless it has a `tolerance`."""

    status: str
    """`optimal`, `satisfiable`, `infeasible`, `unbounded` or `unknown`."""
    objective: Value | None = None
    lower_bound: Value | None = None
    upper_bound: Value | None = None
    certified: bool = True
    """False only where a bound rests on an inexact solver."""
    verified: bool | None = None
    """Whether the proof was accepted for exactly this result; None if it was not checked."""
    solution: dict[str, Value] | None = field(default=None, repr=False)
    """Integers where they are whole, and otherwise fractions."""
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()
    """What a person should know, such as a warning about the input."""
    ray: dict[str, Value] | None = field(default=None, repr=False)
    """If `unbounded`: any whole multiple of it, added to the solution, gives a better one."""
    stopped_by: str | None = field(default=None, repr=False)
    """If the answer is not final: `time limit`, `memory limit`, `proof limit`, `gap` or `interrupt`."""
    tolerance: Value = field(default=0, repr=False)
    """What the answer holds under. If it is not 0, values are short decimals."""

    duals: dict[str, Value] | None = field(default=None, repr=False)
    """If they were asked for: by row, the objective's change for each unit that the row's side rises."""
    reduced_costs: dict[str, Value] | None = field(default=None, repr=False)
    """And by variable, its cost less its terms times those."""

    solutions: list[dict[str, Value]] | None = field(default=None, repr=False)
    """If several were asked for, or the model has several objectives: the best first."""
    front: list[tuple[Value, ...]] | None = field(default=None, repr=False)
    """For each of those, the value of each objective."""
    failed: dict[str, Value] | None = field(default=None, repr=False)
    """If a `Solver` finds that there is no solution: the assumptions that are to blame."""

    __repr__ = exact_repr

    @property
    def is_final(self) -> bool:
        """Whether more time would change nothing."""
        if self.solutions is not None and self.stopped_by:
            return False
        return self.status != "unknown" and (self.status != "satisfiable" or self.objective is None)

    @property
    def summary(self) -> str:
        return summary(self.status, self.objective, self.lower_bound, self.upper_bound) + under_text(
            self.tolerance
        )

    def further_values(self) -> dict[str, dict[str, Value]]:
        """Those that it has beside the solution."""
        named = {"ray": self.ray, "duals": self.duals, "reduced_costs": self.reduced_costs}
        return {name: values for name, values in named.items() if values is not None}

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "objective": exact_text(self.objective),
            "lower_bound": exact_text(self.lower_bound),
            "upper_bound": exact_text(self.upper_bound),
            "tolerance": tolerance_text(self.tolerance),
            "certified": self.certified,
            "verified": self.verified,
            "solution": self.solution and json_values(self.solution),
            **{name: json_values(values) for name, values in self.further_values().items()},
            **({} if self.solutions is None else {"solutions": list(map(json_values, self.solutions))}),
            **({} if self.front is None else {"front": json_front(self.front)}),
            "statistics": self.statistics,
            "notes": list(self.notes),
        }


def json_front(front: list[tuple[Value, ...]]) -> list[list[str | None]]:
    return [list(map(exact_text, values)) for values in front]


def json_values(values: dict[str, Value]) -> dict[str, int | str | None]:
    return {
        name: value if isinstance(value, int) and abs(value) < _JSON_INTEGER_LIMIT else exact_text(value)
        for name, value in values.items()
    }
