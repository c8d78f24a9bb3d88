"""The shortest tour of 70 cities. The model gives each city two edges, and lazy rows forbid the subtours.

python examples/tour.py [PROOF]
"""

import itertools
import math
import random
import sys

import certihs


def random_cities(count, seed=1):
    chance = random.Random(seed)
    return [(chance.randrange(1000), chance.randrange(1000)) for _ in range(count)]


def cycles_of(edges):
    """Each as its cities in order. Every city has two edges."""
    neighbours = {}
    for a, b in edges:
        neighbours.setdefault(a, set()).add(b)
        neighbours.setdefault(b, set()).add(a)
    cycles, left = [], set(neighbours)
    while left:
        cycle = [left.pop()]
        while ahead := neighbours[cycle[-1]] & left:
            cycle.append(min(ahead))
            left.remove(cycle[-1])
        cycles.append(cycle)
    return cycles


def shortest_tour(cities, proof=None):
    """The result, and the cities in order."""
    problem, places = certihs.Problem(), range(len(cities))
    used = {(a, b): problem.binary(f"e{a}_{b}") for a, b in itertools.combinations(places, 2)}
    for city in places:
        problem.add(sum(edge for ends, edge in used.items() if city in ends) == 2)
    problem.minimize(sum(round(math.dist(cities[a], cities[b])) * edge for (a, b), edge in used.items()))

    def cycles_in(solution):
        return cycles_of([ends for ends, edge in used.items() if solution[edge.name]])

    def subtour_rows(solution):
        """Fewer edges than cities lie within a part of a tour."""
        parts = [sorted(cycle) for cycle in cycles_in(solution) if 2 * len(cycle) <= len(cities)]
        return [
            sum(used[ends] for ends in itertools.combinations(part, 2)) <= len(part) - 1 for part in parts
        ]

    result = certihs.solve(problem, lazy=subtour_rows, proof=proof, check=True)
    (tour,) = cycles_in(result.solution)
    return result, tour


if __name__ == "__main__":
    result, tour = shortest_tour(random_cities(70), *sys.argv[1:2])
    print("tour", *tour)
    print(result.status, result.objective, "verified" if result.verified else "not verified")
