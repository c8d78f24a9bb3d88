"""Every configuration, against brute force and through VeriPB."""

import gc
import itertools
import random
from collections import Counter

import pytest
from instances import Instance, generate
from judge import CERTIFYING, SWITCHES, judge
from soak import soak_one

import certihs
from certihs._kernel import Engine, Stop
from certihs.model.options import Options
from certihs.optimizers.branch_and_cut import BranchAndCut
from certihs.optimizers.core_guided import CoreGuided
from certihs.optimizers.protocol import Goal
from certihs.optimizers.sis import PlainSearch
from certihs.search.fixing import Hardening
from certihs.work import effort

HYBRIDS = ["none", "optlb", "alllb", "forcelb"]
MATRIX = list(itertools.product(CERTIFYING, HYBRIDS, [False, True], ["cutting-planes", "sat"]))


def with_hidden_variables(first_seed):
    """Feasible instances with an optimum to prove, and variables that the objective does not have."""
    for instance in (generate(seed, variables=12) for seed in itertools.count(first_seed)):
        is_minimised = instance.objective is not None and not instance.maximise
        if is_minimised and len(instance.objective) < 12 and (instance.optimum() or 0) > 0:
            yield instance


def tally(instances, folder, **options):
    counts = Counter()
    for instance in instances:
        statistics = judge(instance, folder, **options).statistics
        counts.update({name: value for name, value in statistics.items() if isinstance(value, int)})
        counts.update(statistics["calls"])
    return counts


@pytest.mark.parametrize(("optimizer", "hybrid", "local_search", "oracle"), MATRIX)
def test_optimizer_by_hybrid_by_local_search_by_oracle(tmp_path, optimizer, hybrid, local_search, oracle):
    seed = 100 * MATRIX.index((optimizer, hybrid, local_search, oracle))
    options = {"optimizer": optimizer, "hybrid": hybrid, "local_search": local_search, "oracle": oracle}
    expected = {"cores", "oracle", "optimizer"} | ({"ip"} if hybrid != "none" else set())
    counts = Counter()
    for count, instance in enumerate(itertools.islice(with_hidden_variables(seed), 60), 1):
        counts += tally([instance], tmp_path, presolve=(), seeding=False, hardening=count % 2 == 0, **options)
        if expected <= counts.keys() and count >= (6 if hybrid == "none" else 2):
            break
    assert counts.keys() & {"cores", "oracle", "optimizer", "ip"} == expected


@pytest.mark.parametrize("optimizer", CERTIFYING)
@pytest.mark.parametrize("wide", [False, True])
def test_direct_search(tmp_path, optimizer, wide):
    instances = (generate(seed, wide=wide) for seed in range(20))
    counts = tally(
        instances, tmp_path, algorithm="direct", optimizer=optimizer, local_search=False, presolve=()
    )
    assert counts["conflicts"] + counts["cores"] > 0


@pytest.mark.parametrize(
    ("name", "value"), [(name, each) for name, values in SWITCHES.items() for each in values]
)
def test_each_finer_switch(tmp_path, name, value):
    instances = with_hidden_variables(7000)
    for optimizer in ("core-boosted", "branch-and-cut"):
        options = {
            "optimizer": optimizer,
            "hybrid": "none",
            "local_search": False,
            "presolve": (),
            "tuned": True,
            "feeding": False,
            name: value,
        }
        assert tally(itertools.islice(instances, 3), tmp_path, **options)["oracle"] > 0
        judge(generate(3, variables=24), tmp_path, algorithm="direct", **options)


def test_the_list_of_switches_is_complete():
    flags = {"algorithm", "optimizer", "hybrid", "local_search", "oracle", "threads", "seed"}
    assert Options.fields().keys() - flags - set(SWITCHES) == {
        "workers",
        "ip_patience",
        "row_propagation",
        "lp_presolve",
        "barrier",
        "lazy_scip",
        "scip_advice",
        "tuned",
        "core_sls",
    }


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_random_mixes_of_switches(tmp_path, first):
    assert sum(soak_one(seed, tmp_path).status == "optimal" for seed in range(first, first + 50)) > 30


@pytest.mark.parametrize("threads", [2, 4])
def test_threads_share_one_proof(tmp_path, threads):
    assert sum(soak_one(seed, tmp_path, threads).status == "optimal" for seed in range(500, 560)) > 40


@pytest.mark.parametrize("cut", ["clique", "knapsack", "zero-half", "gomory"])
def test_each_separator_has_its_cuts_accepted(tmp_path, cut):
    options = {"algorithm": "direct", "optimizer": "branch-and-cut", "local_search": False, "presolve": ()}
    instances = (generate(seed, variables=30) for seed in range(25))
    assert tally(instances, tmp_path, cuts=(cut,), diving=False, **options)["cuts"] > 0


class EngineWithCrashedSimplex:
    """As the kernel leaves an engine after such a crash, which `kernel/src/tests/` brings about."""

    def __init__(self, *arguments, **keywords):
        self.engine, self.is_root_done = Engine(*arguments, **keywords), False

    def __getattr__(self, name):
        return getattr(self.engine, name)

    def attach_relaxation(self, *arguments, **keywords):
        self.is_root_done = True

    def solve(self, ticks, stop, root_only=False):
        return "unknown" if root_only else self.engine.solve(ticks, stop)

    def statistics(self):
        return self.engine.statistics() | {"lp_crashes": int(self.is_root_done)}


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "direct", "optimizer": "branch-and-cut", "diving": False, "cuts": ()},
        {"algorithm": "direct", "optimizer": "interleaved"},
        {"algorithm": "ihs", "hybrid": "none", "instance_fixing": True},
        {"threads": 2},
    ],
)
def test_the_search_goes_on_without_a_simplex_that_crashes(tmp_path, monkeypatch, options):
    monkeypatch.setattr("certihs.work.context.Engine", EngineWithCrashedSimplex)
    results = [
        judge(generate(seed, variables=14), tmp_path, local_search=False, presolve=(), seed=seed, **options)
        for seed in range(60)
    ]
    told = [any("an LP crashed" in note for note in result.notes) for result in results]
    # Another thread may have the answer before any LP is solved.
    assert any(told) or "threads" in options
    assert told == [result.statistics.get("lp_crashes", 0) > 0 for result in results]


@pytest.mark.parametrize("switch", ["hitting_set_fixing", "instance_fixing"])
def test_reduced_costs_fix_literals(tmp_path, switch):
    instances = itertools.islice(with_hidden_variables(0), 15)
    options = {"hybrid": "none", "presolve": (), "hardening": False, "feeding": False, switch: True}
    assert tally(instances, tmp_path, **options)["reduced_cost_fixings"] > 0


@pytest.mark.parametrize("oracle", ["cutting-planes", "sat"])
def test_abstract_cores_are_defined_in_the_proof(tmp_path, oracle):
    """At least half of the hidden variables are true, and each is paid for by its own variable."""
    problem = certihs.Problem()
    hidden, paid = ([problem.binary() for _ in range(14)] for _ in range(2))
    problem.add(sum(hidden) >= 7)
    for each, payment in zip(hidden, paid, strict=True):
        problem.add(each <= payment)
    problem.minimize(sum(paid))
    options = {"hybrid": "none", "presolve": (), "clausal_cores": True, "check": True, "abstract_after": 2}
    result = certihs.solve(problem, oracle=oracle, feeding=False, **options)
    assert (result.objective, result.verified) == (7, True)
    assert result.statistics["clusters"] > 0 and result.statistics["cores"] < 500


def test_independent_components_are_solved_apart(tmp_path):
    problem, costs = certihs.Problem(), []
    for size in (5, 7, 9, 45, 51):
        ring = [problem.binary() for _ in range(size)]
        costs += ring
        for first, second in zip(ring, ring[1:] + ring[:1], strict=True):
            problem.add(first + second >= 1)
    problem.minimize(sum(costs))
    result = certihs.solve(problem, check=True)
    assert (result.objective, result.verified, result.statistics["components"]) == (
        3 + 4 + 5 + 23 + 26,
        True,
        4,
    )


@pytest.mark.parametrize("algorithm", ["ihs", "direct"])
@pytest.mark.parametrize("wide", [False, True])
def test_scip_alone_is_right_and_says_where_it_is_uncertified(tmp_path, algorithm, wide):
    path, calls = tmp_path / "instance.opb", 0
    for instance in (generate(seed, variables=12, wide=wide) for seed in (1, 2, 4)):
        path.write_text(instance.opb())
        result = certihs.solve(path, algorithm=algorithm, optimizer="ip", presolve=(), local_search=False)
        assert result.objective == instance.optimum()
        assert result.certified or not wide
        calls += "ip" in result.statistics["calls"]
    # The oracle's first solution can end a solve before SCIP is asked.
    assert calls >= 2


def test_cadicals_own_learned_clauses_carry_a_hard_clausal_core(tmp_path):
    """Eight pigeons fit seven holes only if the first is excused, which is paid for."""
    places = [[7 * pigeon + hole + 2 for hole in range(7)] for pigeon in range(8)]
    pairs = [
        [-one, -other] for hole in zip(*places, strict=True) for one, other in itertools.combinations(hole, 2)
    ]
    clauses = [[1, *places[0]], *places[1:], *pairs]
    (path := tmp_path / "pigeons.wcnf").write_text(
        "5 -1 0\n" + "".join(f"h {' '.join(map(str, each))} 0\n" for each in clauses)
    )
    result = certihs.solve(path, oracle="sat", hybrid="none", local_search=False, presolve=(), check=True)
    assert (result.objective, result.verified) == (5, True) and result.statistics["sat_conflicts"] > 100


def test_a_proof_does_not_depend_on_the_garbage_collector(tmp_path):
    chance, path, proofs = random.Random(0), tmp_path / "parts.opb", []
    parts = [range(first, first + 50) for first in (1, 51, 101, 151)] + [range(201, 211), range(211, 221)]
    rows = [chance.sample(part, 3) for part in parts for _ in range(3 * len(part))]
    costs = " ".join(f"+{chance.randint(1, 9)} x{each}" for part in parts for each in part)
    lines = [f"min: {costs} ;", *(" ".join(f"+1 x{each}" for each in row) + " >= 1 ;" for row in rows)]
    path.write_text("\n".join(lines) + "\n")
    usual = gc.get_threshold()
    try:
        for threshold in ((0,), (1, 1, 1)):
            gc.set_threshold(*threshold)
            certihs.solve(path, proof=tmp_path / "parts.pbp", proof_buffer=0)
            proofs.append((tmp_path / "parts.pbp").read_bytes())
    finally:
        gc.set_threshold(*usual)
    assert proofs[0] == proofs[1]


def test_one_engine_searches_under_a_chain_of_hypotheses(tmp_path, monkeypatch):
    lengths, chain = [], PlainSearch.chain

    def noting(search, improving):
        lengths.append(len(search.hypotheses))
        return chain(search, improving)

    monkeypatch.setattr(PlainSearch, "chain", noting)
    options = {
        "optimizer": "sis",
        "hybrid": "none",
        "bounding": "lb",
        "local_search": False,
        "lp_in_search": False,
    }
    instances = (generate(seed, variables=30) for seed in range(25))
    tally(instances, tmp_path, presolve=(), proof_buffer=0, solution_phase=False, **options)
    assert max(lengths) >= 2


def test_hardening_shares_what_it_fixes(tmp_path, monkeypatch):
    shared, share = [], Hardening.share

    def noting(hardening):
        before = len(hardening.bounds.units)
        share(hardening)
        shared.append(len(hardening.bounds.units) - before)

    monkeypatch.setattr(Hardening, "share", noting)
    tally(
        itertools.islice(with_hidden_variables(0), 15),
        tmp_path,
        hybrid="none",
        presolve=(),
        unit_fixing=False,
        feeding=False,
    )
    assert any(shared)


def soft_clauses(seed, variables, count, length):
    """Random MaxSAT, with a variable that excuses each clause."""
    chance = random.Random(seed)
    rows = [
        [(1, each * chance.choice([1, -1])) for each in chance.sample(range(1, variables + 1), length)]
        for _ in range(count)
    ]
    excuses = list(range(variables + 1, variables + count + 1))
    costs = [(chance.randint(1, 1 + 4 * (seed % 2)), excuse) for excuse in excuses]
    optimum = min(
        sum(
            cost
            for (cost, _), row in zip(costs, rows, strict=True)
            if all(point[abs(each) - 1] != (each > 0) for _, each in row)
        )
        for point in itertools.product((0, 1), repeat=variables)
    )
    excused = [([*row, (1, excuse)], ">=", 1) for row, excuse in zip(rows, excuses, strict=True)]
    return Instance(variables + count, excused, costs), optimum


@pytest.mark.parametrize(
    ("algorithm", "count", "length"), [("direct", 70, 2), ("direct", 130, 3), ("ihs", 50, 2)]
)
def test_local_cores_bound_the_nodes(tmp_path, algorithm, count, length):
    """Clauses of three literals seldom propagate, so there most cores come from failed literals."""
    options = {"optimizer": "lookahead", "hybrid": "none", "local_search": False, "feeding": False}
    lookaheads = 0
    for seed in range(6):
        instance, optimum = soft_clauses(seed, 11, count, length)
        result = judge(instance, tmp_path, algorithm=algorithm, proof_buffer=seed % 3, **options)
        assert (result.status, result.objective) == ("optimal", optimum)
        lookaheads += result.statistics["lookaheads"]
    assert lookaheads > 200


def test_core_guided_searchs_cores_alone_give_the_hitting_sets_its_bound(tmp_path):
    for seed in range(6):
        instance, optimum = soft_clauses(seed, 8, 50, 2)
        (path := tmp_path / "instance.opb").write_text(instance.opb())
        with certihs.Proof(certihs.read(path)) as proof:
            context = certihs.Context(proof.log, Options.of({"lp_in_search": False}), Stop())
            guided, hitting_sets = (
                CoreGuided(context, proof.objective),
                BranchAndCut(context, proof.objective),
            )
            guided.add(proof.constraints)
            guided.run(certihs.Budget(Stop(), 10**12), None, Goal.OPTIMUM)
            hitting_sets.add(guided.reformulation.take_news())
            hitting_sets.run(certihs.Budget(Stop(), 10**12), None, Goal.OPTIMUM)
            assert guided.lower == hitting_sets.lower == optimum
            assert guided.reformulation.take_news() == []


@pytest.mark.parametrize("advice", [False, True])
def test_scip_is_started_only_for_a_call_that_is_dear(tmp_path, monkeypatch, advice):
    instance, optimum = soft_clauses(1, 11, 130, 3)
    options = {"algorithm": "ihs", "local_search": False, "feeding": False, "scip_advice": advice}
    assert "ip" not in judge(instance, tmp_path, **options).statistics["calls"]
    monkeypatch.setattr(effort, "SCIP_REPAID_TICKS", 1)
    monkeypatch.setattr(effort, "LONGEST_TURN_TICKS", 30_000)
    result = judge(instance, tmp_path, **options)
    assert result.objective == optimum and result.statistics["calls"]["ip"] > 0
    assert not any("SCIP" in note for note in result.notes)


def test_new_cores_join_the_lp_in_place(tmp_path):
    instance, _ = soft_clauses(1, 11, 130, 3)
    options = {
        "hybrid": "none",
        "feeding": False,
        "lp_in_search": False,
        "abstract_after": 0,
        "hardening": False,
    }
    statistics = judge(instance, tmp_path, local_search=False, disjoint_cores=False, **options).statistics
    assert statistics["lp_extensions"] > 2 * statistics["lp_builds"] > 0
