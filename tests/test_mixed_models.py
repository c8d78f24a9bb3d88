"""Mixed models through the commands and the API: outputs, starts, indicator rows and audits."""

import json
import random
import re
import subprocess
from fractions import Fraction
from pathlib import Path

import highspy
import pulp
import pyscipopt
import pytest

import certihs

FIELD = Path(__file__).parent / "field"
CHARGE, LEAK = FIELD / "mixed-fixed-charge.lp", FIELD / "mixed-big-m-leak.lp"
UNBOUNDED = "Maximize\n x + n\nSubject To\n 3 x - 2 n = 1\nGeneral\n n\nEnd\n"


@pytest.mark.parametrize("name", ["proof.pbp", "proof.pbp.zst"])
def test_a_saved_proof_and_solution_open_again(cli, tmp_path, name):
    assert (
        "o 364/9\ns OPTIMUM FOUND"
        in cli("solve", CHARGE, "--proof", name, "--solution", "best", "--quiet").stdout
    )
    assert (
        cli("check", CHARGE, name).stdout
        == "s VERIFIED BOUNDS 364/9 <= obj <= 364/9 BY THE LEMMA CHECKER AND VERIPB\n"
    )
    assert not (tmp_path / f"{name}.opb").exists()
    audit = cli("audit", CHARGE, "--solution", "best").stdout.splitlines()[-1]
    assert audit == "confirmed: the lemma checker and VeriPB accept a proof that the optimum is 364/9"


def test_a_proof_goes_through_a_pipe(cli):
    proof = cli("solve", FIELD / "mixed-max-min.lp", "--proof", "-").stdout
    verdict = json.loads(cli("check", FIELD / "mixed-max-min.lp", "-", "--json", input=proof).stdout)
    assert (verdict["status"], verdict["lower_bound"], verdict["upper_bound"]) == ("optimal", "3/7", "3/7")


def test_an_unbounded_model_gets_a_solution_and_a_ray(cli, write):
    path = write("model.lp", UNBOUNDED)
    answer = json.loads(cli("solve", path, "--check", "--json").stdout)
    assert (answer["status"], answer["verified"], answer["upper_bound"]) == ("unbounded", True, None)
    assert 3 * Fraction(answer["ray"]["x"]) == 2 * answer["ray"]["n"] > 0
    assert "s UNBOUNDED" in cli("solve", path).stdout
    assert (
        certihs.audit(path, optimum=10**9).verdict
        == certihs.audit(path, infeasible=True).verdict
        == "refuted"
    )


def test_what_needs_a_formula_says_why_there_is_none(cli):
    run = cli("convert", CHARGE, "out.opb")
    assert run.returncode == 2 and ":3:" in run.stderr and "'f1' is continuous" in run.stderr
    with pytest.raises(certihs.UsageError, match="no translation"):
        certihs.Proof(certihs.read(CHARGE))
    with pytest.raises(certihs.UsageError, match="mixed model"):
        certihs.solve(CHARGE, oracle=lambda solution: None)


def test_a_start_in_floating_point_is_completed():
    found = []
    certihs.solve(LEAK, initial_solution={"open": 1, "own": Fraction("7.4999999")}, on_solution=found.append)
    assert found[0].solution == {"open": 1, "own": Fraction(15, 2), "hired": 0}
    with pytest.raises(certihs.InputError, match="violates row r1"):
        certihs.solve(CHARGE, initial_solution={"y1": 0, "f1": 0})


def test_indicator_rows_as_scip_writes_them(tmp_path):
    model = pyscipopt.Model()
    model.hideOutput()
    flow, spare, switch = (
        model.addVar("flow", ub=9.5),
        model.addVar("spare", lb=-2, ub=4),
        model.addVar("on", vtype="B"),
    )
    model.addConsIndicator(flow - spare <= 1.25, switch, name="limit")
    model.setObjective(flow - 0.5 * spare + 8 * switch, "maximize")
    model.optimize()
    for name in ("model.lp", "model.mps"):
        model.writeProblem(str(tmp_path / name), verbose=False)
        result = certihs.solve(tmp_path / name, check=True)
        assert result.verified and result.objective == model.getObjVal() == 11.25


@pytest.mark.parametrize(
    ("model", "solution", "verdict", "words"),
    [
        (LEAK, {"open": 0.9999999, "own": 7.4999999}, "confirmed", "right up to rounding"),
        (LEAK, {"open": 7.5e-9, "own": 7.5}, "refuted", "only by a solver's tolerance.*row r2 by 7.5.*1125"),
        (LEAK, {"open": 0, "hired": 7.5}, "refuted", "a solution is better than 1125"),
        (LEAK, {"open": 1, "own": 8}, "refuted", "a solution is better than 916"),
        (LEAK, {"open": 1, "own": 7}, "refuted", "^the solution violates row r1 by 0.5"),
        (LEAK, {"open": 0.5, "own": 7.5}, "refuted", "integrality of open"),
        (FIELD / "mixed-tolerance-step.lp", {"units": 2, "x": 3}, "refuted", "tolerance.*no values"),
    ],
)
def test_an_audit_tells_rounding_from_a_leak_and_from_a_worse_solution(model, solution, verdict, words):
    audit = certihs.audit(model, solution=solution)
    assert audit.verdict == verdict
    assert re.search(words, "\n".join([audit.reason, *audit.result.notes])), audit


@pytest.mark.parametrize("style", range(5))
def test_highs_solution_files_are_confirmed(tmp_path, style):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(CHARGE))
    highs.run()
    highs.writeSolution(str(tmp_path / "highs.sol"), style)
    assert certihs.audit(CHARGE, solution=tmp_path / "highs.sol").verdict == "confirmed"


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_solvers_are_asked_about_a_file_or_a_problem(solver):
    assert certihs.audit(CHARGE, solver=solver).verdict == "confirmed"
    assert certihs.audit(certihs.read(FIELD / "mixed-max-min.lp"), solver=solver).verdict == "confirmed"


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("40.4444", "confirmed"),
        ("40.44444444444445", "confirmed"),
        ("364/9", "confirmed"),
        ("40.4445", "refuted"),
        ("40.40", "refuted"),
    ],
)
def test_a_value_is_judged_at_its_precision(claim, verdict):
    assert certihs.audit(CHARGE, optimum=claim).verdict == verdict


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("seed", range(10))
def test_pulps_models_and_cbcs_solutions(tmp_path, seed):
    chance, model = random.Random(seed), pulp.LpProblem("blend", pulp.LpMinimize)
    amounts = [pulp.LpVariable(f"amount{index}", 0) for index in range(5)]
    opened = [pulp.LpVariable(f"open{index}", cat="Binary") for index in range(5)]
    model += pulp.lpSum(chance.randint(1, 40) / 7 * each for each in amounts + opened)
    for _ in range(3):
        model += pulp.lpSum(chance.randint(1, 9) / 3 * each for each in amounts) >= chance.randint(10, 30)
    for amount, switch in zip(amounts, opened, strict=True):
        model += amount <= 1000 * switch
    path, solution = tmp_path / "model.mps", tmp_path / "cbc.sol"
    model.writeMPS(str(path))
    subprocess.run(
        [pulp.PULP_CBC_CMD().path, path, "solve", "solution", solution], check=True, capture_output=True
    )
    audit = certihs.audit(path, solution=solution)
    assert audit.verdict == "confirmed"
