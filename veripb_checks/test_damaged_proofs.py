"""The checker must reject what is wrong, or its acceptance would mean nothing."""

import re

import pytest
from checking_program import check_with_both
from instances import generate

import certihs


@pytest.fixture(params=["branch-and-cut", "core-guided", "sis"])
def solved(request, tmp_path):
    instance, path, proof = generate(9, variables=40), tmp_path / "instance.opb", tmp_path / "proof.pbp"
    path.write_text(instance.opb())
    result = certihs.solve(
        path, proof=proof, algorithm="direct", optimizer=request.param, presolve=(), check=True
    )
    assert result.status == "optimal" and result.verified
    return instance, path, proof, proof.read_text()


def rejects(path, proof, text):
    proof.write_text(text)
    return not check_with_both(path, proof).verified


def test_a_raised_bound(solved):
    _, path, proof, text = solved
    raised = re.sub(r"BOUNDS (-?\d+)", lambda match: f"BOUNDS {int(match[1]) + 1}", text)
    assert raised != text and rejects(path, proof, raised)


def test_a_lowered_upper_bound(solved):
    _, path, proof, text = solved
    lowered = re.sub(
        r"BOUNDS (-?\d+) : (\d+) \S+", lambda m: f"BOUNDS {int(m[1]) - 1} : {m[2]} {int(m[1]) - 1}", text
    )
    assert lowered != text and rejects(path, proof, lowered)


def test_a_dropped_step(solved):
    _, path, proof, text = solved
    lines = text.splitlines(keepends=True)
    steps = [index for index, line in enumerate(lines) if line.startswith(("pol", "rup", "soli"))]
    assert len(steps) >= 8
    # The very last steps may only restate a contradiction that is there already.
    for index in (steps[0], steps[1], steps[len(steps) // 2]):
        assert rejects(path, proof, "".join(lines[:index] + lines[index + 1 :]))


def test_another_instance(solved):
    """With every row loosened to nothing, the optimum is another."""
    instance, path, proof, text = solved
    optimum = certihs.solve(path).objective
    instance.rows = [
        (terms, ">=", -(10**9)) for terms, relation, _ in instance.rows for _ in range(1 + (relation == "="))
    ]
    path.write_text(instance.opb())
    assert certihs.solve(path).objective != optimum
    assert rejects(path, proof, text)


def test_a_proof_cut_short(solved):
    _, path, proof, text = solved
    assert rejects(path, proof, text.removesuffix("end pseudo-Boolean proof;\n"))


def test_an_unchecked_assumption(tmp_path):
    path = tmp_path / "instance.opb"
    path.write_text("+1 x1 >= 1 ;\n")
    lines = ["pseudo-Boolean proof version 3.0", "f 1;", "a >= 1;", "output NONE;", "conclusion UNSAT : 2;"]
    assert rejects(path, tmp_path / "proof.pbp", "\n".join([*lines, "end pseudo-Boolean proof;", ""]))
