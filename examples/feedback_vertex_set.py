"""Feedback vertex set by implicit hitting sets, with an oracle whose cores are certified.

The model removes vertices, and gives those that stay ranks that rise along every arc. The oracle knows better
than to search for ranks: it looks for cycles, and proves from the model's rows that each needs a removal.

    python examples/feedback_vertex_set.py [VERTICES]
"""

import random
import sys
from collections import deque
from functools import partial
from graphlib import TopologicalSorter

import certihs

ARCS_A_VERTEX = 3


def random_graph(size, seed=1):
    """The successors of each vertex, and its weight."""
    chance = random.Random(seed)
    successors = {u: chance.sample([v for v in range(size) if v != u], ARCS_A_VERTEX) for u in range(size)}
    return successors, {u: chance.randint(1, 9) for u in range(size)}


def model(successors, weights):
    problem, size = certihs.Problem(), len(successors)
    out = {u: problem.binary(f"out{u}") for u in successors}
    rank = {u: problem.integer(f"rank{u}", 0, size - 1) for u in successors}
    for u in successors:
        for v in successors[u]:
            problem.add(rank[v] - rank[u] + size * out[u] >= 1, name=f"arc {u} {v}")
    problem.minimize(sum(weights[u] * out[u] for u in successors))
    return problem


class Cycles:
    def __init__(self, successors, proof):
        self.successors, self.proof = successors, proof

    def cores(self, hitting_set):
        """Cycles that share no vertex, among those that the hitting set leaves."""
        left = {u for u in self.successors if not hitting_set[f"out{u}"]}
        found = []
        while cycles := [cycle for u in sorted(left) if (cycle := self.shortest_cycle(u, left))]:
            cycle = min(cycles, key=len)
            found.append(self.core(cycle))
            left -= set(cycle)
        return found

    def shortest_cycle(self, start, left):
        paths, seen = deque([[start]]), {start}
        while paths:
            path = paths.popleft()
            for v in self.successors[path[-1]]:
                if v == start:
                    return path
                if v in left and v not in seen:
                    seen.add(v)
                    paths.append([*path, v])
        return None

    def core(self, cycle):
        """The ranks cancel in the sum of the cycle's rows. Division leaves: one of its vertices is out."""
        arcs = zip(cycle, cycle[1:] + cycle[:1], strict=True)
        return sum(self.proof.row(f"arc {u} {v}") for u, v in arcs).divide(len(self.successors))

    def complete(self, hitting_set):
        """With no cycle left, a topological order gives the ranks."""
        arcs = {u: [] if hitting_set[f"out{u}"] else after for u, after in self.successors.items()}
        last_first = list(TopologicalSorter(arcs).static_order())
        return hitting_set | {f"rank{u}": rank for rank, u in enumerate(reversed(last_first))}


def solve(successors, weights):
    return certihs.solve(model(successors, weights), oracle=partial(Cycles, successors), check=True)


if __name__ == "__main__":
    result = solve(*random_graph(int(sys.argv[1]) if sys.argv[1:] else 60))
    print("remove", *(name[3:] for name, value in result.solution.items() if name[:3] == "out" and value))
    print(result.status, result.objective, "verified" if result.verified else "not verified")
