"""Which searches run for which options, and on which thread."""

from __future__ import annotations

from certihs.cores.abstraction import Abstraction
from certihs.search import workers
from certihs.search.bounds import Bounds
from certihs.search.decision import Decider
from certihs.search.portfolio import portfolio
from certihs.search.turns import Team, Worker
from certihs.work import effort
from certihs.work.context import Context, Plugins


def teams(context: Context, bounds: Bounds, decider: Decider | None, guests: list[Worker]) -> list[Team]:
    """The team of each thread. `decider` is a CaDiCaL that has been at the problem before presolve.

    Only `auto` has `guests`.
    """
    options = context.options
    if options.algorithm == "auto":
        return portfolio(context, bounds, decider, guests)
    bounds.breaking += bounds.problem.breaking
    if options.algorithm == "direct":
        seeds = range(options.seed, options.seed + options.threads)
        chosen = [workers.direct(context.varied(seed=seed), bounds, effort.ALONE) for seed in seeds]
    else:
        chosen = _hitting_set_loops(context, bounds)
    dealt = [chosen[number :: options.threads] for number in range(options.threads)]
    # The user's own parts are to be the whole search.
    if options.algorithm == "ihs" and options.feeding and context.plugins == Plugins():
        dealt[-1].append(_feeder(context, bounds))
    if options.local_search and context.plugins.nogood is None:
        dealt[-1].insert(0, workers.local_search(bounds, effort.LOCAL_SEARCH_AS_HELPER))
    return [Team(each) for each in dealt]


def _hitting_set_loops(context: Context, bounds: Bounds) -> list[Worker]:
    options = context.options
    kinds = _lower_and_upper(context, bounds) if options.bounding == "lub" else [context]
    shared = Abstraction(context, bounds.problem.objective)
    return [
        workers.ihs(kinds[number % len(kinds)].varied(seed=options.seed + number), bounds, effort.FED, shared)
        for number in range(max(options.threads, len(kinds)))
    ]


def _feeder(context: Context, bounds: Bounds) -> Worker:
    """Core-guided search, on the engine that suits the input."""
    if bounds.problem.is_clausal:
        return workers.direct(
            context.varied(optimizer="core-guided", engine="sat"), bounds, effort.FEEDING, "sat"
        )
    return workers.direct(context.varied(optimizer="interleaved", lp_in_search=False), bounds, effort.FEEDING)


def _lower_and_upper(context: Context, bounds: Bounds) -> list[Context]:
    """HS-lb and HS-ub. If they are `tuned`, they are set apart so that neither repeats the other's calls.

    SCIP is there for optimal hitting sets, so HS-ub goes without. Where seeding takes every constraint
    both have the one same problem to solve, and HS-ub then searches it by conflicts, not by its LP.
    """
    options, upper = context.options, context.varied(bounding="ub")
    if options.tuned:
        upper = upper.varied(hybrid="none")
        if options.optimizer == "branch-and-cut" and options.seeding and bounds.problem.is_all_seeded:
            upper = upper.varied(optimizer="interleaved")
    return [context.varied(bounding="lb"), upper]
