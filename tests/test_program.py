"""`certihs-check`, which is the checking crate alone, gives the verdicts of `certihs check`."""

import bz2
import contextlib
import gzip
import lzma
import random
import re
from fractions import Fraction
from pathlib import Path

import pytest
import pyzstd
from checking_program import check_with_both
from test_checking import CONTRADICTION, TRUE_PROOF, proof_of
from test_formats import SAMPLES, SAVINGS

import certihs
from certihs.model.result import exact_text, shown

ROOT = Path(__file__).parent.parent
FIELD = ROOT / "tests" / "field"
STORED_PROOFS = sorted([*(ROOT / "tests" / "stored").glob("*.pbp"), *(ROOT / "proofs").glob("*.pbp")])
PACKERS = [gzip.compress, lzma.compress, bz2.compress, pyzstd.compress]


def model_of(proof):
    names = [
        f"{proof.stem.removesuffix('-2')}.lp",
        f"{proof.stem}.opb",
        f"model.{proof.stem}",
        f"{proof.name}.mps",
    ]
    return next(path for name in names if (path := proof.with_name(name)).exists())


@pytest.mark.parametrize("proof", STORED_PROOFS, ids=lambda path: path.name)
def test_a_stored_proof_is_accepted_until_it_is_damaged(write, proof):
    def check(path):
        return check_with_both(model_of(proof), path, rationalize=proof.stem == "rationalized")

    assert check(proof).status != "unknown"
    text = proof.read_text()
    assert not check(write("cut.pbp", text.rpartition("end pseudo")[0])).verified
    steps = r"(?m)^(pol|rup|red|pbc|ia|% core|% solution|% cutoff) .*\n"
    hollow = re.sub(r"(conclusion SAT) :.*;", r"\1;", re.sub(steps, "", text))
    assert hollow != text and not check(write("hollow.pbp", hollow)).verified


def test_the_two_agree_on_the_files_from_the_field(write, tmp_path):
    models = [
        path for path in sorted(FIELD.iterdir()) if path.suffix not in (".sol", ".mst", ".tsv", ".json")
    ]
    proof, accepted, refused = tmp_path / "proof.pbp", 0, 0
    for model in models:
        try:
            result = certihs.solve(model, proof=(proof := tmp_path / f"{model.name}.pbp"), time_limit=60)
        except certihs.InputError:
            with pytest.raises(certihs.InputError):
                check_with_both(model, write("none.pbp", proof_of("NONE")))
            refused += 1
            continue
        verdict = check_with_both(model, proof)
        assert verdict.verified and verdict.status == result.status, model
        assert (verdict.lower_bound, verdict.upper_bound) == (result.lower_bound, result.upper_bound), model
        accepted += 1
    assert accepted >= 50 and refused >= 10


def test_the_two_agree_on_the_proofs_from_the_field():
    cases = [line.split("\t") for line in (FIELD / "expected.tsv").read_text().splitlines()]
    checks = [(case[0].split()[1:], case[1]) for case in cases if case[0].startswith("check ")]
    assert len(checks) >= 9
    for names, codes in checks:
        code = "2"
        with contextlib.suppress(certihs.Error):
            code = "0" if check_with_both(*(FIELD / name for name in names)).verified else "1"
        assert code in codes.split(","), names


@pytest.mark.parametrize("format", SAMPLES)
def test_every_way_of_saving_a_model_is_taken(program, write, tmp_path, format):
    text, proof = SAMPLES[format][0], tmp_path / "proof.pbp"
    certihs.solve(plain := write(f"model.{format}", text), proof=proof)
    line = f"{certihs.check(plain, proof).line}\n"
    for saving in SAVINGS.keys() - {"upper case", "lower case"}:
        assert program(write("saved", SAVINGS[saving](text)), proof).stdout == line, saving


@pytest.mark.parametrize("pack", PACKERS)
def test_a_proof_may_be_compressed_in_parts_and_piped(program, write, pack):
    model, text = write("f.opb", CONTRADICTION), TRUE_PROOF.encode()
    packed = pack(text[:40]) + pack(text[40:])
    assert check_with_both(model, write("whole", packed)).status == "infeasible"
    assert program(model, "-", input=packed, text=False).stdout == b"s VERIFIED UNSATISFIABLE\n"
    with pytest.raises(certihs.InputError, match="cannot read"):
        check_with_both(model, write("cut", packed[:-6]))


@pytest.mark.parametrize("format", SAMPLES)
def test_assumptions_mean_what_they_do_to_the_solver(write, tmp_path, format):
    model = write(f"model.{format}", SAMPLES[format][0])
    best, outcomes = certihs.solve(model).solution, set()
    for index, (name, value) in enumerate(best.items()):
        for other in {value, int(value == 0)}:
            proof, assume = tmp_path / f"{index}-{float(other)}.pbp", {name: other}
            result = certihs.solve(model, proof=proof, assume=assume)
            verdict = check_with_both(model, proof, assume=assume)
            assert (verdict.status, verdict.upper_bound) == (result.status, result.upper_bound), assume
            outcomes.add((verdict.status, verdict.upper_bound))
    assert len(outcomes) > 1
    with pytest.raises(certihs.UsageError, match="no variable"):
        check_with_both(model, proof, assume={"nobody": 1})


def test_a_format_can_be_given(program, write):
    model, proof = write("f.lp", CONTRADICTION), write("p.pbp", TRUE_PROOF)
    assert [program(model, proof, *flags).returncode for flags in ([], ["--format", "OPB"])] == [2, 0]


def test_an_elaborated_proof_holds_for_the_formula_beside_it_and_overwrites_nothing(program, tmp_path):
    stored = ROOT / "tests" / "stored"
    first = program(stored / "model.lp", stored / "lp.pbp", "--elaborate", "kernel.pbp")
    assert "kernel.pbp.opb" in first.stderr
    assert program("kernel.pbp.opb", "kernel.pbp").stdout == first.stdout != ""
    saved = (tmp_path / "kernel.pbp").read_bytes()
    assert program(stored / "model.opb", stored / "opb.pbp", "--elaborate", "kernel.pbp").returncode == 2
    assert (tmp_path / "kernel.pbp").read_bytes() == saved


@pytest.mark.parametrize(
    ("model", "proof", "message"),
    [
        ("+1 x1 >= 1 ;\n+1 x1 >= ;\n", TRUE_PROOF, "f.opb:2: expected a number"),
        (CONTRADICTION, "", "p.pbp: the proof is empty"),
        (CONTRADICTION, proof_of("NONE", "% tolerance 0.5"), "p.pbp:2: the tolerance must be"),
    ],
)
def test_bad_input_gets_the_same_one_line(program, cli, write, model, proof, message):
    write("f.opb", model), write("p.pbp", proof)
    alone, whole = program("f.opb", "p.pbp"), cli("check", "f.opb", "p.pbp")
    assert (alone.returncode, whole.returncode) == (2, 2) and message in alone.stderr
    assert alone.stderr.removeprefix("certihs-check") == whole.stderr.removeprefix("certihs")


@pytest.mark.parametrize(
    ("conclusion", "line"),
    [
        ("BOUNDS +1 : @row +2 : ~x1 x2", "1 <= obj <= 2"),
        ("BOUNDS % 2 2\n -0 : -1 INF", "0 <= obj <= INF"),
        (f"BOUNDS {-(10**20)} : -1 1:x1 ~x2", f"{-(10**20)} <= obj <= 1"),
    ],
)
def test_the_line_has_the_bounds_that_veripb_read(write, conclusion, line):
    model = write("f.opb", "min: 1 x1 2 x2 ;\n@row 1 x1 1 x2 >= 1 ;\n")
    assert check_with_both(model, write("p.pbp", proof_of(conclusion))).line == f"s VERIFIED BOUNDS {line}"


def test_the_checker_spells_numbers_as_the_solver_does(program, write):
    chance = random.Random(0)
    values = [
        Fraction(10**25),
        Fraction(1, 10**25),
        Fraction(10**22 - 1, 10**22),
        Fraction(10**30 + 5 * 10**18),
    ]
    for _ in range(60):
        value = Fraction(chance.randint(-(10**20), 10**20), chance.choice([1, 3, 2**9, 10**9 + 7]))
        values.append(value * Fraction(10) ** chance.randint(-30, 5))
    for value in values:
        model = write("f.lp", f"Maximize\n {value} x\nSubject To\n x + y <= 2\nBounds\n x <= 1\nEnd\n")
        run = program(model, write("p.pbp", proof_of("NONE", "% lemmas 1\n% solution 1 0")))
        assert (
            f"<= obj <= {exact_text(-value)} BY" in run.stdout and f"[{shown(value)}, inf]" in run.stderr
        ), run
