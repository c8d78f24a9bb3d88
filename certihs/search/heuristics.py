"""Local search on the whole instance. It only looks for solutions, and so logs nothing."""

from __future__ import annotations

import itertools
from collections import deque

from certihs._kernel import Formula, Jump, LocalSearch, Objective, Stop, first_violated
from certihs.optimizers.protocol import Cutoff
from certihs.search.bounds import Bounds
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps

_SWAPPING, _WEIGHTED, _JUMPING, _REPACKING = "swapping", "weighted", "jumping", "repacking"
# Jumps are tried where this part of the variables is in exactly-one constraints.
_JUMPING_COVERAGE = 0.4


def _opening_walk(walk: LocalSearch, terms: int, stop: Stop) -> bytes | None:
    """Goes on until the first solution, but no longer than reading the instance a few times takes."""
    return walk.search(None, effort.OPENING_WALK_PER_TERM * terms, stop, swapping=True, first=True)


def walk_on_input(context: Context, formula: Formula) -> bytes | None:
    """The opening walk, before presolve. The caller has to check what it finds."""
    objective = formula.objective or Objective([])
    walk = LocalSearch(objective, context.options.seed)
    walk.add_formula(formula)
    found = _opening_walk(walk, formula.term_count + objective.size, context.stop)
    return found and found.ljust(formula.variable_count + 1, b"\0")


class _Walk:
    """One kind of walk, with weights of its own. It goes on from the best solution whenever that is new."""

    def __init__(self, bounds: Bounds, kind: str) -> None:
        problem, seed = bounds.problem, bounds.context.options.seed
        self.kind = kind
        self.seen: Cutoff | None = None
        self.state: Jump | LocalSearch
        if kind in (_JUMPING, _REPACKING):
            self.state = Jump(problem.constraints, problem.objective, seed)
        else:
            self.state = LocalSearch(problem.objective, seed)
            self.state.add(problem.constraints)

    def suits_problem(self) -> bool:
        if not isinstance(self.state, Jump):
            return True
        return self.state.coverage >= _JUMPING_COVERAGE and (
            self.kind == _JUMPING or self.state.has_capacities
        )

    def search(self, cutoff: Cutoff | None, budget: Budget) -> bytes | None:
        if cutoff is not None and cutoff is not self.seen:
            self.state.move_to(cutoff.solution)
        below = cutoff.value if cutoff else None
        if isinstance(self.state, Jump):
            return self.state.search(below, budget.ticks, budget.stop, repacking=self.kind == _REPACKING)
        return self.state.search(below, budget.ticks, budget.stop, swapping=self.kind == _SWAPPING)


def search_locally(bounds: Bounds, budget: Budget) -> Steps[None]:
    """The walk that last found a solution gets most of the turns, and the others take the rest in order."""
    problem, walks = bounds.problem, dict[str, _Walk]()
    favourite, others = _SWAPPING, deque([_WEIGHTED, _JUMPING, _REPACKING])
    for turn in itertools.count(1):
        yield from budget.pause()
        kind = favourite
        # Until there is a solution, the favourite has not earned more than half.
        cycle = effort.WALK_CYCLE_TURNS if bounds.searched_cutoff else 2
        if turn % cycle == cycle - 1 and turn > 1:
            kind = others[0]
            others.rotate(-1)
        with bounds.context.statistics.timing("local-search"):
            if kind not in walks:
                walks[kind] = _Walk(bounds, kind)
                if not walks[kind].suits_problem():
                    others.remove(kind)
                    budget.spend(walks.pop(kind).state.ticks)
                    continue
            walk = walks[kind]
            before = walk.state.ticks
            found = walk.search(bounds.searched_cutoff, budget)
            if turn == 1 and not found and bounds.cutoff is None and isinstance(walk.state, LocalSearch):
                found = _opening_walk(walk.state, problem.size, budget.stop)
            budget.spend(max(walk.state.ticks - before, budget.ticks))
            is_better = found and first_violated(problem.constraints, found) is None and bounds.offer(found)
            if is_better and kind != favourite:
                others[others.index(kind)], favourite = favourite, kind
            walk.seen = bounds.cutoff
