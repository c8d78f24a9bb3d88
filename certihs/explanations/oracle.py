"""Whether a set of members has a solution. The members are a model's rows, or else its bounds."""

from __future__ import annotations

import contextlib
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from certihs._kernel import LinearModel, Stop, rotate
from certihs.explanations.parts import GaveUp, PartSolver, Stopped
from certihs.explanations.support import Support, refutation_support, relaxation_support
from certihs.model.result import Value
from certihs.work import effort

Members = frozenset[int]


class Decision(NamedTuple):
    members: Members
    """All that the solution may violate, or else some of the given ones that have no solution."""
    solution: list[Value] | None = None


class Part(NamedTuple):
    """The model of some members, with the number that each of its rows and columns has in the whole."""

    model: LinearModel
    rows: Sequence[int]
    columns: Sequence[int]


class Oracle(ABC):
    """Every question raises `Stopped` if the solver's stop is set first."""

    _may_round = True
    """As in `relaxation_support`."""

    def __init__(self, solver: PartSolver) -> None:
        self.solver = solver
        self.last_core: Members | None = None
        """The last conflict that came from a proof, and so has few members to spare."""
        self._first_seconds = 0.0
        """That the solver took to find its first conflict."""
        self._verified: set[Members] = set()

    @abstractmethod
    def part(self, members: Members) -> Part: ...

    @abstractmethod
    def _members_in(self, part: Part, support: Support) -> Members: ...

    @abstractmethod
    def _support_in(self, part: Part, member: int) -> Support: ...

    @abstractmethod
    def _solved(self, members: Members, part: Part, values: list[Value]) -> Decision:
        """The decision that a solution of the members' part gives."""

    def decide(self, members: Members) -> Decision:
        """Raises `GaveUp` if the search does."""
        decision = self._decide(members, self.solver.stop)
        if decision is None:
            raise Stopped
        return decision

    def try_briefly(
        self, members: Members, seconds: float = effort.BRIEF_DECISION_SECONDS
    ) -> Decision | None:
        with contextlib.suppress(GaveUp):
            if decision := self._decide(members, self._brief(seconds, self.solver.stop)):
                return decision
        if self.solver.stop.is_set():
            raise Stopped
        return None

    def needed_like(self, member: int, conflict: Members, solution: list[Value]) -> Members:
        """Members that the conflict needs, given a solution of all but this one."""
        part = self.part(conflict)
        values = [solution[column] for column in part.columns]
        found = rotate(part.model, values, self._support_in(part, member), self.solver.stop)
        return self._members_in(part, Support(*found)) | {member}

    def verify(self, conflict: Members) -> None:
        """Solves just these members afresh, and has the proof of their infeasibility checked."""
        if conflict not in self._verified:
            result = self.solver.prove(self.part(conflict).model)
            assert result.solution is None, "a conflict has a solution"
            self._verified.add(conflict)

    def is_verified(self, conflict: Members) -> bool:
        return conflict in self._verified

    def _brief(self, seconds: float, stop: Stop) -> Stop:
        """What is brief grows with the model."""
        return Stop(seconds + effort.PATIENCE * self._first_seconds, stop)

    def _decide(self, members: Members, stop: Stop) -> Decision | None:
        started = time.perf_counter()
        decision = self._ask_solver(members, stop)
        if decision is None or decision.solution is not None:
            return decision
        self._first_seconds = self._first_seconds or time.perf_counter() - started
        # The solver gives no core, and finding one is only a short cut.
        part, brief = self.part(members), partial(self._brief, effort.BRIEF_DECISION_SECONDS, stop)
        support = relaxation_support(part.model, self.solver.tolerance, brief(), self._may_round)
        support = support or refutation_support(part.model, self.solver.tolerance, brief())
        return Decision(self._narrowed(members, part, support, stop))

    def _ask_solver(self, members: Members, stop: Stop) -> Decision | None:
        part = self.part(members)
        result = self.solver.solve(part.model, stop)
        if result.solution is not None:
            return self._solved(members, part, list(result.solution.values()))
        return Decision(members) if result.status == "infeasible" else None

    def _narrowed(self, conflict: Members, part: Part, support: Support | None, stop: Stop) -> Members:
        """To the members of a support, if the solver confirms it. One that lacks a few, such as the row
        behind a big M, gets those that its solution violates."""
        if support is None:
            return conflict
        candidates = conflict & self._members_in(part, support)
        with contextlib.suppress(GaveUp):
            for _ in range(effort.SUPPORT_CONFIRMATIONS):
                decision = (
                    Decision(conflict) if candidates == conflict else self._ask_solver(candidates, stop)
                )
                if decision is None:
                    break
                if decision.solution is None:
                    self.last_core = candidates
                    return candidates
                candidates |= conflict & decision.members
        return conflict
