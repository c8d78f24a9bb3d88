"""The incremental oracle for 0-1 models: each row holds under a selector, and a core names rows."""

from __future__ import annotations

from collections.abc import Sequence

from certihs._kernel import Formula, LinearModel, Log, Objective, ReadError, Stop
from certihs.cores.oracle import CuttingPlanesOracle, Oracle, SatOracle
from certihs.model.options import Options
from certihs.model.result import Value
from certihs.model.translation import NamedRow
from certihs.work.context import Budget, Context


class Selectors:
    @classmethod
    def of(cls, model: LinearModel, rows: Sequence[NamedRow]) -> Selectors | None:
        """None unless the model is 0-1 by its domains alone, since a bound that a row gives goes with it."""
        if model.indicators():
            return None
        selecting, columns = model.with_rows(range(len(model.row_lines()))), len(model.names())
        for selector, row in enumerate(rows, columns):
            selecting.add_column("", 0, 1, True, 0)
            for part in row.parts:
                selecting.add_indicator(part, selector, True)
        try:
            formula, _ = selecting.translate()
        except ReadError:
            return None
        return cls(selecting, formula, columns, len(rows))

    def __init__(self, selecting: LinearModel, formula: Formula, columns: int, rows: int) -> None:
        self._selecting, self._columns = selecting, columns
        # The selectors are the last variables.
        self._first = formula.variable_count - rows + 1
        self.is_clausal = formula.count_binary_clauses_and_row_terms()[1] == 0
        context = Context(Log(formula, None, 0, Stop()), Options(), Stop())
        # An oracle tries an objective's literals as false, which keeps the rows that are not asked for out.
        selectors = Objective([(1, self._first + row) for row in range(rows)])
        self._oracle: Oracle = (SatOracle if self.is_clausal else CuttingPlanesOracle)(context, selectors)
        self._oracle.add(context.log.inputs())

    def decide(self, rows: frozenset[int], budget: Budget) -> list[Value] | frozenset[int] | None:
        """A solution of the rows, or some of them that have none. None once the budget is spent."""
        self._oracle.assume([self._first + row for row in sorted(rows)])
        while not budget.is_spent:
            outcome = self._oracle.solve(budget)
            if outcome == "satisfiable":
                return self._selecting.decode(self._oracle.model())[: self._columns]
            if outcome != "unknown":
                return rows & {-literal - self._first for literal in self._oracle.core().literals}
        return None
