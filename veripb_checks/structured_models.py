"""Seeded mixed models with symmetry, components, cliques and steps in the objective, against enumeration.

As a script it runs so many seeds: `python veripb_checks/structured_models.py 2000`.
"""

import itertools
import math
import random
import sys
from fractions import Fraction

from mixed_models import random_options

import certihs


def machines(problem, chance, tag=""):
    """Jobs go to machines, of which some are alike. Overtime costs. Returns the costs, and their least."""
    sizes = [Fraction(chance.choice([15, 15, 24, 31, 47]), 10) for _ in range(chance.randint(4, 6))]
    kinds = [
        chance.choice([(4, 1), (4, 1), (4, 1), (Fraction(10, 3), 2)]) for _ in range(chance.randint(2, 4))
    ]
    rate = chance.choice([1, 1, 3, Fraction(7, 10)])
    on = [[problem.binary(f"on{tag}{job}_{each}") for each in range(len(kinds))] for job in range(len(sizes))]
    for choices in on:
        problem.add(sum(choices) == 1)
    costs = 0
    for each, (hours, price) in enumerate(kinds):
        overtime = problem.continuous(f"over{tag}{each}", 0, None)
        problem.add(
            sum(size * job[each] for size, job in zip(sizes, on, strict=True)) - rate * overtime <= hours
        )
        costs += price * overtime

    def value(places):
        loads = [0] * len(kinds)
        for size, place in zip(sizes, places, strict=True):
            loads[place] += size
        return sum(price * max(load - hours, 0) for load, (hours, price) in zip(loads, kinds, strict=True))

    return costs, Fraction(min(map(value, itertools.product(range(len(kinds)), repeat=len(sizes))))) / rate


def sites(problem, chance, tag=""):
    """Sites that exclude one another sell up to a demand. The graph is a ring of cliques, or random."""
    count, is_ring = chance.randint(8, 11), chance.random() < 0.5
    pairs = [
        (first, second)
        for first, second in itertools.combinations(range(count), 2)
        if ((second - first) % count in (1, 2, count - 2, count - 1) if is_ring else chance.random() < 0.4)
    ]
    sizes = [5 if is_ring else chance.randint(3, 9) for _ in range(count)]
    demand = Fraction(chance.randint(20, 60), 3)
    used = [problem.binary(f"used{tag}{site}") for site in range(count)]
    sold = problem.continuous(f"sold{tag}", 0, demand)
    for first, second in pairs:
        problem.add(used[first] + used[second] <= 1)
    problem.add(sold <= sum(size * site for size, site in zip(sizes, used, strict=True)))

    def value(bits):
        if any(bits[first] and bits[second] for first, second in pairs):
            return math.inf
        return 2 * sum(bits) - min(demand, sum(itertools.compress(sizes, bits)))

    return 2 * sum(used) - sold, min(map(value, itertools.product((0, 1), repeat=count)))


def generate(seed):
    """The problem, of one to three parts, and its optimum."""
    chance, problem = random.Random(seed), certihs.Problem()
    seeds = [chance.choice([seed, chance.random()]) for _ in range(1 + seed % 3)]
    families = [chance.choice([machines, sites]) for _ in seeds]
    parts = [
        family(problem, random.Random(own), f"{number}_")
        for number, (family, own) in enumerate(zip(families, seeds, strict=True))
    ]
    costs, least = (sum(each) + Fraction(1, 7) for each in zip(*parts, strict=True))
    if chance.random() < 0.3:
        problem.maximize(-costs)
        return problem, -least
    problem.minimize(costs)
    return problem, least


def judge(seed, **options):
    """Fails unless the answer is enumeration's, and both checkers accept its proof."""
    problem, optimum = generate(seed)
    options = options or random_options(random.Random(-seed))
    result = certihs.solve(problem, check=True, time_limit=30, **options)
    assert (result.status, result.objective, result.verified) == ("optimal", optimum, True), (seed, options)
    return result


if __name__ == "__main__":
    print(sum(judge(seed).verified for seed in range(int(sys.argv[1]))), "agree")
