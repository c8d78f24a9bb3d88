"""The incremental solver, the best solutions and several objectives, against brute force and the checkers."""

import random
import re
from collections import Counter
from fractions import Fraction

import pytest
import related_questions
from checking_program import check_with_both

import certihs


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_sequences_agree_with_enumeration_at_every_step(first):
    statuses = sum(map(related_questions.judge_sequence, range(first, first + 20)), Counter())
    assert statuses["optimal"] and statuses["infeasible"]


def with_claim_of_its_own(problem, path, lines):
    """The verdict on these lines, with whatever conclusion the checker says that they support."""
    path.write_text("".join(lines))
    verdict = certihs.check(problem, path)
    assert not verdict.verified
    if (claim := re.search(r"but only (.*)", verdict.line)) is None:
        return verdict
    path.write_text("".join([*lines[:-1], f"conclusion {claim[1]}\n"]))
    return certihs.check(problem, path)


def omissions(lines):
    """Without one solution; and without it and all up to the next one, as if it had never been found."""
    places = [place for place, line in enumerate(lines) if line.startswith("solution")]
    for place, after in zip(places, [*places[1:], len(lines) - 1], strict=False):
        yield lines[:place] + lines[place + 1 :]
        yield lines[:place] + lines[after:]


@pytest.mark.parametrize("seed", range(30))
def test_the_best_solutions_are_right_and_none_can_be_left_out(seed, tmp_path):
    problem, result = related_questions.judge_enumeration(seed, proof=tmp_path / "p")
    lines = (tmp_path / "p").read_text().splitlines(keepends=True)
    for damaged in list(omissions(lines))[:8]:
        verdict = with_claim_of_its_own(problem, tmp_path / "q", damaged)
        assert not verdict.verified or "ALL" not in verdict.line
        if verdict.verified and "BEST" in verdict.line:
            assert verdict.front == result.front[: len(verdict.front)]


@pytest.mark.parametrize("seed", range(30))
def test_a_front_is_right_and_no_point_can_be_left_out(seed, tmp_path):
    problem, result = related_questions.judge_front(seed, proof=tmp_path / "p")
    lines = (tmp_path / "p").read_text().splitlines(keepends=True)
    for damaged in list(omissions(lines))[:8]:
        (tmp_path / "q").write_text("".join(damaged))
        if not certihs.check(problem, tmp_path / "q").verified:
            verdict = with_claim_of_its_own(problem, tmp_path / "q", damaged)
            assert not verdict.verified or "SOME POINTS" in verdict.line or "NO SOLUTION YET" in verdict.line
        else:
            # It was dominated by a later one.
            assert sum(line.startswith("solution") for line in lines) > len(result.front)


KNAPSACK = """min: -5 x1 -4 x2 -3 x3 -1 x4 ;
min: +4 x1 +3 x2 +1 x3 +1 x4 ;
+1 ~x1 +1 ~x2 +1 ~x3 +1 ~x4 >= 2 ;
"""
FRONT = [(-9, 7), (-8, 5), (-7, 4), (-4, 2), (-3, 1), (0, 0)]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" (-7, 4)", ""),
        ("(-7, 4)", "(-7, 3)"),
        ("aim pareto", "aim lexicographic"),
        ("aim pareto", "aim solutions 6"),
        ("series 1", "series 2"),
        ("solution 1 1 0 0", "solution 1 1 1 0"),
        ("solution 1 1 0 0", "solution 1 1 0"),
        ("solution 1 1 0 0", "solution 1/2 1 0 0"),
        ("\nconclusion PARETO", "\n% conclusion PARETO"),
        ("aim pareto\n", "aim pareto\n% tolerance 0.1\n"),
    ],
)
def test_a_damaged_series_is_rejected_by_both_checkers(tmp_path, old, new):
    (model := tmp_path / "m.opb").write_text(KNAPSACK)
    proof = tmp_path / "p"
    assert certihs.solve(model, objectives="pareto", proof=proof).front == FRONT
    assert check_with_both(model, proof).front == FRONT
    text = proof.read_text()
    assert old in text
    proof.write_text(text.replace(old, new))
    try:
        assert not check_with_both(model, proof).verified
    except certihs.InputError:
        assert "tolerance" in new


def facilities(seed, sites, customers, demand=int):
    chance, problem = random.Random(seed), certihs.Problem()
    opened = [problem.binary(f"open{site}") for site in range(sites)]
    sent = [[problem.continuous(f"s{a}_{b}") for b in range(customers)] for a in range(sites)]
    for customer in range(customers):
        problem.add(sum(row[customer] for row in sent) >= demand(chance.uniform(5, 30)))
    for is_open, row in zip(opened, sent, strict=True):
        problem.add(sum(row) <= chance.randint(4, 9) * customers * is_open)
    costs = sum(chance.randint(100, 300) * each for each in opened)
    return problem, opened, costs, sum(chance.randint(1, 20) * each for row in sent for each in row)


@pytest.mark.parametrize("demand", [int, float])
@pytest.mark.parametrize("seed", range(3))
def test_a_mixed_model_keeps_its_cuts_and_agrees_with_fresh_solves(seed, demand):
    problem, opened, fixed, shipping = facilities(seed, 12, 20, demand)
    solver, chance, kept = certihs.Solver(problem), random.Random(seed), 0
    for step in range(6):
        row = sum(chance.sample(opened, 3)) <= 2
        for each in (solver, problem):
            each.minimize(fixed + (1 + step % 3) * shipping)
            each.add(row)
        assumed = {chance.choice(opened).name: step % 2} if step % 3 else {}
        warm, fresh = solver.solve(assume=assumed, check=True), certihs.solve(problem, assume=assumed)
        assert warm.verified and warm.status == fresh.status == "optimal"
        assert abs(warm.objective - fresh.objective) <= (demand is float) * Fraction(1, 1000)
        kept += warm.statistics["kept_cuts"]
    # The others need no cut.
    assert kept or seed


@pytest.mark.parametrize("seed", range(3))
def test_series_about_computed_data_agree_with_single_solves(seed):
    problem, opened, fixed, shipping = facilities(seed, 6, 5, float)
    problem.minimize(shipping)
    points = []
    for most in range(len(opened), 0, -1):
        problem.add(sum(opened) <= most)
        if (single := certihs.solve(problem)).status == "optimal":
            points = [each for each in points if each[0] < single.objective - 0.01] + [
                (single.objective, most)
            ]
    problem, opened, fixed, shipping = facilities(seed, 6, 5, float)
    problem.minimize(shipping, sum(opened))
    front, first = (certihs.solve(problem, objectives=aim, check=True) for aim in ("pareto", "lexicographic"))
    assert front.verified and first.verified and front.tolerance and first.status == front.status == "optimal"
    for found, expected in zip([*front.front, *first.front], [*points, points[0]], strict=True):
        assert found == pytest.approx(expected, rel=1e-6)
    problem.minimize(fixed + shipping)
    best = certihs.solve(problem, solutions=5, check=True)
    assert best.verified and best.is_final and len(best.solutions) == 5 and best.front == sorted(best.front)
    assert best.objective == pytest.approx(certihs.solve(problem).objective, rel=1e-6)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_a_mid_sized_covering_agrees_with_fresh_solves(seed, threads):
    chance, problem = random.Random(seed), certihs.Problem()
    taken = [problem.binary(f"x{index}") for index in range(55)]
    for _ in range(120):
        problem.add(sum(chance.sample(taken, 3)) >= 1)
    costs, solver, last = [chance.randint(1, 9) for _ in taken], certihs.Solver(problem, threads=threads), []
    for step in range(10):
        costs[chance.randrange(len(costs))] = chance.randint(1, 9)
        for each in (solver, problem):
            each.minimize(sum(cost * variable for cost, variable in zip(costs, taken, strict=True)))
            each.add(sum(last) <= max(0, len(last) - 1))
        assumed = {variable.name: 0 for variable in last[step : step + step % 2]}
        warm = solver.solve(assume=assumed, check=step % 3 > 0)
        assert (warm.objective, warm.verified) == (
            certihs.solve(problem, assume=assumed).objective,
            step % 3 > 0 or None,
        )
        last = [variable for variable in taken if warm.solution[variable.name]]


def test_a_later_objective_is_not_unbounded_by_giving_up_an_earlier_one(tmp_path):
    problem = certihs.Problem()
    first, free = problem.binary("first"), problem.continuous("free")
    problem.add(free <= 5, when=first)
    problem.maximize(free)
    assert certihs.solve(problem, proof=tmp_path / "part").status == "unbounded"
    problem.maximize(first, free)
    assert certihs.solve(problem, check=True).front == [(1, 5)]
    part = (tmp_path / "part").read_text()
    lines = ["certihs series 1\n", "aim lexicographic\n", "solution 0 0\n", part, "conclusion UNBOUNDED\n"]
    assert "SOME POINTS" in with_claim_of_its_own(problem, tmp_path / "p", lines).line
