"""SCIP as an optimizer. Its solutions are checked exactly; its bounds are claims."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Sequence

from certihs._kernel import Constraint, Objective, first_violated
from certihs.optimizers.child import Child, ChildFailure, ChildSilence
from certihs.optimizers.protocol import Answer, Cutoff, Goal
from certihs.work import effort
from certihs.work.context import Budget, Context

SERVER = os.path.join(os.path.dirname(__file__), "scip_server.py")
# SCIP hangs and errs on larger numbers, so it gets a relaxation with smaller ones.
_COEFFICIENT_LIMIT = 10**6
_COST_LIMIT = 10**11
# A larger dual bound is SCIP's infinity, or too coarse to claim a whole number by.
_BOUND_LIMIT = 10 * _COST_LIMIT
# By so much, and by this share of itself, a dual bound can be too high through rounding alone.
_ABSOLUTE_NOISE = 1e-6
_RELATIVE_NOISE = 1e-12
# SCIP's objective limit lies halfway between two whole values, where no tolerance reaches either.
_HALF_UNIT = 0.5
# A stop is seen after each message of so many rows.
_BATCH_ROWS = 5000
# A silent SCIP is waited for so many times as long as the search has run, beyond `ip_patience`.
_PATIENCE_RATIO = 10


class IntegerProgram:
    """One model is kept between runs. A finished run with neither solution nor claim means SCIP is lost."""

    def __init__(self, context: Context, objective: Objective, patience: float | None = None) -> None:
        self.context, self.objective = context, objective
        self.constraints: list[Constraint] = []
        self.has_failed = False
        self.has_hung = False
        """Whether that failure was only its taking too long."""
        self._is_in_call = False
        """Whether the last run left its call unanswered."""
        self._patience = patience
        self._wait_factor = 1
        """Doubles each time that it is started again."""
        self._child: Child | None = None
        self._sent = self._size = self._last_variable = 0
        self._is_adviser = context.options.optimizer != "ip"
        self._nodes = 1 if self._is_adviser else effort.SCIP_RUN_NODES
        self._started = time.monotonic()
        self._cost_step = sum(cost for cost, _ in objective.terms) // _COST_LIMIT + 1
        self.is_faithful = self._cost_step == 1
        """Whether SCIP has the true numbers, and none near its tolerances."""

    def add(self, constraints: Sequence[Constraint]) -> None:
        self.constraints += constraints

    def run(self, budget: Budget, cutoff: Cutoff | None, goal: Goal) -> Answer:
        if not self.has_failed:
            self.context.statistics.counts["scip_calls"] += not self._is_in_call
            self._is_in_call = False
            try:
                answer = self._run(budget, cutoff, goal)
                self._is_in_call = not answer.finished
                return answer
            except ChildFailure as failure:
                self._note(failure, budget)
        return Answer(finished=True)

    def drop_call(self) -> None:
        """Another optimizer has answered it."""
        self._is_in_call = False

    def pseudo_costs(self, budget: Budget) -> list[tuple[int, float]]:
        """Those of the last run, by literal."""
        if self._child is None or self.has_failed or budget.stop.is_set():
            return []
        try:
            self._child.send("pseudo_costs")
            gains = self._child.receive(budget.stop, self._seconds_to_wait())
        except ChildFailure as failure:
            self._note(failure, budget)
            return []
        budget.spend(effort.SCIP_CALL_TICKS)
        return [(literal, gain * self._cost_step) for literal, gain in gains or []]

    def start_again(self) -> None:
        """In a new process, which is waited for twice as long."""
        self.has_failed = self.has_hung = False
        self._child, self._sent, self._size = None, 0, 0
        self._wait_factor *= 2

    def _note(self, failure: ChildFailure, budget: Budget) -> None:
        self.has_failed, self.has_hung = True, isinstance(failure, ChildSilence)
        if self.has_hung:
            budget.spend(self._wait_factor * effort.SCIP_HANG_TICKS)
        if self._wait_factor == 1:
            self.context.notes.append(f"SCIP {failure}; the search went on without it")

    def _seconds_to_wait(self) -> float:
        growing = self.context.options.ip_patience + _PATIENCE_RATIO * (time.monotonic() - self._started)
        return self._wait_factor * self._patience if self._patience else growing

    def _start(self) -> Child:
        child = Child(SERVER)
        self.context.closers.append(child.close)
        signed = [(cost // self._cost_step, literal) for cost, literal in self.objective.terms]
        costs = {abs(literal): cost if literal > 0 else -cost for cost, literal in signed}
        self._offset = sum(cost for cost, literal in signed if literal < 0)
        self._last_variable = max(costs, default=0)
        child.send("start", costs, self.context.options.seed, self._is_adviser)
        return child

    def _row(self, constraint: Constraint) -> tuple[list[tuple[int, int]], int]:
        if constraint.largest > _COEFFICIENT_LIMIT:
            constraint = constraint.divide(constraint.largest // _COEFFICIENT_LIMIT + 1)
            self.is_faithful = False
        terms = constraint.terms
        self._size += len(terms)
        self._last_variable = max(self._last_variable, abs(terms[-1][1]) if terms else 0)
        right = constraint.degree - sum(size for size, literal in terms if literal < 0)
        signed = [(size, literal) if literal > 0 else (-size, -literal) for size, literal in terms]
        return signed, max(-_COST_LIMIT, min(_COST_LIMIT, right))

    def _run(self, budget: Budget, cutoff: Cutoff | None, goal: Goal) -> Answer:
        child = self._child = self._child or self._start()
        while self._sent < len(self.constraints) and not budget.stop.is_set():
            batch = self.constraints[self._sent : self._sent + _BATCH_ROWS]
            child.send("add", [self._row(constraint) for constraint in batch])
            self._sent += len(batch)
        constant = self.objective.constant
        limit = None
        if cutoff is not None:
            limit = (cutoff.value - 1 - constant) // self._cost_step - self._offset + _HALF_UNIT
        child.send("solve", limit, goal is Goal.ANY, self._nodes)
        reply = child.receive(budget.stop, self._seconds_to_wait())
        if reply is None:
            self.has_failed = True
            return Answer(finished=False)
        if not (isinstance(reply, tuple) and len(reply) == 4):
            child.close()
            raise ChildFailure("made no sense")
        status, ones, dual_bound, iterations = reply
        budget.spend(effort.SCIP_CALL_TICKS + effort.SCIP_CALL_PER_TERM * self._size)
        budget.spend(iterations * (effort.SCIP_PIVOT_TICKS + self._size))
        if status == "totalnodelimit":
            self._nodes = min(2 * self._nodes, effort.SCIP_RUN_NODES)
        solution = self._exact_solution(ones, cutoff)
        if status == "infeasible":
            return Answer(True, solution, claim=math.inf if solution is None else -math.inf)
        claim = -math.inf
        if abs(dual_bound) < _BOUND_LIMIT and self._cost_step == 1:
            claim = (
                constant
                + self._offset
                + math.ceil(dual_bound - _ABSOLUTE_NOISE - _RELATIVE_NOISE * abs(dual_bound))
            )
        if solution is not None:
            claim = min(claim, self.objective.value(solution))
        return Answer(status not in ("totalnodelimit", "userinterrupt"), solution, claim=claim)

    def _exact_solution(self, ones: list[int] | None, cutoff: Cutoff | None) -> bytes | None:
        if ones is None:
            return None
        values = bytearray(self._last_variable + 1)
        for variable in ones:
            values[variable] = 1
        solution = bytes(values)
        is_cheaper = cutoff is None or self.objective.value(solution) < cutoff.value
        return solution if is_cheaper and first_violated(self.constraints, solution) is None else None
