"""Conflicts and corrections are each other's hitting sets.

A conflict is a set of rows with no solution, and a correction is the set that some solution violates. Every
conflict meets every correction. So a smallest conflict is a smallest hitting set of the corrections, and a
smallest correction, the repair, is one of the conflicts. Both are found from a few of the other kind.
"""

from __future__ import annotations

from certihs.explanations.hitting import hitting_set_below
from certihs.explanations.oracle import Decision, Members
from certihs.explanations.parts import GaveUp
from certihs.explanations.rows import RowOracle
from certihs.explanations.shrinking import Shrinking
from certihs.work import effort


class Duality:
    """Each method can be stopped, keeps what it has found, and can be called again."""

    def __init__(self, oracle: RowOracle, kept: Members) -> None:
        """No repair has a row of `kept`."""
        self.oracle, self.everything, self.kept = oracle, oracle.everything, kept
        self.conflict: Members | None = None
        self.repair: Members | None = None
        self.kept_conflict: Members | None = None
        """One of kept rows alone, with a checked proof. There is then no repair."""
        self.is_shrunk = False
        """Whether the conflict is minimal, or as near to it as the search can bring it."""
        self.why_not_minimal: str | None = None
        self.is_smallest = self.is_smallest_repair = False
        self._conflicts: list[Members] = []
        self._corrections: list[Members] = []

    @property
    def is_minimal(self) -> bool:
        return self.is_smallest or (self.is_shrunk and self.why_not_minimal is None)

    def decide(self) -> None:
        """Leaves a conflict, or else the empty repair. An empty conflict puts the fault in the domains."""
        decision = self._decide(frozenset())
        if decision.solution is not None and decision.members:
            decision = self._decide(self.everything)
        self.conflict = decision.members if decision.solution is None else None

    def minimise_conflict(self) -> None:
        assert self.conflict is not None
        if not self.is_shrunk:
            self._shrink(self.conflict)

    def decide_kept(self) -> None:
        """Leaves a repair, or else a conflict of kept rows."""
        assert self.conflict is not None
        if self.conflict <= self.kept:
            conflict = self.conflict
        elif self.repair is not None or (decision := self._decide(self.kept)).solution is not None:
            return
        else:
            conflict = self._shrink(decision.members)
        self.oracle.verify(conflict)
        self.kept_conflict = conflict

    def find_smallest_conflict(self) -> None:
        while not self.is_smallest:
            assert self.conflict is not None
            rows = hitting_set_below(len(self.conflict), self._corrections, self.oracle.solver)
            if rows is None:
                self.is_smallest = True
            elif (decision := self._decide(rows)).solution is not None:
                self._corrections.append(self._grow(decision.members))
            else:
                self._shrink(decision.members)

    def find_smallest_repair(self) -> None:
        while self.repair is not None and not self.is_smallest_repair:
            droppable = [conflict - self.kept for conflict in self._conflicts]
            rows = hitting_set_below(len(self.repair), droppable, self.oracle.solver)
            if rows is None:
                # That one row has to go is the conflict's word. That more do rests on all of them.
                for conflict in self._conflicts if len(self.repair) > 1 else ():
                    self.oracle.verify(conflict)
                self.is_smallest_repair = True
            elif (decision := self._decide(self.everything - rows)).solution is None:
                self._shrink(decision.members)

    def note_repair(self, rows: Members) -> None:
        """The other rows have a solution."""
        if self.kept.isdisjoint(rows) and (self.repair is None or len(rows) < len(self.repair)):
            self.repair = rows

    def _decide(self, rows: Members) -> Decision:
        return self._noted(self.oracle.decide(rows))

    def _try_briefly(self, rows: Members) -> Decision | None:
        decision = self.oracle.try_briefly(rows)
        return None if decision is None else self._noted(decision)

    def _noted(self, decision: Decision) -> Decision:
        if decision.solution is not None:
            self.note_repair(decision.members)
        return decision

    def _shrink(self, conflict: Members) -> Members:
        shrinking, failure = Shrinking(self.oracle, conflict, last=self.kept), None
        try:
            for decision in shrinking.decisions():
                self._noted(decision)
                if not self.is_shrunk:
                    self.conflict = shrinking.conflict
        except GaveUp as cause:
            failure = str(cause)
        conflict = shrinking.conflict
        self._conflicts.append(conflict)
        if not self.is_shrunk or len(conflict) < len(self.conflict or ()):
            self.conflict, self.is_shrunk, self.why_not_minimal = conflict, True, failure
            # The domains alone were decided first, so only an empty conflict has fewer rows than one.
            self.is_smallest = len(conflict) <= 1
        return conflict

    def _grow(self, correction: Members) -> Members:
        """Satisfies more of its rows, those of known conflicts last. A smaller correction rules out more."""
        conflicting = frozenset[int]().union(*self._conflicts)
        untried = sorted(correction - conflicting) + sorted(correction & conflicting)
        length, failures = len(correction - conflicting), 0
        while untried and len(correction) > 1 and failures < effort.BRIEF_DECISIONS_GIVEN_UP:
            length = max(1, min(length, len(untried), len(correction) - 1))
            decision = self._try_briefly(self.everything - correction.difference(untried[:length]))
            failures += decision is None
            if decision is not None and decision.solution is not None:
                correction, length = decision.members, 2 * length
                untried = [row for row in untried if row in correction]
            elif length == 1:
                del untried[0]
            else:
                length //= 2
        return correction
