"""Cost vectors as assumptions, with cost-function merging and abstract cores (Anytime 4.4).

Both are one mechanism: a cluster of objective literals gets a ladder over its sum, defined by
reification, and cores speak of that ladder. One such core stands for very many plain ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise

from certihs._kernel import Constraint, Inequality, Objective
from certihs.cores import clusters
from certihs.model.context import Context
from certihs.model.translation import Ladder


class Abstraction:
    def __init__(self, context: Context, objective: Objective) -> None:
        self.context, self.objective = context, objective
        self.plain = {literal: weight for weight, literal in objective.terms}
        """The objective's literals that are in no cluster, with their weights."""
        self.next_rung: dict[int, int] = {}
        self._clusters: list[tuple[Objective, list[tuple[int, int, int]]]] = []
        """Each sum, with the level, height and literal of its rungs."""
        self._ladders = [
            Ladder(tuple(literal for literal in ladder.literals if literal in self.plain), ladder.scope)
            for ladder in context.ladders
        ]
        for ladder in self._ladders:
            self.next_rung.update(pairwise(ladder.literals))

    def unpaid(self, hitting_set: bytes) -> list[tuple[int, int]]:
        """The weights and literals to assume false, so that no part costs more than in the hitting set."""
        terms = [term for term in self.objective.unpaid(hitting_set) if term[1] in self.plain]
        for total, rungs in self._clusters:
            paid = total.value(hitting_set)
            terms += [(height, literal) for level, height, literal in rungs if level > paid]
        return terms

    def merge_functions(self) -> list[Constraint]:
        """Clusters the cost functions along a tree decomposition. Returns the new constraints."""
        ladders = [ladder for ladder in self._ladders if ladder.literals]
        scopes = [ladder.scope for ladder in self.context.ladders]
        groups = clusters.by_decomposition([ladder.scope for ladder in ladders], scopes, self.context.stop)
        return [
            each for group in groups for each in self._merge([ladders[index].literals for index in group])
        ]

    def merge_by_cores(self, cores: Sequence[Constraint]) -> list[Constraint]:
        groups = clusters.by_cores(cores, self.plain, self.context.options.merge_limit - 1)
        return [each for group in groups for each in self._merge([(literal,) for literal in group])]

    def _merge(self, ladders: list[tuple[int, ...]]) -> list[Constraint]:
        """Makes as few clusters of the ladders as the limit on the number of sums allows."""
        constraints: list[Constraint] = []
        members: list[tuple[int, ...]] = []
        sums = {0}
        for ladder in ladders:
            costs = set(accumulate((self.plain[literal] for literal in ladder), initial=0))
            if (
                len(extended := {total + cost for total in sums for cost in costs})
                > self.context.options.merge_limit
            ):
                constraints += self._define(members, sums)
                members, extended = [], costs
            members.append(ladder)
            sums = extended
        return constraints + self._define(members, sums)

    def _define(self, members: list[tuple[int, ...]], sums: set[int]) -> list[Constraint]:
        """The definitions, their order, and that the sum is at least the height of the true rungs."""
        if len(members) < 2 or self.context.stop.is_set():
            return []
        log, constraints, link = self.context.log, list[Constraint](), self.context.log.combine([])
        terms = [(self.plain.pop(literal), literal) for ladder in members for literal in ladder]
        rungs: list[tuple[int, int, int]] = []
        for below, level in pairwise(sorted(sums)):
            literal, forward, backward = log.define(Inequality(terms, level))
            if rungs:
                claim = Inequality([*link.terms, (level - below, -literal)], level)
                link = log.by_cases(claim, literal, link, forward)
                constraints.append((forward + constraints[-1]).saturate().divide(level - below + 1))
                self.next_rung[rungs[-1][2]] = literal
            else:
                link = forward
            constraints += [forward, backward]
            rungs.append((level, level - below, literal))
        self._clusters.append((Objective(terms), rungs))
        self.context.statistics.counts["clusters"] += 1
        return [*constraints, link]
