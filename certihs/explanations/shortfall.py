"""The least total move of sides that leaves a solution: the optimum of the elastic model."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from certihs._kernel import LinearModel, elastic
from certihs.explanations.oracle import Members
from certihs.explanations.parts import GaveUp, Stopped
from certihs.explanations.rows import RowOracle
from certihs.model.result import Result, Value, distance, simplest
from certihs.model.rounded import shortened

# Moves are worked out under one part in so many of the tolerance. By default that is enough for 12 digits.
_MARGIN = 10
# The tolerance accounts for a change in the total of up to so many times its share of the largest term.
_MOST_LEVERAGE = 1000


class Move(NamedTuple):
    part: int
    """The linear model's row."""
    amount: Value
    """Positive, whichever way the side moves."""
    relation: str
    side: Value
    """After the move."""


class Solved(NamedTuple):
    """A solution of an elastic model."""

    values: list[Value]
    """Without the slacks."""
    moves: list[Move]

    @property
    def total(self) -> Value:
        return sum(move.amount for move in self.moves)


class Shortfall:
    def __init__(self, oracle: RowOracle, kept: Members) -> None:
        self._oracle, self._solver = oracle, oracle.solver
        owners = ((part, row) for part, row in oracle.owners.items() if row not in kept)
        self._movable = [part for part, row in owners if not oracle.named[row].is_general]
        self._best: Solved | None = None
        self._optimum: Value | None = None
        self.is_least = False

    @property
    def moves(self) -> dict[int, Move] | None:
        """By the user's row, the least so far."""
        return self._best and {self._oracle.owners[move.part]: move for move in self._best.moves}

    def minimise(self) -> None:
        """Can be stopped and called again. Precondition: the kept rows have a solution."""
        if self.is_least:
            return
        model, sides = elastic(self._oracle.model, self._movable)
        # A proof is checked even after a stop, so none is written until the search is known to end.
        if self._optimum is None:
            self._search(model, sides)
        proved = self._solver.prove(model)
        assert proved.objective == self._optimum, "writing a proof has changed the optimum"
        self.is_least = True

    def _search(self, model: LinearModel, sides: list[tuple[int, bool]]) -> None:
        try:
            result = self._solver.solve(model, self._solver.stop)
        except GaveUp as failure:
            self._take(self._solved(failure.result, sides))
            raise
        if result.status == "infeasible":
            has_generals = any(row.is_general for row in self._oracle.named)
            assert has_generals, "the kept rows have a solution, and the elastic model has none"
            return
        solved = self._solved(result, sides)
        self._take(solved)
        if solved is None or not result.is_final:
            raise Stopped
        self._best = self._with_margin(solved) if self._oracle.is_widened else solved
        self._optimum = result.objective

    def _take(self, solved: Solved | None) -> None:
        if solved is not None and (self._best is None or solved.total < self._best.total):
            self._best = solved

    def _with_margin(self, least: Solved) -> Solved:
        """An optimum under a tolerance may use all of it, and the moved model would then be infeasible by a
        hair. So the amounts are those of a narrower tolerance, with the same integers, unless they are
        larger than the tolerance can account for. Moves that are themselves mere noise are left out if they
        can be."""
        model, tolerance = self._oracle.model, self._solver.tolerance
        columns = zip(least.values, model.columns(), strict=True)
        fixed = model.with_fixed([value if is_integer else None for value, (_, _, is_integer) in columns])
        sizes = (distance(size * least.values[column], 0) for _, _, row in self._rows for size, column in row)
        allowed = least.total + _MOST_LEVERAGE * tolerance * max([least.total, *sizes])
        narrow = replace(self._solver, tolerance=tolerance / _MARGIN)
        moved = {move.part for move in least.moves}
        clearly_moved = moved.intersection(model.violated_rows(least.values, tolerance * _MARGIN))
        for rows in dict.fromkeys([frozenset(clearly_moved or moved), frozenset(moved)]):
            restricted, sides = elastic(fixed, sorted(rows))
            result = narrow.solve(restricted, narrow.stop)
            if not result.is_final:
                raise Stopped
            if (solved := self._solved(result, sides)) is not None and solved.total <= allowed:
                return solved
        return least

    def _solved(self, result: Result | None, sides: list[tuple[int, bool]]) -> Solved | None:
        """`sides` has the row and the side of each slack."""
        if result is None or result.solution is None:
            return None
        values = list(result.solution.values())
        values, slacks = values[: len(values) - len(sides)], values[len(values) - len(sides) :]
        moves = [self._move(*side, values) for side, slack in zip(sides, slacks, strict=True) if slack > 0]
        return Solved(values, [move for move in moves if move.amount > 0])

    def _move(self, part: int, is_upper: bool, values: list[Value]) -> Move:
        """To the row's value, which a slack that is not yet the least goes past."""
        lower, upper, terms = self._rows[part]
        activity = simplest(Fraction(sum(coefficient * values[column] for coefficient, column in terms)))
        side = upper if is_upper else lower
        assert side is not None
        relation = "=" if lower == upper else "<=" if is_upper else ">="
        amount = simplest(activity - side if is_upper else side - activity)
        if self._solver.tolerance:
            amount, activity = shortened(amount), shortened(activity)
        return Move(part, amount, relation, activity)

    @cached_property
    def _rows(self) -> list[tuple[Value | None, Value | None, list[tuple[Value, int]]]]:
        return self._oracle.model.rows()
