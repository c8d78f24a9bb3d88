"""Whether a set of the user's rows has a solution. Rows are numbered from 0."""

from __future__ import annotations

from collections.abc import Set
from typing import Any, NamedTuple

from certihs._kernel import LinearModel, Stop, farkas_rows
from certihs.conflicts.parts import solve_part
from certihs.conflicts.selectors import Selectors
from certihs.model import effort
from certihs.model.changes import linear_model
from certihs.model.context import Budget
from certihs.model.files import Path
from certihs.model.result import Result, Value
from certihs.model.translation import Translation

Rows = frozenset[int]


class Stopped(Exception):
    """The oracle's stop was set before it had an answer."""


class Rejected(Exception):
    """A proof was not accepted. Its argument is the checker's reason."""


class Decision(NamedTuple):
    is_feasible: bool
    rows: Rows
    """All of the model's that the solution violates, or else some of the given ones that have no solution."""


class RowOracle:
    """The incremental oracle is asked first, since it is the cheaper. The whole solver decides the rest."""

    def __init__(self, translation: Translation, stop: Stop, checker: Path | None) -> None:
        self.stop, self._checker = stop, checker
        self.named = translation.source.rows()
        self._model = linear_model(translation)
        self._owners = {part: row for row, named in enumerate(self.named) for part in named.parts}
        self._definitions = [part for part in range(len(self._model.row_lines())) if part not in self._owners]
        self._selectors, self._ticks = Selectors.of(self._model, self.named), effort.MOST_SELECTING_TICKS
        self._last_solution: list[Value] | None = None
        self._verified: set[Rows] = set()

    def decide(self, rows: Rows) -> Decision:
        decision = self._decide(rows, self.stop)
        if decision is None:
            raise Stopped
        return decision

    def try_briefly(self, rows: Rows, seconds: float) -> Decision | None:
        decision = self._decide(rows, Stop(seconds, self.stop))
        if decision is None and self.stop.is_set():
            raise Stopped
        return decision

    def verify(self, conflict: Rows) -> None:
        """Solves just these rows afresh, and has the proof of their infeasibility checked."""
        if conflict not in self._verified:
            result = solve_part(self._part(conflict), **self.checking())
            assert result.solution is None, "a conflict has a solution"
            require_proved(result)
            self._verified.add(conflict)

    def is_verified(self, conflict: Rows) -> bool:
        return conflict in self._verified

    def checking(self) -> dict[str, Any]:
        """The keywords of a solve whose proof is checked."""
        return {"check": True, "checker": self._checker, "stop": self.stop}

    def _decide(self, rows: Rows, stop: Stop) -> Decision | None:
        answer = self._ask_selectors(rows, stop)
        if answer is None and not stop.is_set():
            answer = self._ask_solver(rows, stop)
        if not isinstance(answer, list):
            return None if answer is None else Decision(False, answer)
        # A violated definition has no owner, and so fails here too.
        violated = frozenset(self._owners[part] for part in self._model.violated_rows(answer))
        assert violated.isdisjoint(rows), "a solution violates a row that it was to satisfy"
        self._last_solution = answer
        return Decision(True, violated)

    def _ask_selectors(self, rows: Rows, stop: Stop) -> list[Value] | Rows | None:
        """Their budget halves each time that they fail. On clauses the whole solver would do no better."""
        if self._selectors is None:
            return None
        while (answer := self._selectors.decide(rows, Budget(stop, self._ticks))) is None:
            if stop.is_set() or not self._selectors.is_clausal:
                self._ticks = max(self._ticks // 2, effort.LEAST_SELECTING_TICKS)
                return None
        self._ticks = min(self._ticks * 2, effort.MOST_SELECTING_TICKS)
        return answer

    def _ask_solver(self, rows: Rows, stop: Stop) -> list[Value] | Rows | None:
        result = solve_part(self._part(rows), stop=stop)
        if result.solution is not None:
            return list(result.solution.values())
        return self._narrowed(rows, stop) if result.status == "infeasible" else None

    def _narrowed(self, conflict: Rows, stop: Stop) -> Rows:
        """The solver gives no core, but the linear relaxation may suggest one, which the solver confirms."""
        parts = self._parts_of(conflict)
        places = farkas_rows(self._model.with_rows(parts), stop)
        if places is None:
            return conflict
        suspects = frozenset(self._owners[parts[place]] for place in places if parts[place] in self._owners)
        is_core = suspects < conflict and solve_part(self._part(suspects), stop=stop).status == "infeasible"
        return suspects if is_core else conflict

    def _parts_of(self, rows: Set[int]) -> list[int]:
        return sorted([part for row in rows for part in self.named[row].parts] + self._definitions)

    def _part(self, rows: Set[int]) -> LinearModel:
        """A column that it does not use keeps its last value, so that a continuous one leaves it 0-1."""
        model = self._model.with_rows(self._parts_of(rows))
        return model if self._last_solution is None else model.with_unused_fixed(self._last_solution)


def require_proved(result: Result) -> None:
    if result.verified is False:
        raise Rejected(result.notes[-1])
    if not result.verified or not result.is_final:
        raise Stopped
