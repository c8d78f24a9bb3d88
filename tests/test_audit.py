"""Judging other solvers' claims."""

import json
from fractions import Fraction

import pyscipopt
import pytest
from test_formats import LP, SAMPLES

import certihs
from certihs.claims import solvers

WRITTEN = {
    "scip": "solution status: optimal solution found\nobjective value:  {value}\n"
    "a  {a} \t(obj:2.5)\nb  {b} \t(obj:4)\n",
    "gurobi": "# Solution for model gain\n# Objective value = {value}\na {a}\nb {b}\n",
    "highs": "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective {value}\n"
    "# Columns 2\na {a}\nb {b}\n"
    "# Rows 2\nload 7\ncount 3\n\n# Dual solution values\nNone\n",
    "cbc": "Optimal - objective value {value}\n      0 a   {a}   2.5\n      1 b   {b}   4\n",
    "cplex": '<?xml version = "1.0"?>\n<CPLEXSolution><header objectiveValue="{value}"/><variables>\n'
    '<variable name="a" index="0" value="{a}"/>\n'
    '<variable name="b" index="1" value="{b}"/></variables></CPLEXSolution>\n',
    "ours": "c a comment\no {value}\ns OPTIMUM FOUND\nv a={a} b={b}\n",
}


@pytest.fixture
def model(write):
    """Its optimum is 22, at a = 0 and b = 3."""
    return write("model.lp", LP.replace("7 <=", "4 <="))


@pytest.mark.parametrize("writer", WRITTEN)
@pytest.mark.parametrize(
    ("a", "b", "value", "verdict", "words"),
    [
        (0, 3, "22", "confirmed", "the optimum is 22"),
        ("1e-9", "2.9999999", "21.9999996", "confirmed", "the optimum is 22"),
        (1, 2, "20.5", "refuted", "better than 20.5"),
        (1, 3, "24.5", "refuted", "row count by 1"),
        (0, 2.5, "20", "refuted", "integrality of b by 0.5"),
        (0, 3, "23", "refuted", "value is 22, not 23"),
    ],
)
def test_solution_files(model, write, writer, a, b, value, verdict, words):
    audit = certihs.audit(model, solution=write("claim.sol", WRITTEN[writer].format(a=a, b=b, value=value)))
    assert audit.verdict == verdict and words in audit.reason
    assert any("rounded" in note for note in audit.result.notes) == isinstance(a, str)
    assert audit.result.verified or verdict == "refuted"


@pytest.mark.parametrize("format", SAMPLES)
def test_our_own_solution_files_are_confirmed_and_resumed(write, tmp_path, format):
    path, solution = write(f"model.{format}", SAMPLES[format][0]), tmp_path / "best.txt"
    result = certihs.solve(path, solution=solution)
    assert certihs.audit(path, solution=solution).verdict == "confirmed"
    found = []
    certihs.solve(
        path,
        initial_solution=solution,
        solution=solution,
        on_solution=lambda step: found.append(step.objective),
    )
    assert found == [result.objective]


@pytest.mark.parametrize(
    ("optimum", "verdict", "words"),
    [
        (22, "confirmed", ""),
        ("22.0000000001", "confirmed", "rounded"),
        ("2e1", "confirmed", "printed precision"),
        ("20.0", "refuted", "better"),
        (Fraction(45, 2), "refuted", "cannot be reached"),
    ],
)
def test_claimed_values(model, optimum, verdict, words):
    audit = certihs.audit(model, optimum=optimum)
    assert audit.verdict == verdict and words in " ".join([audit.reason, *audit.result.notes])


def test_exit_codes_and_the_witness(cli, model, hard, write):
    refuted = cli("audit", model, "--infeasible", "--witness", "witness.txt", "--json")
    assert (refuted.returncode, json.loads(refuted.stdout)["verdict"]) == (1, "refuted")
    assert "violates" not in cli("audit", model, "--solution", "witness.txt").stdout
    assert cli("audit", write("none.opb", "+1 x1 >= 2 ;\n"), "--infeasible").returncode == 0
    undecided = cli("audit", hard, "--optimum", 0, "--time-limit", 1)
    assert undecided.returncode == 3 and "lies in [0, " in undecided.stdout
    unknown = cli("audit", model, "--solution", write("other.sol", "a 1\nzebra 2\n"))
    assert unknown.returncode == 2 and "other.sol:2: the model has no variable 'zebra'" in unknown.stderr


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize("format", ["mps", "wcnf"])
def test_a_solver_is_asked_on_the_spot(write, solver, format):
    assert certihs.audit(write(f"model.{format}", SAMPLES[format][0]), solver=solver).verdict == "confirmed"


def test_scips_tolerance_is_caught(write):
    text = (
        "max\n a + b\nst\n tight: 1000000000 a + 1000000001 b + 0.5 c <= 2000000000.9\nbinary\n a b c\nend\n"
    )
    audit = certihs.audit(write("tight.lp", text), solver="scip")
    assert (audit.verdict, audit.result.objective) == (
        "refuted",
        1,
    ) and "violates row tight by 0." in audit.reason


def test_a_solver_that_crashes_leaves_our_own_answer(model, write, monkeypatch):
    monkeypatch.setattr(solvers, "SCRIPT", str(write("crash.py", "import os; os.abort()")))
    audit = certihs.audit(model, solver="scip")
    assert audit.verdict == "undecided" and "crashed" in audit.reason and "the optimum is 22" in audit.reason


def test_a_solved_pyscipopt_model(write):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(
        str(write("model.mps", SAMPLES["mps"][0].replace(" N unused\n", "").replace(" unused 7", "")))
    )
    scip.optimize()
    audit = certihs.audit(scip)
    assert (audit.verdict, audit.result.objective) == ("confirmed", Fraction(41, 2))
    assert certihs.audit(scip, optimum=21).verdict == "refuted"


def test_a_respelt_name_is_matched_only_where_that_is_unambiguous(write):
    model = write("names.lp", "max\n E4 + y(1) + y[1]\nst\n y(1) + y[1] <= 0\nbinary\n E4 y(1) y[1]\nend\n")
    audit = certihs.audit(model, solution=write("a.sol", "E_4 1\n"))
    assert audit.verdict == "confirmed" and "'E_4'" in audit.result.notes[0]
    with pytest.raises(certihs.InputError, match="no variable 'y_1_'"):
        certihs.audit(model, solution=write("b.sol", "y_1_ 1\n"))
