"""The least total move of sides that leaves a solution: the optimum of the elastic model."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from certihs._kernel import elastic
from certihs.conflicts.oracle import Members
from certihs.conflicts.parts import GaveUp, Stopped
from certihs.conflicts.rows import RowOracle
from certihs.model.result import Result, Value, simplest


class Move(NamedTuple):
    part: int
    """The linear model's row."""
    amount: Value
    """Positive, whichever way the side moves."""
    relation: str
    side: Value
    """After the move."""


class Shortfall:
    def __init__(self, oracle: RowOracle, kept: Members) -> None:
        self._oracle, self._kept = oracle, kept
        self.moves: dict[int, Move] | None = None
        """By the user's row, the least so far."""
        self.is_least = self._ends = False

    def minimise(self) -> None:
        """Can be stopped and called again. Precondition: the kept rows have a solution."""
        if self.is_least:
            return
        solver, owners = self._oracle.solver, self._oracle.owners
        model, sides = elastic(
            self._oracle.model, [part for part in owners if owners[part] not in self._kept]
        )
        # A proof is checked even after a stop, so none is written until the search is known to end.
        if not self._ends:
            try:
                result = solver.solve(model, solver.stop)
            except GaveUp as failure:
                assert failure.result is not None
                self._take(failure.result, sides)
                raise
            self._take(result, sides)
            if not result.is_final:
                raise Stopped
            self._ends = True
        self._take(solver.prove(model), sides)
        self.is_least = True

    def _take(self, result: Result, sides: list[tuple[int, bool]]) -> None:
        """`sides` has the row and the side of each slack."""
        assert result.status != "infeasible", "the kept rows have a solution, and the elastic model has none"
        if result.solution is None:
            return
        values = list(result.solution.values())
        slacks = values[len(values) - len(sides) :]
        moves = [self._move(*side, values) for side, slack in zip(sides, slacks, strict=True) if slack > 0]
        found = {self._oracle.owners[move.part]: move for move in moves if move.amount > 0}
        if self.moves is None or result.is_final or _total(found) < _total(self.moves):
            self.moves = found

    def _move(self, part: int, is_upper: bool, values: list[Value]) -> Move:
        """To the row's value, which a slack that is not yet the least goes past."""
        lower, upper, terms = self._rows[part]
        activity = simplest(Fraction(sum(coefficient * values[column] for coefficient, column in terms)))
        side = upper if is_upper else lower
        assert side is not None
        relation = "=" if lower == upper else "<=" if is_upper else ">="
        return Move(part, simplest(activity - side if is_upper else side - activity), relation, activity)

    @cached_property
    def _rows(self) -> list[tuple[Value | None, Value | None, list[tuple[Value, int]]]]:
        return self._oracle.model.rows()


def _total(moves: dict[int, Move]) -> Value:
    return sum(move.amount for move in moves.values())
