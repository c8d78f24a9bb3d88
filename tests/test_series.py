"""Several solutions and several objectives, from files, libraries and the command line."""

import json
import threading
from fractions import Fraction
from pathlib import Path

import highspy
import pyomo.environ as pyomo
import pytest
from checking_program import check_with_both

import certihs
import certihs.pyomo

STORED = Path(__file__).parent / "stored"
FRONT = [(1, 5), (2, 3), (4, 1)]
LP_REST = "Subject To\n one: a + b + c = 1\nBinaries\n a b c\nEnd\n"
MPS_REST = """ E  one
COLUMNS
    M  'MARKER'  'INTORG'
    a  cost  1  delay  5
    a  one  1
    b  cost  2  delay  3
    b  one  1
    c  cost  4  delay  1
    c  one  1
    M  'MARKER'  'INTEND'
RHS
    R  one  1
BOUNDS
 BV B  a
 BV B  b
 BV B  c
ENDATA
"""


def lp(
    cost="Priority=2 Weight=1 AbsTol=1e-06 RelTol=0", delay="Priority=1", head="Minimize multi-objectives"
):
    return f"{head}\n cost: {cost}\n  a + 2 b + 4 c\n delay: {delay}\n  5 a + 3 b + c\n{LP_REST}"


def mps(cost="2 1 1e-06 0", delay="1 1 0 0"):
    return f"NAME\nROWS\n N  cost  {cost}\n N  delay  {delay}\n{MPS_REST}"


FILES = {
    "m.opb": "min: +1 x1 +2 x2 +4 x3 ;\nmin: +5 x1 +3 x2 +1 x3 ;\n+1 x1 +1 x2 +1 x3 = 1 ;\n",
    "m.mcnf": "c three\nh 1 2 3 0\no1 1 -1 0\no1 2 -2 0\no1 4 -3 0\no2 5 -1 0\no2 3 -2 -2 0\no2 1 -3 0\n",
    "gurobi.lp": lp(),
    "xpress.lp": lp(head="Minimize"),
    "cplex.lp": lp().replace("a + 2 b + 4 c", "b + 3 c + 1"),
    "m.mps": mps(),
}


@pytest.mark.parametrize("name", FILES)
def test_several_objectives_are_read_from_each_format(write, tmp_path, name):
    model, proof = write(name, FILES[name]), tmp_path / "p"
    for keywords, front, claim in [
        ({}, FRONT[:1], "LEXICOGRAPHIC OPTIMUM (1, 5)"),
        ({"objectives": "pareto"}, FRONT, "PARETO FRONT (1, 5) (2, 3) (4, 1)"),
    ]:
        result = certihs.solve(model, proof=proof, **keywords)
        assert (result.status, result.objective, result.front) == ("optimal", 1, front)
        assert len(result.solutions) == len(front) and result.solution == result.solutions[0]
        assert check_with_both(model, proof).line == f"s VERIFIED {claim}"


@pytest.mark.parametrize(
    ("name", "text", "point"),
    [
        ("turned.lp", lp("Priority=1", "Priority=2"), (1, 4)),
        ("turned.mps", mps("1 1 0 0", "2 1 0 0"), (1, 4)),
        ("blended.lp", lp("Weight=3", "Weight=2"), (2, 3)),
        ("negated.lp", lp("Priority=2 Weight=-1"), (4, 1)),
        ("absolute.lp", lp("Priority=2 AbsTol=1"), (2, 3)),
        ("relative.mps", mps("2 1 0 3"), (4, 1)),
        ("most.lp", lp(head="Maximize multi-objectives"), (4, 1)),
    ],
)
def test_priorities_weights_and_tolerances_are_kept(write, name, text, point):
    result = certihs.solve(write(name, text), check=True)
    assert (result.front, result.verified) == ([point], True)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.mcnf", "h 1 0\no0 1 1 0\n", "m.mcnf:2: expected a weight, 'h', or 'o1' to"),
        ("m.mcnf", "h 1 0\no2 h 1 0\n", "m.mcnf:2: "),
        ("m.mcnf", "h 1 0\no2", "m.mcnf:2: the last clause has no closing 0"),
        ("m.lp", lp("AbsTol=-1"), "m.lp:2: an objective's tolerance cannot be negative"),
        ("m.lp", lp("Priority=high"), "m.lp:2: expected a number"),
        ("m.lp", "Minimize\n cost: a\n delay: b\n" + LP_REST, "m.lp:3: .*multi-objectives"),
        ("m.mps", mps("2 1 0 x"), "m.mps:3: "),
    ],
)
def test_a_bad_objective_gets_its_line_and_cause(write, name, text, message):
    with pytest.raises(certihs.InputError, match=message):
        certihs.read(write(name, text))


def test_pyomos_objectives_are_taken_in_order_each_with_its_sense():
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(range(3), domain=pyomo.Binary)
    model.one = pyomo.Constraint(expr=sum(model.x.values()) == 1)
    model.cost = pyomo.Objective(expr=model.x[0] + model.x[1] + 4 * model.x[2])
    model.joy = pyomo.Objective(expr=2 * model.x[1] + 3 * model.x[2], sense=pyomo.maximize)
    assert certihs.solve(model, objectives="pareto", check=True).front == [(1, 2), (4, 3)]
    pyomo.SolverFactory("certihs").solve(model)
    assert [each.value for each in model.x.values()] == [0, 1, 0]


@pytest.mark.skipif(
    not hasattr(highspy.Highs, "getLinearObjective"), reason="it does not show its objectives"
)
@pytest.mark.parametrize("blends", [False, True])
def test_highspys_objectives_give_what_highs_gives(blends):
    model = highspy.Highs()
    model.silent()
    model.addConstr(sum(model.addBinary(name=name) for name in "abc") == 1)
    model.setOptionValue("blend_multi_objectives", blends)
    for priority, weight, costs in [(1, 2, [5, 3, 1]), (2, 3, [1, 2, 4])]:
        objective = highspy.HighsLinearObjective()
        objective.priority, objective.weight, objective.coefficients = priority, weight, costs
        objective.abs_tolerance = objective.rel_tolerance = 0
        model.addLinearObjective(objective)
    result = certihs.solve(model, check=True)
    model.run()
    assert result.verified and list(result.solution.values()) == list(model.getSolution().col_value)


def test_the_command_line_lists_a_front_and_checks_it(cli, write):
    write("m.opb", FILES["m.opb"])
    answer = json.loads(cli("solve", "m.opb", "--objectives", "pareto", "--proof", "p.gz", "--json").stdout)
    assert answer["front"] == [["1", "5"], ["2", "3"], ["4", "1"]]
    assert [each["x2"] for each in answer["solutions"]] == [0, 1, 0]
    assert json.loads(cli("check", "m.opb", "p.gz", "--json").stdout)["front"] == answer["front"]
    printed = cli("solve", "m.opb", "--objectives", "pareto", "--check").stdout
    assert (
        printed.count("v x1") + printed.count("v -x1") == 3 and "PARETO FRONT (1, 5) (2, 3) (4, 1)" in printed
    )


@pytest.mark.parametrize("model", sorted(STORED.glob("model.*")), ids=lambda path: path.name)
def test_the_best_solutions_of_each_format_differ_in_the_users_variables(tmp_path, model):
    single, result = certihs.solve(model), certihs.solve(model, solutions=4, proof=tmp_path / "p")
    assert (result.status, result.objective) == (single.status, single.objective)
    assert all(each.keys() == single.solution.keys() for each in result.solutions)
    assert len({tuple(each.values()) for each in result.solutions}) == len(result.front)
    assert len(result.front) > 1 or model.suffix in (".cnf", ".lp", ".mps")
    for solution, point in zip(result.solutions, result.front, strict=True):
        assert certihs.solve(model, assume=solution).objective == next(iter(point), None)
    assert check_with_both(model, tmp_path / "p").front == result.front


@pytest.mark.parametrize("name", ["series-front", "series-best"])
def test_a_stored_series_still_opens(name):
    assert len(certihs.check(STORED / f"{name}.lp", STORED / f"{name}.pbp").front) == 3


def test_a_stopped_enumeration_proves_what_it_has(hard):
    problem, stop = certihs.Problem(), certihs.Stop()
    problem.minimize(sum(problem.binary() for _ in range(40)))
    threading.Timer(1, stop.set).start()
    result = certihs.solve(problem, solutions=10**9, stop=stop, check=True)
    assert (result.stopped_by, result.verified) == ("interrupt", True)
    assert result.front == sorted(result.front)
    result = certihs.solve(hard, solutions=3, time_limit=1, check=True)
    assert (result.stopped_by, result.verified, result.is_final) == ("time limit", True, False)


def test_an_unbounded_later_objective_is_told():
    problem = certihs.Problem()
    first, free = problem.binary("first"), problem.continuous("free")
    problem.maximize(first, free)
    result = certihs.solve(problem, check=True)
    assert (result.status, result.verified) == ("unbounded", True) and result.ray["free"] > 0


def test_a_lexicographic_lp_is_exact():
    problem = certihs.Problem()
    a, b = problem.continuous("a"), problem.continuous("b")
    problem.add(3 * a + 3 * b <= 1)
    problem.maximize(a + b, b)
    result = certihs.solve(problem, check=True)
    assert (result.front, result.verified) == ([(Fraction(1, 3),) * 2], True)
    with pytest.raises(certihs.Error, match="two objectives have continuous variables"):
        certihs.solve(problem, objectives="pareto")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"solutions": 0}, "whole number"),
        ({"solutions": 1.5}, "whole number"),
        ({"solutions": 2}, "one objective"),
        ({"objectives": "paretto"}, "pareto"),
        ({"gap": 0.1}, "one objective"),
        ({"lazy": print}, "lazy"),
    ],
)
def test_what_a_series_cannot_do_is_refused(write, keywords, message):
    with pytest.raises(certihs.UsageError, match=message):
        certihs.solve(write("m.opb", FILES["m.opb"]), **keywords)
