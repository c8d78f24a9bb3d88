"""What a model's numbers may have been before its file's writer cut them short."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache

from certihs._kernel import LinearModel
from certihs.model.linear import Habits
from certihs.model.result import Value, distance, exact_text
from certihs.model.rounded import marked

# A number that was cut short can end in zeros, which are not written: in more than two, once in a thousand.
_UNWRITTEN_ZEROS = 2
# How many times its own share a change in the rows is taken to move the objective, where no proof can tell.
_SENSITIVITY = 10

_Terms = list[tuple[Value, int]]


def _marked_ends(lower: Value | None, upper: Value | None) -> tuple[Value | None, Value | None]:
    return lower and marked(lower), upper and marked(upper)


_Row = tuple[Value | None, Value | None, _Terms]


class LostDigits:
    """A number may be rounded if it takes nearly all the writer's digits, or is not whole beside such a one.

    So short whole numbers, such as most big Ms, are exact, and so is a model of short numbers alone.
    What a number has lost within the tolerance is allowed for already.
    """

    def __init__(self, model: LinearModel, habits: Habits, tolerance: Fraction) -> None:
        self.model, self.habits, self._tolerance = model, habits, tolerance
        self._columns = [(*_marked_ends(lower, upper), kind) for lower, upper, kind in model.columns()]
        self._rows = [
            (*_marked_ends(lower, upper), [(marked(size), column) for size, column in terms])
            for lower, upper, terms in model.rows()
        ]
        self.error = cache(self._error)
        keeps_all = habits.significant_digits is None and habits.decimals is None
        self.example = None if keeps_all else next(filter(cache(self._is_long), self._numbers()), None)
        """A number that may be rounded. None if there is none."""

    @property
    def description(self) -> str:
        digits, decimals = self.habits.significant_digits, self.habits.decimals
        kept = f"{digits} digits" if decimals is None else f"{decimals} decimals"
        return f"as few as {kept} of a number, as in {exact_text(self.example)}"

    def value_error(self, point: Mapping[str, Value]) -> Value:
        """By how much the lost digits can make a solution like this one seem better or worse than another."""
        sizes = self._sizes(point)
        terms, constant, _ = self.model.objective() or ([], 0, False)
        return 2 * (self.error(constant) + self._terms_error(terms, sizes)) + self._drift(sizes)

    def _drift(self, sizes: list[Value]) -> Value:
        """An estimate of how far the rows' lost digits move the value that continuous variables can reach."""
        shares = [Fraction(0)]
        for lower, upper, terms in self._rows:
            if size := sum(distance(coefficient, 0) * sizes[column] for coefficient, column in terms):
                sides = (
                    side for side in (lower, upper) if side is not None and distance(side, 0) <= 2 * size
                )
                error = self._terms_error(terms, sizes) + max(map(self.error, sides), default=0)
                shares.append(Fraction(error, size))
        costs = (self.model.objective() or ([], 0, False))[0]
        is_integer = [is_integer for _, _, is_integer in self._columns]
        continuous = (distance(cost, 0) * sizes[column] for cost, column in costs if not is_integer[column])
        return _SENSITIVITY * max(shares) * sum(continuous)

    def widened(self, point: Mapping[str, Value]) -> LinearModel:
        """It has the solutions of each model that the writer may have had. Free columns are as at `point`."""
        return self._moved(1, self._sizes(point))

    def narrowed(self, point: Mapping[str, Value]) -> LinearModel:
        """Its solutions are those of every such model, but that equalities stay as they are written."""
        return self._moved(-1, self._sizes(point))

    def _moved(self, outwards: int, sizes: list[Value]) -> LinearModel:
        model = LinearModel()
        for name, (lower, upper, is_integer) in zip(self.model.names(), self._columns, strict=True):
            if lower != upper or outwards > 0:
                lower = None if lower is None else lower - outwards * self.error(lower)
                upper = None if upper is None else upper + outwards * self.error(upper)
            model.add_column(name, lower, upper, is_integer, 0)
        places = zip(self.model.row_names(), self.model.row_lines(), strict=True)
        names = (name or f"on line {line}" for name, line in places)
        conditions = {row: (column, value) for row, column, value in self.model.indicators()}
        for row, (name, (lower, upper, terms)) in enumerate(zip(names, self._rows, strict=True)):
            is_exact = not any(map(self.error, [lower or 0, upper or 0, *(size for size, _ in terms)]))
            if is_exact or (lower == upper and outwards < 0):
                model.add_row(name, terms, lower, upper)
            else:
                self._add_sides(model, name, (lower, upper, terms), outwards, sizes)
            if row in conditions:  # Such a row has one side.
                model.add_indicator(len(model.row_lines()) - 1, *conditions[row])
        if objective := self.model.objective():
            model.set_objective(*objective)
        return model

    def _add_sides(self, model: LinearModel, name: str, row: _Row, outwards: int, sizes: list[Value]) -> None:
        lower, upper, terms = row
        if lower is not None:
            model.add_row(name, *self._shifted(terms, lower, outwards, sizes), None)
        if upper is not None:
            shifted, side = self._shifted(terms, upper, -outwards, sizes)
            model.add_row(name, shifted, None, side)

    def _shifted(self, terms: _Terms, side: Value, upwards: int, sizes: list[Value]) -> tuple[_Terms, Value]:
        """With each number at the end that raises the terms against the side, or for -1 that lowers them."""
        shifted, slack = [], self.error(side)
        for coefficient, column in terms:
            sign = self._sign(column)
            shifted.append((coefficient + upwards * sign * self.error(coefficient), column))
            if not sign:
                slack += self.error(coefficient) * sizes[column]
        return shifted, side - upwards * slack

    def _sign(self, column: int) -> int:
        """0 for a column that can have either."""
        lower, upper, _ = self._columns[column]
        if lower is not None and lower >= 0:
            return 1
        return -1 if upper is not None and upper <= 0 else 0

    def _sizes(self, point: Mapping[str, Value]) -> list[Value]:
        return [distance(point.get(name, 0), 0) for name in self.model.names()]

    def _terms_error(self, terms: _Terms, sizes: list[Value]) -> Value:
        return sum(self.error(coefficient) * sizes[column] for coefficient, column in terms)

    def _numbers(self) -> Iterator[Value]:
        costs, constant, _ = self.model.objective() or ([], 0, False)
        for lower, upper, terms in [*self._rows, (constant, None, costs)]:
            yield from (coefficient for coefficient, _ in terms)
            yield from filter(None, (lower, upper))
        for lower, upper, _ in self._columns:
            yield from filter(None, (lower, upper))

    def _error(self, number: Value) -> Value:
        place = self._last_place(number)
        if place is None or (number.denominator == 1 and not self._is_long(number)):
            return 0
        # Some writers keep more digits where they have room.
        while number % place:
            place /= 10
        return place / 2

    def _is_long(self, number: Value) -> bool:
        place = self._last_place(number)
        return place is not None and number % (place * 10 ** (_UNWRITTEN_ZEROS + 1)) != 0

    def _is_tolerated(self, number: Value) -> bool:
        """Whether its last written digit is within the tolerance, or the last that the writer keeps."""
        digits = len(str(exact_text(number)).replace(".", "").strip("-0"))
        kept = max(digits if number.denominator != 1 else 0, self.habits.significant_digits or 0)
        return self._tolerance >= Fraction(10) ** (1 - kept)

    def _last_place(self, number: Value) -> Fraction | None:
        """The worth of the last digit that the writer is sure to keep. None for 0 and for a fraction."""
        if not number or "/" in str(exact_text(number)) or self._is_tolerated(number):
            return None
        if self.habits.decimals is not None:
            return Fraction(1, 10**self.habits.decimals)
        first = (Decimal(number.numerator) / number.denominator).adjusted()
        return Fraction(10) ** (first + 1 - (self.habits.significant_digits or 0))
