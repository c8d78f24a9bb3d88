"""A weighted CSP's own search, on the input as it was read (the kernel's `networks/`)."""

from __future__ import annotations

from collections.abc import Callable

from certihs._kernel import Network
from certihs.search.bounds import Bounds
from certihs.work import effort
from certihs.work.context import Budget, Steps

NAME = "arc-consistency"


def search_network(
    network: Network, bounds: Bounds, budget: Budget, note_explored: Callable[[float], None]
) -> Steps[None]:
    """Ends at once if the network does not suit it."""
    statistics = bounds.context.statistics
    with statistics.timing(NAME):
        search = network.search(bounds.context.log)
    if search is None:
        return
    budget.spend(search.ticks)
    while not bounds.is_closed:
        yield from budget.pause()
        ticks, nodes = search.ticks, search.nodes
        with statistics.timing(NAME):
            if bounds.whole_cutoff is not None:
                search.set_cutoff(bounds.whole_cutoff)
            solution, refutation = search.search(budget.ticks, budget.stop)
            if solution is not None:
                bounds.offer_whole(network.encode(solution))
                budget.spend(effort.SOLUTION_PER_TERM * bounds.problem.size)
            bounds.raise_lower(refutation, NAME)
        budget.spend(search.ticks - ticks + effort.CALL_TICKS)
        statistics.counts["nodes"] += search.nodes - nodes
        note_explored(search.explored)
