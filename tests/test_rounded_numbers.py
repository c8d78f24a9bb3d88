"""Which numbers are rounded, and how answers under a tolerance are given, audited and shown."""

import json
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import certihs

FIELD = Path(__file__).parent / "field"
DEFAULT = Fraction(1, 10**10)


def at_least(coefficient, side=1, cost=1):
    problem = certihs.Problem()
    amount = problem.continuous("amount")
    problem.add(coefficient * amount >= side)
    problem.minimize(cost * amount)
    return problem


@pytest.mark.parametrize(
    "number", [0.12345678901, 1e17 / 3, 3**40, Fraction(1, 2**40), Decimal("0.1234567890123456"), 1.5e-30]
)
def test_exact_numbers_are_solved_exactly(number):
    result = certihs.solve(at_least(number, cost=1 / 3))
    assert result.tolerance == 0 and result.solution["amount"] == 1 / Fraction(str(number))


@pytest.mark.parametrize(
    ("spelling", "tolerance"),
    [
        ("0.123456789012", DEFAULT),
        ("1.000000000000e-01", 0),
        ("100000000000000e-15", 0),
        ("1/1099511627776", 0),
    ],
)
def test_digits_are_counted_without_the_zeros_at_the_end(write, spelling, tolerance):
    assert certihs.solve(write("model.lp", f"Min\n x\nst\n c: x >= {spelling}\nEnd\n")).tolerance == tolerance


def test_pulp_may_have_dropped_the_last_digit(write):
    rows = "Minimize\nOBJ: x\nSubject To\n least: 3 x >= 1\n pinned: x <= 0.33333333333\nEnd\n"
    assert certihs.solve(write("pulp.lp", "\\* model *\\\n" + rows)).status == "optimal"
    assert certihs.solve(write("typed.lp", rows)).status == "infeasible"


def test_what_is_worked_out_from_a_rounded_number_is_rounded():
    problem = certihs.Problem()
    count = problem.integer("count", 0, 9)
    problem.add(2 * (count / (0.1 + 0.2)) - 1 >= 19)
    problem.minimize(count)
    assert [certihs.solve(problem, tolerance=each).objective for each in (None, 0)] == [3, 4]


def test_a_residue_stands_for_0_too():
    problem = certihs.Problem()
    cheap, dear = problem.continuous("cheap"), problem.continuous("dear")
    problem.add(cheap + dear == 100)
    problem.add((0.1 + 0.2 - 0.3) * cheap + 0.2 * dear <= 0)
    assert certihs.solve(problem, check=True).solution == {"cheap": 100, "dear": 0}
    # As small, but with all of a double's bits.
    problem.add(1e-16 / 3 * cheap + 0.2 * dear <= 0)
    assert certihs.solve(problem, check=True).status == "infeasible"


def test_an_optimum_can_be_pinned_as_it_is_given():
    problem = at_least(3, cost=7)
    problem.add(problem.continuous("other") <= 1 / 3)
    first = pickle.loads(pickle.dumps(certihs.solve(problem)))
    assert first.objective == Fraction("2.33333333333") and first.solution["amount"] == Fraction(
        "0.333333333333"
    )
    problem.add(7 * problem.variable("amount") <= first.objective)
    assert certihs.solve(problem, assume=first.solution, check=True).verified
    assert certihs.solve(problem, assume=first.solution).status == "optimal"


def test_an_indicator_row_holds_under_the_tolerance():
    problem = certihs.Problem()
    used, amount = problem.binary("used"), problem.continuous("amount", 0, 10)
    problem.add((0.1 + 0.2) * amount == 3, when=used)
    problem.add(amount == 10)
    problem.maximize(5 * used + amount)
    results = [certihs.solve(problem, tolerance=each, check=True) for each in (None, 0)]
    assert [(result.objective, result.verified) for result in results] == [(15, True), (10, True)]


@pytest.mark.parametrize("given", ["-1", "0.5", "1/3", "nan", "1e-999"])
def test_a_tolerance_that_makes_no_sense_is_refused(cli, given):
    run = cli("solve", FIELD / "blend.lp", f"--tolerance={given}")
    assert (run.returncode, run.stderr.count("\n")) == (2, 1) and "tolerance must be" in run.stderr


def test_every_answer_names_its_tolerance(cli):
    model = FIELD / "blend.lp"
    answer = json.loads(cli("solve", model, "--json", "--tolerance", "2.5e-9", "--proof", "p.pbp").stdout)
    assert (answer["tolerance"], answer["solution"]) == ("2.5e-9", {"a": 100, "b": 0, "c": 0})
    assert json.loads(cli("check", model, "p.pbp", "--json").stdout)["tolerance"] == "2.5e-9"
    for claim, verdict in (("100", "confirmed"), ("1400", "refuted")):
        last = cli("audit", model, "--optimum", claim).stdout.splitlines()[-1]
        assert last.startswith(verdict) and "under the tolerance 1e-10" in last
    assert json.loads(cli("solve", FIELD / "small.opb", "--json").stdout)["tolerance"] == "0"


def test_a_proof_holds_for_the_file_that_is_converted_under_its_tolerance(cli, tmp_path):
    model = FIELD / "pulp-thirds.lp"
    cli("solve", model, "--proof", "p.pbp")
    assert cli("convert", model, "-").stdout == (tmp_path / "p.pbp.opb").read_text()
    assert cli("convert", model, "-", "--tolerance", "0").stdout != (tmp_path / "p.pbp.opb").read_text()
    assert json.loads((tmp_path / "p.pbp.map.json").read_text())["tolerance"] == "1e-10"
    assert (
        cli("check", "p.pbp.opb", "p.pbp").stdout == "s VERIFIED BOUNDS 3 <= obj <= 3 UNDER TOLERANCE 1e-10\n"
    )


def test_our_own_solution_is_read_back(tmp_path):
    model, saved = FIELD / "pinned-optimum.lp", tmp_path / "best.txt"
    result = certihs.solve(model, solution=saved)
    assert certihs.audit(model, solution=saved).verdict == "confirmed"
    again = certihs.solve(model, solution=saved, initial_solution=saved)
    assert again.solution == result.solution and list(tmp_path.iterdir()) == [saved]


CHARGED = """\\* charged *\\
Minimize
cost: a + 10 b + 18 c + 50 open
Subject To
 total: a + b + c = 100
 iron: 0.666666666667 a + 0.9 b + 0.5 c = 66.6666666667
 rest: 0.333333333333 a + 0.1 b + 0.5 c = 33.3333333333
 switch: a - 100000000 open <= 0
Binaries
 open
End
"""


@pytest.mark.parametrize(
    ("values", "verdict", "reason"),
    [
        ({"a": 100.00000000002, "b": -2e-11, "c": 0, "open": 1}, "confirmed", "the optimum is 150"),
        ({"a": 100, "b": 0, "c": 0, "open": 1e-6}, "refuted", "only by a solver's tolerance"),
        ({"a": 0, "b": 125 / 3, "c": 175 / 3, "open": 0}, "refuted", "with the value 150"),
        ({"a": 99, "b": 1, "c": 0, "open": 1}, "refuted", "violates row"),
    ],
)
def test_an_audit_tells_noise_from_a_fault(write, values, verdict, reason):
    audit = certihs.audit(write("model.lp", CHARGED), solution=values)
    assert audit.verdict == verdict and reason in audit.reason, audit


@pytest.mark.parametrize(
    ("claim", "verdict"), [(150, "confirmed"), ("150.0002", "refuted"), ("149.9998", "refuted")]
)
def test_an_audit_judges_a_value_to_six_digits(write, claim, verdict):
    assert certihs.audit(write("model.lp", CHARGED), optimum=claim).verdict == verdict


def test_a_long_exact_value_is_rounded_in_a_reason_and_nowhere_else():
    audit = certihs.audit(at_least(3**40 + 2, 3**39), optimum=1)
    assert "with the value ~0.333333333333" in audit.reason
    assert audit.to_json()["objective"] == f"{3**39}/{3**40 + 2}"
