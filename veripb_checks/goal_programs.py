"""Seeded models whose integers have no bounds, beside a search of a box around the origin.

As a script it runs so many seeds: `python veripb_checks/goal_programs.py 1000`.
"""

import itertools
import random
import sys
from collections import Counter
from fractions import Fraction

from mixed_models import dot

import certihs

# About so many points of the box are tried.
POINTS = 4000


def goal_program(chance, problem):
    """Misses of each goal cost. With fewer goals than integers, the LP meets them all, without end."""
    lower = chance.choice([0, None])
    columns = [problem.integer(f"n{index}", lower, None) for index in range(chance.randint(3, 6))]
    goals, costs = [], []
    for _ in range(chance.randint(1, len(columns) - 1)):
        step, size = chance.choice([1, 1, 2, 3, Fraction(5, 2)]), chance.choice([9, 30])
        coefficients = [step * chance.randint(-size, size) for _ in columns]
        target, prices = Fraction(chance.randint(-400, 400), 4), (chance.randint(1, 5), chance.randint(1, 5))
        over, under = problem.continuous(), problem.continuous()
        problem.add(dot(coefficients, columns) - over + under == target)
        goals.append((coefficients, target, prices))
        costs.append(dot(prices, (over, under)))
    problem.minimize(sum(costs))

    def value(point):
        misses = ((dot(coefficients, point) - target, prices) for coefficients, target, prices in goals)
        return sum(max(miss * above, -miss * below) for miss, (above, below) in misses)

    return columns, value


def equations(chance, problem):
    """Whole equations, which often have no solution by their divisors."""
    columns = [problem.integer(f"n{index}", 0, None) for index in range(chance.randint(3, 6))]
    rows = [
        ([chance.choice([1, 2, 3, 6]) * chance.randint(-6, 6) for _ in columns], chance.randint(-30, 30))
        for _ in range(chance.randint(1, 2))
    ]
    for coefficients, side in rows:
        problem.add(dot(coefficients, columns) == side)
    costs = [chance.choice([0, 0, 1, 4]) for _ in columns]
    problem.minimize(dot(costs, columns))
    return (
        columns,
        lambda point: dot(costs, point) if all(dot(row, point) == side for row, side in rows) else None,
    )


def differences(chance, problem):
    """Times on a grid, of which only the differences matter."""
    columns = [problem.integer(f"n{index}", *chance.choice([(0, None), (None, None)])) for index in range(5)]
    gaps = [(*chance.sample(range(5), 2), Fraction(chance.randint(-12, 12), 4)) for _ in range(7)]
    misses = [problem.abs(columns[first] - columns[second] - gap) for first, second, gap in gaps[:2]]
    for first, second, gap in gaps[2:]:
        misses.append(problem.continuous())
        problem.add(misses[-1] >= columns[first] - columns[second] - gap)
        problem.add(misses[-1] >= gap - columns[first] + columns[second])
    problem.minimize(sum(misses))
    return columns, lambda point: sum(abs(point[first] - point[second] - gap) for first, second, gap in gaps)


FAMILIES = [goal_program, goal_program, equations, differences]


def judge(seed, **options):
    """Fails unless it ends with an accepted proof, and no point of the box is better than its answer."""
    problem = certihs.Problem()
    columns, value = FAMILIES[seed % len(FAMILIES)](random.Random(seed), problem)
    result = certihs.solve(problem, check=True, time_limit=30, **options)
    assert result.status in ("optimal", "infeasible") and result.verified, (seed, result, result.notes)
    width = round(POINTS ** (1 / len(columns)))
    starts = (-width // 2 if column.lower is None else 0 for column in columns)
    values = map(value, itertools.product(*(range(start, start + width) for start in starts)))
    best = min((each for each in values if each is not None), default=None)
    if result.status == "optimal":
        assert value([result.solution[column.name] for column in columns]) == result.objective, seed
    assert best is None or (result.status == "optimal" and result.objective <= best), seed
    return result


if __name__ == "__main__":
    print(dict(Counter(judge(seed).status for seed in range(int(sys.argv[1])))))
