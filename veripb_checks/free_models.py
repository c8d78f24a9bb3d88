"""Seeded mixed models of 10 to 400 variables, many of them free or unbounded, beside HiGHS.

As a script it runs so many seeds, from an optional first one: `python veripb_checks/free_models.py 3000`.
"""

import math
import random
import sys
from collections import Counter
from fractions import Fraction

import highspy
from mixed_models import random_options
from programs import Program

import certihs

SECONDS = 2
MOST_INTEGERS = 25
SIX_DIGITS = 1e-6
HIGHS_STATUSES = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}


def generate(seed):
    """A point is planted in most, and in most a dual solution, which bounds the objective."""
    chance = random.Random(seed)
    count = round(10 * 40 ** (chance.random() ** 2))
    free_share, integer_share = chance.choice([0.1, 0.5, 0.8]), chance.choice([0.2, 0.5, 0.8])
    integers = set(chance.sample(range(count), min(MOST_INTEGERS, round(integer_share * count))))
    halves, boxes = [(0, math.inf), (-math.inf, 10)], [(0, 1), (0, 10), (-5, 20)]
    columns = [
        (
            *chance.choice([(-math.inf, math.inf)] if chance.random() < free_share else halves + boxes),
            is_integer,
        )
        for is_integer in (column in integers for column in range(count))
    ]
    planted = [chance.randint(max(lower, -9), min(upper, 9)) for lower, upper, _ in columns]
    rows, costs = [], [0] * count
    is_feasible, is_bounded = chance.random() < 0.85, chance.random() < 0.8
    for _ in range(round(chance.uniform(0.5, 2) * count)):
        members = chance.sample(range(count), chance.randint(2, 5))
        terms = {column: chance.choice([-1, 1]) * chance.randint(1, 9) for column in members}
        level = sum(size * planted[column] for column, size in terms.items())
        slack = chance.randint(0 if is_feasible else -6, 12)
        lower, upper, sign = chance.choice(
            [(level - slack, math.inf, 1), (-math.inf, level + slack, -1)] * 3 + [(level, level, 1)]
        )
        rows.append((terms, lower, upper))
        dual = sign * chance.choice([0, 1, 1, 2, 3])
        for column, size in terms.items():
            costs[column] += dual * size
    for column, (lower, upper, _) in enumerate(columns):
        least, most = -9 * (upper < math.inf), 9 * (lower > -math.inf)
        costs[column] += chance.randint(least, most) if is_bounded else chance.randint(-9, 9)
    return Program(columns, rows, costs)


def judge(seed):
    """Fails on a fault, a proof that is not accepted, or a solution of HiGHS that is one exactly and passes
    our bound. Returns our status, and how HiGHS's answer stands to it."""
    model = generate(seed)
    options = random_options(random.Random(-seed)) if seed % 3 == 0 else {}
    result = certihs.solve(model.problem(), check=True, time_limit=SECONDS, **options)
    assert result.verified, (seed, result.notes)
    if result.solution is not None:
        assert model.value_of(list(result.solution.values())) == result.objective, seed
    if result.ray is not None:
        assert model.value_of(list(result.ray.values()), is_direction=True) < 0, seed
    return result.status, _beside_highs(model, result, seed)


def _beside_highs(model, result, seed):
    """Our solution and ray have been evaluated exactly, so only a better solution of HiGHS could be right."""
    highs = model.solved_by_highs(SECONDS)
    status, value = HIGHS_STATUSES.get(highs.getModelStatus().name), highs.getObjectiveValue()
    margin = SIX_DIGITS * max(1, abs(value))
    has_solution = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    lower = math.inf if result.status == "infeasible" else result.lower_bound
    if has_solution and lower is not None and value < lower - margin:
        _require_no_solution_below(model, highs.getSolution().col_value, lower, seed)
        return "HiGHS is wrong"
    if result.solution is not None and (
        status == "infeasible" or (status == "optimal" and (result.ray or result.objective < value - margin))
    ):
        return "HiGHS is wrong"
    if status == "unbounded":
        assert result.status != "optimal", seed
    if status is None:
        return "HiGHS does not decide"
    return "agrees" if status == result.status else "the bounds hold HiGHS's answer"


def _require_no_solution_below(model, values, lower, seed):
    """With HiGHS's integers made whole, a checked proof about that LP alone has to confirm our bound."""
    columns = zip(values, model.columns, strict=True)
    fixed = {
        f"x{index}": Fraction(round(value)) for index, (value, column) in enumerate(columns) if column[2]
    }
    completed = certihs.solve(model.problem(), assume=fixed, check=True)
    assert completed.verified and (completed.status == "infeasible" or completed.objective >= lower), seed


if __name__ == "__main__":
    count, first = (*map(int, sys.argv[1:]), 0)[:2]
    outcomes = Counter(judge(seed) for seed in range(first, first + count))
    for (status, comparison), number in sorted(outcomes.items()):
        print(f"{number:5} {status}, {comparison}")
