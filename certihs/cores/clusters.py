"""Which parts of the objective to treat as one: by a tree decomposition, or by meeting in cores."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from certihs._kernel import Constraint, Stop

# Fill is counted exactly up to this many neighbours, and past it goes by the degree.
_FILL_LIMIT = 60
_CORES_READ = 500
_CORE_SIZE_LIMIT = 60


def bags(scopes: Sequence[Sequence[int]], stop: Stop) -> Iterator[set[int]]:
    """The bags of a min-fill elimination order."""
    neighbours: defaultdict[int, set[int]] = defaultdict(set)
    for scope in scopes:
        for variable in scope:
            neighbours[variable].update(other for other in scope if other != variable)

    def fill(variable: int) -> int:
        around = neighbours[variable]
        if len(around) > _FILL_LIMIT:
            return len(around) ** 2
        return sum(len(around - neighbours[other]) - 1 for other in around)

    queue = [(fill(variable), variable) for variable in neighbours]
    heapq.heapify(queue)
    while queue and not stop.is_set():
        _, variable = heapq.heappop(queue)
        if queue and (current := fill(variable)) > queue[0][0]:
            heapq.heappush(queue, (current, variable))
            continue
        around = neighbours.pop(variable)
        for other in around:
            neighbours[other] |= around
            neighbours[other] -= {other, variable}
        yield around | {variable}


def by_decomposition(
    wanted: Sequence[Sequence[int]], scopes: Sequence[Sequence[int]], stop: Stop
) -> list[list[int]]:
    """Groups of indices into `wanted`, each within a bag of the graph of `scopes`, largest bags first."""
    waiting: defaultdict[int, list[int]] = defaultdict(list)
    for index, scope in enumerate(wanted):
        waiting[min(scope)].append(index)
    groups = []
    for bag in sorted(bags(scopes, stop), key=len, reverse=True):
        groups.append(
            [
                index
                for variable in sorted(bag)
                for index in waiting[variable]
                if bag.issuperset(wanted[index])
            ]
        )
        for index in groups[-1]:
            waiting[min(wanted[index])].remove(index)
    return [group for group in groups if len(group) > 1]


def by_cores(cores: Sequence[Constraint], weights: Mapping[int, int], size_limit: int) -> list[list[int]]:
    """Groups of literals of one weight, joined along the pairs that have met most often in recent cores."""
    meetings: Counter[tuple[int, int]] = Counter()
    for core in cores[-_CORES_READ:]:
        literals = [literal for literal in core.literals if literal in weights][:_CORE_SIZE_LIMIT]
        meetings.update(pair for pair in combinations(literals, 2) if weights[pair[0]] == weights[pair[1]])
    groups: dict[int, list[int]] = {}
    for pair, count in meetings.most_common():
        first, second = (groups.setdefault(literal, [literal]) for literal in pair)
        if count > 1 and first is not second and len(first) + len(second) <= size_limit:
            first += second
            groups.update(dict.fromkeys(second, first))
    return [group for literal, group in groups.items() if group[0] == literal and len(group) > 2]
