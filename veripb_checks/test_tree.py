"""Branch-and-cut's LP methods, node selection and cuts, and the neighbourhoods that it searches."""

import itertools
import random
from collections import Counter

import pytest
from instances import Instance, generate
from judge import judge
from test_long_runs import covering

import certihs
from certihs._kernel import Neighbourhoods, Stop, TreeSettings
from certihs.work import effort

TREE = {"algorithm": "direct", "optimizer": "branch-and-cut", "local_search": False, "presolve": ()}


def counts(instances, folder, names, **options):
    total = Counter()
    for instance in instances:
        statistics = judge(instance, folder, **TREE, **options).statistics
        total.update({name: statistics.get(name, 0) for name in names})
    return total


def knapsacks(seed):
    chance = random.Random(seed)
    rows = [[(chance.randint(1, 99), each) for each in range(1, 17)] for _ in range(4)]
    objective = [(sum(row[each][0] for row in rows) + chance.randint(0, 40), each + 1) for each in range(16)]
    return Instance(16, [(row, ">=", sum(term[0] for term in row) // 2) for row in rows], objective)


@pytest.fixture
def short_periods(monkeypatch):
    """Each call of the tree is a period, and each solve of the simplex is slow."""
    for constant in ("FIRST_LP_REVIEW", "SLOW_LP_SOLVE"):
        monkeypatch.setattr(effort, f"{constant}_TICKS", 0)
        monkeypatch.setattr(effort, f"{constant}_PER_TERM", 0)


@pytest.mark.parametrize("wide", [False, True])
def test_the_first_order_method_agrees_with_enumeration(tmp_path, wide):
    instances = [generate(seed, variables=14, wide=wide) for seed in range(30)] + [knapsacks(0), knapsacks(1)]
    names = ["first_order_steps", "lp_conflicts", "lp_pivots"]
    total = counts(instances, tmp_path, names, lp_method="first-order")
    assert total["first_order_steps"] > 0 and total["lp_conflicts"] > 0 and total["lp_pivots"] == 0


@pytest.mark.usefixtures("short_periods")
def test_the_methods_take_turns_where_the_simplex_is_slow(tmp_path):
    path = covering(tmp_path / "cover.opb", 0, 45, 60, 8, range(1, 9))
    mixed, plain = (certihs.solve(path, check=True, lp_method=each, **TREE) for each in ("auto", "simplex"))
    assert mixed.verified and (mixed.status, mixed.objective) == ("optimal", plain.objective)
    assert mixed.statistics["lp_stalls"] > 0 and mixed.statistics["first_order_steps"] > 0
    assert plain.statistics.get("first_order_steps", 0) == 0


@pytest.mark.usefixtures("short_periods")
def test_an_lp_that_was_useless_is_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr(effort, "USELESS_LP_TICKS", 0)
    monkeypatch.setattr(effort, "USELESS_LP_PART", 2)
    monkeypatch.setattr(effort, "LP_GRACE_CONFLICTS", 0)
    path = covering(tmp_path / "cover.opb", 0, 50, 70, 8, range(1, 9))
    result = certihs.solve(path, check=True, lp_method="simplex", **TREE)
    assert (result.status, result.verified) == ("optimal", True) and result.statistics["lp_fallbacks"] > 1


@pytest.mark.parametrize(("switch", "count"), [("node_selection", "jumps"), ("tree_cuts", "cuts")])
def test_a_switch_changes_a_long_search_and_not_its_optimum(tmp_path, switch, count):
    path = covering(tmp_path / "cover.opb", 0, 60, 90, 8, range(1, 9))
    on, off = (certihs.solve(path, check=True, **TREE, **{switch: value}) for value in (True, False))
    assert on.verified and off.verified and (on.status, on.objective) == ("optimal", off.objective)
    assert on.statistics[count] != off.statistics.get(count, 0)


@pytest.mark.parametrize("method", ["simplex", "first-order"])
def test_the_bound_of_a_tree_that_is_still_open_is_proved(tmp_path, method):
    """With no cuts, a bound that rises after the first jump can only be the frontier's."""
    path, stop, lowers = covering(tmp_path / "cover.opb", 0, 120, 180, 8, range(1, 9)), Stop(), []

    def note(progress):
        lowers.append(progress.lower_bound)
        if len(set(lowers)) == 7:
            stop.set()

    result = certihs.solve(path, check=True, stop=stop, on_bound=note, cuts=(), lp_method=method, **TREE)
    assert (result.status, result.verified) == ("satisfiable", True) and result.statistics["jumps"] > 0
    assert result.lower_bound >= max(lowers)


def test_trees_with_many_jumps_agree_with_enumeration(tmp_path):
    assert counts(map(knapsacks, range(12)), tmp_path, ["jumps"], cuts=(), diving=False)["jumps"] > 50


def test_a_large_clique_has_a_proof_of_linear_size(tmp_path):
    """Each pair conflicts through the digits of a number, so that no row has the clique."""
    digits, sizes = 7, []
    for members in (32, 128):
        rows = [
            ([(1, -(member + 1)), (1, (members + digit + 1) * (1 if member >> digit & 1 else -1))], ">=", 1)
            for member, digit in itertools.product(range(members), range(digits))
        ]
        instance = Instance(members + digits, rows, [(-1, member + 1) for member in range(members)])
        result = judge(instance, tmp_path, cuts=("clique",), proof_buffer=0, **TREE)
        assert result.objective == -1 and result.statistics["cuts"] > 0
        sizes.append(len((tmp_path / "proof.pbp").read_text().splitlines()))
    assert sizes[1] < 8 * sizes[0]


@pytest.mark.parametrize("kind", ["disputed", "core", "connected", "random-choices", "connected-choices"])
@pytest.mark.parametrize("is_branching", [False, True])
def test_a_neighbourhood_has_only_solutions_and_ends_with_none_worse_than_its_centre(
    tmp_path, kind, is_branching
):
    plain = {
        "tree_cuts": True,
        "node_selection": True,
        "integer_branching": True,
        "diving": True,
    }
    tree = TreeSettings(branching=True, cuts=["clique"], pivots_per_conflict=1, **plain)
    improved = 0
    for seed in range(30):
        instance = generate(seed, variables=25)
        (tmp_path / "model.opb").write_text(Instance(25, instance.rows, None).opb())
        start = certihs.solve(tmp_path / "model.opb", seed=seed).solution
        if start is None or instance.objective is None:
            continue
        (tmp_path / "model.opb").write_text(instance.opb())
        with certihs.Proof(certihs.read(tmp_path / "model.opb"), None) as proof:
            centre = bytearray(proof.formula.variable_count + 1)
            for name, variable in proof.variables.items():
                centre[variable] = start.get(name, 0)
            chooser = Neighbourhoods(proof.log, proof.constraints, proof.objective, seed)
            subproblem = chooser.choose(kind, bytes(centre), 0.5, tree if is_branching else None)
            values = [proof.objective.value(bytes(centre)) + 1]
            while (outcome := subproblem.search(values[-1], 10**9, Stop()))[0] is not None:
                assert proof.formula.first_violated(outcome[0].ljust(len(centre), b"\0")) is None
                assert proof.objective.value(outcome[0]) < values[-1]
                values.append(proof.objective.value(outcome[0]))
            assert outcome[1] and len(values) > 1
            improved += values[-1] < values[0] - 1
    assert improved > 5
