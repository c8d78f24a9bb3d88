"""Seeded LPs of 3 to 1,500 variables beside HiGHS, with their duals.

As a script it runs so many seeds, from an optional first one: `python veripb_checks/lp_models.py 2000`.
"""

import math
import random
import sys
from collections import Counter
from fractions import Fraction

import highspy
from free_models import HIGHS_STATUSES, SIX_DIGITS
from programs import Program

import certihs

SECONDS = 60
# Whole numbers make ties, decimals make long fractions, and doubles are rounded numbers.
NUMBERS = {
    "whole": lambda chance, least, most: chance.randint(least, most),
    "decimal": lambda chance, least, most: Fraction(chance.randint(1000 * least, 1000 * most), 1000),
    "double": lambda chance, least, most: chance.uniform(least, most),
}
RANGES = [(0, math.inf)] * 4 + [(0, 10), (-5, 20), (-math.inf, 10), (-math.inf, math.inf)]


def generate(seed, most_columns=1500):
    """A point is planted in most, and in most a dual solution. Some have twins, and bounds as rows."""
    chance = random.Random(seed)
    count = round(3 * (most_columns / 3) ** (chance.random() ** 2))
    kind = chance.choice(list(NUMBERS))
    number, ranges = NUMBERS[kind], RANGES[: chance.choice([4, 6, 8])]
    is_feasible, is_bounded = chance.random() < 0.92, chance.random() < 0.92
    program, planted = Program(), []
    for _ in range(count):
        lower, upper = chance.choice(ranges)
        least, most = -9 * (upper < math.inf), 9 * (lower > -math.inf)
        program.column(number(chance, least, most) if is_bounded else number(chance, -9, 9), lower, upper)
        planted.append(number(chance, max(lower, -9), min(upper, 9)))
    reach = chance.choice([12, count])
    for _ in range(round(chance.uniform(0.3, 1.2) * count) + 1):
        first = chance.randrange(count)
        members = {(first + chance.randrange(reach)) % count for _ in range(chance.randint(1, 7))}
        terms = {column: chance.choice([-1, 1]) * number(chance, 1, 9) for column in sorted(members)}
        level, slack = sum(size * planted[each] for each, size in terms.items()), number(chance, 0, 12)
        slack *= 1 if is_feasible or chance.random() < 0.6 else -20
        shapes = [(level - slack, math.inf, 1), (-math.inf, level + slack, -1), (level, level, 1)]
        lower, upper, sign = chance.choice(shapes)
        program.rows.append((terms, lower, upper))
        dual = sign * chance.choice([0, 1, 1]) * number(chance, 1, 3)
        for column, size in terms.items():
            program.costs[column] += dual * size
    if chance.random() < 0.2:
        _add_opposite_columns(program, chance)
    if chance.random() < 0.2:
        _make_bounds_rows(program)
    return program


def _add_opposite_columns(program, chance):
    """With its twin, a column is on a ray that costs nothing."""
    for column in chance.sample(range(len(program.columns)), 2):
        if program.columns[column][:2] == (-math.inf, math.inf):
            twin, program.columns[column] = program.column(-program.costs[column]), (0, math.inf, False)
            for terms, _, _ in program.rows:
                terms.update({twin: -terms[column]} if column in terms else {})


def _make_bounds_rows(program):
    """As linopy writes them."""
    for column, (lower, upper, _) in enumerate(program.columns):
        program.rows += [({column: 1}, lower, math.inf)] * (lower > -math.inf)
        program.rows += [({column: 1}, -math.inf, upper)] * (upper < math.inf)
        program.columns[column] = (-math.inf, math.inf, False)


def has_one_dual_solution(program, highs):
    """It has if no basic variable is at a bound."""
    basis, solution = highs.getBasis(), highs.getSolution()
    statuses, values = [*basis.col_status, *basis.row_status], [*solution.col_value, *solution.row_value]
    ranges = [column[:2] for column in program.columns] + [row[1:] for row in program.rows]
    return all(
        lower + SIX_DIGITS < value < upper - SIX_DIGITS
        for status, value, (lower, upper) in zip(statuses, values, ranges, strict=True)
        if status == highspy.HighsBasisStatus.kBasic
    )


def agree(own, others):
    return all(
        abs(mine - other) <= SIX_DIGITS * max(1, abs(other)) for mine, other in zip(own, others, strict=True)
    )


def judge(seed, most_columns=1500):
    """Fails unless the proof is accepted and HiGHS agrees. Returns the status, and what else was compared."""
    program, chance = generate(seed, most_columns), random.Random(-seed)
    options = {name: False for name in ("lp_presolve", "barrier") if chance.random() < 0.1}
    result = certihs.solve(program.problem(), check=True, duals=True, time_limit=SECONDS, **options)
    assert result.verified, (seed, result.notes)
    highs = program.solved_by_highs(SECONDS)
    status = HIGHS_STATUSES.get(highs.getModelStatus().name)
    if result.solution is not None and not result.tolerance:
        assert program.value_of(list(result.solution.values())) == result.objective, seed
    if status is None or result.statistics.get("gave_up"):
        return result.status, "HiGHS does not decide" if status is None else "given up"
    # HiGHS's presolve can call an unbounded program infeasible.
    assert status == result.status or (status, result.status) == ("infeasible", "unbounded"), (seed, status)
    if status != "optimal":
        return result.status, "the status"
    assert agree([result.objective], [highs.getObjectiveValue()]), seed
    assert result.duals is not None, (seed, result.notes)
    exactness = "under the tolerance" if result.tolerance else "exact"
    if not has_one_dual_solution(program, highs):
        return result.status, f"the value, {exactness}"
    assert agree(result.duals.values(), highs.getSolution().row_dual), seed
    assert agree(result.reduced_costs.values(), highs.getSolution().col_dual), seed
    return result.status, f"the duals, {exactness}"


if __name__ == "__main__":
    count, first = (*map(int, sys.argv[1:]), 0)[:2]
    outcomes = Counter(judge(seed) for seed in range(first, first + count))
    for (status, comparison), number in sorted(outcomes.items()):
        print(f"{number:5} {status}: {comparison}")
