"""Core minimisation for core-guided search: dropping the literals that a clause does not need."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from certihs._kernel import Constraint, Engine
from certihs.optimizers.sat_engine import SatEngine
from certihs.work import effort
from certihs.work.context import Budget


class Minimiser:
    """Earns its work by the cores found, and by how often it has made one smaller."""

    def __init__(self, engine: Engine | SatEngine) -> None:
        self.engine = engine
        self._credit = 0.0
        self._attempts, self._successes = 2, 1
        self._finding_ticks = 0

    @property
    def has_credit(self) -> bool:
        return self._credit > 0

    def earn(self, ticks: int) -> None:
        self._finding_ticks += ticks
        self._credit += ticks * effort.MINIMISING_RATIO * min(1.0, 2 * self._successes / self._attempts)

    def attempt(self, budget: Budget, solve: Callable[[Budget, int], str]) -> str:
        """One call under the engine's assumptions, whose limit grows with the work of finding cores."""
        before = budget.spent
        outcome = solve(budget, effort.MINIMISING_ATTEMPT_TICKS + self._finding_ticks // effort.ATTEMPT_PARTS)
        self._credit -= budget.spent - before
        self._attempts += 1
        self._successes += outcome == "core"
        return outcome

    def charge(self, ticks: int, budget: Budget) -> None:
        """For the work of changing the assumptions."""
        self._credit -= ticks
        budget.spend(ticks)

    def wants(self, core: Constraint) -> bool:
        """A core that asks for several literals says more than any clause of it."""
        return self.has_credit and core.degree == 1 and core.size > 2

    def run(
        self,
        core: Constraint,
        weights: Mapping[int, int],
        budget: Budget,
        solve: Callable[[Budget, int], str],
    ) -> Constraint:
        """Tries the lightest literals first, since they limit the gain. Leaves other assumptions behind.

        Keeping the owner's `solve` would make a cycle, and so leave the proof's deletions to the collector.
        """
        needed: list[int] = []
        while self.wants(core) and len(needed) < effort.MINIMISING_FAILURES and not budget.stop.is_set():
            left = sorted(set(core.literals).difference(needed), key=lambda each: (-weights[each], each))
            if not left:
                break
            kept = [each for each in needed if core.coefficient(each)]
            self.engine.assume([-each for each in kept + left[:-1]])
            outcome = self.attempt(budget, solve)
            self.charge(effort.MINIMISING_PER_LITERAL * core.size, budget)
            if outcome == "refuted":
                break
            if outcome == "core":
                core = min(self.engine.cores(), key=lambda each: each.size)
            else:
                needed.append(left[-1])
        return core
