"""Weighted CSPs against enumeration and through VeriPB."""

import random

import pytest
from networks import CLIQUES, cost_of, optimum, random_network, text_of

import certihs
from certihs.api.reading import Input
from certihs.system.activity import Activity


@pytest.mark.parametrize("bounding", ["mixed", "lb", "ub", "lub"])
@pytest.mark.parametrize("merging", [False, True])
def test_random_networks(tmp_path, bounding, merging):
    path, clusters = tmp_path / "network.wcsp", 0
    for seed in range(40):
        domains, top, functions = network = random_network(seed + 100 * len(bounding))
        path.write_text(text_of(*network))
        options = {"hybrid": "none", "bounding": bounding, "merging": merging, "threads": 1 + seed % 2}
        result = certihs.solve(path, check=True, presolve=seed % 3 == 0, abstract_after=0, **options)
        assert (result.objective, result.verified) == (optimum(domains, top, functions), True), seed
        if result.solution is not None:
            assert cost_of(functions, list(result.solution.values())) == result.objective
            assert certihs.audit(path, solution=result.solution).verdict == "confirmed"
        clusters += result.statistics.get("clusters", 0)
    assert bool(clusters) == merging


def test_any_assignment_is_judged_as_the_tables_say(tmp_path):
    path, chance, kinds = tmp_path / "network.wcsp", random.Random(1), set()
    for seed in range(200):
        domains, top, functions = network = random_network(seed)
        path.write_text(text_of(*network))
        source = Input.of(path, None, Activity()).translation.source
        for _ in range(10):
            values = [chance.randrange(size) for size in domains]
            solution = {str(variable): value for variable, value in enumerate(values)}
            assert source.decode(source.encode(solution)) == solution
            total = expected = cost_of(functions, values)
            if total >= top:
                expected = ("the upper bound", total - top + 1)
            for index, function in reversed(list(enumerate(functions))):
                if (cost := cost_of([function], values)) >= top:
                    line = 3 + index + sum(len(costs) for _, _, costs in functions[:index])
                    expected = (f"the cost function on line {line}", cost - top + 1)
            assert source.evaluate(solution) == expected, seed
            kinds.add(expected[0][:9] if total >= top else "feasible")
    assert kinds == {"feasible", "the upper", "the cost "}


@pytest.mark.parametrize("name", CLIQUES)
def test_clique_problems(tmp_path, name):
    network, expected = CLIQUES[name]
    (path := tmp_path / "clique.wcsp").write_text(text_of(*network))
    result = certihs.solve(path, check=True, threads=2)
    assert (result.status, result.objective, result.verified) == ("optimal", expected, True)


def test_a_shared_table_serves_two_scopes(tmp_path):
    (path := tmp_path / "shared.wcsp").write_text(
        "s 3 2 3 9\n2 2 2\n-2 0 1 0 2\n0 0 3\n1 1 2\n2 1 2 0 -1\n2 0 2 0 -1\n"
    )
    assert certihs.solve(path, check=True).objective == 2


def test_a_global_cost_function_is_refused_by_name(tmp_path):
    (path := tmp_path / "global.wcsp").write_text("g 2 2 1 9\n2 2\n2 0 1 -1 salldiff var 1\n")
    with pytest.raises(certihs.InputError, match=r"global.wcsp:3: .*'salldiff'"):
        certihs.read(path)
