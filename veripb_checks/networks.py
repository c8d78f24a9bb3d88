"""Seeded random weighted CSPs, the clique problems, and enumeration as their judge."""

import itertools
import random


def random_network(seed):
    """The domains, the upper bound, and the functions as (scope, default, costs by tuple)."""
    chance = random.Random(seed)
    domains = [chance.choice([1, 2, 2, 3, 3, 4]) for _ in range(chance.randint(2, 6))]
    if seed % 4 == 0:
        domains = [chance.choice([7, 19, 20]) for _ in range(3)]
    top, functions = chance.choice([12, 30, 1000]), []

    def cost():
        return chance.choice(
            [0, 0, 1, 2, 3, 5, 8, top + chance.randint(0, 1) if chance.random() < 0.7 else 4]
        )

    for _ in range(chance.randint(1, 9)):
        scope = chance.sample(range(len(domains)), min(len(domains), chance.choice([0, 1, 1, 2, 2, 2, 3])))
        tuples = list(itertools.product(*(range(domains[variable]) for variable in scope)))
        listed = chance.sample(tuples, chance.randint(0, min(len(tuples), chance.choice([3, 200]))))
        functions.append(
            (scope, cost() if scope else chance.randint(0, 3), {each: cost() for each in listed if scope})
        )
    return domains, top, functions


def binary_network(seed):
    """Dense and sparse tables in each of the encodings, of which several may share a scope."""
    chance = random.Random(seed)
    shapes = [[1, 2, 2, 3, 3, 4, 5], [2, 2, 2, 2, 2, 2, 2, 2], [19, 20, 2, 5], [70, 3, 21], [6, 6, 7, 7]]
    domains = shapes[seed % len(shapes)]
    chance.shuffle(domains)
    top, functions = chance.choice([25, 60, 1000, 10**12]), []
    costs = chance.choice([[0, 1], [0, 0, 1, 2, 3, 5, 8], [0, 4, 4, 9, top], [0, 0, top]])
    for _ in range(chance.randint(3, 25)):
        scope = chance.sample(range(len(domains)), chance.choice([0, 1, 1, 2, 2, 2, 2, 2, 2]))
        tuples = list(itertools.product(*(range(domains[variable]) for variable in scope)))
        listed = chance.sample(tuples, min(len(tuples) - 1, chance.choice([2, 3, 300, 300, 1000])))
        default = chance.choice(costs) if scope else chance.randint(0, 3)
        functions.append((scope, default, {each: chance.choice(costs) for each in listed}))
    return domains, top, functions


def frequency_network(seed, links=9, frequencies=20):
    """Each pair of links pays for being closer than each of two distances."""
    chance, functions = random.Random(seed), []
    for scope in 2 * list(itertools.combinations(range(links), 2)):
        distance, cost = chance.randint(1, 7), chance.choice([1, 10, 100])
        pairs = itertools.product(range(frequencies), repeat=2)
        functions.append((scope, 0, {pair: cost for pair in pairs if abs(pair[0] - pair[1]) <= distance}))
    return [frequencies] * links, 10_000, functions


def text_of(domains, top, functions):
    lines = [f"random {len(domains)} {max(domains)} {len(functions)} {top}", " ".join(map(str, domains))]
    for scope, default, costs in functions:
        lines.append(" ".join(map(str, [len(scope), *scope, default, len(costs)])))
        lines += [" ".join(map(str, [*each, cost])) for each, cost in costs.items()]
    return "\n".join(lines) + "\n"


def cost_of(functions, values):
    return sum(
        costs.get(tuple(values[each] for each in scope), default) for scope, default, costs in functions
    )


def optimum(domains, top, functions):
    best = min(cost_of(functions, values) for values in itertools.product(*map(range, domains)))
    return best if best < top else None


def clique_network(words):
    """The fewest of the binary `words` to leave out, so that the rest differ pairwise in four places."""
    top, pairs = len(words) + 1, itertools.combinations(enumerate(words), 2)
    clashes = [
        ((one, other), 0, {(1, 1): top})
        for (one, first), (other, second) in pairs
        if (first ^ second).bit_count() < 4
    ]
    return [2] * len(words), top, [((index,), 0, {(0,): 1}) for index in range(len(words))] + clashes


CLIQUES = {
    "hamming6-4": (clique_network(range(64)), 60),
    "johnson8-4-4": (clique_network([word for word in range(256) if word.bit_count() == 4]), 56),
}
