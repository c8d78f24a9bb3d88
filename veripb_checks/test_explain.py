"""`explain` against enumeration, and what it says when it cannot finish."""

import itertools

import infeasible_models
import pytest

import certihs


@pytest.mark.parametrize("seed", range(6 * len(infeasible_models.FAMILIES)))
def test_each_finding_is_as_small_as_enumerations(seed, tmp_path):
    assert infeasible_models.judge(seed, tmp_path)[0] >= 1


def test_a_small_conflict_is_found_behind_a_long_one():
    problem = certihs.Problem()
    chain = [problem.binary() for _ in range(40)]
    problem.add(chain[0] >= 1, "first")
    for earlier, later in itertools.pairwise(chain):
        problem.add(earlier <= later)
    problem.add(chain[-1] <= 0, "last")
    problem.add(chain[0] <= chain[-1], "shortcut")
    found = certihs.explain(problem)
    assert (found.conflict, len(found.repair)) == (["first", "last", "shortcut"], 1)


def test_assumptions_are_rows():
    problem = certihs.Problem()
    problem.add(problem.binary("a") + problem.binary("b") >= 1, "either")
    assert certihs.explain(problem).status == "satisfiable"
    assert certihs.explain(problem, assume={"a": 0, "b": 0}).conflict == ["either", "assume a", "assume b"]


def test_an_empty_domain_is_a_conflict_of_no_rows():
    problem = certihs.Problem()
    problem.add(problem.integer("count", 0.25, 0.75) <= 5)
    found = certihs.explain(problem)
    assert (found.status, found.conflict, found.repair, found.is_complete) == ("infeasible", [], None, True)


def test_a_rejected_proof_leaves_the_conflict_unverified(tmp_path):
    checker = tmp_path / "checker"
    checker.write_text("#!/bin/sh\necho 'Error: not today' >&2\nexit 1\n")
    checker.chmod(0o755)
    problem = certihs.Problem()
    problem.add(problem.binary() >= 2)
    found = certihs.explain(problem, checker=checker)
    assert (found.verified, found.is_complete) == (False, False) and "not today" in found.rejection
