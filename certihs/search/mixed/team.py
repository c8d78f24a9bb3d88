"""One thread's workers on a mixed model. They take turns in borrowing its relaxation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from certihs._kernel import MixedHeuristic, MixedQuery, MixedTree
from certihs.search.mixed.adviser import Adviser
from certihs.search.turns import Team, Worker, take_turns
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps

HEURISTICS = ("jumps", "dives", "pumps", "conflict_searches", "neighbourhoods")
AfterTurn = Callable[[str | None], None]
"""Takes the name of the search that may have raised the bound, or None after a heuristic."""


@dataclass
class _Heuristic:
    search: MixedHeuristic | Adviser
    failures: int = 0
    """Since its last success."""
    ticks: int = 0

    @property
    def success_factor(self) -> float:
        least, most = effort.SUCCESS_FACTORS
        return max(least, most * effort.FADING_BY_FAILURE**self.failures)


class MixedTeam:
    def __init__(self, context: Context, query: MixedQuery, tree: MixedTree, adviser: Adviser | None) -> None:
        self.context, self.query, self.tree, self.relaxation = context, query, tree, tree.relaxation
        self.size = self.relaxation.size
        self.name = "root"
        """What has last worked on the bound."""
        self._heuristics = {name: _Heuristic(MixedHeuristic(name)) for name in _chosen_heuristics(context)}
        context.statistics.counts.update(dict.fromkeys(HEURISTICS, 0))
        if adviser is not None and self.size <= effort.ADVISER_MOST_TERMS:
            self._heuristics["scip"] = _Heuristic(adviser)
        self._root_ticks = 0
        """Up to the first LP's solution."""
        self._has_propagating_cutoff = self.relaxation.has_propagating_cutoff
        self._is_at_start = False
        """Whether the tree has paused at a node from which heuristics can start."""
        self._is_between_nodes = False
        self._roots = 0

    @property
    def upper(self) -> float:
        return self.query.approximate_upper

    @property
    def is_superseded(self) -> bool:
        return self.tree.is_finished

    @property
    def has_work_to_share(self) -> bool:
        is_branching = self._is_between_nodes and self.relaxation.nodes >= effort.NODES_BEFORE_GUESTS
        return is_branching and self.context.options.node_selection and not self.tree.is_finished

    def take_turns(self, after_turn: AfterTurn) -> None:
        """Until the tree is finished, or the stop is set."""
        if self.context.options.algorithm == "ihs":
            workers = [Worker("ihs", partial(self._hitting_sets, after_turn))]
        else:
            workers = [Worker("branch-and-cut", partial(self._branch_and_cut, after_turn))]
            workers += [
                self._worker(name, after_turn) for name in effort.MIXED_SHARES if name in self._heuristics
            ]
        take_turns(Team(workers), self, self.context.stop)

    def _worker(self, name: str, after_turn: AfterTurn) -> Worker:
        steps = partial(self._repeat, name, after_turn)
        return Worker(name, steps, lambda _: self._share(name), is_ready=partial(self._is_ready, name))

    def _branch_and_cut(self, after_turn: AfterTurn, budget: Budget) -> Steps[None]:
        while True:
            self._run_tree(budget)
            after_turn(self.name)
            yield

    def _hitting_sets(self, after_turn: AfterTurn, budget: Budget) -> Steps[None]:
        """Each core includes the cutoff. So any hitting set will do, until there is none."""
        statistics, stop = self.context.statistics, self.context.stop
        while not self.tree.is_root_done:
            self._run_tree(budget)
            after_turn(self.name)
            yield
        self.name = "hitting-sets"
        while True:
            with statistics.timing("hitting-sets"):
                has_hitting_set = self.tree.find_hitting_set(budget.ticks, stop)
            if has_hitting_set:
                with statistics.timing("oracle"):
                    self.tree.extract_core(stop)
                statistics.counts["cores"] += 1
            after_turn(self.name)
            yield

    def _run_tree(self, budget: Budget) -> None:
        self.name = "branch-and-cut" if self.tree.is_root_done else "root"
        before = self.relaxation.ticks
        with self.context.statistics.timing(self.name):
            pause = self.tree.run(budget.ticks, budget.stop)
        budget.spend(self.relaxation.ticks - before + effort.CALL_TICKS)
        self._is_at_start = pause == "node"
        self._is_between_nodes = self.tree.is_root_done and not self.relaxation.is_paused
        if pause == "presolved":
            self._has_propagating_cutoff = self.relaxation.has_propagating_cutoff
            if not self._has_solution and not self._roots:
                self._run("jumps")
        elif pause == "first-lp":
            self._root_ticks = self._root_ticks or self.relaxation.ticks
            if not self._roots or not self._has_solution:
                self._run("dives")
        elif pause == "root":
            self._look_for_solutions_at_root()

    def _look_for_solutions_at_root(self) -> None:
        is_first, self._roots = self._roots == 0, self._roots + 1
        for _ in range(effort.ROOT_DIVES if is_first else 1):
            self._run("dives")
        for name in ("pumps", "conflict_searches"):
            if not self._has_solution:
                self._run(name)
        # With a solution in hand, other threads should not be kept waiting for the tree.
        if is_first and not (self._has_solution and self.context.options.threads > 1):
            self._search_neighbourhoods_at_root()

    def _search_neighbourhoods_at_root(self) -> None:
        failures = 0
        for _ in range(effort.MOST_ROOT_NEIGHBOURHOODS):
            upper = self.upper
            self._run("neighbourhoods")
            failures += self.upper == upper
            if failures == effort.ROOT_NEIGHBOURHOODS:
                break

    def _repeat(self, name: str, after_turn: AfterTurn, budget: Budget) -> Steps[None]:
        # What it has done at the root counts, as far as that is more than its share of the root.
        budget.spend(max(0, self._heuristics[name].ticks - round(self._share(name) * self.relaxation.ticks)))
        yield
        while True:
            budget.spend(self._run(name) + effort.CALL_TICKS)
            after_turn(None)
            yield

    def _run(self, name: str) -> int:
        """Returns its work, which is none if the options leave it out."""
        if (heuristic := self._heuristics.get(name)) is None:
            return 0
        before, statistics = self.relaxation.ticks, self.context.statistics
        if isinstance(heuristic.search, Adviser):
            work, has_succeeded = heuristic.search.run(
                self.size, effort.ADVISER_TURN_TICKS, self.context.stop
            )
        else:
            with statistics.timing(name):
                if name == "conflict_searches":
                    self.tree.take_new_bounds(self.context.stop)
                has_succeeded = heuristic.search.run(self.relaxation, self.context.stop)
            statistics.counts[name] += 1
            work = self.relaxation.ticks - before
        heuristic.failures = 0 if has_succeeded else heuristic.failures + 1
        heuristic.ticks += work
        # The node's LP says little once the cutoff has moved, and a call with no work would only repeat.
        self._is_at_start &= work > 0 and not has_succeeded
        self._is_between_nodes &= work > 0
        return work

    @property
    def _has_solution(self) -> bool:
        return self.upper < float("inf")

    def _proves(self, name: str) -> bool:
        return name == "conflict_searches" and self._has_propagating_cutoff

    def _usual_share(self, name: str) -> float:
        if self._proves(name):
            return effort.PROVING_CONFLICTS_SHARE
        with_solution, without = effort.MIXED_SHARES[name]
        return with_solution if self._has_solution else without

    def _is_ready(self, name: str) -> bool:
        if isinstance(adviser := self._heuristics[name].search, Adviser):
            # Its root cannot be cut short, and takes about as long as ours.
            dear = effort.ADVISER_JOINS_TICKS + effort.ADVISER_ROOT_RATIO * self._root_ticks
            return not adviser.has_ended and self.tree.is_root_done and self.relaxation.ticks > dear
        may_start = self._is_between_nodes if name == "conflict_searches" else self._is_at_start
        return may_start and self._usual_share(name) > 0

    def _share(self, name: str) -> float:
        """One that has just found the first solution, and so has no share left, is charged at its last."""
        if self._proves(name):
            return effort.PROVING_CONFLICTS_SHARE
        usual = self._usual_share(name) or max(effort.MIXED_SHARES[name])
        return usual * self._heuristics[name].success_factor


def _chosen_heuristics(context: Context) -> list[str]:
    options = context.options
    chosen = ["dives"] if options.diving else []
    if options.local_search and "construction" in options.workers:
        chosen += ["jumps", "pumps", "conflict_searches"]
    if options.local_search and "neighbourhoods" in options.workers:
        chosen.append("neighbourhoods")
    return chosen
