"""Each `--set` switch has an input on which it changes what the search does."""

import itertools
import random

import pytest
from instances import Instance, generate
from judge import SWITCHES, judge
from networks import random_network, text_of

import certihs
from certihs.model.options import POLICY
from certihs.work import effort

BARE = {"presolve": (), "local_search": False}
HITTING_SETS = {"hybrid": "none", "tuned": True, "seeding": False, "feeding": False, **BARE}
CORES = {"algorithm": "direct", "optimizer": "core-guided", "lp_in_search": False, **BARE}
TREE = {"algorithm": "direct", "optimizer": "branch-and-cut", "tuned": True, "local_search": False}
# With an LP or general cores, the first hitting set is nearly always an optimal one.
WEAK_HITTING_SETS = {**HITTING_SETS, "optimizer": "reified-sis", "lp_in_search": False, "clausal_cores": True}
CORE_GUIDED_SWITCHES = [
    "decision_cores",
    "minimisation",
    "soft_at_most_ones",
    "rounding",
    "encoding",
    "core_upper_bounds",
    "stratification",
    "independent_cores",
    "engine",
    "exhaustion",
]
# These have tests of their own, here, in `test_tree.py` or in `test_integers.py`.
NEED_LONG_RUNS = ["policy", "tree_cuts", "node_selection", "lp_method", "integer_branching"]
# The search in which a switch acts, where that is not `HITTING_SETS`.
SEARCHES = {
    **dict.fromkeys(CORE_GUIDED_SWITCHES, CORES),
    **dict.fromkeys(
        ["bounding", "forcing", "non_optimal", "abstract_after", "merge_limit"], WEAK_HITTING_SETS
    ),
    **dict.fromkeys(["presolve", "cuts", "lp_fallback"], TREE),
    "seeding": {**HITTING_SETS, "seeding": True},
    "feeding": {**HITTING_SETS, "feeding": True},
    "solution_phase": {**CORES, "optimizer": "reified-sis"},
    "sharing": {"algorithm": "auto", **BARE},
    "boost_ticks": {**CORES, "optimizer": "core-boosted"},
}


def inputs(folder, name):
    for seed in range(60):
        is_network = name == "merging"
        path = folder / ("input.wcsp" if is_network else "input.opb")
        path.write_text(text_of(*random_network(seed)) if is_network else generate(seed, variables=30).opb())
        yield path


def counts(path, options):
    """All but the times and the memory."""
    statistics = certihs.solve(path, proof=path.with_suffix(".pbp"), **options).statistics
    return {name: count for name, count in statistics.items() if name not in ("seconds", "peak_megabytes")}


@pytest.mark.parametrize(
    ("name", "value"),
    [(name, each) for name in SWITCHES for each in SWITCHES[name] if name not in NEED_LONG_RUNS],
)
def test_a_switch_changes_a_statistic(tmp_path, monkeypatch, name, value):
    if name == "lp_fallback":
        for constant in ("FIRST_LP_REVIEW_TICKS", "FIRST_LP_REVIEW_PER_TERM", "USELESS_LP_TICKS"):
            monkeypatch.setattr(effort, constant, 0)
        monkeypatch.setattr(effort, "LP_GRACE_CONFLICTS", -1000)
    search = SEARCHES.get(name, HITTING_SETS)
    assert any(
        counts(path, search) != counts(path, search | {name: value}) for path in inputs(tmp_path, name)
    )


@pytest.mark.parametrize("technique", POLICY)
def test_each_technique_of_the_engine_changes_a_long_search_and_has_it_accepted(tmp_path, technique):
    chance, options = random.Random(2), {**CORES, "optimizer": "reified-sis"}
    rows = [
        ([(1, each * chance.choice([1, -1])) for each in chance.sample(range(1, 181), 3)], ">=", 1)
        for _ in range(770)
    ]
    wide = [(chance.randint(2**40, 2**50), each) for each in range(1, 31)]
    instance = Instance(180, [*rows, (wide, ">=", sum(term[0] for term in wide) * 3 // 4)], None)
    plain, varied = (judge(instance, tmp_path, policy=each, **options) for each in ((), (technique,)))
    assert plain.status == varied.status == "infeasible"
    assert plain.statistics["conflicts"] != varied.statistics["conflicts"]


@pytest.mark.parametrize("search", [HITTING_SETS, WEAK_HITTING_SETS, CORES, TREE])
def test_nothing_else_does(tmp_path, search):
    for path in itertools.islice(inputs(tmp_path, None), 15):
        assert counts(path, search) == counts(path, search)


@pytest.mark.parametrize("worker", ["branch-and-cut", "interleaved", "ihs", "sat", "lookahead"])
def test_workers_picks_who_works(tmp_path, worker):
    phases = set()
    for path in itertools.islice(inputs(tmp_path, None), 15):
        phases |= counts(path, {"workers": (worker,), "hybrid": "none", "algorithm": "auto", **BARE})[
            "calls"
        ].keys()
    assert ("oracle" in phases) == (worker == "ihs")
    assert phases & {"branch-and-cut", "interleaved", "sat", "lookahead"} == {worker} - {"ihs"}
