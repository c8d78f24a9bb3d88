"""Duals and reduced costs: on the command line, in Python, in the proof, and in the back ends."""

import json
from fractions import Fraction

import pulp
import pyomo.environ as pyomo
import pytest
from checking_program import check_with_both
from programs import quiet_highs

import certihs
import certihs.pulp
import certihs.pyomo

WORKSHOP = """{}
 {}
Subject To
 wood: 2 chairs + 5 tables + stools <= 40
 labour: 3 chairs + 4 tables + 2 stools <= 47
 orders: tables >= 1
Bounds
 stools <= 3
End
"""
MAXIMUM = WORKSHOP.format("Maximize", "9 chairs + 16 tables + stools + 5")
MINIMUM = WORKSHOP.format("Minimize", "- 9 chairs - 16 tables - stools")
DUALS = {"wood": Fraction(12, 7), "labour": Fraction(13, 7), "orders": 0}
REDUCED_COSTS = {"chairs": 0, "tables": 0, "stools": Fraction(-31, 7)}


@pytest.mark.parametrize(("text", "sign"), [(MAXIMUM, 1), (MINIMUM, -1)])
def test_they_are_exact_and_have_highss_signs(write, text, sign):
    path, highs = write("workshop.lp", text), quiet_highs(10)
    result = certihs.solve(path, duals=True, check=True)
    assert result.verified and result.duals == {name: sign * value for name, value in DUALS.items()}
    assert result.reduced_costs == {name: sign * value for name, value in REDUCED_COSTS.items()}
    highs.readModel(str(path))
    highs.run()
    assert list(result.duals.values()) == pytest.approx(highs.getSolution().row_dual)
    assert list(result.reduced_costs.values()) == pytest.approx(highs.getSolution().col_dual)
    assert certihs.solve(path).duals is None and "duals" not in certihs.solve(path).to_json()


def test_the_objectives_row_of_an_mps_file_has_none(write, tmp_path):
    highs = quiet_highs(10)
    highs.readModel(str(write("workshop.lp", MAXIMUM)))
    highs.writeModel(str(tmp_path / "workshop.mps"))
    assert certihs.solve(tmp_path / "workshop.mps", duals=True, check=True).duals == DUALS


def test_the_command_line_has_them_in_json_and_as_comments(cli, write):
    path = write("workshop.lp", MAXIMUM)
    answer = json.loads(cli("solve", path, "--duals", "--json").stdout)
    assert answer["duals"] == {"wood": "12/7", "labour": "13/7", "orders": 0}
    assert answer["reduced_costs"]["stools"] == "-31/7"
    lines = cli("solve", path, "--duals").stdout.splitlines()
    assert lines[-2:] == [
        "c duals wood=12/7 labour=13/7 orders=0",
        "c reduced_costs chairs=0 tables=0 stools=-31/7",
    ]


def test_under_a_tolerance_they_are_short_decimals(write):
    path = write("workshop.lp", MAXIMUM.replace("<= 40", "<= 40.0000000000001"))
    result = certihs.solve(path, duals=True, check=True)
    assert result.verified and result.duals["wood"] == Fraction("1.71428571429")
    assert result.reduced_costs == {"chairs": 0, "tables": 0, "stools": pytest.approx(-31 / 7, rel=1e-10)}


def test_with_integers_they_are_those_of_the_fixed_lp(write):
    result = certihs.solve(
        write("workshop.lp", MAXIMUM.replace("End", "General\n tables\nEnd")), duals=True, check=True
    )
    assert result.verified and result.solution["tables"] == 4
    assert result.duals == {"wood": 4.5, "labour": 0, "orders": 0}
    assert result.reduced_costs == {"chairs": 0, "tables": -6.5, "stools": -3.5}


def test_a_model_that_is_translated_has_them_too(write):
    rows = "link: y - 3 n = 1\n least: n >= 1\n most: n <= 4"
    path = write("linked.lp", f"Minimize\n 2 y + 5 n\nSubject To\n {rows}\nGeneral\n n\nEnd\n")
    result = certihs.solve(path, duals=True, check=True)
    assert not certihs.read(path).translate().mixed and result.verified
    assert result.duals["link"] == 2 and result.reduced_costs["n"] + result.duals["least"] == 11


def test_an_indicator_row_has_one_only_while_it_holds():
    problem = certihs.Problem()
    cheap, amount = problem.binary("cheap"), problem.continuous("amount", 0, 50)
    problem.add(amount >= 4, "need", when=cheap)
    problem.add(amount >= 20, "need", when=~cheap)
    problem.minimize(3 * amount + cheap)
    result = certihs.solve(problem, duals=True, check=True)
    assert result.verified and result.duals == {"need": 3, "need (2)": 0}


@pytest.mark.parametrize("row", ["orders: tables >= 100", "orders: tables - spare >= 1"])
def test_without_an_optimum_there_are_none(cli, write, row):
    text = (
        MAXIMUM.replace("orders: tables >= 1", row)
        .replace("+ 5\n", "- spare\n")
        .replace("End", " spare free\nEnd")
    )
    answer = json.loads(cli("solve", write("workshop.lp", text), "--duals", "--json").stdout)
    assert (
        answer["status"] in ("infeasible", "unbounded") and answer["duals"] is answer["reduced_costs"] is None
    )


def test_a_format_without_linear_rows_is_refused(cli, write):
    run = cli("solve", write("model.wcnf", "h 1 2 0\n3 -1 0\n"), "--duals")
    assert run.returncode == 2 and "duals need a linear model" in run.stderr


@pytest.mark.parametrize("side", ["40", "40.0000000000001"])
@pytest.mark.parametrize(
    ("duals", "cause"),
    [
        ("12/7 13/7 0", None),
        ("12/7 13/7", "a dual for each row"),
        ("-12/7 13/7 0", "the dual of row wood has the wrong sign"),
        ("12/7 1857/1000 0", "the reduced cost of chairs has the wrong sign"),
        ("12/7 1858/1000 0", "do not bound"),
        ("0 4 0", "do not bound"),
    ],
)
def test_the_checker_rejects_wrong_ones(write, tmp_path, side, duals, cause):
    path, proof = write("workshop.lp", MAXIMUM.replace("<= 40", f"<= {side}")), tmp_path / "proof"
    certihs.solve(path, duals=True, proof=proof)
    (line,) = (line for line in proof.read_text().splitlines() if line.startswith("% duals "))
    proof.write_text(proof.read_text().replace(line, f"% duals {duals}"))
    verdict = check_with_both(path, proof)
    assert verdict.verified if cause is None else cause in verdict.line


@pytest.mark.parametrize("sign", [1, -1])
def test_pulp_gets_what_its_own_solver_gives(sign):
    model = pulp.LpProblem("workshop", pulp.LpMaximize if sign > 0 else pulp.LpMinimize)
    chairs, tables, stools = (pulp.LpVariable(name, 0) for name in REDUCED_COSTS)
    model += sign * (9 * chairs + 16 * tables + stools)
    model += (wood := 2 * chairs + 5 * tables + stools <= 40), "wood"
    model += (labour := -3 * chairs - 4 * tables - 2 * stools >= -47)
    found = []
    for solver in (pulp.PULP_CBC_CMD(msg=False), certihs.pulp.Solver(msg=False)):
        model.solve(solver)
        found.append([wood.pi, labour.pi, chairs.dj, stools.dj])
    assert found[1] == pytest.approx(found[0], abs=1e-6) and found[1][0] == pytest.approx(sign * 12 / 7)


@pytest.mark.parametrize("sign", [1, -1])
def test_pyomos_suffixes_get_what_highs_gives(sign):
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(list(REDUCED_COSTS), domain=pyomo.NonNegativeReals)
    chairs, tables, stools = model.x.values()
    sense = pyomo.maximize if sign > 0 else pyomo.minimize
    model.value = pyomo.Objective(expr=sign * (9 * chairs + 16 * tables + stools), sense=sense)
    model.unused = pyomo.Constraint(expr=chairs <= 1)
    model.wood = pyomo.Constraint(expr=(3, 2 * chairs + 5 * tables + stools, 40))
    model.labour = pyomo.Constraint(expr=3 * chairs + 4 * tables + 2 * stools == 47)
    model.unused.deactivate()
    found = []
    for name in ("appsi_highs", "certihs"):
        for suffix in ("dual", "rc"):
            model.del_component(suffix)
            model.add_component(suffix, pyomo.Suffix(direction=pyomo.Suffix.IMPORT))
        pyomo.SolverFactory(name).solve(model)
        found.append([model.dual[model.wood], model.dual[model.labour], model.rc[chairs], model.rc[stools]])
    assert found[1] == pytest.approx(found[0], abs=1e-6) and found[1][0] == pytest.approx(sign * 12 / 7)
