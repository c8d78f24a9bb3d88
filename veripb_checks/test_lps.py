"""Models without integers: the way to their basis, long solutions, stops, and audits from a claimed point."""

import math
import random
import re
from fractions import Fraction
from pathlib import Path

import lp_models
import pytest
from checking_program import check_with_both
from programs import Program, quiet_highs

import certihs

TOLERANCE = Fraction(1, 10**10)
STORED = Path(__file__).parent.parent / "tests" / "stored"


def store(path, hours, free=False, switches=0):
    """It leaks, so each hour adds four digits. `free` has bounds as rows, and `switches` make it mixed."""
    chance = random.Random(hours)
    lines = ["Minimize", *(f"+ {chance.randint(50, 120)} buy{hour}" for hour in range(hours))]
    lines += [*(f"+ 700 on{each}" for each in range(switches)), "Subject To"]
    for hour in range(hours):
        earlier = f"- 0.9999 s{hour - 1}" if hour else ""
        lines.append(f"hour{hour}: s{hour} {earlier} - 0.95 buy{hour} = -{chance.randint(5, 15)}")
        lines.append(f"buy{hour} - 9000 on{hour % switches} <= 0" if switches else "")
        lines.append(f"s{hour} >= 0" if free else "")
    lines += ["Bounds", *(f"buy{hour} = 0" for hour in range(hours) if hour % 401 > 1)]
    lines += [f"s{hour} free" for hour in range(hours) if free]
    path.write_text("\n".join([*lines, "Binary", *(f"on{each}" for each in range(switches)), "End\n"]))
    return path


def assignment(path, size):
    """The relaxation of a three-way assignment, on which the simplex is slow."""
    chance, cells = (
        random.Random(size),
        [(a, b, c) for a in range(size) for b in range(size) for c in range(size)],
    )
    lines = ["Minimize", *(f"+ {chance.randint(1, 99)} x{a}_{b}_{c}" for a, b, c in cells), "Subject To"]
    for spelling in ("x{2}_{0}_{1}", "x{0}_{2}_{1}", "x{0}_{1}_{2}"):
        for first, second in ((first, second) for first in range(size) for second in range(size)):
            lines.append(" + ".join(spelling.format(first, second, each) for each in range(size)) + " = 1")
    path.write_text("\n".join([*lines, "End\n"]))
    return path


def by_highs(path):
    highs = quiet_highs(60)
    highs.readModel(str(path))
    highs.run()
    return highs


def solved(path, **options):
    result = certihs.solve(path, check=True, **options)
    assert (result.status, result.verified) == ("optimal", True)
    assert float(result.objective) == pytest.approx(by_highs(path).getObjectiveValue())
    return result


def test_seeded_lps_agree_with_highs():
    outcomes = {lp_models.judge(seed, most_columns=300) for seed in range(200)}
    assert {("optimal", "the duals, exact"), ("optimal", "the duals, under the tolerance")} <= outcomes
    assert {("infeasible", "the status"), ("unbounded", "the status")} <= outcomes


def test_the_barrier_takes_over_where_the_simplex_is_slow(tmp_path):
    path = assignment(tmp_path / "model.lp", 14)
    usual, plain = solved(path).statistics, solved(path, barrier=False).statistics
    assert usual["barrier_iterations"] > 5 and plain["barrier_iterations"] == 0
    assert usual["lp_pivots"] < plain["lp_pivots"]


def test_it_also_takes_over_at_a_mixed_models_root(tmp_path):
    path = assignment(tmp_path / "model.lp", 17)
    path.write_text(path.read_text().replace("End", "Binary\n x0_0_0 x1_2_3\nEnd"))
    assert solved(path).statistics["barrier_iterations"] > 5


def test_presolve_spares_pivots(tmp_path):
    path = store(tmp_path / "model.lp", 200, free=True)
    assert 10 * solved(path).statistics["lp_pivots"] < solved(path, lp_presolve=False).statistics["lp_pivots"]


@pytest.mark.parametrize("shape", [{}, {"free": True}, {"switches": 3}], ids=["plain", "free", "mixed"])
def test_only_a_solution_of_thousands_of_digits_gets_a_tolerance(tmp_path, shape):
    assert solved(store(tmp_path / "short.lp", 150, **shape)).tolerance == 0
    path = store(tmp_path / "long.lp", 1200, **shape)
    short, exact = solved(path, proof=tmp_path / "proof"), solved(path, tolerance=0)
    assert (short.tolerance, exact.tolerance) == (TOLERANCE, 0) and "thousands of digits" in short.notes[0]
    assert short.lower_bound <= exact.objective and exact.objective.denominator > 10**1000
    assert max(value.denominator for value in short.solution.values()) < 10**30
    assert max(map(len, (tmp_path / "proof").read_text().split())) < 100
    assert check_with_both(path, tmp_path / "proof").tolerance == TOLERANCE


@pytest.mark.parametrize("options", [{"threads": 2}, {"algorithm": "ihs"}, {"proof_buffer": 0}])
def test_a_mixed_model_takes_the_tolerance_in_any_search(tmp_path, options):
    assert solved(store(tmp_path / "model.lp", 1200, switches=3), **options).tolerance == TOLERANCE


def test_a_solution_under_that_tolerance_is_read_back(tmp_path):
    path, best = store(tmp_path / "model.lp", 1200), tmp_path / "best"
    first = solved(path, solution=best)
    assert solved(path, initial_solution=best).tolerance == TOLERANCE
    assert certihs.audit(path, solution=best).verdict == "confirmed"
    assert certihs.audit(path, optimum=first.objective).verdict == "confirmed"
    assert certihs.audit(path, optimum=first.objective + 1).verdict == "refuted"
    assert certihs.audit(path, solver="highs").verdict == "confirmed"


LATE = """pseudo-Boolean proof version 3.0
% lemmas 2
% cutoff x0_1_3
% tolerance 1e-10
% solution 333333333333e-12
% case c1 : ~x0_1_3
% core >= 1 : c1 : 0 0 3 1 1
rup >= 1;
% claim 1/3
output NONE;
conclusion UNSAT : -1;
end pseudo-Boolean proof;
"""


@pytest.mark.parametrize(
    ("side", "damage", "is_accepted"),
    [
        ("1", ("", ""), True),
        ("1", ("% tolerance 1e-10\n", ""), False),
        ("1", ("1e-10", "1e-14"), False),
        ("1", ("1e-10", "0.5"), False),
        ("1", ("% solution", "% tolerance 1e-3\n% solution"), False),
        ("1\n x <= 7.12345678901234", ("", ""), False),
    ],
)
def test_a_tolerance_may_come_late_only_without_rounded_numbers(tmp_path, side, damage, is_accepted):
    (tmp_path / "model.lp").write_text(f"Minimize\n x\nSubject To\n 3 x >= {side}\nEnd\n")
    (tmp_path / "proof").write_text(LATE.replace(*damage))
    verdict = check_with_both(tmp_path / "model.lp", tmp_path / "proof")
    assert verdict.verified == is_accepted
    assert not is_accepted or (verdict.tolerance, verdict.line.split()[-1]) == (TOLERANCE, "1e-10")


def test_a_stored_proof_with_duals_and_a_late_tolerance_still_opens():
    verdict = check_with_both(STORED / "duals.lp", STORED / "duals.pbp")
    assert (verdict.status, verdict.tolerance) == ("optimal", TOLERANCE)


@pytest.mark.parametrize("error", [Fraction(1, 10**9), Fraction(1, 10**14), Fraction(1, 10**40)])
def test_what_floating_point_cannot_see_decides_the_exact_optimum(error):
    chance, program = random.Random(1), Program()
    for _ in range(60):
        pair = [program.column(1 + error * chance.randint(1, 9)) for _ in range(3)]
        program.rows.append((dict.fromkeys(pair, 1), 1, math.inf))
        program.rows.append(({pair[0]: 1}, -math.inf, 1 - error))
    result = certihs.solve(program.problem(), check=True)
    costs = zip(program.costs[::3], program.costs[1::3], program.costs[2::3], strict=True)
    optimum = sum(min(rest) + (1 - error) * min(0, first - min(rest)) for first, *rest in costs)
    assert (result.objective, result.tolerance, result.verified) == (optimum, 0, True)


def test_an_lp_that_is_stopped_at_any_moment_has_an_accepted_proof(tmp_path):
    """Where each stop falls depends on the machine. What it leaves has to hold wherever that is."""
    path = assignment(tmp_path / "model.lp", 16)
    problem, whole = certihs.read(path), solved(path)
    for tenths in range(1, 11):
        limit = whole.statistics["seconds"]["root"] * tenths / 10
        result = certihs.solve(problem, time_limit=limit, check=True, duals=True)
        assert result.verified or "stopped while reading" in result.notes
        assert result.lower_bound is None or result.lower_bound <= whole.objective
        assert result.upper_bound is None or result.upper_bound >= whole.objective


def test_a_stopped_lp_has_a_point_and_a_bound():
    """The limit grows until a stop falls after the start. The whole solve takes far longer."""
    chance, program = random.Random(0), Program()
    items = [program.column(-chance.randint(1, 99), upper=1) for _ in range(16_000)]
    for _ in range(8000):
        program.rows.append(
            ({each: chance.randint(1, 9) for each in chance.sample(items, 10)}, -math.inf, 20)
        )
    problem = program.problem()
    results = (certihs.solve(problem, time_limit=0.05 * 2**power, check=True) for power in range(8))
    result = next(each for each in results if each.statistics.get("lp_pivots"))
    assert (result.status, result.verified) == ("satisfiable", True)
    assert sum(program.costs) < result.lower_bound < result.objective <= 0


def test_an_audit_starts_from_the_claimed_basis_or_point(tmp_path):
    path = assignment(tmp_path / "model.lp", 11)
    highs, pivots = by_highs(path), solved(path, barrier=False).statistics["lp_pivots"]
    highs.writeSolution(str(tmp_path / "basis"), 0)
    highs.writeModel(str(tmp_path / "model.mps"))
    (tmp_path / "point").write_text((tmp_path / "basis").read_text().partition("# Dual")[0])
    claims = [(highs, None), (tmp_path / "model.mps", tmp_path / "basis"), (path, tmp_path / "point")]
    for (model, solution), most in zip(claims, [0, 0, pivots / 4], strict=True):
        audit = certihs.audit(model, solution=solution, barrier=False)
        assert audit.verdict == "confirmed" and audit.result.statistics["lp_pivots"] <= most


@pytest.mark.parametrize("damage", [(r" 1$", " 0"), (r" 0$", " 1"), (r"\n.* 1$", "")])
def test_a_wrong_basis_changes_no_verdict(tmp_path, damage):
    path = assignment(tmp_path / "model.lp", 5)
    by_highs(path).writeSolution(str(tmp_path / "claim"), 0)
    values, mark, basis = (tmp_path / "claim").read_text().partition("# Basis")
    (tmp_path / "claim").write_text(values + mark + re.sub(*damage, basis, count=20, flags=re.MULTILINE))
    assert certihs.audit(path, solution=tmp_path / "claim").verdict == "confirmed"


def test_a_point_that_is_not_optimal_is_refuted_from_there(tmp_path):
    path = assignment(tmp_path / "model.lp", 6)
    cyclic = {f"x{a}_{b}_{c}": int(c == (a + b) % 6) for a in range(6) for b in range(6) for c in range(6)}
    audit = certihs.audit(path, solution=cyclic)
    assert (audit.verdict, audit.result.objective) == ("refuted", solved(path).objective)
