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


def filling_a_word(seed):
    """Sums, and parts of sums, that are the largest number of a word, in rows that take some search."""
    chance = random.Random(seed)
    largest = chance.choice([2**63, 2**127]) - 1

    def terms(count):
        cuts = sorted(chance.randrange(largest) for _ in range(count - 1))
        sizes = [high - low for low, high in zip([0, *cuts], [*cuts, largest], strict=True)]
        sizes += chance.choice([[], [], [chance.randrange(largest)]])
        variables = chance.sample(range(1, 9), len(sizes))
        return [
            (size, chance.choice([1, 1, 1, -1]) * each) for size, each in zip(sizes, variables, strict=True)
        ]

    rows = [
        (terms(chance.randint(2, 7)), ">=", largest // chance.randint(2, 5))
        for _ in range(chance.randint(1, 5))
    ]
    rows += [
        ([(1, each) for each in chance.sample(range(1, 9), 2)], ">=", 1) for _ in range(chance.randint(0, 3))
    ]
    return Instance(8, rows, terms(chance.randint(2, 7)))


def test_sums_that_fill_a_word_get_accepted_proofs(tmp_path):
    for seed in range(20):
        judge(filling_a_word(seed), tmp_path, **random_options(seed))


@pytest.mark.parametrize("largest", [2**63 - 1, 2**127 - 1])
def test_each_rule_can_claim_a_row_that_fills_a_word(tmp_path, largest):
    model, path = tmp_path / "model.opb", tmp_path / "proof.pbp"
    model.write_text(f"min: 1 x1 1 x2 ;\n{largest - 5} x1 5 x2 >= {largest - 1} ;\n")
    with certihs.Proof(certihs.read(model), path, buffer=0) as proof:
        (row,) = proof.constraints
        claim = certihs.Inequality([(largest - 5, 1), (5, 2)], largest - 1)
        definition = proof.define(certihs.Inequality([(largest - 8, 1), (4, 2)], 4))
        assert definition.forward.id and definition.backward.id
        propagated = proof.rup(claim, [row])
        copy = proof.log.by_cases(propagated, 1, propagated, propagated)
        both = proof.rup(certihs.Inequality([(1, 1), (1, 2)], 2), [copy])
        proof.conclude(proof.combine([(1, both), (1, proof.solution([1, 2]))]))
    assert all(f"\n{rule} 1 _rz" in path.read_text() for rule in ("red", "rup", "pbc"))
    assert certihs.check(model, path).line == "s VERIFIED BOUNDS 2 <= obj <= 2"


@pytest.mark.parametrize("limit", [2**63, 2**127])
def test_a_goal_that_fills_a_word_is_derived_for_the_checker(tmp_path, limit):
    """The cheaper variable dominates the other, and the objective's goal has both costs."""
    costs = [(limit // 2, 1), (limit // 2 - 1, 2)]
    judge(Instance(2, [([(1, 1), (1, 2)], ">=", 1)], costs), tmp_path)
    assert "subproof\nrup 1 _rz" in (tmp_path / "proof.pbp").read_text()


@pytest.mark.parametrize("half", [0, 1])
def test_rows_at_the_limits_get_accepted_proofs_as_written_and_as_converted(tmp_path, half):
    for seed in range(half, 200, 2):
        judge(at_the_limits(seed), tmp_path, **random_options(seed))
        certihs.convert(tmp_path / "instance.opb", tmp_path / "converted.opb")
        assert certihs.check(tmp_path / "converted.opb", tmp_path / "proof.pbp").verified, seed


@pytest.mark.parametrize("limit", [2**63, 2**127])
def test_only_a_row_that_overflows_in_the_checker_is_translated(tmp_path, limit):
    def outcome(*row):
        result = judge(Instance(2, [row], None), tmp_path)
        return result.status, any("translation" in note for note in result.notes)

    assert outcome([(-1, 1), (-1, 2)], ">=", limit - 2) == ("infeasible", True)
    assert outcome([(2, 1), (2, -1)], ">=", 1 - limit) == ("satisfiable", True)
    assert outcome([(1, 1)], "<=", -limit) == ("infeasible", True)
    assert outcome([(3, 1)], ">=", -limit) == ("satisfiable", True)
    assert outcome([(3, 1)], ">=", 3 - limit) == ("satisfiable", True)
    assert outcome([(3, 1)], ">=", 4 - limit) == ("satisfiable", False)
    assert outcome([(-1, 1), (-1, 2)], ">=", limit - 3) == ("infeasible", False)
    assert outcome([(limit - 2, 1), (1, 2)], ">=", limit - 1) == ("satisfiable", False)
