"""Counting variables over a cardinality core, each defined in the proof.

For a core `sum(literals) >= d`, the variable for `k > d` is true exactly when `sum(literals) >= k`. The
three encodings of Cutting differ only in which consequences of these definitions the engine is given.
"""

from __future__ import annotations

from certihs._kernel import Constraint, Inequality, Log


class Counter:
    def __init__(self, log: Log, core: Constraint) -> None:
        self.log, self.literals, self.degree = log, core.literals, core.degree
        self.terms, self.count = core.terms, core.degree
        self.most = core.size
        """The highest count that a solution below the cutoff can have."""
        self.link = core
        """`sum(literals) >= d + sum(counting variables)`."""
        self.core = core
        self.variables: list[int] = []
        self.order: list[Constraint] = []
        """Each variable implies the one before."""
        self._backwards: list[Constraint] = []

    @property
    def is_complete(self) -> bool:
        return self.count >= self.most

    def extend(self) -> tuple[list[Constraint], list[Constraint]]:
        """Defines the next variable. Returns its definition, and that it implies the one before."""
        self.count += 1
        variable, forward, backward = self.log.define(Inequality(self.terms, self.count))
        self.link = self.log.combine([(self.count - 1, self.link), (1, forward)]).divide(self.count)
        order = [(forward + self._backwards[-1]).tighten()] if self.variables else []
        self.order += order
        self.variables.append(variable)
        self._backwards.append(backward)
        return [forward, backward], order

    def upper_sum(self) -> Constraint:
        """`sum(literals) <= d + sum(counting variables)`, where the last one counts for all the rest."""
        upper = self._backwards[-1]
        for backward in reversed(self._backwards[:-1]):
            upper = self.log.combine([(backward.degree - 1, upper), (1, backward)]).divide(backward.degree)
        return upper
