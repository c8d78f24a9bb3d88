"""The workers of `auto`."""

from __future__ import annotations

from certihs._kernel import RootPoint
from certihs.model.options import PROVING_WORKERS, Options
from certihs.optimizers.branch_and_cut import BranchAndCut
from certihs.optimizers.protocol import Optimizer
from certihs.search import workers
from certihs.search.bounds import Bounds
from certihs.search.decision import Decider
from certihs.search.turns import Team, Worker
from certihs.work import effort
from certihs.work.context import Context, Plugins

_FURTHER_OPTIMIZERS = ("core-guided", "branch-and-cut", "reified-sis", "interleaved")


def portfolio(context: Context, bounds: Bounds, decider: Decider | None, guests: list[Worker]) -> list[Team]:
    """The team of each thread. The first two threads have the same one."""
    options = context.options
    schedule = _schedule(bounds, decider)
    by_conflicts = context.varied(optimizer="interleaved", lp_in_search=False)
    chosen = [workers.local_search(bounds, schedule.local_search)] if options.local_search else []
    chosen.append(workers.direct(by_conflicts, bounds, schedule.interleaved))
    if context.network is not None and context.plugins == Plugins():
        chosen.append(workers.arc_consistency(context.network, bounds))
    chosen += _hitting_sets(context, bounds, schedule)
    if bounds.problem.objective.size or not _has_other_prover(options, "lookahead"):
        chosen.append(workers.direct(context.varied(optimizer="lookahead"), bounds, schedule.lookahead))
    if bounds.problem.objective.size and context.plugins.nogood is None:
        chosen.append(workers.annealing(bounds))
    if schedule is not effort.DECIDING_CLAUSES:
        chosen.append(workers.construction(bounds))
    if context.written is not None and options.hybrid != "none" and context.plugins == Plugins():
        chosen.append(workers.scip_on_written(bounds, context.written))
    # A CaDiCaL that has had the input simplifies it by itself.
    if options.presolve and decider is None:
        chosen.append(workers.presolve(bounds))
    parities = bounds.problem.parities
    if parities and parities.proper_terms > effort.PARITY_PART * bounds.problem.size:
        chosen.append(workers.parity(context, bounds, parities))
    chosen += _tree_and_neighbourhoods(context, bounds, schedule)
    chosen.append(_sat(context, bounds, schedule, decider))
    chosen = [worker for worker in chosen if worker.name in options.workers] + guests
    if bounds.problem.breaking:
        chosen.append(workers.breaking(bounds))
    teams = [Team(chosen)] * min(2, options.threads)
    for number in range(options.threads - 2):
        optimizer = _FURTHER_OPTIMIZERS[number % len(_FURTHER_OPTIMIZERS)]
        varied = context.varied(optimizer=optimizer, seed=options.seed + 1 + number)
        teams.append(Team([workers.direct(varied, bounds, effort.ALONE)]))
    return teams


def _has_other_prover(options: Options, name: str) -> bool:
    """One that comes before `name` in their list, so that of several which yield to others one stays."""
    return not set(options.workers).isdisjoint(PROVING_WORKERS[: PROVING_WORKERS.index(name)])


def _schedule(bounds: Bounds, decider: Decider | None) -> effort.Schedule:
    if not bounds.problem.objective.size:
        return effort.DECIDING_ROWS if decider is None else effort.DECIDING_CLAUSES
    return effort.OPTIMISING_CLAUSES if bounds.problem.is_clausal else effort.OPTIMISING_ROWS


def _tree_and_neighbourhoods(context: Context, bounds: Bounds, schedule: effort.Schedule) -> list[Worker]:
    root: RootPoint | None = None

    def note_root(optimizer: Optimizer) -> None:
        nonlocal root
        if isinstance(optimizer, BranchAndCut):
            root = optimizer.engine.root_point()

    by_tree = context.varied(optimizer="branch-and-cut")
    tree = workers.direct(by_tree, bounds, schedule.tree, after_turn=note_root)
    if schedule is effort.DECIDING_CLAUSES:
        return [tree]
    return [tree, workers.neighbourhoods(bounds, lambda: root)]


def _sat(context: Context, bounds: Bounds, schedule: effort.Schedule, decider: Decider | None) -> Worker:
    if not bounds.problem.objective.size:
        return workers.deciding(context, bounds, schedule.sat.leading, decider)
    by_cadical = context.varied(optimizer="core-guided", engine="sat")
    worker = workers.direct(by_cadical, bounds, schedule.sat, "sat")
    if _has_other_prover(context.options, "sat"):
        worker.joins_at += effort.SAT_JOINS_AT_PER_SQUARED_TERM * bounds.problem.row_terms**2
    return worker


def _hitting_sets(context: Context, bounds: Bounds, schedule: effort.Schedule) -> list[Worker]:
    """With every constraint seeded, or with no objective, the loop would repeat a direct search."""
    options, problem = context.options, bounds.problem
    has_direct_search = _has_other_prover(options, "ihs")
    if has_direct_search and not problem.objective.size:
        return []
    if has_direct_search and problem.is_all_seeded:
        return [] if options.hybrid == "none" else [workers.scip_heuristic(bounds)]
    worker = workers.ihs(context.varied(lp_in_search=False), bounds, schedule.ihs)
    if has_direct_search and problem.seeded_terms > effort.NEARLY_ALL_SEEDED_PART * problem.open_terms:
        worker.joins_at += effort.second_tree_ticks(problem.seeded_terms)
    return [worker]
