"""General constraints in files and in the libraries' models, and what `audit` and `explain` make of them."""

from fractions import Fraction
from pathlib import Path

import highspy
import pulp
import pyomo.environ as pyomo
import pyscipopt
import pytest
from test_dialects import bounds, mps
from test_linear_formats import lp

import certihs
import certihs.pulp
import certihs.pyomo

STORED = Path(__file__).parent / "stored"
GUROBIS_OPTIMUM = 45
BOXED = "Bounds\n x <= 4\n y <= 3\n z <= 2\n"


def optimum(model):
    result = certihs.solve(model, check=True)
    assert (result.status, result.verified) == ("optimal", True)
    assert not any(name.startswith("#") for name in result.solution)
    return result.objective


@pytest.mark.parametrize("name", ["general.lp", "general.mps"])
def test_every_kind_as_gurobi_writes_it(name):
    assert optimum(STORED / name) == GUROBIS_OPTIMUM


def test_a_stored_proof_and_solution_about_general_constraints_still_open():
    assert certihs.check(STORED / "general.lp", STORED / "general.pbp").status == "optimal"
    assert certihs.audit(STORED / "general.lp", solution=STORED / "general.solution").verdict == "confirmed"


def most(objective, rows, rest):
    return f"Maximize\n {objective}\nSubject To\n {rows}\n{rest}\nEnd\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (most("x + y + z", "x + y <= 9", BOXED + "SOS\n s: S1:: x:1 y:2 z:3"), 4),
        (most("x + y + 3 z", "x + y <= 9", BOXED + "SOS\n s: S2:: x:1 y:2 z:3"), 9),
        (most("x + y + 3 z", "x + y <= 9", BOXED + "SOS\n s: S2:: x:2 y:1 z:3"), 10),
        (most("x", "x <= 1.5", "Bounds\n 2 <= x <= 5\nSemi-continuous\n x"), 0),
        (most("x", "x <= 3.5", "Bounds\n 2 <= x <= 5\nGenerals\n x\nSemi-continuous\n x"), 3),
        (most("x + 9 b", "b = 1 -> x <= 1\n b = 0 -> x <= 7", "Binary\n b"), 10),
        (most("[ 6 b * x ] / 2 - 5 b", "x <= 2.5", "Binary\n b"), Fraction(5, 2)),
        (most("x + 2 b", "x + [ b * x ] <= 6", "Binary\n b"), 6),
    ],
)
def test_lp(write, text, expected):
    assert optimum(write("model.lp", text)) == expected


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        (bounds("UP y 4") + "\nSOS\n S1 one\n  x 1\n  y 2", -9),
        (bounds("UP x 2", "LO y 10", "SC y 12"), -2),
        (bounds("UP x 0", "LO y 2", "SI y 3.5"), -6),
    ],
)
def test_mps(write, rest, expected):
    assert optimum(write("model.mps", mps(rest))) == expected


@pytest.mark.parametrize(
    ("rest", "line", "cause"),
    [
        ("SOS\n s: S2:: x:1 y:2 x:3", 6, "comes twice"),
        ("General Constraints\n x = NORM ( 1 ) ( y )", 6, "NORM"),
        ("General Constraints\n x = ABS ( y , x )", 6, "one operand"),
        ("General Constraints\n x = AND ( y , 1 )", 6, "no number"),
        ("General Constraints\n x = PWL ( y ) : (2, 0) (1, 1)", 6, "left to right"),
        ("Subject To\n [ x * y ] <= 1", 6, "neither is binary"),
    ],
)
def test_what_cannot_be_stated_is_refused_with_its_line(write, rest, line, cause):
    with pytest.raises(certihs.Error, match=f"model.lp:{line}: .*{cause}"):
        certihs.solve(write("model.lp", lp(rest=rest)))


def test_pulps_sets():
    model = pulp.LpProblem("sets", pulp.LpMaximize)
    x, y, z = (pulp.LpVariable(name, 0, upper) for name, upper in zip("xyz", (4, 3, 2), strict=True))
    model += x + y + 3 * z
    model.sos2["near"] = {x: 1, y: 2, z: 3}
    model.solve(certihs.pulp.Solver(msg=False))
    assert [each.value() for each in (x, y, z)] == [0, 3, 2]
    model.sos1["apart"] = {y: 1, z: 2}
    assert optimum(model) == 7


def test_pyomos_piecewise():
    model = pyomo.ConcreteModel()
    model.x, model.y = pyomo.Var(bounds=(0, 3)), pyomo.Var()
    curve = {"pw_pts": [0, 1, 2, 3], "f_rule": [0, 4, -1, 6], "pw_constr_type": "EQ"}
    model.curve = pyomo.Piecewise(model.y, model.x, **curve)
    model.limit = pyomo.Constraint(expr=model.x <= 2.5)
    model.gain = pyomo.Objective(expr=model.y + model.x, sense=pyomo.maximize)
    pyomo.SolverFactory("certihs").solve(model)
    assert pyomo.value(model.gain) == 5


def test_pyomos_products():
    model = pyomo.ConcreteModel()
    model.on, model.flow = pyomo.Var(within=pyomo.Binary), pyomo.Var(bounds=(0, 10))
    model.limit = pyomo.Constraint(expr=model.flow + model.on * model.flow <= 6)
    model.gain = pyomo.Objective(expr=3 * model.on * model.flow + model.flow, sense=pyomo.maximize)
    assert optimum(model) == 12


def test_highspys_semi_continuous_variables_and_products():
    highs = highspy.Highs()
    highs.addVars(3, [2, 0, 0], [5, 1, 4])
    highs.changeColsCost(3, [0, 1, 2], [-1, 5, 0])
    highs.addRow(0, 1.5, 1, [0], [1])
    highs.changeColIntegrality(0, highspy.HighsVarType.kSemiContinuous)
    highs.changeColIntegrality(1, highspy.HighsVarType.kInteger)
    assert optimum(highs) == 0
    highs.passHessian(3, 2, highspy.HessianFormat.kTriangular, [0, 0, 2, 2], [1, 2], [2, -3])
    assert optimum(highs) == 5 + 1 - 3 * 4


SCIP_PARTS = {
    "sos1": lambda model, x, on: model.addConsSOS1(x),
    "sos2": lambda model, x, on: model.addConsSOS2(x, [2, 1, 3]),
    "and": lambda model, x, on: model.addConsAnd(on[1:], on[0]),
    "or": lambda model, x, on: model.addConsOr(on[1:], on[0]),
    "indicator": lambda model, x, on: model.addConsIndicator(x[0] + x[1] <= 6, on[0]),
    "negated indicator": lambda model, x, on: model.addConsIndicator(x[0] <= 3, on[1], activeone=False),
    "products": lambda model, x, on: model.addCons(x[0] * on[0] + 2 * on[2] * on[2] + on[2] + x[1] <= 6),
}


@pytest.mark.parametrize("part", SCIP_PARTS)
def test_scips_constraints_mean_what_they_do_to_scip(part):
    model = pyscipopt.Model()
    model.hideOutput()
    x, on = [model.addVar(ub=upper) for upper in (4, 3, 2)], [model.addVar(vtype="B") for _ in range(3)]
    model.setObjective(x[0] + x[1] + 3 * x[2] + 5 * on[0] - 2 * on[1] - on[2], "maximize")
    SCIP_PARTS[part](model, x, on)
    found = optimum(model)
    model.optimize()
    assert found == pytest.approx(model.getObjVal()) and found < 18


def peak():
    problem = certihs.Problem()
    x, y = problem.continuous("x", 0, 4), problem.semi_continuous("y", 2, 3)
    problem.maximize(problem.max([x, y], "peak") + y)
    problem.sos1([x, y], "apart")
    return problem, x, y


@pytest.mark.parametrize(
    ("values", "is_confirmed"),
    [((0, 3, 3), True), ((4, 0, 4), False), ((4, 3, 4), False), ((0, 3, 5), False), ((0, 1, 1), False)],
)
def test_an_audit_needs_no_values_for_the_helpers(write, values, is_confirmed):
    claim = "".join(f"{name} {value}\n" for name, value in zip(("x", "y", "peak"), values, strict=True))
    found = certihs.audit(peak()[0], solution=write("claim.sol", claim))
    assert (found.verdict == "confirmed") == is_confirmed


def test_a_conflict_with_a_general_constraint_names_it_as_one_row():
    problem, x, y = peak()
    problem.add(x >= 1, "some x")
    problem.add(y >= 1, "some y")
    problem.add(x + y <= 20, "room")
    found = certihs.explain(problem)
    assert found.verified and sorted(found.conflict) == ["apart", "some x", "some y"]
