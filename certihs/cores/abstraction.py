"""Cost vectors as assumptions, with cost-function merging and abstract cores (Anytime 4.4).

Both are one mechanism: a cluster of objective literals gets a ladder over its sum, defined by
reification, and cores speak of that ladder. One such core stands for very many plain ones.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from certihs._kernel import Constraint, Objective
from certihs.cores import clusters
from certihs.model.translation import Ladder
from certihs.work.context import Context


class Rung(NamedTuple):
    """`literal` is true exactly when a cluster's sum reaches `level`, `height` above the rung below."""

    level: int
    height: int
    literal: int
    forward: Constraint
    backward: Constraint
    order: Constraint | None
    """It implies the rung below."""
    link: Constraint | None = None
    """On the top rung: the sum is at least the height of the true rungs."""

    @property
    def constraints(self) -> list[Constraint]:
        return [each for each in (self.forward, self.backward, self.order, self.link) if each is not None]


class Abstraction:
    """One serves all cooperating searches, so that their cores speak of the same ladders."""

    def __init__(self, context: Context, objective: Objective) -> None:
        self.context, self.objective = context, objective
        self.plain = {literal: weight for weight, literal in objective.terms}
        """The objective's literals that are in no cluster, with their weights."""
        self.next_rung: dict[int, int] = {}
        self.rungs: list[Rung] = []
        """What oracles need."""
        self.links: list[Constraint] = []
        """What hitting sets need: the order, and that each sum is at least the height of its true rungs."""
        self.lock = threading.RLock()
        self._clusters: list[tuple[Objective, list[Rung]]] = []
        self._ladders = [
            Ladder(tuple(literal for literal in ladder.literals if literal in self.plain), ladder.scope)
            for ladder in context.ladders
        ]
        for ladder in self._ladders:
            self.next_rung.update(pairwise(ladder.literals))

    def false_terms(self, hitting_set: bytes) -> list[tuple[int, int]]:
        """The weights and literals to assume false, so that no part costs more than in the hitting set."""
        terms = [term for term in self.objective.false_terms(hitting_set) if term[1] in self.plain]
        for total, rungs in self._clusters:
            paid = total.value(hitting_set)
            terms += [(rung.height, rung.literal) for rung in rungs if rung.level > paid]
        return terms

    def merge_functions(self) -> None:
        """Clusters the cost functions along a tree decomposition, if no other search has."""
        with self.lock:
            ladders, self._ladders = [ladder for ladder in self._ladders if ladder.literals], []
            if ladders and self.context.options.merging:
                scopes = [ladder.scope for ladder in self.context.ladders]
                wanted = [ladder.scope for ladder in ladders]
                for group in clusters.by_decomposition(wanted, scopes, self.context.stop):
                    self._merge([ladders[index].literals for index in group])

    def merge_by_cores(self, cores: Sequence[Constraint]) -> None:
        with self.lock:
            limit = self.context.options.merge_limit - 1
            for group in clusters.by_cores(cores, self.plain, limit):
                self._merge([(literal,) for literal in group])

    def _merge(self, ladders: list[tuple[int, ...]]) -> None:
        """Makes as few clusters of the ladders as the limit on the number of sums allows."""
        members: list[tuple[int, ...]] = []
        sums = {0}
        for ladder in ladders:
            costs = set(accumulate((self.plain[literal] for literal in ladder), initial=0))
            extended = {total + cost for total in sums for cost in costs}
            if len(extended) > self.context.options.merge_limit:
                self._define(members, sums)
                members, extended = [], costs
            members.append(ladder)
            sums = extended
        self._define(members, sums)

    def _define(self, members: list[tuple[int, ...]], sums: set[int]) -> None:
        if len(members) < 2 or self.context.stop.is_set():
            return
        total = Objective([(self.plain.pop(literal), literal) for ladder in members for literal in ladder])
        definitions, link = self.context.log.ladder(total, sorted(sums)[1:])
        rungs: list[Rung] = []
        for (below, level), (literal, forward, backward) in zip(
            pairwise(sorted(sums)), definitions, strict=True
        ):
            order = None
            if rungs:
                order = (forward + rungs[-1].backward).saturate().divide(level - below + 1)
                self.next_rung[rungs[-1].literal] = literal
            rungs.append(Rung(level, level - below, literal, forward, backward, order))
        rungs[-1] = rungs[-1]._replace(link=link)
        self.rungs += rungs
        self.links += [*(rung.order for rung in rungs if rung.order is not None), link]
        self._clusters.append((total, rungs))
        self.context.statistics.counts["clusters"] += 1
