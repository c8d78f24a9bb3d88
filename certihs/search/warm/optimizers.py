"""Optimizers that go from one question to the next. None gets a cutoff, which holds in one only."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from certihs._kernel import Constraint, Engine, Objective
from certihs.optimizers.branch_and_cut import BranchAndCut
from certihs.optimizers.core_guided import CoreGuided
from certihs.optimizers.counter import Counter
from certihs.optimizers.engine_optimizer import EngineOptimizer
from certihs.optimizers.improving import ImprovingConstraint
from certihs.optimizers.keys import Key
from certihs.optimizers.lookahead import Lookahead
from certihs.optimizers.mixes import Interleaved
from certihs.search.warm.assuming import Assuming
from certihs.work import effort
from certihs.work.context import Budget, Context


class Lasting(EngineOptimizer):
    assuming: Assuming

    def new_engine(self, **settings: bool) -> Engine:
        self.assuming = Assuming(super().new_engine(**settings), self.context.log)
        return cast(Engine, self.assuming)


class LastingTree(Lasting, BranchAndCut):
    """It keeps its cuts, its basis, its pseudo-costs and its learned clauses."""


class LastingLookahead(Lasting, Lookahead):
    """It keeps its learned clauses."""


@dataclass
class _KeptCore:
    counter: Counter
    needs: frozenset[int]
    last_used: int


class LastingCores(Lasting, CoreGuided):
    """It starts each question by rewriting the objective with its cores, in the order that they came.

    A core is passed over if it needs another question's assumptions, or if one of its literals has no weight.
    So are, in turn, those over its counting variables.
    """

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self._kept: list[_KeptCore] = []
        self._starts = 0
        self._is_unconditional = True
        """Whether none of the cores in use needs an assumption."""

    def reformulate(self, core: Constraint) -> list[int]:
        spent = super().reformulate(core)
        self._kept.append(_KeptCore(self.reformulation.counters[-1], self.assuming.needs, self._starts))
        self._is_unconditional &= not self.assuming.needs
        return spent

    def start_over(self, objective: Objective) -> None:
        super().start_over(objective)
        self._starts, self._is_unconditional = self._starts + 1, True
        weights, selectors = self.reformulation.weights, self.assuming.units.keys()
        for kept in self._kept:
            if selectors >= kept.needs and all(map(weights.__contains__, kept.counter.literals)):
                self.reformulation.apply(kept.counter)
                kept.last_used = self._starts
                self._is_unconditional &= not kept.needs
        self._kept = [
            kept for kept in self._kept if self._starts - kept.last_used < effort.KEPT_CORE_QUESTIONS
        ]
        self.lower = self.reformulation.lower
        self.context.statistics.counts["kept_cores"] += len(self.reformulation.counters)


class LastingInterleaved(LastingCores, Interleaved):
    def reformulate_improving(self, improving: ImprovingConstraint, budget: Budget) -> None:
        """The engine may not have what rests on this question's assumptions."""
        if self._is_unconditional:
            super().reformulate_improving(improving, budget)
        else:
            self.engine.remove(Key.REFORMULATED_IMPROVING)
