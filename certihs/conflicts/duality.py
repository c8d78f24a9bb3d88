"""Conflicts and corrections are each other's hitting sets.

A conflict is a set of rows with no solution, and a correction is the set that some solution violates. Every
conflict meets every correction. So a smallest conflict is a smallest hitting set of the corrections, and a
smallest correction, the repair, is one of the conflicts. Both are found from a few of the other kind.
"""

from __future__ import annotations

from certihs.conflicts.hitting import hitting_set_below
from certihs.conflicts.oracle import Decision, RowOracle, Rows
from certihs.model import effort


class Duality:
    """Each method can be stopped, keeps what it has found, and can be called again."""

    def __init__(self, oracle: RowOracle) -> None:
        self.oracle, self.everything = oracle, frozenset(range(len(oracle.named)))
        self.conflict: Rows | None = None
        self.repair: Rows | None = None
        self.is_minimal = self.is_smallest = self.is_smallest_repair = False
        self._conflicts: list[Rows] = []
        self._corrections: list[Rows] = []

    def decide(self) -> None:
        """Leaves a conflict, or else the empty repair. An empty conflict puts the fault in the domains."""
        decision = self._decide(frozenset())
        if decision.is_feasible and decision.rows:
            decision = self._decide(self.everything)
        self.conflict = None if decision.is_feasible else decision.rows

    def minimise_conflict(self) -> None:
        assert self.conflict is not None
        if not self.is_minimal:
            self._shrink(self.conflict)

    def find_smallest_conflict(self) -> None:
        while not self.is_smallest:
            assert self.conflict is not None
            rows = hitting_set_below(len(self.conflict), self._corrections, self.oracle.checking())
            if rows is None:
                self.is_smallest = self.is_minimal = True
            elif (decision := self._decide(rows)).is_feasible:
                self._corrections.append(self._grow(decision.rows))
            else:
                self._shrink(decision.rows)

    def find_smallest_repair(self) -> None:
        while self.repair is not None and not self.is_smallest_repair:
            rows = hitting_set_below(len(self.repair), self._conflicts, self.oracle.checking())
            if rows is None:
                # That one row has to go is the conflict's word. That more do rests on all of them.
                for conflict in self._conflicts if len(self.repair) > 1 else ():
                    self.oracle.verify(conflict)
                self.is_smallest_repair = True
            elif not (decision := self._decide(self.everything - rows)).is_feasible:
                self._shrink(decision.rows)

    def _decide(self, rows: Rows) -> Decision:
        return self._noted(self.oracle.decide(rows))

    def _try_briefly(self, rows: Rows) -> Decision | None:
        decision = self.oracle.try_briefly(rows, effort.BRIEF_DECISION_SECONDS)
        return None if decision is None else self._noted(decision)

    def _noted(self, decision: Decision) -> Decision:
        if decision.is_feasible and (self.repair is None or len(decision.rows) < len(self.repair)):
            self.repair = decision.rows
        return decision

    def _shrink(self, conflict: Rows) -> None:
        """To a conflict that needs each of its rows. Runs of rows are dropped, twice as long after a success
        and half as long after a failure, so a few rows among many are found in few steps."""
        untried, length = sorted(conflict), len(conflict) // 2
        while untried:
            length = max(1, min(length, len(untried) // 2))
            dropped = untried[:length]
            rest = conflict.difference(dropped)
            decision = self._decide(rest) if length == 1 else self._try_briefly(rest)
            if decision is not None and not decision.is_feasible:
                conflict, length = decision.rows, 2 * length
                untried = [row for row in untried if row in conflict]
                if not self.is_minimal:
                    self.conflict = conflict
                continue
            length //= 2
            if decision is not None:
                # One of these is needed. Several are put off, so that the next run may be free of them.
                violated = [row for row in dropped if row in decision.rows]
                untried = [row for row in untried if row not in decision.rows]
                if len(violated) > 1:
                    untried += violated
        self._conflicts.append(conflict)
        if not self.is_minimal or len(conflict) < len(self.conflict or ()):
            self.conflict, self.is_minimal = conflict, True

    def _grow(self, correction: Rows) -> Rows:
        """Satisfies more of its rows, those of known conflicts last. A smaller correction rules out more."""
        suspects = frozenset[int]().union(*self._conflicts)
        untried = sorted(correction - suspects) + sorted(correction & suspects)
        length, failures = len(correction - suspects), 0
        while untried and len(correction) > 1 and failures < effort.BRIEF_DECISIONS_GIVEN_UP:
            length = max(1, min(length, len(untried), len(correction) - 1))
            decision = self._try_briefly(self.everything - correction.difference(untried[:length]))
            failures += decision is None
            if decision is not None and decision.is_feasible:
                correction, length = decision.rows, 2 * length
                untried = [row for row in untried if row in correction]
            elif length == 1:
                del untried[0]
            else:
                length //= 2
        return correction
