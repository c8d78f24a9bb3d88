"""`Solver` and `RC2` as their users call them."""

import random
from pathlib import Path

import pulp
import pytest
from pysat.examples import rc2
from pysat.formula import WCNF, WCNFPlus

import certihs
import certihs.pulp
from certihs.libraries.pulp_model import constraints_of
from certihs.pysat import RC2

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(
    "model",
    [*sorted(STORED.glob("model.*")), STORED / "mixed.lp", STORED / "general.lp", STORED / "rounded-pure.lp"],
    ids=lambda path: path.name,
)
def test_a_solver_of_any_file_answers_as_fresh_solves_do(model):
    problem, solver = certihs.read(model), certihs.Solver(model)
    for step in range(4):
        fresh, warm = certihs.solve(problem), solver.solve(check=step % 2 == 1)
        assert (warm.status, warm.objective, warm.verified) == (
            fresh.status,
            fresh.objective,
            step % 2 == 1 or None,
        )
        if warm.solution is None:
            break
        assert warm.solution.keys() == fresh.solution.keys()
        name, value = list(warm.solution.items())[step % len(warm.solution)]
        assert solver.solve(assume={name: value}).objective == warm.objective
        for each in (problem, solver):
            each.add(each.variable(name) <= value - 1 if value else each.variable(name) >= 1)


def test_a_solver_leaves_its_problem_as_it_was_and_takes_its_variables(small):
    problem = certihs.read(small)
    solver = certihs.Solver(problem)
    solver.add(problem.variable("x1") + (late := problem.binary("late")) == 0)
    solver.maximize(problem.variable("x2") - late)
    assert (solver.solve(check=True).objective, certihs.solve(problem).objective) == (1, 7)


def test_failed_has_only_the_assumptions_to_blame(small):
    result = certihs.Solver(small).solve(assume={"x1": 1, "x3": 1, "x4": 1}, check=True)
    assert (result.status, result.verified, result.failed) == ("infeasible", True, {"x3": 1, "x4": 1})


def test_a_solver_goes_on_after_a_limit_and_after_misuse(hard):
    solver = certihs.Solver(hard)
    stopped = solver.solve(time_limit=0.5, check=True)
    assert (stopped.stopped_by, stopped.verified) == ("time limit", True)
    for wrong in ({"nothing": 1}, ["x1"], {"x1": "one"}):
        with pytest.raises(certihs.Error):
            solver.solve(assume=wrong)
    solver.minimize(solver.variable("x1"))
    assert solver.solve(check=True).objective == 0


def test_a_solver_gives_several_solutions_too(small):
    assert certihs.Solver(small).solve(solutions=2, assume={"x3": 1}, check=True).front == [(9,), (13,)]


def random_wcnf(seed, kind=WCNF):
    chance, formula = random.Random(seed), kind()
    for weight in [None] * 6 + [chance.randint(1, 5) for _ in range(7)]:
        variables = chance.sample(range(1, 8), chance.randint(1, 2) if weight else 3)
        formula.append([chance.choice([-1, 1]) * each for each in variables], weight=weight)
    formula.append([7, -7])
    return formula


def enumerated(solver, **keywords):
    return [(solver.cost, model) for model in solver.enumerate(**keywords)]


@pytest.mark.parametrize("seed", range(15))
def test_rc2_enumerates_what_pysats_does(seed):
    ours = enumerated(RC2(random_wcnf(seed), solver="g3", adapt=True, check=seed < 2))
    assert [cost for cost, _ in ours] == sorted(cost for cost, _ in ours)
    assert sorted(ours) == sorted(enumerated(rc2.RC2(random_wcnf(seed))))


@pytest.mark.parametrize("seed", range(15))
def test_rc2_blocks_correction_sets_as_pysats_does(seed):
    formula = random_wcnf(seed)
    ours, theirs = (enumerated(kind(random_wcnf(seed)), block=-1) for kind in (RC2, rc2.RC2))

    def broken(found):
        return sorted([set(each).isdisjoint(model) for each in formula.soft] for _, model in found)

    assert broken(ours) == broken(theirs)


@pytest.mark.parametrize("seed", range(15))
def test_rc2_takes_clauses_between_calls(seed):
    chance = random.Random(seed)
    with RC2(random_wcnf(seed), check=True) as ours, rc2.RC2(random_wcnf(seed)) as theirs:
        for _ in range(8):
            clause = [chance.choice([-1, 1]) * each for each in chance.sample(range(1, 11), 2)]
            weight = chance.choice([None, 1, 4])
            for solver in (ours, theirs):
                solver.add_clause(list(clause), weight=weight)
            model, expected = ours.compute(), theirs.compute()
            assert (model is None) == (expected is None)
            assert model is None or (ours.cost, ours.model) == (theirs.cost, model)


def test_rc2_takes_cardinality_constraints():
    formula = WCNFPlus()
    formula.append([[1, 2, -3], 1], is_atmost=True)
    for literal in (1, 2, -3):
        formula.append([literal], weight=abs(literal))
    assert (solver := RC2(formula, check=True)).compute() == [-1, -2, -3] and solver.cost == 3


@pytest.mark.parametrize("category", ["Binary", "Integer", "Continuous"])
@pytest.mark.parametrize("seed", range(4))
def test_a_back_end_that_is_used_again_follows_every_change(seed, category):
    chance, model, again = random.Random(seed), pulp.LpProblem(), certihs.pulp.Solver(msg=False)
    variables = [pulp.LpVariable(f"x{index}", 0, 3, category) for index in range(8)]
    model += pulp.lpSum(variables) <= 20, "all"

    def add_row():
        model.addConstraint(
            pulp.lpSum(chance.randint(1, 4) * each for each in chance.sample(variables, 4)) >= 4
        )

    def aim():
        model.setObjective(pulp.lpSum(chance.randint(1, 9) * each for each in variables))

    def loosen():
        chance.choice(list(constraints_of(model).values())).changeRHS(chance.randint(2, 12))

    def narrow():
        chance.choice(variables).lowBound = chance.randint(0, 1)

    for change in [aim, add_row, add_row, aim, add_row, loosen, add_row, aim, narrow, aim, add_row, loosen]:
        change()
        model.solve(fresh := certihs.pulp.Solver(msg=False))
        model.solve(again)
        assert (again.result.status, again.result.objective) == (fresh.result.status, fresh.result.objective)
        assert again.result.verified


def test_a_back_end_that_is_used_again_keeps_what_it_has_learned():
    model, again = pulp.LpProblem(), certihs.pulp.Solver(msg=False)
    a, b, c = (pulp.LpVariable(name, cat="Binary") for name in "abc")
    model += a + 2 * b + 3 * c
    for row in (a + b + c >= 1, b + c >= 1, a + c >= 1):
        model += row
        model.solve(again)
    assert again.result.objective == 3 and again.result.statistics["proved_by"].startswith("warm")
