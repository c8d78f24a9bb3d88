"""Local search on the whole instance. It only looks for solutions, and so logs nothing."""

from __future__ import annotations

from certihs._kernel import Formula, LocalSearch, Objective, Stop, first_violated
from certihs.model import effort
from certihs.model.context import Budget, Context, Steps
from certihs.optimizers.protocol import Cutoff
from certihs.search.bounds import Bounds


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


def search_locally(bounds: Bounds, budget: Budget) -> Steps[None]:
    """Two walks with weights of their own. The one that last found a solution gets most of the turns."""
    problem, context = bounds.problem, bounds.context
    walks: dict[bool, tuple[LocalSearch, Cutoff | None]] = {}
    favourite, turn = True, 0
    while True:
        yield from budget.pause()
        turn += 1
        is_others_turn = turn % effort.WALK_CYCLE_TURNS == effort.WALK_CYCLE_TURNS - 1
        swapping = not favourite if is_others_turn else favourite
        with context.statistics.timing("local-search"):
            if swapping not in walks:
                walks[swapping] = LocalSearch(problem.objective, context.options.seed), None
                walks[swapping][0].add(problem.constraints)
            walk, seen = walks[swapping]
            cutoff, before = bounds.cutoff, walk.ticks
            if cutoff is not None and cutoff is not seen:
                walk.move_to(cutoff.solution)
            found = walk.search(
                cutoff.value if cutoff else None, budget.ticks, budget.stop, swapping=swapping
            )
            if turn == 1 and not found and cutoff is None:
                found = _opening_walk(walk, problem.size, budget.stop)
            budget.spend(max(walk.ticks - before, budget.ticks))
            if found and first_violated(problem.constraints, found) is None and bounds.offer(found):
                favourite = swapping
            walks[swapping] = walk, bounds.cutoff
