"""Parity constraints: finding them, elimination in presolve and in search, and its proofs."""

import pytest
from families import Model, decoding, made, odd_matching, random_parities, tseitin, with_parities
from judge import judge
from test_presolve import presolved

import certihs
from certihs.work import effort


@pytest.mark.parametrize("steps", [["parity"], ["parity", "probing", "equivalences", "elimination"]], ids=str)
def test_elimination_in_presolve_agrees_with_enumeration(tmp_path, steps):
    for seed in range(60):
        judge(with_parities(seed), tmp_path, presolve=steps, local_search=False, proof_buffer=seed % 2)


@pytest.mark.parametrize("steps", [["parity"], ["parity", "dominance", "elimination"]], ids=str)
def test_elimination_in_search_agrees_with_enumeration(tmp_path, monkeypatch, steps):
    monkeypatch.setattr(effort, "PARITY_PART", 0)
    monkeypatch.setattr(effort, "PARITY_JOINS_AT_TICKS", 0)
    options, finds = {"workers": ["parity", "lookahead"], "local_search": False, "presolve": steps}, 0
    for seed in range(30):
        instance = made(decoding, 15, 6 + seed % 4, seed=seed) if seed % 2 else with_parities(seed)
        finds += judge(instance, tmp_path, **options).statistics.get("parity_finds", 0)
    assert finds > 50


@pytest.mark.parametrize(
    ("family", "sizes"),
    [
        (tseitin, [200, 3]),
        (tseitin, [60, 7]),
        (tseitin, [90, 6, True]),
        (random_parities, [300, 3]),
        (odd_matching, [31]),
    ],
)
def test_parity_arguments_need_no_search(tmp_path, monkeypatch, family, sizes):
    monkeypatch.setattr(effort, "OPENING_SAT_TICKS", 0)
    monkeypatch.setattr(effort, "OPENING_SAT_PER_TERM", 30)
    result = judge(made(family, *sizes), tmp_path, local_search=False)
    assert result.status == "infeasible" and result.statistics["conflicts"] == 0


def two_parities():
    """Together they say that x4 and x5 differ, and with the third that x6 is false."""
    model = Model()
    x = [model.x[each] for each in range(6)]
    model.xor([*x[:3], x[3]], is_odd=True)
    model.xor([*x[:3], x[4]], is_odd=False)
    model.xor(x[3:], is_odd=True)
    model.xor([x[5], *x[:3], x[3]], is_odd=True)
    return model


def test_a_unit_follows_from_a_sum(tmp_path):
    assert len(presolved(two_parities().shuffled(0), tmp_path, ["parity"])[2].units) == 1


def test_clauses_that_lack_one_are_no_parity(tmp_path):
    model = two_parities()
    model.rows.pop()
    assert (
        presolved(model.shuffled(0), tmp_path, ["parity"])[2].parities.proper_terms == 8 * 4 + 8 * 4 + 4 * 3
    )


def test_elimination_in_search_solves_a_decoding_problem(tmp_path):
    result = judge(made(decoding, 70, 56), tmp_path, workers=["parity", "interleaved"])
    assert result.status == "optimal" and result.statistics["parity_finds"] > 1000


def test_a_sum_that_is_not_halved_is_rejected(tmp_path):
    judge(made(tseitin, 20, 4), tmp_path, local_search=False)
    text = (proof := tmp_path / "proof.pbp").read_text()
    proof.write_text(text.replace(" 2 d", ""))
    assert " 2 d" in text and not certihs.check(tmp_path / "instance.opb", proof).verified
