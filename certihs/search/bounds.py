"""What all searches of one solve share: the bounds, the fixed literals and the cores."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable

from certihs._kernel import Constraint, Query, Stop
from certihs.optimizers.protocol import Answer, Cutoff, value_of_bound
from certihs.search.presolve import Reduced
from certihs.work.context import Context


class Bounds:
    """Solutions and bounds come in, and cutoffs go out, in the terms of the reduced problem.

    Everything derived speaks of solutions better than the best, so `lower` may pass `upper`.
    """

    def __init__(
        self, context: Context, query: Query, problem: Reduced, closed: Stop, report: Callable[[Bounds], None]
    ) -> None:
        """`closed` is set once the bounds meet. `report` is called at each change, one call at a time."""
        self.context, self._query = context, query
        self.cutoff: Cutoff | None = None
        self.lower: float = problem.objective.constant
        self.claimed: float = -math.inf
        """A lower bound on SCIP's word, which only the optimizer `ip` sets."""
        self.whole_cutoff: Constraint | None = None
        """The cutoff in the terms of the input."""
        self._witness: tuple[Reduced, Constraint | None] = problem, None
        """The lower bound's constraint, with the problem that it is about."""
        self._is_frozen = False
        if problem.objective.constant > problem.whole_objective.constant:
            context.statistics.proved_by = "presolve"
        self._closed, self._report, self._lock = closed, report, threading.RLock()
        self._start(problem)

    def _start(self, problem: Reduced) -> None:
        self.problem = problem
        self.successor: Reduced | None = None
        """A smaller problem, for which the searches of this one are to end."""
        self.units: list[Constraint] = []
        self.cores: list[Constraint] = []
        self.guided_cores: list[Constraint] = []
        """Those of core-guided search, with what ties their counting variables to the objective."""
        self.learned: list[tuple[int, Constraint]] = []
        """Short constraints that any engine may learn, each with a number for the search that derived it."""
        self.breaking: list[Constraint] = []
        """The problem's clauses that break symmetries, once it is time for them."""
        self._fixed: set[int] = set()

    def move_to(self, problem: Reduced) -> None:
        """Keeps only the bounds. Precondition: no search is running."""
        with self._lock:
            self._start(problem)
            if self.cutoff is not None and self.whole_cutoff is not None:
                self.cutoff = self.cutoff._replace(constraint=self.whole_cutoff + problem.fixed_cost)
            if problem.objective.constant > self.lower and not self._is_frozen:
                self._credit("presolve", problem.objective.constant)
                self.lower, self._witness = problem.objective.constant, (problem, None)
                self._changed()

    @property
    def upper(self) -> float:
        return math.inf if self.cutoff is None else self.cutoff.value

    @property
    def size(self) -> int:
        return self.problem.size

    @property
    def is_superseded(self) -> bool:
        return self.successor is not None

    @property
    def searched_cutoff(self) -> Cutoff | None:
        """The cutoff, unless its solution was only constructed. That is no place for a walk to start from."""
        cutoff = self.cutoff
        return cutoff if cutoff and cutoff.value not in self.context.constructed_values else None

    @property
    def is_closed(self) -> bool:
        return max(self.lower, self.claimed) >= self.upper

    def offer(self, assignment: bytes) -> bool:
        """Whether the assignment, which must satisfy the reduced problem, is the best so far."""
        is_better = self.problem.objective.value(assignment) < self.upper
        return is_better and self.offer_whole(self.problem.complete(assignment))

    def offer_whole(self, assignment: bytes) -> bool:
        """The same for a solution of the input."""
        with self._lock:
            if self._is_frozen or (improvement := self._query.offer(assignment)) is None:
                return False
            value, constraint = improvement
            self.whole_cutoff = constraint
            self.cutoff = Cutoff(value, constraint + self.problem.fixed_cost, self._query.best() or b"")
            self._changed()
            return True

    def raise_lower(self, bound: Constraint | None, prover: str) -> None:
        self.raise_lower_of(self.problem, bound, prover)

    def raise_lower_of(self, problem: Reduced, bound: Constraint | None, prover: str) -> None:
        """The bound is in the terms of that problem, which may be an earlier one."""
        with self._lock:
            if (value := value_of_bound(problem.objective, bound)) > self.lower and not self._is_frozen:
                self._credit(prover, value)
                self.lower, self._witness = value, (problem, bound)
                self._changed()

    def claim_lower(self, value: float) -> None:
        with self._lock:
            if value > max(self.lower, self.claimed) and not self._is_frozen:
                self._credit("scip", value)
                self.claimed = value
                self._changed()

    def take(self, answer: Answer, prover: str) -> None:
        """Takes in an answer about the whole reduced problem."""
        if answer.solution is not None:
            self.offer(answer.solution)
        self.raise_lower(answer.bound, prover)

    def fix(self, units: Iterable[Constraint]) -> None:
        with self._lock:
            for unit in units:
                (literal,) = unit.literals
                if literal not in self._fixed and abs(literal) <= self.problem.variable_count:
                    self._fixed.add(literal)
                    self.units.append(unit)

    def freeze(self) -> None:
        """Makes the bounds final, whatever work that was left behind goes on to find."""
        with self._lock:
            self._is_frozen = True

    def whole_witness(self) -> Constraint:
        """The lower bound's constraint, in the terms of the input."""
        problem, witness = self._witness
        if witness is None:
            return problem.fixed_cost.bound(problem.whole_objective)
        return (
            witness
            if witness.is_contradiction
            else (problem.fixed_cost + witness).bound(problem.whole_objective)
        )

    def _credit(self, prover: str, value: float) -> None:
        """For a bound that is about to be taken. One that comes after the bounds have met adds nothing."""
        if value >= self.claimed and not self.is_closed:
            self.context.statistics.proved_by = prover

    def _changed(self) -> None:
        self._report(self)
        if self.is_closed:
            self._closed.set()
