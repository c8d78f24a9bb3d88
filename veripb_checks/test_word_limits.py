"""Rows whose numbers lie at the limits of 64 and 128 bits, where the checker changes its arithmetic."""

import random

import pytest
from instances import Instance
from judge import judge, random_options

import certihs


def at_the_limits(seed):
    """Many of these rows are trivial or contradictory."""
    chance = random.Random(seed)
    limit = chance.choice([2**63, 2**127])

    def number(sizes):
        return chance.choice([1, -1]) * (chance.choice(sizes) + chance.randint(-2, 2))

    def terms(most):
        sizes = chance.choice([[2], [2, limit // 2], [2, limit], [limit // 3], [limit // 2]])
        literals = chance.choices([1, 2, 3, 4, -1, -2, -3, -4], k=chance.randint(1, most))
        return [(number(sizes), literal) for literal in literals]

    rows = [
        (terms(4), chance.choice([">=", ">=", "<=", "<=", "="]), number([0, limit // 2, limit, limit]))
        for _ in range(chance.randint(1, 3))
    ]
    return Instance(4, rows, terms(5) if chance.random() < 0.8 else None)


@pytest.mark.parametrize("half", [0, 1])
def test_rows_at_the_limits_get_accepted_proofs_as_written_and_as_converted(tmp_path, half):
    for seed in range(half, 200, 2):
        judge(at_the_limits(seed), tmp_path, **random_options(seed))
        certihs.convert(tmp_path / "instance.opb", tmp_path / "converted.opb")
        assert certihs.check(tmp_path / "converted.opb", tmp_path / "proof.pbp").verified, seed


@pytest.mark.parametrize("limit", [2**63, 2**127])
def test_only_a_row_that_the_checker_misreads_is_translated(tmp_path, limit):
    def outcome(*row):
        result = judge(Instance(2, [row], None), tmp_path)
        return result.status, any("translation" in note for note in result.notes)

    assert outcome([(-1, 1), (-1, 2)], ">=", limit - 2) == ("infeasible", True)
    assert outcome([(2, 1), (2, -1)], ">=", 1 - limit) == ("satisfiable", True)
    assert outcome([(1, 1)], "<=", -limit) == ("infeasible", True)
    assert outcome([(-1, 1), (-1, 2)], ">=", limit - 3) == ("infeasible", False)
    assert outcome([(limit - 2, 1), (1, 2)], ">=", limit - 1) == ("satisfiable", False)
