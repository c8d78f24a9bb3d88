"""Weighted CSPs against enumeration and through VeriPB."""

import pytest
from networks import CLIQUES, cost_of, optimum, random_network, text_of

import certihs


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
