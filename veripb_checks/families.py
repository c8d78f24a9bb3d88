"""Instances with symmetry or parity, in which nothing of it shows in the names, the signs or the order."""

import random
from collections import defaultdict
from itertools import combinations, count, permutations, product

from instances import Instance, total


class Model:
    """A variable is made when it is first looked up, under any key."""

    def __init__(self):
        self.x, self.rows, self.objective = defaultdict(count(1).__next__), [], None

    def count(self, literals, relation=">=", right=1):
        self.rows.append(([(1, literal) for literal in literals], relation, right))

    def xor(self, variables, is_odd, as_equation=False):
        if as_equation:
            carries = [(-2 << power, self.x[object()]) for power in range((len(variables) // 2).bit_length())]
            self.rows.append(([(1, variable) for variable in variables] + carries, "=", int(is_odd)))
            return
        for values in product((0, 1), repeat=len(variables)):
            if sum(values) % 2 != is_odd:
                self.count(-each if value else each for each, value in zip(variables, values, strict=True))

    def shuffled(self, seed):
        chance, size = random.Random(f"shuffle {seed}"), len(self.x)
        names = [0] + [name * chance.choice([1, -1]) for name in chance.sample(range(1, size + 1), size)]

        def renamed(terms):
            terms = [(weight, names[each] if each > 0 else -names[-each]) for weight, each in terms]
            return chance.sample(terms, len(terms))

        rows = [(renamed(terms), relation, right) for terms, relation, right in self.rows]
        return Instance(size, chance.sample(rows, len(rows)), self.objective and renamed(self.objective))


def _colour(model, vertices, edges, colours):
    """Each edge is its two ends, and any literals that excuse it."""
    for vertex in vertices:
        model.count(model.x[vertex, colour] for colour in range(colours))
    for (first, second, *excuses), colour in product(edges, range(colours)):
        model.count([-model.x[first, colour], -model.x[second, colour], *excuses])


def pigeons(_, holes):
    _colour(model := Model(), range(holes + 1), combinations(range(holes + 1), 2), holes)
    return model


def counted_pigeons(_, holes, spare_holes=0):
    """Each hole has one row, in place of a clause for each pair."""
    model, birds, places = Model(), range(holes + 1), range(holes + spare_holes)
    for bird in birds:
        model.count(model.x[bird, hole] for hole in places)
    for hole in places:
        model.count((model.x[bird, hole] for bird in birds), "<=")
    return model


def mycielski(_, colours):
    """The graph has no triangle, and needs one colour more."""
    size, edges = 2, [(0, 1)]
    for _ in range(colours - 1):
        shadows = [(one, size + other) for edge in edges for one, other in (edge, edge[::-1])]
        size, edges = 2 * size + 1, edges + shadows + [(size + each, 2 * size) for each in range(size)]
    _colour(model := Model(), range(size), edges, colours)
    return model


def clique_and_colouring(_, vertices, clique):
    x, pairs = (model := Model()).x, list(combinations(range(vertices), 2))
    _colour(model, range(vertices), [(*pair, -x["edge", pair]) for pair in pairs], clique - 1)
    for place in range(clique):
        model.count(x["at", place, vertex] for vertex in range(vertices))
    for one, other in permutations(range(clique), 2):
        for first, second in pairs:
            model.count([x["edge", (first, second)], -x["at", one, first], -x["at", other, second]])
        for vertex in range(vertices * (one < other)):
            model.count([-x["at", one, vertex], -x["at", other, vertex]])
    return model


def ramsey(_, vertices, red, blue):
    model = Model()
    for size, sign in ((red, -1), (blue, 1)):
        for clique in combinations(range(vertices), size):
            model.count(sign * model.x[edge] for edge in combinations(clique, 2))
    return model


def machines(chance, jobs, size):
    """Jobs of random lengths on like machines, with room for the average load and little more."""
    x, lengths = (model := Model()).x, [chance.randint(1000, 9999) for _ in range(jobs)]
    for job in range(jobs):
        model.count((x[job, machine] for machine in range(size)), "=")
    for machine in range(size):
        load = [(length, x[job, machine]) for job, length in enumerate(lengths)]
        model.rows.append((load, "<=", sum(lengths) // size + 2))
    return model


def tseitin(chance, vertices, degree, as_equations=False):
    """The charges of a random regular graph add up to an odd number."""
    model, ends = Model(), chance.sample([*range(vertices)] * degree, vertices * degree)
    edges = defaultdict(list)
    for edge, (first, second) in enumerate(zip(ends[::2], ends[1::2], strict=True)):
        if first != second:
            edges[first].append(model.x[edge])
            edges[second].append(model.x[edge])
    for vertex, own in edges.items():
        model.xor(own, vertex == ends[0], as_equations)
    return model


def random_parities(chance, variables, width, ratio=1.05):
    model = Model()
    for _ in range(round(ratio * variables)):
        model.xor([model.x[each] for each in chance.sample(range(variables), width)], chance.random() < 0.5)
    return model


def odd_matching(chance, vertices):
    """A perfect matching of a dense graph with an odd number of vertices, in clauses."""
    model = Model()
    edges = [edge for edge in combinations(range(vertices), 2) if chance.random() < 0.5]
    for vertex in range(vertices):
        own = [model.x[edge] for edge in edges if vertex in edge]
        model.count(own)
        for first, second in combinations(own, 2):
            model.count([-first, -second])
    return model


def decoding(chance, bits, checks, as_equations=False):
    """The lightest word with a given syndrome."""
    model, word = Model(), {bit: chance.random() < 0.4 for bit in range(bits)}
    model.objective = [(1, model.x[bit]) for bit in word]
    for _ in range(checks):
        members = chance.sample(range(bits), 6)
        model.xor([model.x[bit] for bit in members], sum(map(word.get, members)) % 2, as_equations)
    return model


def made(family, *sizes, seed=0):
    return family(random.Random(seed), *sizes).shuffled(seed)


def _group(chance, size):
    """Generators as lists of images: of a matrix's rows and columns, of a graph's vertices, or any."""
    kind, cells = chance.choice(["rows", "rows", "both", "graph", "any"]), []
    if kind == "graph":
        cells = [frozenset(edge) for edge in combinations(range(max(3, int((2 * size) ** 0.5))), 2)]
        swaps = [{one: one + 1, one + 1: one} for one in range(max(map(max, cells)))]
        maps = [{edge: frozenset(swap.get(end, end) for end in edge) for edge in cells} for swap in swaps]
    elif kind == "any":
        cells = range(size)
        cycles = [chance.sample(cells, size) for _ in range(2)]
        maps = [
            {cycles[0][each]: cycles[0][(each + step) % size] for each in cells} for step in (1, size // 2)
        ]
    else:
        width = chance.randint(2, max(2, min(5, size // 3)))
        cells = list(product(range(size // width), range(width)))
        maps = []
        for side, length in enumerate([size // width, width][: 1 + (kind == "both")]):
            for swap in ({one: one + 1, one + 1: one} for one in range(length - 1)):
                moved = [
                    [swap.get(at, at) if own == side else at for own, at in enumerate(cell)] for cell in cells
                ]
                maps.append(dict(zip(cells, map(tuple, moved), strict=True)))
    numbers = {cell: number for number, cell in enumerate(cells, 1)}
    generators = [
        [0, *(numbers[each[cell]] for cell in cells), *range(len(cells) + 1, size + 1)] for each in maps
    ]
    return generators + [[-each for each in range(size + 1)]] * (chance.random() < 0.15)


def _orbit(terms, generators, limit=600):
    """Empty if it has more members than the limit."""
    found = [frozenset(terms)]
    for member in found:
        for images in generators:
            image = frozenset(
                (weight, images[each] if each > 0 else -images[-each]) for weight, each in member
            )
            found += [image] * (image not in found)
        if len(found) > limit:
            return []
    return [sorted(member) for member in found]


def _packing(chance, size):
    """Items go in like bins, or are left out at a cost. Some are alike too, and some exclude each other."""
    x, bins = (model := Model()).x, range(chance.randint(3, max(3, size // 5)))
    weights = [chance.choice([2, 2, 3]) for _ in range(max(2, size // (len(bins) + 1)))]
    is_soft, room, relation = chance.random() < 0.5, chance.randint(2, 5), chance.choice([">=", "="])
    for item in range(len(weights)):
        model.count([x[item, place] for place in bins] + [x[item] for _ in range(is_soft)], relation)
    apart = [pair for pair in combinations(range(len(weights)), 2) if chance.random() < 0.2]
    for place in bins:
        model.rows.append(([(weight, x[item, place]) for item, weight in enumerate(weights)], "<=", room))
        for first, second in apart:
            model.count([-x[first, place], -x[second, place]])
    model.objective = [(weight, x[item]) for item, weight in enumerate(weights)] if is_soft else None
    return model


def _orbits(chance, size):
    """Whole orbits of random rows."""
    model = Model()
    generators, literals = _group(chance, size), [model.x[each] for each in range(size)]
    planted = {f"x{each}": chance.random() < 0.4 for each in literals}
    for _ in range(chance.randint(1, 4)):
        first, largest, sign = chance.choice(literals), chance.choice([1, 1, 4]), chance.choice([1, -1])
        # Half of the rows are over a literal's orbit under some of the generators.
        some = generators[: chance.randint(1, len(generators))][:: chance.choice([1, -1])]
        members = sorted({abs(member[0][1]) for member in _orbit([(1, first)], some)})
        members = members if chance.random() < 0.5 else chance.sample(literals, chance.randint(2, 4))
        orbit = _orbit([(chance.randint(1, largest), sign * each) for each in members], generators)
        sums, relation = [total(terms, planted) for terms in orbit], chance.choice([">=", "<="])
        right = (
            max(1, min(sums, default=0)) if relation == ">=" else min(len(members) - 1, max(sums, default=0))
        )
        right = 1 if chance.random() < 0.3 else right
        model.rows += [(terms, relation, right) for terms in orbit]
    if chance.random() < 0.7:
        costs = {}
        for literal in chance.sample(literals, 3):
            cost = chance.choice([-3, -1, 1, 2])
            costs |= {member[0][1]: cost for member in _orbit([(1, literal)], generators)}
        model.objective = [(cost, literal) for literal, cost in costs.items()]
    return model


def symmetric(seed, variables=None, is_spoilt=False):
    """If it `is_spoilt`, one coefficient is changed."""
    chance = random.Random(f"symmetric {seed}")
    if chance.random() < 0.35:
        model = _packing(chance, variables or chance.randint(12, 16))
    else:
        model = _orbits(chance, min(variables or chance.randint(6, 13), 30))
    if is_spoilt and (sums := [row[0] for row in model.rows] + [model.objective] * bool(model.objective)):
        terms = chance.choice(sums + sums[-1:] * len(sums))
        terms[0] = (terms[0][0] + chance.choice([1, 2]), terms[0][1])
    return model.shuffled(seed)


def with_parities(seed, variables=None):
    """XOR constraints as clauses and as equations, of which some lack a clause, beside other rows."""
    chance, model = random.Random(f"parities {seed}"), Model()
    size = variables or chance.randint(7, 12)
    literals = [model.x[each] for each in range(size)]
    planted = {each: chance.random() < 0.5 for each in literals}
    for _ in range(chance.randint(size // 2, size + 1)):
        members = chance.sample(literals, chance.randint(2, 5))
        is_odd = (sum(map(planted.get, members)) + (chance.random() < 0.05)) % 2
        model.xor(members, is_odd, as_equation=chance.random() < 0.3 and len(model.x) < size + 3)
        if chance.random() < 0.1:
            model.rows.pop()
    for _ in range(chance.choice([0, 0, 1, 3])):
        model.count(
            [each if planted[each] else -each for each in chance.sample(literals, chance.randint(1, 4))]
        )
    if chance.random() < 0.6:
        model.objective = [(chance.randint(1, 5), each) for each in literals]
    return model.shuffled(seed)
