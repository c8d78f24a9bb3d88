"""Symmetry, components, cliques and the objective's steps in mixed models."""

import random
import re
from fractions import Fraction

import pytest
import structured_models

import certihs
from certihs.work import effort


@pytest.mark.parametrize("seed", range(60))
def test_they_agree_with_enumeration(seed):
    assert structured_models.judge(seed).verified


def packing(bins):
    """Three of the items fit no bin, and the relaxation does not see that."""
    problem = certihs.Problem()
    sizes = [Fraction(341 + 3 * item, 1000) for item in range(2 * bins + 1)]
    places = [[problem.binary(f"in{item}_{each}") for each in range(bins)] for item in range(len(sizes))]
    excess = [problem.continuous(f"excess{each}", 0, None) for each in range(bins)]
    for choices in places:
        problem.add(sum(choices) == 1)
    for each in range(bins):
        problem.add(
            sum(size * item[each] for size, item in zip(sizes, places, strict=True)) - excess[each] <= 1
        )
    problem.minimize(sum(excess))
    return problem


def test_symmetry_makes_the_tree_smaller():
    steps = {"tuned": True, "algorithm": "auto", "cuts": ()}
    plain = certihs.solve(packing(4), presolve=("probing",), **steps)
    broken = certihs.solve(packing(4), presolve=("probing", "symmetry"), check=True, **steps)
    assert broken.verified and broken.objective == plain.objective == Fraction(32, 1000)
    assert 2 * broken.statistics["nodes"] < plain.statistics["nodes"]


def test_merged_cliques_leave_fewer_rows():
    problem = certihs.Problem()
    problem.minimize(structured_models.sites(problem, random.Random(4))[0])
    steps = {"tuned": True, "algorithm": "auto"}
    plain = certihs.solve(problem, presolve=(), **steps)
    merged = certihs.solve(problem, presolve=("clique-merging",), check=True, **steps)
    assert merged.verified and merged.objective == plain.objective
    assert merged.statistics["open_rows"] < plain.statistics["open_rows"]


def test_each_component_gets_a_cutoff_whose_witness_is_a_solution(tmp_path):
    problem = certihs.Problem()
    parts = [structured_models.machines(problem, random.Random(seed), f"{seed}_") for seed in (1, 2, 5)]
    problem.minimize(sum(costs for costs, _ in parts))
    steps = {"tuned": True, "algorithm": "auto", "cuts": (), "presolve": ("components",)}
    result = certihs.solve(problem, proof=tmp_path / "proof", check=True, **steps)
    assert result.verified and result.objective == sum(least for _, least in parts)
    assert re.search(r"^% witness .* : x\d+ = [01] , ", (tmp_path / "proof").read_text(), re.MULTILINE)


def test_scip_gets_the_model_behind_a_translation_for_a_first_solution(monkeypatch):
    problem = certihs.Problem()
    items, slack = [problem.binary(f"item{each}") for each in range(6)], problem.continuous("slack", 0, 100)
    problem.add(sum((17 + 9 * each) * item for each, item in enumerate(items)) + slack == 151)
    problem.minimize(slack)
    monkeypatch.setattr(effort, "ADVISER_JOINS_TICKS", 0)
    options = {
        "tuned": True,
        "algorithm": "auto",
        "workers": ("construction", "branch-and-cut"),
        "presolve": (),
    }
    result = certihs.solve(problem, check=True, **options)
    assert problem.translate().mixed is None and result.statistics["scip_calls"] == 1
    assert (result.status, result.objective, result.verified) == ("optimal", 1, True)


def test_the_witnesses_of_a_large_orbit_stay_small(tmp_path):
    problem = certihs.Problem()
    items, rest = [problem.binary(f"item{each}") for each in range(4000)], problem.continuous("rest", 0, None)
    problem.add(2 * sum(items) + 3 * rest >= 7)
    problem.minimize(sum(items) + 2 * rest)
    result = certihs.solve(problem, proof=tmp_path / "proof", proof_buffer=0, check=True)
    assert (result.objective, result.verified) == (Fraction(11, 3), True)
    assert result.statistics["proof_bytes"] < 20_000_000
