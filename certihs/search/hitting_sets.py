"""Solve-HS (Certified, Algorithm 2): local search, then SCIP and the certifying optimizer by a hybrid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from certihs._kernel import Constraint, first_violated, split_by_tightness, split_by_variables
from certihs.model.options import Options
from certihs.optimizers import chosen_optimizer
from certihs.optimizers.branch_and_cut import BranchAndCut
from certihs.optimizers.core_sls import CoreLocalSearch
from certihs.optimizers.protocol import Answer, Goal
from certihs.search.bounds import Bounds
from certihs.search.hybrids import chosen_hybrid
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps
from certihs.work.feed import Feed

if TYPE_CHECKING:
    from certihs.optimizers.ip import IntegerProgram


def _patience(options: Options) -> float | None:
    """In `auto` all other workers stand still while SCIP is waited for."""
    return min(options.ip_patience, effort.SCIP_PATIENCE_SECONDS) if options.algorithm == "auto" else None


class HittingSets:
    """Wherever a method gives `bytes | None`, that is a hitting set below the upper bound, if it has one."""

    def __init__(self, context: Context, bounds: Bounds, budget: Budget) -> None:
        objective = bounds.problem.objective
        self.context, self.objective, self.bounds, self.budget = context, objective, bounds, budget
        self.optimizer = chosen_optimizer(context, objective)
        self.hybrid = chosen_hybrid(context.options)
        self.local_search = CoreLocalSearch(context, objective) if context.options.core_sls else None
        self.scip: IntegerProgram | None = None
        if self.hybrid.scip_goals:
            from certihs.optimizers.ip import IntegerProgram

            self.scip = IntegerProgram(context, objective, _patience(context.options))
        self.claimed: float = -math.inf
        """The lower bound on SCIP's word."""
        self._last: bytes | None = None
        self._last_call_ticks = 0
        self._unsent: list[Constraint] = []
        """What the certifying optimizer does not have yet."""
        self._units = Feed(bounds.units)
        is_lazy = context.options.lazy_scip and not self.hybrid.trusts_scip
        self._head_start = self._repaying_ticks() if is_lazy else 0
        """The certifying optimizer's work on a call before SCIP gets it, unless SCIP answered the last."""
        self._terms = objective.size
        self._is_certifying = False
        """Whether the certifying optimizer has had the call in hand."""
        self._scip_leads = False
        self._scips_solution: bytes | None = None
        self._has_new_pseudo_costs = False

    def _repaying_ticks(self) -> int:
        is_tree = isinstance(self.optimizer, BranchAndCut)
        return effort.SCIP_REPAID_TICKS * (effort.SCIP_REPAID_RATIO_FOR_TREE if is_tree else 1)

    def add(self, constraints: Sequence[Constraint]) -> None:
        self._unsent += constraints
        self._terms += sum(constraint.size for constraint in constraints)
        for solver in (self.local_search, self.scip):
            if solver is not None:
                solver.add(constraints)

    def solve(self, goal: Goal) -> Steps[bytes | None]:
        """Where there is none, the lower bound has been raised to the upper one."""
        self._take_units()
        counts = self.context.statistics.counts
        counts["hitting_set_calls"] += 1
        self._is_certifying = False
        found = self._search_locally() if goal is Goal.ANY else None
        if found is None:
            before = self.budget.spent
            found = yield from self._optimize(goal)
            self._last_call_ticks = self.budget.spent - before
        else:
            counts["core_sls_answers"] += 1
        self._last = found
        return found

    def _take_units(self) -> None:
        self.add(split_by_variables(self._units.take(), self.objective.literals)[0])

    def _search_locally(self) -> bytes | None:
        """Core-SLS, unless the last call of the optimizers took less work than it would."""
        if self.local_search is None or self._last_call_ticks <= self.local_search.cost:
            return None
        with self.context.statistics.timing("core-sls"):
            cutoff = self.bounds.cutoff
            return self.local_search.run(self.budget, self._last, cutoff.value if cutoff else None)

    def _optimize(self, goal: Goal) -> Steps[bytes | None]:
        if self.scip is None or goal not in self.hybrid.scip_goals:
            return (yield from self._certify(goal))
        if self._head_start and not self._scip_leads:
            head_start = self._head_start + effort.second_tree_ticks(self._terms)
            answer = yield from self._run_until(self.budget.spent + head_start, goal)
            if answer.finished:
                return None if self.bounds.is_closed else answer.solution
        if self.scip.has_hung and not self.hybrid.trusts_scip and self._head_start:
            self.scip.start_again()
        found = yield from self._ask_scip(self.scip, goal)
        if self.bounds.is_closed:
            return None
        if found is None:
            return (yield from self._certify(Goal.ANY))
        would_raise_lower = self.claimed >= self.objective.value(found) > self.bounds.lower
        if would_raise_lower and self.hybrid.certifies_each_bound:
            return (yield from self._certify(Goal.OPTIMUM, found))
        return found

    def _ask_scip(self, scip: IntegerProgram, goal: Goal) -> Steps[bytes | None]:
        while self.claimed < self.bounds.upper and not self.bounds.is_closed:
            yield from self.budget.pause()
            before = self.budget.spent
            answer = self._run_scip(scip, goal)
            self._scip_leads = answer.finished and not scip.has_failed
            if not answer.finished and self._shares_long_calls(scip):
                ticks = effort.CERTIFYING_RATIO_BESIDE_SCIP * (self.budget.spent - before)
                answer = yield from self._run_until(self.budget.spent + ticks, goal, answer.solution)
            if answer.finished:
                scip.drop_call()
                self._head_start *= 1 if self._scip_leads else 2
                return answer.solution
        return None

    def _shares_long_calls(self, scip: IntegerProgram) -> bool:
        """In the paper a call is SCIP's alone. But with numbers divided down, it may never get anywhere."""
        return not self.hybrid.trusts_scip and (self.context.options.lazy_scip or not scip.is_faithful)

    def _run_scip(self, scip: IntegerProgram, goal: Goal) -> Answer:
        with self.context.statistics.timing("ip"):
            answer = scip.run(self.budget, self.bounds.cutoff, goal)
        if self.context.options.scip_advice:
            self._scips_solution = answer.solution or self._scips_solution
            self._has_new_pseudo_costs = True
        self.claimed = max(self.claimed, min(answer.claim, self.bounds.upper))
        if self.hybrid.trusts_scip and scip.is_faithful:
            self.bounds.claim_lower(self.claimed)
        return answer

    def _run_until(self, spent: float, goal: Goal, start: bytes | None = None) -> Steps[Answer]:
        """Runs the certifying optimizer until it is finished, or the budget has `spent` so much in all."""
        while True:
            yield from self.budget.pause()
            answer = self._run_optimizer(goal, start)
            start = None
            if answer.finished or self.budget.spent >= spent:
                return answer

    def _certify(self, goal: Goal, start: bytes | None = None) -> Steps[bytes | None]:
        answer = yield from self._run_until(math.inf, goal, start)
        return None if self.bounds.is_closed else answer.solution

    def _send_constraints(self) -> None:
        """Those that SCIP's last solution has to spare wait until a hitting set misses one."""
        self._take_units()
        waiting: list[Constraint] = []
        if self._scip_leads and self._scips_solution is not None:
            self._unsent, waiting = split_by_tightness(self._unsent, self._scips_solution)
        self.optimizer.add(self._unsent)
        self._unsent = waiting

    def _send_pseudo_costs(self) -> None:
        optimizer, self._has_new_pseudo_costs = self.optimizer, False
        if self.scip is not None and isinstance(optimizer, BranchAndCut):
            optimizer.engine.suggest_pseudo_costs(self.scip.pseudo_costs(self.budget))

    def _run_optimizer(self, goal: Goal, start: bytes | None = None) -> Answer:
        self.context.statistics.counts["certifying_calls"] += not self._is_certifying
        self._is_certifying = True
        with self.context.statistics.timing("optimizer"):
            self._send_constraints()
            if self._has_new_pseudo_costs:
                self._send_pseudo_costs()
            if start is not None:
                self.optimizer.suggest(start)
            answer = self.optimizer.run(self.budget, self.bounds.cutoff, goal)
        if answer.solution is not None and first_violated(self._unsent, answer.solution) is not None:
            self._scips_solution = answer.solution
            answer = Answer(finished=False, bound=answer.bound)
        self.bounds.raise_lower(answer.bound, "hitting-sets")
        if self.context.options.unit_fixing:
            self.bounds.fix(self.optimizer.fixings())
        if answer.solution is not None and self.objective.value(answer.solution) < self.claimed:
            self._overturn(answer.solution)
        return answer

    def _overturn(self, witness: bytes) -> None:
        """SCIP has claimed a bound that `witness` is below."""
        assert self.scip is not None
        self.context.statistics.counts["overturned_ip_claims"] += 1
        if self.context.on_dispute is not None:
            self.context.on_dispute(self.objective, self.scip.constraints, self.claimed, witness)
        self.claimed = -math.inf


class FullySeeded(HittingSets):
    """Has every constraint, so each hitting set is a solution, and one call runs until the bounds meet."""

    def solve(self, goal: Goal) -> Steps[bytes | None]:
        return super().solve(Goal.OPTIMUM)

    def _repaying_ticks(self) -> int:
        """The one call has to be certified whatever SCIP finds, so SCIP can only help with solutions."""
        return effort.SCIP_JOINS_AT_TICKS

    def _run_scip(self, scip: IntegerProgram, goal: Goal) -> Answer:
        answer = super()._run_scip(scip, goal)
        self._offer(answer)
        return answer._replace(solution=None) if answer.finished else answer

    def _run_optimizer(self, goal: Goal, start: bytes | None = None) -> Answer:
        """Each solution gives a cutoff at once, so the optimizer need not look past the first."""
        answer = super()._run_optimizer(Goal.ANY, start)
        self._offer(answer)
        return answer._replace(finished=self.bounds.is_closed)

    def _offer(self, answer: Answer) -> None:
        if answer.solution is not None:
            self.bounds.offer(answer.solution)
