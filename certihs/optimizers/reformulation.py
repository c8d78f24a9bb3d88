"""The objective, rewritten by cores. It stays a derived inequality; the proof's objective never changes.

Invariant: `objective >= lower + sum(weights)`, which is the weighted sum of the counters' links.
"""

from __future__ import annotations

from certihs._kernel import Constraint, Engine, Objective
from certihs.optimizers.counter import Counter
from certihs.optimizers.keys import Key
from certihs.optimizers.protocol import Cutoff
from certihs.optimizers.sat_engine import SatEngine
from certihs.work import effort
from certihs.work.context import Budget, Context

# The eager encoding is quadratic, so larger cores get their variables lazily.
_EAGER_LIMIT = 300


class Reformulation:
    def __init__(self, context: Context, engine: Engine | SatEngine, objective: Objective) -> None:
        self.context, self.engine = context, engine
        self.weights = {literal: weight for weight, literal in objective.terms}
        self.lower = objective.constant
        self.counters: list[Counter] = []
        self._counter_weights: list[int] = []
        self.waiting: list[int] = []
        """Counters that need their next variable. Until they have it, cores are independent of them."""
        self.ceiling: Constraint | None = None
        """The cutoff, said of the reformulated objective as it was when last hardened."""
        # A totalizer counts upwards only, and a bound on its count would need all its outputs.
        is_clausal = context.options.engine == "sat"
        self._encoding = "totalizer" if is_clausal else context.options.encoding
        self._limits_counts = context.options.core_upper_bounds and not is_clausal
        self._gap = 0
        self._owners: dict[int, int] = {}
        self._size = 0
        self._told = 0
        self._untold: dict[int, tuple[Counter, int]] = {}
        """The counting variables that `take_news` has not explained, with their counters and places."""
        self._link: Constraint | None = None

    def apply(self, counter: Counter) -> list[int]:
        """Moves a cardinality core's weight to the lower bound. Returns the literals left without any.

        The counter may have variables already, from another objective or question.
        """
        weights, literals, index = self.weights, counter.literals, len(self.counters)
        weight = min(map(weights.__getitem__, literals))
        self.lower += weight * counter.degree
        if self.ceiling is not None and self._limits_counts and len(literals) > counter.degree + 1:
            self._limit_count(counter, weight, self.ceiling)
        for variable in counter.variables:
            weights[variable] = weight
        if counter.variables:
            self._owners[counter.variables[-1]] = index
        elif not counter.is_complete:
            self.waiting.append(index)
        self.counters.append(counter)
        self._counter_weights.append(weight)
        self._size += len(literals) + 10
        self._link, spent = None, []
        for literal in literals:
            weights[literal] -= weight
            if not weights[literal]:
                del weights[literal]
                spent.append(literal)
                if literal in self._owners:
                    self.waiting.append(self._owners.pop(literal))
        return spent

    def _limit_count(self, counter: Counter, weight: int, ceiling: Constraint) -> None:
        """Cutting's core upper bound: no more of the literals can be true than the gap pays for."""
        literals = counter.literals
        if weight * len(literals) <= self._gap or not all(ceiling.coefficient(-each) for each in literals):
            return
        limit = ceiling.bound(Objective([(weight, -literal) for literal in literals])).divide(weight)
        if limit.degree > 0:
            counter.most = len(literals) - limit.degree
            self.engine.add([limit], relax=False)

    def extend_counters(self, budget: Budget) -> list[int]:
        """Returns the last variable of each counter that got new ones."""
        newest = []
        for index in self.waiting:
            counter = self.counters[index]
            is_eager = self._encoding == "eager-sum" and len(counter.terms) <= _EAGER_LIMIT
            before = len(counter.variables)
            while not counter.is_complete and (is_eager or len(counter.variables) == before):
                self._add_variable(counter, self._counter_weights[index], budget)
            if len(counter.variables) > before:
                self._owners[counter.variables[-1]] = index
                newest.append(counter.variables[-1])
                self._link = None
                if self._encoding in ("eager-sum", "lazy-sum"):
                    self.engine.replace(Key.FIRST_COUNTER + 2 * index, counter.link)
                    self.engine.replace(Key.FIRST_COUNTER + 2 * index + 1, counter.upper_sum())
        self.waiting.clear()
        return newest

    def _add_variable(self, counter: Counter, weight: int, budget: Budget) -> None:
        (forward, backward), order = counter.extend()
        definition = {"lazy-reified": [forward, backward], "totalizer": [backward]}.get(self._encoding, [])
        self.engine.add(definition + order, relax=False)
        self.weights[counter.variables[-1]] = weight
        self._untold[counter.variables[-1]] = counter, len(counter.variables) - 1
        budget.spend(effort.COUNTING_VARIABLE_TICKS)
        budget.spend(effort.COUNTING_VARIABLE_PER_LITERAL * len(counter.terms))

    def take_news(self) -> list[Constraint]:
        """The cores since the last call. Where one is the first to have a counting variable, that variable's
        link and order come before it, so that an LP of them all has at least this lower bound."""
        news = []
        for counter in self.counters[self._told :]:
            for literal in counter.core.literals:
                if literal in self._untold:
                    owner, place = self._untold.pop(literal)
                    news += [owner.link, *owner.order[place - 1 : place]]
            news.append(counter.core)
        self._told = len(self.counters)
        return news

    def link(self, budget: Budget) -> Constraint:
        """The objective less the reformulated one, as `>= 0`."""
        if self._link is None:
            links = (counter.link for counter in self.counters)
            self._link = self.context.log.combine(list(zip(self._counter_weights, links, strict=True)))
            budget.spend(effort.LINK_PER_LITERAL * self._size)
        return self._link

    def harden(self, cutoff: Cutoff, budget: Budget) -> None:
        """Gives the engine the cutoff on the reformulated objective, which fixes what outweighs the gap."""
        self.ceiling, self._gap = cutoff.constraint + self.link(budget), cutoff.value - 1 - self.lower
        self.engine.replace(Key.REFORMULATED_CUTOFF, self.ceiling)
        budget.spend(effort.HARDENING_PER_COST * self.ceiling.size)
