"""Instances too large for brute force, on which the searches restart, forget and rebuild.

VeriPB confirms each optimum, and searches that share no method have to agree on it.
"""

import random

import pytest

import certihs

BARE = {"algorithm": "direct", "local_search": False, "check": True}


def covering(path, seed, variables, rows, size, coefficients):
    """Each row wants a fifth of its total."""
    chance = random.Random(seed)
    lines = ["min: " + " ".join(f"+{chance.randint(10, 19)} x{each + 1}" for each in range(variables)) + " ;"]
    for _ in range(rows):
        terms = [(chance.choice(coefficients), each + 1) for each in chance.sample(range(variables), size)]
        degree = -(-sum(coefficient for coefficient, _ in terms) // 5)
        lines.append(" ".join(f"+{coefficient} x{each}" for coefficient, each in terms) + f" >= {degree} ;")
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize("seed", range(2))
def test_clause_learning_restarts_and_forgets(tmp_path, seed):
    chance, variables, path = random.Random(seed), 210, tmp_path / "random.cnf"
    clauses = [
        [each * chance.choice([-1, 1]) for each in chance.sample(range(1, variables + 1), 3)]
        for _ in range(5 * variables)
    ]
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    path.write_text("\n".join([f"p cnf {variables} {len(clauses)}", *lines, ""]))
    result = certihs.solve(path, optimizer="reified-sis", lp_in_search=False, proof_buffer=0, **BARE)
    assert (result.status, result.verified) == ("infeasible", True)
    assert all(result.statistics[name] > 0 for name in ("restarts", "reductions"))


@pytest.mark.parametrize("scale", [1, 10**9 + 7, 10**20 + 39])
def test_cutting_planes_restart_and_forget_at_every_width(tmp_path, scale):
    path = covering(tmp_path / "cover.opb", 1, 34, 50, 8, [scale * each + each % 2 for each in range(1, 9)])
    learned = certihs.solve(path, optimizer="reified-sis", lp_in_search=False, **BARE)
    branched = certihs.solve(path, optimizer="branch-and-cut", **BARE)
    assert learned.verified and branched.verified
    assert (learned.status, learned.objective) == ("optimal", branched.objective)
    assert learned.statistics["restarts"] > 5 and learned.statistics["reductions"] > 0


def test_a_tree_restarts_and_rebuilds_its_program(tmp_path):
    path = covering(tmp_path / "cover.opb", 4, 60, 90, 8, range(1, 9))
    branched = certihs.solve(path, optimizer="branch-and-cut", **BARE)
    together = certihs.solve(path, check=True)
    assert branched.verified and together.verified
    assert (branched.status, branched.objective) == ("optimal", together.objective)
    assert branched.statistics["lp_builds"] > 2 and branched.statistics["lp_conflicts"] > 500
    assert branched.statistics["cleanings"] > 0
