"""What someone who has only VeriPB gets: elaborated proofs, and the map from a translation's variables."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

import certihs

STORED = Path(__file__).parent / "stored"
TRANSLATED = [STORED / f"model.{format}" for format in ("lp", "mps", "wbo", "wcsp", "cfn")]


def mapped(variable_map, solution):
    """As `docs/formats.md` tells a user to."""
    return {
        name: Fraction(each["offset"]) + sum(size * solution[bit] for bit, size in each["weights"].items())
        for name, each in variable_map["variables"].items()
    }


def assert_maps_back(model, translation, map_path):
    variable_map, found = json.loads(map_path.read_text()), certihs.solve(translation)
    values = mapped(
        variable_map, dict.fromkeys(re.findall(r"x\d+", map_path.read_text()), 0) | found.solution
    )
    optimum = certihs.solve(model).objective
    assert found.objective * Fraction(variable_map["objective_unit"]) == optimum
    assert certihs.solve(model, assume=values).objective == optimum


@pytest.mark.parametrize("model", TRANSLATED, ids=lambda path: path.suffix)
def test_the_map_takes_an_optimum_of_the_translation_to_one_of_the_model(model, cli, tmp_path):
    certihs.solve(model, proof=tmp_path / "proof")
    assert_maps_back(model, tmp_path / "proof.opb", tmp_path / "proof.map.json")
    assert cli("convert", model, "converted.opb", "--map", "converted.json").returncode == 0
    assert (tmp_path / "converted.json").read_bytes() == (tmp_path / "proof.map.json").read_bytes()


def test_a_stored_map_is_still_right():
    assert_maps_back(STORED / "model.lp", STORED / "lp.pbp.opb", STORED / "lp.pbp.map.json")


@pytest.mark.parametrize(
    "model", [*sorted(STORED.glob("model.*")), STORED / "mixed.lp"], ids=lambda path: path.name
)
def test_an_elaborated_proof_is_accepted_and_leaves_nothing_to_search_for(model, cli, tmp_path):
    certihs.solve(model, proof=tmp_path / "proof")
    assert cli("check", model, "proof", "--elaborate", "kernel").returncode == 0
    formula, kernel = tmp_path / "kernel.opb", tmp_path / "kernel"
    assert certihs.check(formula if formula.exists() else model, kernel).verified
    assert all(":" in line for line in kernel.read_text().splitlines() if line.startswith("rup"))


def test_a_rejected_proof_is_not_elaborated_and_no_input_is_overwritten(small, cli, write, tmp_path):
    certihs.solve(small, proof=tmp_path / "proof")
    proof = (tmp_path / "proof").read_text()
    assert cli("check", small, "proof", "--elaborate", "proof").returncode == 2
    assert (tmp_path / "proof").read_text() == proof
    write("wrong", proof.replace("conclusion BOUNDS 7", "conclusion BOUNDS 8"))
    assert cli("check", small, "wrong", "--elaborate", "kernel").returncode == 1
    assert not (tmp_path / "kernel").exists()
