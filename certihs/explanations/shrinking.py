"""From a conflict to one that needs each of its members."""

from __future__ import annotations

from collections.abc import Iterator

from certihs.explanations.oracle import Decision, Members, Oracle
from certihs.explanations.parts import GaveUp
from certihs.work import effort


class Shrinking:
    """Runs of members are dropped, twice as long after a success and half as long after a failure, so a few
    among many are found in few steps. Each solution shows that one is needed, and by rotation often many."""

    def __init__(
        self, oracle: Oracle, conflict: Members, last: Members = frozenset(), seconds: float | None = None
    ) -> None:
        """The members of `last` are dropped last. The question about one member gets `seconds`, or else as
        long as it takes."""
        self.conflict = conflict
        self._oracle, self._seconds = oracle, seconds
        self._untried = sorted(conflict - last) + sorted(conflict & last)
        self._undecided: dict[int, GaveUp] = {}

    def decisions(self) -> Iterator[Decision]:
        """Shrinks, and gives each decision on the way. After a stop it can be called again.

        Raises `GaveUp` at the end if the conflict still has a member whose question was given up.
        """
        length = 1 if self.conflict == self._oracle.last_core else len(self._untried) // 2
        while self._untried and len(self._undecided) < effort.BRIEF_DECISIONS_GIVEN_UP:
            length = max(1, min(length, len(self._untried) // 2))
            dropped = self._untried[:length]
            decision = self._decide_without(dropped)
            if decision is None:
                length //= 2
                continue
            if decision.solution is None:
                self.conflict, length = decision.members, 2 * length
                self._settle(frozenset([*self._untried, *self._undecided]) - self.conflict)
            else:
                length //= 2
                violated = [member for member in dropped if member in decision.members] or dropped
                if len(violated) == 1:
                    self._settle(self._oracle.needed_like(violated[0], self.conflict, decision.solution))
                else:
                    # One of these is needed. They are put off, so that the next run may be free of them.
                    self._settle(frozenset(violated))
                    self._untried += violated
            yield decision
        if self._undecided:
            raise next(iter(self._undecided.values()))

    def _decide_without(self, dropped: list[int]) -> Decision | None:
        rest = self.conflict.difference(dropped)
        if len(dropped) > 1:
            return self._oracle.try_briefly(rest)
        try:
            if self._seconds is None:
                return self._oracle.decide(rest)
            if decision := self._oracle.try_briefly(rest, self._seconds):
                return decision
            raise GaveUp
        except GaveUp as failure:
            self._undecided[self._untried.pop(0)] = failure
            return None

    def _settle(self, members: Members) -> None:
        """Takes them off the lists."""
        self._untried = [member for member in self._untried if member not in members]
        self._undecided = {member: why for member, why in self._undecided.items() if member not in members}
