"""Extracting the cores that a hitting set misses (Certified, Algorithm 2; Thesis 5.2 to 5.5)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from certihs._kernel import Constraint
from certihs.cores.oracle import Oracle
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps
from certihs.work.feed import Feed


def _slack(core: Constraint) -> int:
    """About how many of its literals a core lets be false. For clauses this goes by their size."""
    return core.size - core.degree // (core.largest or 1)


class Extractor:
    def __init__(
        self,
        context: Context,
        oracle: Oracle,
        budget: Budget,
        offer: Callable[[bytes], object],
        pool: list[Constraint],
        next_rung: Mapping[int, int],
    ) -> None:
        """`offer` takes each solution that the oracle finds. Each core goes to the `pool` once it is
        final, and those that others put there meanwhile serve as if they had been found here."""
        self.options, self.statistics = context.options, context.statistics
        self.oracle, self.budget, self.offer, self.pool = oracle, budget, offer, pool
        self.next_rung = next_rung
        self._finding = self._shuffling = self._shrinking = 0

    def extract(
        self, false_terms: Sequence[tuple[int, int]], is_useless: Callable[[], bool]
    ) -> Steps[list[tuple[int, Constraint]]]:
        """Assumes the terms' literals false, and releases those in cores until a solution exists.

        Returns the cores, each with the weight that it took from its literals. Ends early once
        the work `is_useless`.
        """
        # Searches with different seeds start at different ends, so that they find different cores.
        weights = {literal: weight for weight, literal in false_terms[:: -1 if self.options.seed % 2 else 1]}
        self._assume(list(weights))
        cores: list[tuple[int, Constraint]] = []
        arrivals = Feed(self.pool, len(self.pool))
        while (core := (yield from self._find(is_useless))) is not None:
            core = self._shuffle(core)
            has_room = core.size > 1 or self.next_rung
            if self.options.shrinking and has_room and self._may_refine(self._shrinking):
                core = yield from self._shrink(core, weights)
                self._assume(list(weights))
            self.pool.append(core)
            self.statistics.counts["cores"] += 1
            for each in [core, *(other for other in arrivals.take() if other is not core)]:
                if all(literal in weights for literal in each.literals):
                    cores.append((self._release(each, weights), each))
            if core.is_contradiction or not self.options.disjoint_cores:
                break
        return cores

    def _release(self, core: Constraint, weights: dict[int, int]) -> int:
        """Takes the core's least weight off its literals, and stops assuming those left without any."""
        literals = core.literals
        least = min((weights[literal] for literal in literals), default=0)
        for literal in literals:
            weights[literal] -= least if self.options.weight_aware else weights[literal]
        released = [literal for literal in literals if not weights[literal]]
        for literal in released:
            del weights[literal]
        self.oracle.retract([-literal for literal in released])
        self.budget.spend(effort.RELEASING_PER_LITERAL * len(literals))
        return least

    def _assume(self, literals: list[int]) -> None:
        self.oracle.assume([-literal for literal in literals])
        self.budget.spend(effort.ASSUMING_PER_LITERAL * len(literals))

    def _solve(self, at_most: int | None = None) -> str:
        with self.statistics.timing("oracle"):
            outcome = self.oracle.solve(self.budget, at_most)
        if outcome == "satisfiable":
            self.offer(self.oracle.model())
        return outcome

    def _find(self, is_useless: Callable[[], bool]) -> Steps[Constraint | None]:
        outcome = "unknown"
        while outcome == "unknown":
            yield from self.budget.pause()
            if is_useless():
                self.statistics.counts["dropped_extractions"] += 1
                return None
            before = self.budget.spent
            outcome = self._solve()
            self._finding += self.budget.spent - before
        return self.oracle.core() if outcome == "core" else None

    def _may_refine(self, spent: int) -> bool:
        return (
            spent < effort.REFINING_TICKS + effort.REFINING_RATIO * self._finding
            and not self.budget.stop.is_set()
        )

    def _shuffle(self, core: Constraint) -> Constraint:
        """The smallest core under several orders of the assumptions. It ends at an order that gains nothing,
        if shrinking comes next."""
        for _ in range(self.options.shuffles):
            if core.size <= 2 or not self._may_refine(self._shuffling):
                break
            before, last = self.budget.spent, core
            self.oracle.shuffle()
            if self._solve(effort.REFINING_TICKS) == "core":
                core = min(core, self.oracle.core(), key=_slack)
            self._shuffling += self.budget.spent - before
            if core is last and self.options.shrinking:
                break
        return core

    def _shrink(self, core: Constraint, weights: Mapping[int, int]) -> Steps[Constraint]:
        """Makes a core maximal (Anytime 4.3): lets its cheapest part cost one rung more while it stays one.

        A literal with no rung above is dropped. A core that asks for more than one literal says more than
        its clauses would, and is kept.
        """
        needed: set[int] = set()
        while core.degree <= core.largest and self._may_refine(self._shrinking):
            yield from self.budget.pause()
            before, literals = self.budget.spent, core.literals
            if needed.issuperset(literals):
                break
            literal = min(
                (each for each in reversed(literals) if each not in needed), key=weights.__getitem__
            )
            assumed = [other for other in literals if other != literal]
            if (above := self.next_rung.get(literal, 0)) in weights:
                assumed.append(above)
            self._assume(assumed)
            if self._solve(effort.SHRINKING_ATTEMPT_TICKS + self._finding // effort.ATTEMPT_PARTS) == "core":
                core = self.oracle.core()
            else:
                needed.add(literal)
            self._shrinking += self.budget.spent - before
        return core
