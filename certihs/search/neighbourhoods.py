"""Large neighbourhood search: fix most variables, and give the rest to a short search. It logs nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from certihs import _kernel
from certihs._kernel import RootPoint, Subproblem
from certihs.search.bounds import Bounds
from certihs.work import effort
from certihs.work.context import Budget, Steps

# The kinds are those of the kernel's `neighbourhoods/orders.rs`.
_AROUND_THE_LP = ("disputed", "core")
_AROUND_A_SOLUTION = ("connected", "random-choices", "connected-choices")
# The part of the variables that a neighbourhood leaves free. An outcome multiplies or divides its odds
# by a factor, which comes down from the first of these to the second.
_FIRST_FREE_PART = 0.2
_LARGEST_FREE_PART = 0.99
_FIRST_FACTOR = 3.0
_LAST_FACTOR = 1.2
# In an arm's count of successes, each try weighs this much of the next. One success multiplies its share so.
_MEMORY = 0.75
_REWARD = 8


@dataclass
class Arm:
    """One way to choose a neighbourhood, and to search it."""

    kind: str
    is_branching: bool
    free_part: float = _FIRST_FREE_PART
    moves: int = 0
    successes: float = 0.0
    clock: float = 0.0
    """Its work so far, each over the share that it had then."""

    def note(self, ticks: int, has_improved: bool, is_exhausted: bool) -> None:
        self.successes = _MEMORY * self.successes + has_improved
        self.clock += ticks / (1 + _REWARD * self.successes)
        if is_exhausted or not has_improved:
            self.moves += 1
            factor = _LAST_FACTOR + (_FIRST_FACTOR - _LAST_FACTOR) / self.moves
            odds = self.free_part / (1 - self.free_part) * (factor if is_exhausted else 1 / factor)
            self.free_part = min(_LARGEST_FREE_PART, odds / (1 + odds))


class Neighbourhoods:
    """The arms share the work by their recent successes."""

    def __init__(self, bounds: Bounds, budget: Budget, root: Callable[[], RootPoint | None]) -> None:
        """`root` gives the point of the instance's LP, once there is one."""
        self.bounds, self.budget, self.root = bounds, budget, root
        self.context, problem = bounds.context, bounds.problem
        with self.context.statistics.timing("neighbourhoods"):
            self.chooser = _kernel.Neighbourhoods(
                self.context.log, problem.constraints, problem.objective, self.context.options.seed
            )
        budget.spend(self.chooser.ticks)
        kinds = _AROUND_THE_LP + _AROUND_A_SOLUTION
        self.arms = [Arm(kind, is_branching) for is_branching in (True, False) for kind in kinds]
        self.effort = effort.NEIGHBOURHOOD_TICKS + effort.NEIGHBOURHOOD_PER_TERM * problem.size

    def run(self) -> Steps[None]:
        while True:
            yield from self.budget.pause()
            arms = self._usable_arms()
            if not arms:
                self.budget.spend(self.budget.ticks)
                continue
            arm = min(arms, key=lambda arm: arm.clock)
            # One that could not be used has no work to catch up on.
            for other in self.arms:
                other.clock = max(other.clock, arm.clock)
            before = self.budget.spent
            if (subproblem := self._choose(arm)) is None:
                return
            has_improved, is_exhausted = yield from self._search(subproblem)
            arm.note(self.budget.spent - before, has_improved, is_exhausted)
            self.context.statistics.counts["neighbourhood_solutions"] += has_improved
            self.effort += (self.budget.spent - before) // effort.NEIGHBOURHOOD_GROWTH_PARTS

    def _usable_arms(self) -> list[Arm]:
        kinds = list[str]()
        if (root := self.root()) is not None:
            self.chooser.follow_root(root)
            kinds += _AROUND_THE_LP
        if self.bounds.cutoff is not None:
            kinds += _AROUND_A_SOLUTION
        return [arm for arm in self.arms if arm.kind in kinds]

    def _choose(self, arm: Arm) -> Subproblem | None:
        cutoff, before = self.bounds.cutoff, self.chooser.ticks
        tree = self.context.tree_settings(branching=True) if arm.is_branching else None
        with self.context.statistics.timing("neighbourhoods"):
            subproblem = self.chooser.choose(arm.kind, cutoff and cutoff.solution, arm.free_part, tree)
        self.budget.spend(self.chooser.ticks - before + effort.CHOOSING_NEIGHBOURHOOD_TICKS)
        self.budget.spend(subproblem.ticks if subproblem else 0)
        return subproblem

    def _search(self, subproblem: Subproblem) -> Steps[tuple[bool, bool]]:
        """Returns whether it found a better solution, and whether the neighbourhood has none left."""
        bounds, limit = self.bounds, subproblem.ticks + self.effort
        has_improved = is_exhausted = False
        while subproblem.ticks < limit and not is_exhausted and not subproblem.has_crashed:
            yield from self.budget.pause()
            before, cutoff = subproblem.ticks, bounds.cutoff
            with self.context.statistics.timing("neighbourhoods"):
                ticks = min(self.budget.ticks, limit - before)
                solution, is_exhausted = subproblem.search(cutoff and cutoff.value, ticks, self.budget.stop)
                self.budget.spend(subproblem.ticks - before + effort.CALL_TICKS)
                if solution is not None:
                    has_improved |= bounds.offer(solution)
                    self.budget.spend(effort.SOLUTION_PER_TERM * bounds.problem.size)
        if subproblem.has_crashed:
            self.context.statistics.counts["lp_crashes"] += 1
        return has_improved, is_exhausted
