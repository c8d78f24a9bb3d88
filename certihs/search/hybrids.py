"""Solve-HS: local search, SCIP and the certifying optimizer, paired as in Certified 0.4."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from certihs._kernel import Constraint
from certihs.model.context import Budget, Context, Steps
from certihs.optimizers import chosen_optimizer
from certihs.optimizers.core_sls import CoreLocalSearch
from certihs.optimizers.protocol import Answer, Goal
from certihs.search.bounds import Bounds

if TYPE_CHECKING:
    from certihs.optimizers.ip import IntegerProgram

# While SCIP is at a long call, the certifying optimizer gets this many times its work, so that a call on
# which SCIP is lost does not stall the solve.
_SHARE_BESIDE_SCIP = 2


class HittingSets:
    def __init__(self, context: Context, bounds: Bounds, budget: Budget, is_whole: bool) -> None:
        """`is_whole` says that it will get every constraint, so that each hitting set is a solution."""
        options, objective = context.options, bounds.problem.objective
        self.context, self.objective, self.bounds, self.budget = context, objective, bounds, budget
        self.optimizer, self.is_whole = chosen_optimizer(context, objective), is_whole
        self.hybrid = "ip" if options.optimizer == "ip" else options.hybrid
        self.local_search = CoreLocalSearch(context, objective) if options.local_search else None
        self.scip: IntegerProgram | None = None
        if self.hybrid != "none":
            from certihs.optimizers.ip import IntegerProgram

            self.scip = IntegerProgram(context, objective)
        self.claimed: float = -math.inf
        self._last: bytes | None = None
        self._last_call_ticks = 0
        self._unsent: list[Constraint] = []

    def add(self, constraints: Sequence[Constraint]) -> None:
        self._unsent += constraints
        for solver in (self.local_search, self.scip):
            if solver is not None:
                solver.add(constraints)

    def solve(self, goal: Goal) -> Steps[bytes | None]:
        """A hitting set below the upper bound. None once the bounds have met."""
        found, goal = None, Goal.OPTIMUM if self.is_whole else goal
        if goal is Goal.ANY and self.local_search and self._last_call_ticks > self.local_search.cost:
            with self.context.statistics.timing("core-sls"):
                cutoff = self.bounds.cutoff
                found = self.local_search.run(self.budget, self._last, cutoff.value if cutoff else None)
        if found is None:
            before = self.budget.spent
            found = yield from self._solve_exactly(goal)
            self._last_call_ticks = self.budget.spent - before
        self._last = found
        return found

    def _solve_exactly(self, goal: Goal) -> Steps[bytes | None]:
        if self.scip is None or (self.hybrid == "forcelb" and goal is Goal.OPTIMUM):
            return (yield from self._certify(goal))
        found = yield from self._ask_scip(self.scip, goal)
        if self.bounds.is_closed:
            return None
        if found is None:
            return (yield from self._certify(Goal.ANY))
        if self.hybrid == "alllb" and self.claimed >= self.objective.value(found) > self.bounds.lower:
            return (yield from self._certify(Goal.OPTIMUM, found))
        return found

    def _ask_scip(self, scip: IntegerProgram, goal: Goal) -> Steps[bytes | None]:
        """None if SCIP denies that there is a hitting set below the upper bound, or is of no help."""
        while self.claimed < self.bounds.upper and not self.bounds.is_closed:
            yield from self.budget.pause()
            before = self.budget.spent
            with self.context.statistics.timing("ip"):
                answer = scip.run(self.budget, self.bounds.cutoff, goal)
            self.claimed = max(self.claimed, min(answer.claim, self.bounds.upper))
            if self.hybrid == "ip" and scip.is_faithful:
                self.bounds.claim_lower(self.claimed)
            self._offer(answer)
            if not answer.finished and self.hybrid != "ip":
                beside = Budget(self.budget.stop, _SHARE_BESIDE_SCIP * (self.budget.spent - before))
                answer = self._run_optimizer(beside, goal, answer.solution)
                while not answer.finished and not beside.is_spent:
                    answer = self._run_optimizer(beside, goal)
                self.budget.spend(beside.spent)
            if answer.finished:
                return None if self.is_whole else answer.solution
        return None

    def _certify(self, goal: Goal, start: bytes | None = None) -> Steps[bytes | None]:
        while True:
            yield from self.budget.pause()
            answer, start = self._run_optimizer(self.budget, goal, start), None
            if answer.finished:
                return None if self.bounds.is_closed else answer.solution

    def _run_optimizer(self, budget: Budget, goal: Goal, start: bytes | None = None) -> Answer:
        with self.context.statistics.timing("optimizer"):
            self.optimizer.add(self._unsent)
            self._unsent = []
            if start is not None:
                self.optimizer.suggest(start)
            answer = self.optimizer.run(budget, self.bounds.cutoff, Goal.ANY if self.is_whole else goal)
        self.bounds.raise_lower(answer.bound)
        if self.context.options.unit_fixing:
            self.bounds.fix(self.optimizer.fixings())
        if answer.solution is not None and self.objective.value(answer.solution) < self.claimed:
            self._overturn(answer.solution)
        self._offer(answer)
        return answer._replace(finished=self.bounds.is_closed) if self.is_whole else answer

    def _offer(self, answer: Answer) -> None:
        if self.is_whole and answer.solution is not None:
            self.bounds.offer(answer.solution)

    def _overturn(self, witness: bytes) -> None:
        """SCIP has claimed a bound that `witness` is below."""
        assert self.scip is not None
        self.context.statistics.counts["overturned_ip_claims"] += 1
        if self.context.on_dispute is not None:
            self.context.on_dispute(self.objective, self.scip.constraints, self.claimed, witness)
        self.claimed = -math.inf
