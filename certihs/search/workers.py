"""Each search as a worker that takes turns. None is made before its first turn."""

from __future__ import annotations

import math
from collections.abc import Callable

from certihs._kernel import LinearModel, Network, Parities, RootPoint
from certihs.cores.abstraction import Abstraction
from certihs.optimizers import chosen_optimizer
from certihs.optimizers.engine_optimizer import EngineOptimizer
from certihs.optimizers.parity import ParitySearch
from certihs.optimizers.protocol import Optimizer
from certihs.search import networks
from certihs.search.annealing import anneal
from certihs.search.bounds import Bounds
from certihs.search.construction import construct
from certihs.search.decision import Decider
from certihs.search.direct import search_directly, search_with_scip
from certihs.search.heuristics import search_locally
from certihs.search.ihs import ImplicitHittingSets
from certihs.search.inprocessing import presolve_again
from certihs.search.neighbourhoods import Neighbourhoods
from certihs.search.shares import Promise, Standing, fading, width
from certihs.search.turns import Worker
from certihs.work import effort
from certihs.work.context import Budget, Context, Steps


def _standing(optimizer: Optimizer) -> Standing:
    """A user's own optimizer does not say where it stands."""
    if isinstance(optimizer, EngineOptimizer):
        return Standing(optimizer.lower, optimizer.explored, optimizer.pruning)
    return Standing(-math.inf)


def direct(
    context: Context,
    bounds: Bounds,
    policy: effort.Proving,
    name: str | None = None,
    after_turn: Callable[[Optimizer], None] = lambda optimizer: None,
) -> Worker:
    """The optimizer that the options name, on the whole instance."""
    title, promise = name or context.options.optimizer, Promise(policy, bounds)

    def start(budget: Budget) -> Steps[None]:
        if context.options.optimizer == "ip":
            yield from search_with_scip(bounds, budget, trusts=True)
        optimizer = chosen_optimizer(context, bounds.problem.objective)
        promise.standing = lambda: _standing(optimizer)
        for _ in search_directly(optimizer, title, bounds, budget):
            after_turn(optimizer)
            yield

    return Worker(title, start, promise, policy.joins_at(bounds.problem.size))


def ihs(
    context: Context, bounds: Bounds, policy: effort.Proving, shared: Abstraction | None = None
) -> Worker:
    promise = Promise(policy, bounds)

    def start(budget: Budget) -> Steps[None]:
        abstraction = shared or Abstraction(context, bounds.problem.objective)
        loop = ImplicitHittingSets(context, bounds, abstraction, budget)
        optimizer = loop.hitting_sets.optimizer
        # Only then is its tree the instance's.
        is_whole = loop.is_fully_seeded
        promise.standing = lambda: _standing(optimizer) if is_whole else Standing(_standing(optimizer).lower)
        yield from loop.run()

    return Worker("ihs", start, promise, policy.joins_at(bounds.problem.size))


def arc_consistency(network: Network, bounds: Bounds) -> Worker:
    promise = Promise(effort.ARC_CONSISTENCY, bounds)

    def note_explored(explored: float) -> None:
        promise.standing = lambda: Standing(-math.inf, explored)

    return Worker(
        networks.NAME, lambda budget: networks.search_network(network, bounds, budget, note_explored), promise
    )


def deciding(context: Context, bounds: Bounds, share: float, decider: Decider | None) -> Worker:
    def start(budget: Budget) -> Steps[None]:
        return (decider or Decider(context, bounds.problem.constraints)).run(bounds, budget)

    return Worker("sat", start, lambda _: share)


def parity(context: Context, bounds: Bounds, parities: Parities) -> Worker:
    """Its share goes by how often elimination finds what propagation has missed."""
    worth = 1.0

    def start(budget: Budget) -> Steps[None]:
        nonlocal worth
        optimizer = ParitySearch(context.varied(lp_in_search=False), bounds.problem.objective, parities)
        for _ in search_directly(optimizer, "parity", bounds, budget):
            if not optimizer.has_matrix:
                return
            worth = optimizer.worth
            yield

    def share(_: Worker) -> float:
        return effort.LEAST_PARITY_SHARE + effort.PARITY_SHARE * worth

    return Worker("parity", start, share, effort.PARITY_JOINS_AT_TICKS)


def breaking(bounds: Bounds) -> Worker:
    """Hands out the clauses that break symmetries, and ends."""

    def start(_: Budget) -> Steps[None]:
        bounds.breaking += bounds.problem.breaking
        yield from ()

    joins_at = effort.BREAKING_JOINS_AT_PER_VARIABLE * bounds.problem.open_variables
    return Worker("breaking", start, joins_at=joins_at)


def local_search(bounds: Bounds, policy: effort.Fading) -> Worker:
    return Worker("local-search", lambda budget: search_locally(bounds, budget), fading(policy, bounds))


def construction(bounds: Bounds) -> Worker:
    return Worker(
        "construction",
        lambda budget: construct(bounds, budget),
        fading(effort.CONSTRUCTION, bounds),
        joins_at=effort.CONSTRUCTION.patience(bounds.problem.size),
    )


def neighbourhoods(bounds: Bounds, root: Callable[[], RootPoint | None]) -> Worker:
    return Worker(
        "neighbourhoods",
        lambda budget: Neighbourhoods(bounds, budget, root).run(),
        fading(effort.NEIGHBOURHOODS, bounds),
        joins_at=effort.NEIGHBOURHOODS.patience(bounds.problem.size),
    )


def annealing(bounds: Bounds) -> Worker:
    share = fading(effort.ANNEALING, bounds)
    return Worker(
        "annealing",
        lambda budget: anneal(bounds, budget),
        lambda worker: width(bounds) * share(worker),
        joins_at=effort.ANNEALING_JOINS_AT_TICKS,
        is_ready=lambda: bounds.cutoff is not None,
    )


def presolve(bounds: Bounds) -> Worker:
    return Worker(
        "presolve",
        lambda budget: presolve_again(bounds, budget),
        lambda _: effort.PRESOLVE_SHARE,
        effort.PRESOLVE_JOINS_AT_TICKS,
    )


def scip_on_written(bounds: Bounds, model: LinearModel) -> Worker:
    def start(budget: Budget) -> Steps[None]:
        from certihs.search.mixed.written import find_first_solution

        return find_first_solution(bounds, model, budget)

    return Worker("construction", start, lambda _: effort.WRITTEN_SHARE, effort.ADVISER_JOINS_TICKS)


def scip_heuristic(bounds: Bounds) -> Worker:
    def start(budget: Budget) -> Steps[None]:
        return search_with_scip(bounds, budget, False, effort.SCIP_PATIENCE_SECONDS)

    joins_at = effort.SCIP_JOINS_AT_TICKS + effort.second_tree_ticks(bounds.problem.open_terms)
    return Worker("ihs", start, lambda _: effort.SCIP_HEURISTIC_SHARE, joins_at)
