"""A mixed model's proof with one thing wrong in it has to be rejected.

These go through both checkers. `checker/src/lemmas/tests` has a damaged line for each of the first's checks.
"""

import random
import re
from pathlib import Path

import pytest
from checking_program import check_with_both
from test_mixed import network

import certihs

ROOT = Path(__file__).parent.parent
MODEL = """Minimize
 n + 3 x
Subject To
 n + x - free >= 1.5
 free = 0
Bounds
 n <= 5
 free free
General
 n
End
"""
# Format 1. The columns are x0, n, x and free. Row 1 is twice the model's first, and row 3 is the lemma.
PROOF = """pseudo-Boolean proof version 3.0
% lemmas 1
% split 1 x1 2 x2 >= 2 : 1 x1 >= 2 : 1 1 1 1 2 2 : 1 1
% cutoff 2
% core >= 1 : ~x1_2 : 0 0 1 3 1
% bounds x1 <= 2 : 0 1
% core >= 1 : x1_2 : 0 0 1
rup >= 1 : ~ 1 2;
% solution 2 0 0
% claim 2
output NONE;
conclusion UNSAT : -1;
end pseudo-Boolean proof;
"""


def verdict(tmp_path, model, proof):
    (tmp_path / "model.lp").write_text(model)
    (tmp_path / "proof.pbp").write_text(proof)
    return check_with_both(tmp_path / "model.lp", tmp_path / "proof.pbp")


def test_the_undamaged_proof_is_accepted(tmp_path):
    found = verdict(tmp_path, MODEL, PROOF)
    assert (found.verified, found.status, found.lower_bound, found.upper_bound) == (True, "optimal", 2, 2)
    assert found.line == "s VERIFIED BOUNDS 2 <= obj <= 2 BY THE LEMMA CHECKER AND VERIPB"


DAMAGE = {
    "a changed multiplier": ("0 0 1 3 1", "0 0 1 3 2", "no contradiction|does not cancel"),
    "a multiplier for a side that is not there": ("0 0 1 3 1", "0 0 1 3 -1", "wrong sign"),
    "a negative multiplier of a case": (": 1 1\n", ": 1 -1\n", "must not be negative"),
    "a continuous term that does not cancel": ("1 1 1 1 2 2", "1 1 1 1 2 1", "x3 does not cancel"),
    "a split on a continuous expression": (": 1 x1 >= 2", ": 1 x1 1 x2 >= 2", "not integral"),
    "a split with a fractional coefficient": (": 1 x1 >= 2", ": 5e-1 x1 >= 2", "expected an integer"),
    "a stronger lemma": ("2 x2 >= 2", "2 x2 >= 3", "no contradiction"),
    "a cutoff below the claimed bound": ("claim 2", "claim 5/2", "cutoff is below"),
    "infeasibility after a cutoff": ("claim 2", "claim inf", "cutoff is below"),
    "a higher cutoff": ("cutoff 2", "cutoff 201e-2", "no contradiction"),
    "a strict step that is not": (": x1_2 : 0 0 1", ": x1_2 : 0", "no contradiction"),
    "a bound that does not follow": ("x1 <= 2", "x1 <= 1", "does not follow"),
    "a bound from the wrong side": ("x1 <= 2", "x1 >= 2", "other side"),
    "a missing lemma": ("% split", "%split", "no such row"),
    "a missing core": ("% core >= 1 : x1_2 : 0 0 1\n", "", ""),
    "an added lemma": (
        "% cutoff",
        "% split 1 x2 >= 1 : 1 x1 >= 1 : 1 0 : 1 0\n% cutoff",
        "no contradiction|cancel",
    ),
    "a split with no multipliers": (
        "% cutoff",
        "% split >= 1 : >= 0 : 0 0 : 0 0\n% cutoff",
        "no contradiction",
    ),
    "an added core": ("% cutoff", "% core >= 1 : : 0\n% cutoff", "no contradiction"),
    "a general integer as a 0-1 column": ("core >= 1 : x1_2", "core 1 x1_1 >= 1 : x1_2", "no 0-1 column"),
    "a constraint hidden in a name": (": x1_2 :", ": x1_2>=1;x :", "expected a number"),
    "no refutation": ("UNSAT : -1", "NONE", "does not refute"),
    "an unchecked step": ("rup >= 1 : ~ 1 2;", "a >= 1;", "unchecked"),
    "an excluded solution": ("% core >= 1 : x1_2 : 0 0 1\nrup >= 1 : ~ 1 2;", "solx x1_2;\nrup >= 1;", ""),
    "a fractional integer": ("solution 2 0 0", "solution 3/2 0 0", "fractional"),
    "a solution that is none": ("solution 2 0 0", "solution 1 499e-3 0", "row is violated"),
    "a solution out of bounds": ("solution 2 0 0", "solution 2 -1/2 0", "bound is violated"),
    "a ray that does not improve": ("% claim", "% ray 0 1 0\n% claim", "does not improve"),
    "a ray that leaves the bounds": ("% claim", "% ray 0 -1 0\n% claim", "bound is violated"),
    "a later format": ("lemmas 1", "lemmas 3", "format"),
    "two formats": ("% cutoff", "% lemmas 2\n% cutoff", "one format"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_rejected(tmp_path, damage):
    old, new, cause = DAMAGE[damage]
    assert PROOF.count(old) == 1
    found = verdict(tmp_path, MODEL, PROOF.replace(old, new))
    assert not found.verified and re.search(cause, found.line), found.line


EVERY_RULE_MODEL = (ROOT / "tests" / "stored" / "every-rule.lp").read_text()
EVERY_RULE = (ROOT / "tests" / "stored" / "every-rule.pbp").read_text()


def test_a_stored_proof_with_every_rule_of_format_2_still_opens(tmp_path):
    found = verdict(tmp_path, EVERY_RULE_MODEL, EVERY_RULE)
    assert (found.verified, found.status, found.lower_bound, found.upper_bound) == (True, "optimal", 6, 6)


def test_the_manuals_example_is_accepted(tmp_path):
    proof = re.search(r"```\n(pseudo-Boolean.*?)```", (ROOT / "docs" / "lemmas.md").read_text(), re.DOTALL)[1]
    model = "Minimize\n 3 x1 + 3 x2 + 4 x3\nSubject To\n 2 x1 + 2 x2 + x3 >= 3\nBinary\n x1 x2\nEnd\n"
    found = verdict(tmp_path, model, proof)
    assert (found.verified, found.status, found.lower_bound) == (True, "optimal", 6)


BY_VERIPB = "^(?!.*lemma checker)"
LAST_CORE = "core >= 1 : c1 ~x2_1 : 0 0 1 15 1 14 3 12 3 2 -3"
DAMAGE_IN_FORMAT_2 = {
    "a fixing at the dearer end": ("-1 x4 >= 0 : x4 = 0", "1 x4 >= 1 : x4 = 1", "goal 0 is not shown"),
    "half a swap": ("x1 = 1 x2 , x2 = 1 x1", "x1 = 1 x2", "goal 0 is not shown"),
    "a bound that does not follow": ("x4 <= 0", "x4 <= -1/2", "does not follow"),
    "integrality from an inequality": ("integral x5 : : 2 1", "integral x3 : : 1 1", "no equality"),
    "integrality that is not derived": ("% integral x5 : : 2 1\n", "", "neither integral nor fixed"),
    "a definition of the model's column": ("define x9", "define x5", "name is in use"),
    "a stronger sum": ("-2 x9 >= -1", "-2 x9 >= 0", "no contradiction"),
    "a split on a defined column": ("% integral x9 : : 12 1\n", "", "not integral"),
    "a deleted row": ("delete 13", "delete 13 14", "no such row"),
    "a row outside its condition": ("sum 15 : ~x2_1", "sum 15 : ~x2_1 x1_1", "not in force"),
    "a core outside its case": (">= 1 : c1 : 6", ">= 1 : : 6", "does not cancel"),
    "a cutoff below the claimed bound": ("claim 6", "claim 601e-2", "cutoff is below"),
    "a line of format 1": ("cutoff x0_6", "cutoff 6", "expected a literal"),
    # Each of these lines is true, and the formula is then too weak.
    "a cutoff that is not the case's": ("cutoff x0_6", "cutoff x0_7", BY_VERIPB),
    "another spelling of the cutoff": ("cutoff x0_6", "cutoff x0_12_2", BY_VERIPB),
    "a case that needs more": ("c1 : ~x0_6", "c1 : ~x0_6 x4_0", BY_VERIPB),
    "a literal and its negation in a core": (LAST_CORE, "core 1 x2_1 1 ~x2_1 >= 1 : c1 : 1", BY_VERIPB),
    "a literal twice, and as its own condition": (LAST_CORE, "core 1 x2_1 1 x2_1 >= 2 : x2_1 : 1", BY_VERIPB),
    "a degree past any word": (LAST_CORE, "core 1e40 x2_1 >= 1e40 : x2_1 : 1", BY_VERIPB),
}


@pytest.mark.parametrize("damage", DAMAGE_IN_FORMAT_2)
def test_damage_in_format_2_is_rejected(tmp_path, damage):
    old, new, cause = DAMAGE_IN_FORMAT_2[damage]
    assert EVERY_RULE.count(old) == 1
    found = verdict(tmp_path, EVERY_RULE_MODEL, EVERY_RULE.replace(old, new))
    assert not found.verified and re.search(cause, found.line), found.line


def test_a_tie_is_no_contradiction_without_a_cutoff(tmp_path):
    model = "Minimize\n x\nSubject To\n x >= 1\n x + y >= 0\nBounds\n x <= 1\nEnd\n"
    lemmas = "% bounds x0 <= 1 : 0 -1\n% core >= 1 : : 0 0 1 1 1\n% claim inf\n"
    end = "output NONE;\nconclusion UNSAT : 1;\nend pseudo-Boolean proof;\n"
    proof = f"pseudo-Boolean proof version 3.0\n{lemmas}{end}"
    assert "line 3: the sum is no contradiction" in verdict(tmp_path, model, proof).line
    assert verdict(
        tmp_path, model, proof.replace("% bounds", "% cutoff 1\n% bounds").replace("inf", "1")
    ).verified


@pytest.mark.parametrize(
    ("old", "new"), [("1.5", "1"), ("3 x", "0.5 x"), ("General\n n\n", ""), ("free = 0", "free <= 0")]
)
def test_a_changed_model_is_rejected(tmp_path, old, new):
    assert not verdict(tmp_path, MODEL.replace(old, new), PROOF).verified


@pytest.mark.parametrize("rule", ["split", "core"])
def test_a_real_proof_needs_its_lines(tmp_path, rule):
    model = network(tmp_path / "network.lp", 0)
    assert certihs.solve(model, proof=tmp_path / "real.pbp", check=True).verified
    lines = (tmp_path / "real.pbp").read_text().splitlines(keepends=True)
    rest = [line for line in lines if not line.startswith(f"% {rule} ")]
    assert len(rest) < len(lines) and not verdict(tmp_path, model.read_text(), "".join(rest)).verified


def test_random_damage_never_gives_a_false_verdict(tmp_path):
    chance, model = random.Random(0), network(tmp_path / "network.lp", 3, nodes=5, arcs=9)
    optimum = certihs.solve(model, proof=tmp_path / "real.pbp", local_search=False).objective
    words = re.split(r"(\s)", (tmp_path / "real.pbp").read_text())
    odd = ["0", "-1", "1e9", "1/0", "9" * 50, "x0", "~x1_1", "x999", "c1", ":", "inf", "1e-32768", "é", ""]
    rejected = 0
    for _ in range(150):
        damaged = list(words)
        damaged[2 * chance.randrange(len(words) // 2)] = chance.choice(odd + chance.sample(words, 10))
        try:
            found = verdict(tmp_path, model.read_text(), "".join(damaged))
        except certihs.CheckerError:  # VeriPB aborts on some damage to its own lines, which is no verdict.
            continue
        assert found.lower_bound is None or found.lower_bound <= optimum
        assert found.upper_bound is None or found.upper_bound >= optimum
        assert found.status not in ("infeasible", "unbounded")
        rejected += not found.verified
    assert rejected > 100
