"""Rounding a general core to a cardinality constraint, in the three ways of Cutting."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Mapping
from itertools import accumulate

from certihs._kernel import Constraint

# Best-bound rounding tries at most about this many cut-off weights.
_WEIGHTS_TRIED = 50


def round_core(core: Constraint, weights: Mapping[int, int], rounding: str) -> Constraint:
    """`weights` has the current objective weight of each of the core's literals."""
    if core.degree == 1:
        return core
    if rounding == "clause":
        return _minimal_clause(core)
    rounded = _best_bound(core, weights) if rounding == "best-bound" else _smallest_slack(core)
    return rounded.to_cardinality()


def gain(cardinality: Constraint, weights: Mapping[int, int]) -> int:
    """How much a cardinality core raises the lower bound."""
    return cardinality.degree * min(weights[literal] for literal in cardinality.literals)


def _drop_smallest(core: Constraint, room: int) -> Constraint:
    """Weakens away the smallest terms whose total stays below `room`."""
    terms = sorted(core.terms)
    count = bisect_left(list(accumulate(size for size, _ in terms)), room)
    return core.weaken([literal for _, literal in terms[:count]])


def _minimal_clause(core: Constraint) -> Constraint:
    left = _drop_smallest(core, core.degree)
    return left.saturate().divide(left.degree)


def _smallest_slack(core: Constraint) -> Constraint:
    """Keeps the degree that all the literals give, over as few of them as will do."""
    reached = list(accumulate(sorted((size for size, _ in core.terms), reverse=True), initial=0))
    return _drop_smallest(core, core.degree - reached[bisect_left(reached, core.degree) - 1])


def _best_bound(core: Constraint, weights: Mapping[int, int]) -> Constraint:
    """Algorithm 2: weakens away the cheapest literals, as far as degree times least weight is best."""
    terms = sorted(core.terms, key=lambda term: -weights[term[1]])
    negated_sizes: list[int] = []
    degree = core.degree - sum(size for size, _ in terms)
    best_gain, best_count, stride = 0, len(terms), 1 + len(terms) // _WEIGHTS_TRIED
    for count, (size, literal) in enumerate(terms, 1):
        insort(negated_sizes, -size)
        degree += size
        if degree > 0 and (len(terms) - count) % stride == 0:
            needed = bisect_left(list(accumulate(-size for size in negated_sizes)), degree) + 1
            if needed * weights[literal] > best_gain:
                best_gain, best_count = needed * weights[literal], count
    return core.weaken([literal for _, literal in terms[best_count:]])
