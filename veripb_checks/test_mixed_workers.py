"""A mixed model's facts, workers and options, with every proof through both checkers."""

import random
import re
from collections import Counter
from pathlib import Path

import pytest
from test_mixed import facilities, network, optimum_by_highs

import certihs
from certihs.model.options import MIXED_OPTIONS, Options
from certihs.search.mixed.adviser import Adviser
from certihs.work import effort


def knapsacks(path, seed, items=40, rows=4):
    """Each row can buy a little more room. A good solution fixes many items by their reduced costs."""
    chance = random.Random(seed)
    lines = ["Maximize", *(f"+ {chance.randint(10, 99)} y{item}" for item in range(items))]
    lines += [*(f"- 1.7 s{row}" for row in range(rows)), "Subject To"]
    for row in range(rows):
        weights = [chance.randint(10, 99) for _ in range(items)]
        terms = " + ".join(f"{weight} y{item}" for item, weight in enumerate(weights))
        lines.append(f"{terms} - s{row} <= {sum(weights) // 2}.5")
    path.write_text("\n".join([*lines, "Binary", *(f" y{item}" for item in range(items)), "End\n"]))
    return path


def solved(path, **options):
    """The result, and the lemma checker's lines of its proof."""
    proof = path.with_suffix(".pbp")
    result = certihs.solve(path, proof=proof, check=True, **options)
    assert (result.status, result.verified) == ("optimal", True)
    assert float(result.objective) == pytest.approx(optimum_by_highs(path))
    return result, re.findall(r"^% (.*)", proof.read_text(), re.MULTILINE)


def rules(lines):
    return Counter(line.split()[0] for line in lines)


def test_a_restart_keeps_the_answer_and_the_proof(tmp_path):
    results = [solved(knapsacks(tmp_path / "model.lp", seed))[0] for seed in range(6)]
    assert sum(result.statistics["restarts"] > 0 for result in results) >= 2


def test_a_stop_just_after_a_restart_proves_the_earlier_trees_bound(tmp_path):
    restarted = 0
    for seed, reports in ((seed, reports) for seed in range(8, 20) for reports in (2, 3, 4)):
        stop, seen = certihs.Stop(), []

        def note(progress, stop=stop, seen=seen, reports=reports):
            seen.append(progress)
            if len(seen) == reports:
                stop.set()

        result = certihs.solve(
            knapsacks(tmp_path / "model.lp", seed), check=True, stop=stop, on_solution=note
        )
        assert result.verified
        restarted += result.statistics["restarts"] > 0 and result.status == "satisfiable"
    assert restarted


def test_the_engines_units_come_back_as_bounds(tmp_path):
    lines = [line for seed in range(4) for line in solved(knapsacks(tmp_path / "model.lp", seed))[1]]
    assumed = [word for line in lines if line.startswith("case") for word in line.split()[3:]]
    assert any(re.fullmatch(r"~?x([1-9]|[1-3]\d)_1", word) for word in assumed)


@pytest.mark.parametrize("megabytes", [0, 64])
def test_the_engines_clauses_come_back_as_rows(tmp_path, megabytes):
    counts = Counter()
    for seed in range(4):
        path = network(tmp_path / "model.lp", seed, nodes=14, arcs=50)
        counts += rules(solved(path, cuts=("learned", "clique"), presolve=(), proof_buffer=megabytes)[1])
    assert counts["define"] >= counts["sum"] > 0 and counts["delete"] > 0


def test_a_proof_derives_the_integrality_that_it_uses(tmp_path):
    path = tmp_path / "model.lp"
    rows = "total - 3 y - 2 z = 0\n 2 total >= 15\n w - 0.25 y >= 0"
    path.write_text(f"Minimize\n total + 0.3 w\nSubject To\n {rows}\nGeneral\n y z\nEnd\n")
    _, lines = solved(path, presolve=("tightening",))
    assert "integral x1 : : 1 1" in lines
    proof = path.with_suffix(".pbp")
    proof.write_text(proof.read_text().replace("% integral x1 : : 1 1\n", ""))
    assert not certihs.check(path, proof).verified


def test_only_the_cuts_that_a_refutation_uses_are_written(tmp_path):
    path = network(tmp_path / "model.lp", 1)
    lazy, eager = (rules(solved(path, proof_buffer=megabytes)[1]) for megabytes in (64, 0))
    assert 0 < lazy["split"] < eager["split"]


def test_an_lp_that_is_paused_goes_on_where_it_was(tmp_path, monkeypatch):
    path, plain = network(tmp_path / "model.lp", 3), {"diving": False, "local_search": False}
    whole = solved(path, **plain)[0].statistics
    monkeypatch.setattr(effort, "LONGEST_TURN_TICKS", 100)
    sliced = solved(path, **plain)[0].statistics
    assert (
        sliced["calls"]["root"] > sliced["lp_solves"] / 10
        and sliced["calls"]["root"] > 20 * whole["calls"]["root"]
    )
    assert [sliced[name] for name in ("nodes", "lp_pivots", "cuts")] == [
        whole[name] for name in ("nodes", "lp_pivots", "cuts")
    ]


@pytest.mark.parametrize("threads", [2, 3])
def test_threads_share_one_tree_and_one_proof(tmp_path, threads):
    for seed in range(3):
        solved(knapsacks(tmp_path / "model.lp", seed, items=60, rows=6), threads=threads)


@pytest.mark.parametrize("patience", [0.001, 60])
def test_scips_solutions_are_taken_if_it_answers_in_time(tmp_path, monkeypatch, patience):
    monkeypatch.setattr(effort, "ADVISER_JOINS_TICKS", 0)
    monkeypatch.setattr(effort, "ADVISER_ROOT_RATIO", 0)
    path = knapsacks(tmp_path / "model.lp", 1, items=60, rows=6)
    outcomes, run = [], Adviser.run
    monkeypatch.setattr(Adviser, "run", lambda *given: outcomes.append(run(*given)) or outcomes[-1])
    solved(path, ip_patience=patience, diving=False, local_search=False)
    assert outcomes and any(has_succeeded for _, has_succeeded in outcomes) == (patience > 1)
    assert solved(path, hybrid="none")[0].statistics["scip_calls"] == 0


def test_a_stored_proof_in_format_2_still_opens():
    stored = Path(__file__).parent.parent / "tests" / "stored"
    old, new = (certihs.check(stored / "mixed.lp", stored / name) for name in ("mixed.pbp", "mixed-2.pbp"))
    assert (new.status, new.line) == ("optimal", old.line)


OBEYED = {
    "algorithm": "ihs",
    "seed": 5,
    "local_search": False,
    "diving": False,
    "tree_cuts": False,
    "node_selection": False,
    "row_propagation": False,
    "cuts": ("gomory",),
    "presolve": ("subsumption",),
    "workers": ("branch-and-cut", "construction"),
    "hybrid": "none",
}


def test_every_option_of_a_mixed_model_has_a_test():
    """`tuned` only sets others."""
    tested_apart = {"threads", "proof_buffer", "lp_presolve", "barrier", "ip_patience"}
    assert {*OBEYED, *tested_apart, "tuned"} == MIXED_OPTIONS.keys()


@pytest.mark.parametrize("name", OBEYED)
def test_an_option_that_is_taken_changes_the_search(tmp_path, name):
    def work(path, **options):
        return certihs.solve(path, **options).statistics["ticks"]

    makers = [lambda path: network(path, 2, nodes=5, arcs=10)]
    makers += [lambda path, seed=seed: knapsacks(path, seed) for seed in (1, 2, 9)]
    assert any(
        work(path, **{name: OBEYED[name]}) != work(path)
        for path in (make(tmp_path / "model.lp") for make in makers)
    )


@pytest.mark.parametrize("name", sorted(Options.fields().keys() - MIXED_OPTIONS.keys()))
def test_any_other_option_is_refused(tmp_path, name):
    with pytest.raises(certihs.UsageError, match=f"'{name}' is not for a mixed model"):
        certihs.solve(facilities(tmp_path / "model.lp", 0), **{name: getattr(Options, name)})


@pytest.mark.parametrize("options", [{"hybrid": "alllb"}, {"presolve": "parity"}, {"workers": "sat"}])
def test_a_choice_that_a_mixed_model_lacks_is_refused(tmp_path, options):
    path = facilities(tmp_path / "model.lp", 0)
    with pytest.raises(certihs.UsageError, match=r"for a mixed model .* cannot be .*; the choices are"):
        certihs.solve(path, **options)
    assert certihs.solve(path, cuts="all", presolve="on").status == "optimal"
