"""One thread's workers on a mixed model. They take turns in borrowing its relaxation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from certihs._kernel import MixedHeuristic, MixedQuery, MixedRelaxation, MixedTree
from certihs.search.turns import Team, Worker, take_turns
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps

HEURISTICS = ("dives", "pumps", "conflict_searches", "neighbourhoods")
AfterTurn = Callable[[str | None], None]
"""Takes the name of the search that may have raised the bound, or None after a heuristic."""


@dataclass
class _Heuristic:
    search: MixedHeuristic
    calls: int = 0
    successes: int = 0
    ticks: int = 0

    @property
    def success_factor(self) -> float:
        least, most = effort.SUCCESS_FACTORS
        rate = (1 + effort.GAIN_BY_SUCCESS * self.successes) / (1 + effort.LOSS_BY_CALL * self.calls)
        return min(max(rate, least), most)


class MixedTeam:
    def __init__(
        self, context: Context, query: MixedQuery, relaxation: MixedRelaxation, heuristics_ratio: float
    ) -> None:
        """`heuristics_ratio` multiplies the heuristics' shares."""
        self.context, self.query, self.relaxation = context, query, relaxation
        self.tree, self.size = MixedTree(relaxation), relaxation.size
        self.name = "root"
        """What has last worked on the bound."""
        self._heuristics = {name: _Heuristic(MixedHeuristic(name)) for name in _chosen_heuristics(context)}
        context.statistics.counts.update(dict.fromkeys(HEURISTICS, 0))
        self._ratio = heuristics_ratio
        self._is_at_start = False
        """Whether the tree has paused at a node from which heuristics can start."""
        self._roots = 0

    @property
    def upper(self) -> float:
        return self.query.approximate_upper

    @property
    def is_superseded(self) -> bool:
        return self.tree.is_finished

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
        if pause == "first-lp" and not self._has_solution:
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
        for _ in range(effort.ROOT_NEIGHBOURHOODS if is_first else 0):
            self._run("neighbourhoods")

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
        with statistics.timing(name):
            has_succeeded = heuristic.search.run(self.relaxation, self.context.stop)
        heuristic.calls += 1
        heuristic.successes += has_succeeded
        statistics.counts[name] += 1
        work = self.relaxation.ticks - before
        heuristic.ticks += work
        # The node's LP says little once the cutoff has moved, and a call with no work would only repeat.
        self._is_at_start &= work > 0 and not has_succeeded
        return work

    @property
    def _has_solution(self) -> bool:
        return self.upper < float("inf")

    def _usual_share(self, name: str) -> float:
        with_solution, without = effort.MIXED_SHARES[name]
        return with_solution if self._has_solution else without

    def _is_ready(self, name: str) -> bool:
        return self._is_at_start and self._usual_share(name) > 0

    def _share(self, name: str) -> float:
        """One that has just found the first solution, and so has no share left, is charged at its last."""
        usual = self._usual_share(name) or max(effort.MIXED_SHARES[name])
        return self._ratio * usual * self._heuristics[name].success_factor


def _chosen_heuristics(context: Context) -> list[str]:
    options = context.options
    chosen = ["dives"] if options.diving else []
    if options.local_search and "construction" in options.workers:
        chosen += ["pumps", "conflict_searches"]
    if options.local_search and "neighbourhoods" in options.workers:
        chosen.append("neighbourhoods")
    return chosen
