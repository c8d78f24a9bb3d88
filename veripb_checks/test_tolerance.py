"""Answers under a tolerance: against HiGHS on computed data, against the models that the intervals allow, and
with proofs that claim too much."""

import math
import random
from fractions import Fraction

import computed_models
import numpy as np
import pytest
from programs import Program

import certihs

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
WIDE = Fraction(1, 200)


@pytest.mark.parametrize("seed", [*range(27), 340])
def test_computed_data_gives_the_answer_that_was_meant(seed):
    result = computed_models.judge(seed)
    for value in [result.objective, result.lower_bound, *result.solution.values()]:
        assert Fraction(f"{float(value):.15g}") == value


@pytest.mark.parametrize("size", [1e-3, 1, 1e7])
@pytest.mark.parametrize("family", ["blending", "transport", "power_flow", "regression", "selection"])
def test_a_model_that_is_infeasible_by_a_millionth_stays_so(family, size):
    program = getattr(computed_models, family)(np.random.default_rng(1), size, 6)[0]
    # The redundant row is the last, or with power flow any balance.
    row = -2 if family == "power_flow" else -1
    terms, side, _ = program.rows[row]
    side += 1e-6 * max(abs(side), size)
    program.rows[row] = terms, side, side
    result = certihs.solve(program.problem(), check=True)
    assert (result.status, result.verified, result.tolerance) == ("infeasible", True, Fraction(1, 10**10))


def small_program(chance):
    """Of bounded columns of either sign, with rows that a planted point meets or just misses."""
    program, is_pure = Program(), chance.random() < 0.4
    for _ in range(chance.randint(2, 4)):
        ends = chance.choice([(0, 3), (-3, 0), (0, chance.uniform(2, 4))])
        program.column(chance.randint(-5, 5), *ends, is_pure or chance.random() < 0.4)
    planted = [chance.randint(math.ceil(lower), math.floor(upper)) for lower, upper, _ in program.columns]
    for _ in range(chance.randint(1, 4)):
        terms = {column: chance.choice([chance.uniform(-3, 3), 1, -2]) for column in range(len(planted))}
        side = sum(size * planted[column] for column, size in terms.items()) * chance.uniform(0.99, 1.01)
        program.rows.append((terms, *chance.choice([(side, side), (side, math.inf), (-math.inf, side)])))
    return program


def is_rounded(number):
    return isinstance(number, float) and math.isfinite(number) and number != 0


def an_allowed_model(program, chance):
    def moved(number):
        return (
            Fraction(str(number)) * (1 + WIDE * chance.choice([-1, 0, 1])) if is_rounded(number) else number
        )

    rows = []
    for terms, lower, upper in program.rows:
        ends = [moved(lower)] * 2 if lower == upper else [moved(lower), moved(upper)]
        rows.append(({column: moved(size) for column, size in terms.items()}, *ends))
    return Program(
        [(lower, moved(upper), kind) for lower, upper, kind in program.columns], rows, program.costs
    )


def require_within_tolerance(program, values):
    for terms, lower, upper in program.rows:
        products = {column: Fraction(str(size)) * values[column] for column, size in terms.items()}
        counted = (
            column for column, size in terms.items() if is_rounded(size) or not program.columns[column][2]
        )
        size, total = sum(abs(products[column]) for column in counted), sum(products.values())
        for side, excess in ((lower, lower - total), (upper, total - upper)):
            assert excess <= 1.021 * WIDE * (size + (abs(side) if is_rounded(side) else 0))


def test_the_bound_holds_for_every_allowed_model_and_the_solution_is_within_the_tolerance():
    statuses = set()
    for seed in range(60):
        chance = random.Random(seed)
        program = small_program(chance)
        result = certihs.solve(program.problem(), tolerance=WIDE, check=True)
        assert result.verified and result.is_final, seed
        statuses.add(result.status)
        if result.solution is not None:
            require_within_tolerance(program, list(result.solution.values()))
        for _ in range(6):
            exact = certihs.solve(an_allowed_model(program, chance).problem())
            assert exact.tolerance == 0
            if exact.solution is not None:
                assert result.status == "optimal" and result.lower_bound <= exact.objective, seed
    assert statuses == {"optimal", "infeasible"}


def test_a_gain_on_noise_is_not_passed_off_as_the_optimum():
    """Adding a constant to all of a decision process's values changes nothing, but for rounding."""
    chance, program = np.random.default_rng(0), Program()
    values, gain = [program.column(lower=-math.inf) for _ in range(8)], program.column(1, -math.inf)
    for state in 2 * values:
        moves = chance.dirichlet(np.ones(len(values)))
        terms = {other: (other == state) - moves[other] for other in values}
        program.rows.append(({**terms, gain: 1}, chance.random(), math.inf))
    meant = program.solved_by_highs(10).getObjectiveValue()
    result = certihs.solve(program.problem(), check=True)
    assert (result.status, result.verified, result.objective) == ("satisfiable", True, pytest.approx(meant))
    assert "fix that variable" in " ".join(result.notes)
    fixed = certihs.solve(program.problem(), assume={"x0": 0}, check=True)
    assert (fixed.status, fixed.verified, fixed.objective) == ("optimal", True, pytest.approx(meant))


def test_a_small_demand_does_not_hide_large_values(tmp_path):
    program = computed_models.quality(np.random.default_rng(0), 1e7, 4)[0]
    program.rows.append((dict.fromkeys(range(4), 1), 1, math.inf))
    result = certihs.solve(computed_models.in_form(program, "pulp.lp", tmp_path), check=True)
    assert result.verified and computed_models.agrees(result, program.solved_by_highs(10))


def test_halves_of_a_free_variable_gain_nothing_within_huge_bounds():
    program = computed_models.regression(np.random.default_rng(0), 1, 6)[0]
    program.columns = [(0, 1e9, False)] * len(program.columns)
    result = certihs.solve(program.problem(), check=True)
    assert result.verified and computed_models.agrees(result, program.solved_by_highs(10))


def test_a_rounded_big_m_does_not_leak_on_an_integer_of_either_sign():
    problem = certihs.Problem()
    trips, load = problem.integer("trips", -5, 5), problem.continuous("load")
    problem.add(load <= 1e10 / 3 * trips)
    problem.add(load >= 0.5)
    problem.minimize(trips)
    assert certihs.solve(problem, check=True).objective == 1


BLEND = """Minimize
 cost: a + 10 b + 18 c
Subject To
 total: a + b + c = 100
 iron: 0.7 a + 0.9 b + 0.5 c = 70
 rest: 0.30000000000000004 a + 0.1 b + 0.5 c = 30
End
"""
THIRDS = """Minimize
 cost: x + 2 y + 3 z
Subject To
 mean: 0.333333333333 x + 0.333333333333 y + 0.333333333333 z = 1
Binary
 x y z
End
"""


@pytest.mark.parametrize(
    ("text", "number", "changed"),
    [(BLEND, "0.30000000000000004", "0.30000001000000004"), (THIRDS, "3 x", "3e-1 x")],
)
def test_a_proof_is_about_its_own_model_and_tolerance(tmp_path, text, number, changed):
    model, proof = tmp_path / "model.lp", tmp_path / "proof.pbp"
    model.write_text(text)
    certihs.solve(model, proof=proof)
    verdict, written = certihs.check(model, proof), proof.read_text()
    assert verdict.status == "optimal" and verdict.line.endswith(" UNDER TOLERANCE 1e-10")
    for line in ["% tolerance 1e-20\n", "% tolerance 0\n", ""]:
        proof.write_text(written.replace("% tolerance 1e-10\n", line))
        assert not certihs.check(model, proof).verified
    proof.write_text(written.replace("1e-10", "0.5"))
    with pytest.raises(certihs.InputError, match=r"proof.pbp:3: the tolerance must be"):
        certihs.check(model, proof)
    proof.write_text(written)
    model.write_text(text.replace(number, changed))
    assert not certihs.check(model, proof).verified


@pytest.mark.parametrize(
    ("values", "holds"),
    [("1 8 0", True), ("1 79999999999e-10 0", True), ("1 7999999e-6 0", False), ("1 8 -1e-30", False)],
)
def test_a_big_m_gives_a_solution_no_room(tmp_path, values, holds):
    problem = certihs.Problem()
    first, late, early = problem.binary("first"), problem.continuous("late"), problem.continuous("early")
    problem.add(late - early + 10**9 * (1 - first) >= 8)
    problem.add(late <= 100 / 3)
    (proof := tmp_path / "proof.pbp").write_text(
        "pseudo-Boolean proof version 3.0\n% lemmas 1\n% tolerance 1e-10\n"
        f"% solution {values}\noutput NONE;\nconclusion NONE;\nend pseudo-Boolean proof;\n"
    )
    assert certihs.check(problem, proof).verified == holds
