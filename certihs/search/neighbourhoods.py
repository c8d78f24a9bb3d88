"""Large neighbourhood search: fix most variables, and give the rest to a short search. It logs nothing."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from certihs import _kernel
from certihs._kernel import RootPoint, Subproblem
from certihs.search.bounds import Bounds
from certihs.work import effort
from certihs.work.context import Budget, Steps

# The kinds are those of the kernel's `neighbourhoods/orders.rs`.
_AROUND_THE_LP = ("disputed", "core")
_AROUND_A_SOLUTION = ("connected", "random-choices", "connected-choices")
# That of `neighbourhoods/lattice/`.
_BY_LATTICE = "lattice"


class Arm(NamedTuple):
    """One way to choose a neighbourhood, and to search it."""

    kind: str
    is_branching: bool


_ARMS = [
    Arm(kind, is_branching) for is_branching in (True, False) for kind in _AROUND_THE_LP + _AROUND_A_SOLUTION
] + [Arm(_BY_LATTICE, False)]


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
        self.adviser = _kernel.NeighbourhoodKinds(len(_ARMS))
        self.effort = effort.NEIGHBOURHOOD_TICKS + effort.NEIGHBOURHOOD_PER_TERM * problem.size

    def run(self) -> Steps[None]:
        while True:
            yield from self.budget.pause()
            if (choice := self.adviser.choose(self._usable_arms())) is None:
                self.budget.spend(self.budget.ticks)
                continue
            number, free_part = choice
            before = self.budget.spent
            if (subproblem := self._choose(_ARMS[number], free_part)) is None:
                return
            has_improved, is_exhausted = yield from self._search(subproblem)
            self.adviser.note(number, self.budget.spent - before, has_improved, is_exhausted)
            self.context.statistics.counts["neighbourhood_solutions"] += has_improved
            self.effort += (self.budget.spent - before) // effort.NEIGHBOURHOOD_GROWTH_PARTS

    def _usable_arms(self) -> list[int]:
        kinds = [_BY_LATTICE] if self.chooser.has_dense_equations else []
        if (root := self.root()) is not None:
            self.chooser.follow_root(root)
            kinds += _AROUND_THE_LP
        if self.bounds.cutoff is not None:
            kinds += _AROUND_A_SOLUTION
        return [number for number, arm in enumerate(_ARMS) if arm.kind in kinds]

    def _choose(self, arm: Arm, free_part: float) -> Subproblem | None:
        cutoff, before = self.bounds.cutoff, self.chooser.ticks
        tree = self.context.tree_settings(branching=True) if arm.is_branching else None
        with self.context.statistics.timing("neighbourhoods"):
            if arm.kind == _BY_LATTICE:
                subproblem = self.chooser.choose_by_lattice(cutoff.solution if cutoff else b"")
            else:
                subproblem = self.chooser.choose(arm.kind, cutoff and cutoff.solution, free_part, tree)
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
