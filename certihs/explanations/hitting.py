"""Hitting sets of rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain

from certihs.api.entry import solve
from certihs.explanations.oracle import Members
from certihs.explanations.parts import PartSolver, Stopped
from certihs.model.problem import Problem


def hitting_set_below(size: int, sets: Sequence[Members], solver: PartSolver) -> Members | None:
    """One with fewer than `size` rows. That there is none is plain from disjoint sets, or else has a proof.
    Precondition: no set is empty."""
    if _disjoint_count(sets) >= size:
        return None
    if len(greedy := _greedy(sets)) < size:
        return greedy
    problem = Problem()
    taken = {row: problem.binary(str(row)) for row in sorted(set(chain(*sets)))}
    for rows in sets:
        problem.add(sum(taken[row] for row in rows) >= 1)
    problem.minimize(sum(taken.values()))
    solution = solve(problem, stop=solver.stop).solution
    if solution is not None and sum(solution.values()) < size:
        return frozenset(int(name) for name, value in solution.items() if value)
    if solver.stop.is_set():
        raise Stopped
    result = solver.require_proved(solve(problem, **solver.checking()))
    assert result.objective is not None and result.objective >= size
    return None


def _disjoint_count(sets: Sequence[Members]) -> int:
    count, used = 0, set[int]()
    for rows in sorted(sets, key=len):
        if used.isdisjoint(rows):
            count += 1
            used |= rows
    return count


def _greedy(sets: Sequence[Members]) -> Members:
    """Of rows that hit equally many it takes the last, since a row that was added is the likelier culprit."""
    chosen = {row for rows in sets if len(rows) == 1 for row in rows}
    left = [rows for rows in sets if rows.isdisjoint(chosen)]
    while left:
        _, best = max((count, row) for row, count in Counter(chain(*left)).items())
        chosen.add(best)
        left = [rows for rows in left if best not in rows]
    return frozenset(chosen)
