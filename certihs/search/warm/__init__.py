"""Searches that keep what they have learned of a 0-1 formula, which may grow, from one question to the next.

Nothing here removes a solution or rests on a cutoff, and all is derived in one retaining log. So whatever an
engine has is implied by the rows, and the proof of any answer can be copied out of that log.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from certihs._kernel import (
    Constraint,
    Formula,
    Inequality,
    Log,
    Objective,
    Stop,
    first_violated,
    presolve,
)
from certihs.model.options import Options
from certihs.optimizers.protocol import Goal
from certihs.search.presolve import first_step_ticks
from certihs.search.turns import Team, Worker
from certihs.search.warm.optimizers import (
    Lasting,
    LastingCores,
    LastingInterleaved,
    LastingLookahead,
    LastingTree,
)
from certihs.search.warm.question import Assumption, Question
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps
from certihs.work.feed import Feed

_KEEPING_STEPS = ("subsumption", "probing", "tightening", "at-most-ones", "clique-merging")


@dataclass
class _Search:
    name: str
    make: Callable[[Objective], Lasting]
    rows: Feed[Constraint]
    definitions: Feed[Constraint]
    least_share: float
    wins: float = 0.0
    """Those of the questions so far, the earlier ones for less and less."""
    optimizer: Lasting | None = None
    selectors: frozenset[int] | None = field(default=None)
    """Those under which its bound holds."""

    @property
    def share(self) -> float:
        return self.least_share + effort.WINNER_SHARE * self.wins


class _KeptSolution(NamedTuple):
    assignment: bytes
    rows: Feed[Constraint]
    """Those that it has not been tested against."""


class _KeptBound(NamedTuple):
    objective: Objective
    needs: frozenset[int]
    bound: Constraint


class Memory:
    def __init__(self, formula: Formula, options: Options, stop: Stop) -> None:
        self.room = (
            formula.variable_count + formula.variable_count // effort.SPARE_PARTS + effort.SPARE_VARIABLES
        )
        self.log = Log.retaining(formula, self.room)
        self.context = Context(self.log, options, Stop())
        self._rows, self._size = self._presolved(formula, stop), formula.term_count
        self._selected: list[Constraint] = []
        """That each selector implies its assumption."""
        self._assumptions: dict[tuple[object, ...], tuple[int, Assumption]] = {}
        self._solutions: deque[_KeptSolution] = deque(maxlen=effort.KEPT_SOLUTIONS)
        self._bounds: deque[_KeptBound] = deque(maxlen=effort.KEPT_BOUNDS)
        self._lock, self._last = threading.Lock(), list[Question]()
        self._share, self._dearest_win = 1.0, 0
        _, row_terms = formula.count_binary_clauses_and_row_terms()
        self._searches = self._chosen_searches(effort.WARM_ROWS if row_terms else effort.WARM_CLAUSES)

    def _presolved(self, formula: Formula, stop: Stop) -> list[Constraint]:
        """The same solutions, over the same variables."""
        steps = [step for step in self.context.options.presolve if step in _KEEPING_STEPS]
        ticks = first_step_ticks(formula.term_count)
        found = presolve(self.log, self.log.inputs(), Objective([]), steps, ticks, stop) if steps else None
        return self.log.inputs() if found is None else found.units + found.constraints

    def _chosen_searches(self, shares: dict[str, float]) -> list[_Search]:
        by_conflicts = self.context.varied(lp_in_search=False, encoding="lazy-reified")
        makers: dict[str, Callable[[Objective], Lasting]] = {
            "sat": partial(LastingCores, by_conflicts.varied(engine="sat")),
            "interleaved": partial(LastingInterleaved, by_conflicts.varied(engine="cutting-planes")),
            "branch-and-cut": partial(LastingTree, self.context),
            "lookahead": partial(LastingLookahead, self.context),
        }
        return [
            _Search(name, makers[name], Feed(self._rows), Feed(self._selected), share)
            for name, share in shares.items()
            if name in self.context.options.workers
        ]

    @property
    def is_full(self) -> bool:
        """Whether it had better be replaced. Each engine's arrays span the variables of all."""
        most_bytes = effort.RETAINED_BUFFERS * max(self.context.options.proof_buffer, 1) << 20
        defined = self.log.variable_count - self.room
        return (
            self.log.waiting_bytes > most_bytes
            or defined > effort.MOST_DEFINED + effort.DEFINED_A_TERM * self._size
        )

    def add(self, inequalities: Sequence[Inequality]) -> None:
        self._learn_from_last()
        self._rows += map(self.log.given, inequalities)
        self._size += sum(inequality.size for inequality in inequalities)

    def pose(self, objective: Objective, assumed: Sequence[Inequality], variable_count: int) -> Question:
        self._learn_from_last()
        assumptions = dict(self._assumption(each) for each in assumed if each.degree > 0)
        question = Question(objective, assumptions, variable_count, self._size + objective.size, self._lock)
        self._recall(question)
        self._schedule(question)
        self._last.append(question)
        return question

    def _assumption(self, inequality: Inequality) -> tuple[int, Assumption]:
        key = (inequality.degree, *inequality.terms)
        if key not in self._assumptions:
            row = self.log.given(inequality)
            selector, forward, backward = self.log.define(inequality)
            self._selected.append(forward)
            unit = self.log.rup(Inequality([(1, selector)], 1), [row + backward])
            self._assumptions[key] = selector, Assumption(row, unit)
        return self._assumptions[key]

    def _recall(self, question: Question) -> None:
        """The solutions and the bounds of earlier questions, as far as they hold in this one."""
        assumed = [assumption.row for assumption in question.assumptions.values()]
        for kept in list(self._solutions):
            if first_violated(kept.rows.take(), kept.assignment) is not None:
                self._solutions.remove(kept)
            elif first_violated(assumed, kept.assignment) is None:
                question.offer(kept.assignment)
        usable = [kept for kept in self._bounds if kept.needs.issubset(question.assumptions)]
        for objective, _, bound in usable:
            if bound.is_contradiction or objective.is_same(question.objective):
                question.raise_lower(bound)
        if usable and question.bound is None:
            question.raise_lower(usable[-1].bound.bound(question.objective))

    def _schedule(self, question: Question) -> None:
        """The likeliest search starts alone, so that an easy question never pays for the others' set-up."""
        searches = sorted(self._searches, key=lambda search: -search.share)
        head_start = effort.WARM_HEAD_START_TICKS + effort.WARM_HEAD_START_PER_TERM * question.size
        workers = [
            Worker(
                each.name, partial(self._search, each, question), partial(_share_of, each), place * head_start
            )
            for place, each in enumerate(searches)
        ]
        question.team = Team(workers)
        opening = effort.WARM_OPENING_TICKS + effort.WARM_OPENING_PER_TERM * question.size
        question.opening_ticks = round(
            min(1.0, self._share) * (opening + effort.WARM_WIN_RATIO * self._dearest_win)
        )
        question.share = effort.WARM_SHARE * self._share

    def _search(self, search: _Search, question: Question, budget: Budget) -> Steps[None]:
        optimizer = self._prepared(search, question, budget)
        while not self.is_full:
            if question.best is not None:
                optimizer.suggest(question.best)
            optimizer.raise_bound(question.bound)
            answer = optimizer.run(budget, None, Goal.OPTIMUM)
            if answer.solution is not None:
                question.offer(answer.solution)
            question.raise_lower(answer.bound)
            if question.is_closed:
                question.prover = search.name
            yield

    def _prepared(self, search: _Search, question: Question, budget: Budget) -> Lasting:
        """With the new rows. It goes on where it was if they are all that has changed."""
        optimizer = search.optimizer = search.optimizer or search.make(question.objective)
        before, selectors = optimizer.engine.ticks, frozenset(question.assumptions)
        optimizer.add(search.rows.take() + search.definitions.take())
        if selectors != search.selectors or not question.objective.is_same(optimizer.objective):
            optimizer.assuming.units = {
                selector: each.unit for selector, each in question.assumptions.items()
            }
            optimizer.start_over(question.objective)
            search.selectors = selectors
        budget.spend(optimizer.engine.ticks - before)
        return optimizer

    def _learn_from_last(self) -> None:
        """Waits for a step that a stop has left behind."""
        with self._lock:
            while self._last:
                self._learn_from(self._last.pop())

    def _learn_from(self, question: Question) -> None:
        known = {kept.assignment for kept in self._solutions}
        for solution in question.solutions[-effort.KEPT_SOLUTIONS_A_QUESTION :]:
            if solution not in known:
                self._solutions.append(_KeptSolution(solution, Feed(self._rows, len(self._rows))))
        if question.bound is not None and all(question.bound is not kept.bound for kept in self._bounds):
            self._bounds.append(
                _KeptBound(question.objective, frozenset(question.assumptions), question.bound)
            )
        if question.prover is not None:
            for search in self._searches:
                search.wins = effort.WINS_KEPT * search.wins + (search.name == question.prover)
            self._dearest_win = max(question.team.spent, round(effort.WINS_KEPT * self._dearest_win))
        if question.team.spent:
            least, most = effort.WARM_TRUSTS
            self._share = min(most, 2 * self._share) if question.prover else max(least, self._share / 2)


def _share_of(search: _Search, _: Worker) -> float:
    return search.share
