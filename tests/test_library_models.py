"""Models in Python are taken over whole, or refused by name."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import pulp
import pyomo.environ as pyomo
import pyscipopt
import pytest
from writers import highs_model, random_model

import certihs

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def outcome(model):
    result = certihs.solve(model, check=True)
    assert result.verified
    return result.objective if result.status == "optimal" else result.status


def in_problem(sign, bound, side):
    problem = certihs.Problem()
    amount = problem.continuous("amount", *(0, bound)[::sign])
    if side is not None:
        problem.add(amount <= side if sign > 0 else amount >= side)
    problem.maximize(sign * amount)
    return problem


def in_pulp(sign, bound, side):
    problem, amount = pulp.LpProblem("open", pulp.LpMaximize), pulp.LpVariable("amount")
    amount.bounds(*(0, bound)[::sign])
    problem += sign * amount
    if side is not None:
        problem += pulp.LpConstraint(1 * amount, -sign, rhs=side)
    return problem


def in_pyomo(sign, bound, side):
    problem = pyomo.ConcreteModel()
    problem.amount = pyomo.Var(bounds=(0, bound)[::sign])
    problem.gain = pyomo.Objective(expr=sign * problem.amount, sense=pyomo.maximize)
    if side is not None:
        problem.row = pyomo.Constraint(expr=(None, problem.amount, side)[::sign])
    return problem


@pytest.mark.parametrize("build", [in_problem, in_pulp, in_pyomo])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("limit", "answer"), [(1e20, "unbounded"), (1e19, 10**19), (10**30, 10**30)])
def test_a_huge_float_is_infinite_and_a_huge_integer_is_meant(build, sign, limit, answer):
    assert outcome(build(sign, sign * limit, None)) == outcome(build(sign, None, sign * limit)) == answer


@pytest.mark.parametrize(
    ("side", "answer"),
    [(math.inf, "unbounded"), (Fraction(10**30), 10**30), (Decimal("1e30"), 10**30), (-1e30, "infeasible")],
)
def test_a_problem_takes_any_side(side, answer):
    assert outcome(in_problem(1, None, side)) == outcome(in_problem(-1, None, -side)) == answer


def test_a_huge_float_among_its_like_is_meant():
    problem = certihs.Problem()
    count = problem.integer("count", 0, None)
    problem.add(2e20 * count <= 7e20)
    problem.maximize(count)
    assert outcome(problem) == 3


def test_a_problem_that_was_read_takes_huge_floats_too(write):
    problem = certihs.read(write("a.lp", "Maximize\n x + y\nSubject To\n y <= 3\nEnd\n"))
    problem.add(problem.variable("x") <= 1e30)
    assert outcome(problem) == outcome(problem.assuming({"y": 1})) == "unbounded"


@pytest.mark.parametrize(("category", "answer"), [("Integer", 2), ("Binary", 1), ("continuous", 2.5)])
def test_pulps_categories(category, answer):
    problem, amount = pulp.LpProblem("kinds", pulp.LpMaximize), pulp.LpVariable("amount", 0, 2.5, category)
    problem += amount
    assert outcome(problem) == answer


def test_a_category_that_pulp_does_not_know_is_refused():
    problem = pulp.LpProblem("kinds")
    problem += pulp.LpVariable("crates", 0.5, 9, "integer")
    with pytest.raises(certihs.UsageError, match="crates has the category 'integer'"):
        certihs.solve(problem)


def test_listed_objectives_are_refused_where_highspy_hides_them():
    import highspy

    class Older:
        """As from 1.9 to 1.11."""

        def __getattr__(self, name):
            if name in ("getNumLinearObjectives", "getLinearObjective"):
                raise AttributeError(name)
            return getattr(highs, name)

    highs, objective = highs_model(random_model(0)), highspy.HighsLinearObjective()
    objective.coefficients = [1] * highs.getNumCol()
    highs.addLinearObjective(objective)
    with pytest.raises(certihs.UsageError, match="list of objectives"):
        certihs.solve(Older())


def knapsacks():
    """Too hard for SCIP's presolve. The optimum needs the first item."""
    chance, model = random.Random(0), pyscipopt.Model()
    model.hideOutput()
    items = [model.addVar(f"x{each}", "I", 0, 3, chance.randint(1, 20)) for each in range(12)]
    for _ in range(4):
        model.addCons(pyscipopt.quicksum(chance.randint(1, 20) * item for item in items) <= 100)
    model.setMaximize()
    return model, items


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda model, _: model.includeConshdlr(pyscipopt.Conshdlr(), "tours", ""), "handler 'tours'"),
        (lambda model, _: model.includePricer(pyscipopt.Pricer(), "patterns", ""), "pricer 'patterns'"),
        (lambda model, _: model.includeBenders(pyscipopt.Benders(), "stages", ""), "Benders"),
        # As `initBendersDefault` does, after which an unsolved model cannot be freed.
        (lambda model, _: model.setParam("constraints/benders/active", True), "Benders"),
        (lambda model, items: model.addCons(items[0] >= 1, modifiable=True), "pricer"),
    ],
)
def test_scips_plug_ins_are_refused(change, cause):
    model, items = knapsacks()
    change(model, items)
    with pytest.raises(certihs.UsageError, match=cause):
        certihs.solve(model)


@pytest.mark.parametrize("is_solved", [False, True])
@pytest.mark.parametrize("length", [1, 6])
@pytest.mark.parametrize("name", ["", "c1", "late_1"])
def test_a_row_that_is_added_after_presolve_is_not_lost(is_solved, length, name):
    model, items = knapsacks()
    model.presolve()
    model.addCons(pyscipopt.quicksum(items[:length]) <= length // 2, name)
    if is_solved:
        model.optimize()
    for _ in range(2):
        with pytest.raises(certihs.UsageError, match="transformed problem"):
            certihs.solve(model)
    model.freeTransform()
    assert outcome(model) == outcome(knapsacks()[0])


def test_a_model_that_was_only_presolved_solved_or_looked_at_is_taken():
    model, _ = knapsacks()
    model.includeHeur(pyscipopt.Heur(), "guess", "", "G", freq=-1)
    model.presolve()
    optimum = outcome(model)
    model.optimize()
    assert certihs.audit(model).verdict == "confirmed" and model.getObjVal() == pytest.approx(optimum)
    assert model.getConss() and certihs.audit(model).verdict == "confirmed"


def test_scips_user_cuts_are_left_out():
    model, items = knapsacks()
    model.addCons(pyscipopt.quicksum(items) <= 1, "guess", check=False, enforce=False)
    result = certihs.solve(model)
    assert result.objective == outcome(knapsacks()[0]) and "'guess' is left out" in result.notes[0]


def test_scips_implied_integers_are_whole():
    model = pyscipopt.Model()
    model.hideOutput()
    model.addCons(model.addVar("whole", "M", obj=-1) + model.addVar("rest") <= 2.5)
    model.optimize()
    assert outcome(model) == model.getObjVal() == -2


def test_no_solution_within_scips_limit_is_no_claim_of_infeasibility():
    model, _ = knapsacks()
    model.setObjlimit(10**6)
    model.optimize()
    assert model.getStatus() == "infeasible"
    with pytest.raises(certihs.UsageError):
        certihs.audit(model)
