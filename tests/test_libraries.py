"""The back ends for PuLP and Pyomo, and audits of the models of those and of highspy."""

import random
from fractions import Fraction

import pulp
import pyomo.environ as pyomo
import pytest
from pyomo.opt import SolverStatus, TerminationCondition
from writers import highs_model, pulp_model, pyomo_model, random_model

import certihs
import certihs.pulp
import certihs.pyomo

SEEDS = range(40)


def quiet(**settings):
    return certihs.pulp.Solver(msg=False, **settings)


def splits():
    """The rows of a market split, which with slack has solutions at once and takes hours to prove."""
    chance = random.Random(1)
    return [[chance.randint(1, 99) for _ in range(60)] for _ in range(7)]


def hard_for_pulp():
    model, taken = pulp.LpProblem("split"), [pulp.LpVariable(f"x{each}", cat="Binary") for each in range(60)]
    slacks = [pulp.LpVariable(f"s{row}", 0, 4000, "Integer") for row in range(7)]
    model += pulp.lpSum(slacks) + 10000
    for sizes, slack in zip(splits(), slacks, strict=True):
        model += pulp.lpDot(sizes, taken) + slack == sum(sizes) // 2
    return model


def fleet_for_pulp():
    model = pulp.LpProblem("fleet")
    trucks, vans = (pulp.LpVariable(name, 0, 9, "Integer") for name in ("trucks", "vans"))
    model += 9 * trucks + 5 * vans
    model += 7 * trucks + 4 * vans >= 30, "load"
    return model, trucks, vans


def fleet_for_pyomo():
    model = pyomo.ConcreteModel()
    model.count = pyomo.Var(["trucks", "vans"], within=pyomo.NonNegativeIntegers, bounds=(0, 9))
    model.tons = pyomo.Param(initialize=30, mutable=True)
    model.cost = pyomo.Objective(expr=9 * model.count["trucks"] + 5 * model.count["vans"])
    model.carried = pyomo.Constraint(expr=7 * model.count["trucks"] + 4 * model.count["vans"] >= model.tons)
    return model


@pytest.mark.parametrize("seed", SEEDS)
def test_pulp_gets_enumerations_answer(seed):
    model, solver = random_model(seed), quiet()
    problem = pulp_model(model)
    status = pulp.LpStatus[problem.solve(solver)]
    assert solver.result.verified
    if model.optimum() is None:
        assert (status, problem.sol_status) == ("Infeasible", pulp.LpSolutionInfeasible)
    else:
        assert (status, problem.sol_status) == ("Optimal", pulp.LpSolutionOptimal)
        assert pulp.value(problem.objective) == model.optimum() and problem.valid()


@pytest.mark.parametrize("seed", SEEDS)
def test_pyomo_gets_enumerations_answer(seed):
    model, solver = random_model(seed), pyomo.SolverFactory("certihs")
    problem = pyomo_model(model)
    results = solver.solve(problem)
    assert solver.result.verified
    if model.optimum() is None:
        assert results.solver.termination_condition == TerminationCondition.infeasible
    else:
        assert pyomo.check_optimal_termination(results)
        assert pyomo.value(problem.goal) == results.problem.lower_bound == model.optimum()


def test_pulp_takes_continuous_variables_relaxations_and_unbounded_models():
    model, trucks, vans = fleet_for_pulp()
    assert model.solve(solver := quiet(mip=False)) == pulp.LpStatusOptimal
    assert (solver.result.objective, trucks.varValue, vans.varValue) == (Fraction(75, 2), 0, 7.5)
    model.setObjective(trucks - pulp.LpVariable("refund", 0))
    assert model.solve(quiet()) == pulp.LpStatusUnbounded


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"timeLimit": 1}, "time limit"), ({"gapRel": 0.5}, "gap"), ({"gapAbs": 900}, "gap")],
)
def test_pulp_is_told_that_a_solution_is_not_proved_optimal(settings, cause):
    model, solver = hard_for_pulp(), quiet(**settings)
    assert (model.solve(solver), model.sol_status) == (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
    assert model.valid() and (solver.result.stopped_by, solver.result.verified) == (cause, True)


@pytest.mark.parametrize(("start", "first"), [((9, 9), "a solution of value 126"), ((0, 1), "passed over")])
def test_pulp_starts_warm_from_a_solution_only(start, first, tmp_path):
    model, trucks, vans = fleet_for_pulp()
    trucks.setInitialValue(start[0]), vans.setInitialValue(start[1])
    model.solve(quiet(warmStart=True, logPath=(log := tmp_path / "log")))
    assert first in log.read_text().splitlines()[0] and pulp.value(model.objective) == 38


def test_a_back_end_passes_on_the_callbacks_of_solve():
    values, bounds = [], []
    fleet_for_pulp()[0].solve(quiet(on_solution=values.append, on_bound=bounds.append))
    assert values[-1].objective == bounds[-1].lower_bound == 38


def test_pulp_loses_the_values_of_an_earlier_solve():
    model, trucks, vans = fleet_for_pulp()
    model.solve(quiet())
    model += trucks + vans <= 2, "drivers"
    assert (model.solve(quiet()), trucks.varValue) == (pulp.LpStatusInfeasible, None)
    assert certihs.explain(model).conflict == ["load", "drivers"]


def test_nothing_is_loaded_without_an_accepted_proof(write):
    checker = write("checker", "#!/bin/sh\necho 'Error: not today' >&2\nexit 1\n")
    checker.chmod(0o755)
    model, trucks, _ = fleet_for_pulp()
    with pytest.raises(pulp.PulpSolverError, match="not today"):
        model.solve(quiet(checker=checker))
    assert (model.status, trucks.varValue) == (pulp.LpStatusNotSolved, None)
    assert (
        model.solve(solver := quiet(check=False)) == pulp.LpStatusOptimal and solver.result.verified is None
    )


def test_rounded_fractions_are_taken_as_meant_unless_the_tolerance_is_0():
    model, count = pulp.LpProblem("thirds"), pulp.LpVariable("count", 0, 9, "Integer")
    model += count
    model += count / 3 >= 1
    for settings, value in [({}, 3), ({"tolerance": 0}, 4), ({"tolerance": 0, "rationalize": True}, 3)]:
        model.solve(quiet(**settings))
        assert count.varValue == value


def test_pyomo_follows_parameters_fixings_and_deactivations():
    model, solver = fleet_for_pyomo(), pyomo.SolverFactory("certihs")
    changes = [
        (lambda: None, 38),
        (lambda: model.tons.set_value(8), 10),
        (lambda: model.count["trucks"].fix(1), 14),
        (model.carried.deactivate, 9),
    ]
    for change, optimum in changes:
        change()
        pyomo.assert_optimal_termination(solver.solve(model, warmstart=True))
        assert pyomo.value(model.cost) == optimum


def test_pyomo_can_load_its_solution_later():
    model = fleet_for_pyomo()
    results = pyomo.SolverFactory("certihs").solve(model, load_solutions=False)
    assert model.count["vans"].value is None
    model.solutions.load_from(results)
    assert model.count.extract_values() == {"trucks": 2, "vans": 4}


def test_pyomo_is_told_that_time_ran_out():
    model = pyomo.ConcreteModel()
    model.taken, model.rows = pyomo.Var(range(60), within=pyomo.Binary), pyomo.ConstraintList()
    model.slack = pyomo.Var(range(7), within=pyomo.Integers, bounds=(0, 4000))
    model.cost = pyomo.Objective(expr=pyomo.summation(model.slack))
    for row, sizes in enumerate(splits()):
        total = sum(size * model.taken[each] for each, size in enumerate(sizes))
        model.rows.add(total + model.slack[row] == sum(sizes) // 2)
    results = pyomo.SolverFactory("certihs").solve(model, timelimit=1)
    ending = results.solver.status, results.solver.termination_condition
    assert ending == (SolverStatus.aborted, TerminationCondition.maxTimeLimit)
    assert results.problem.lower_bound < results.problem.upper_bound == pyomo.value(model.cost)


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (lambda count: pyomo.Constraint(expr=count["trucks"] * count["vans"] <= 3), "neither is binary"),
    ],
)
def test_what_is_not_linear_is_refused(part, cause):
    model = fleet_for_pyomo()
    model.extra = part(model.count)
    with pytest.raises(certihs.UsageError, match=cause):
        pyomo.SolverFactory("certihs").solve(model)


def solved_in_pulp(model):
    (problem := pulp_model(model)).solve(pulp.HiGHS(msg=False))
    return problem


def solved_in_pyomo(model):
    pyomo.SolverFactory("appsi_highs").solve(problem := pyomo_model(model))
    return problem


def solved_in_highspy(model):
    (highs := highs_model(model)).run()
    return highs


@pytest.mark.parametrize("solved", [solved_in_pulp, solved_in_pyomo, solved_in_highspy])
@pytest.mark.parametrize("seed", [seed for seed in SEEDS[:12] if random_model(seed).optimum() is not None])
def test_another_solvers_right_answer_is_confirmed(solved, seed):
    assert certihs.audit(solved(random_model(seed))).verdict == "confirmed"


def test_what_cbc_left_is_confirmed_and_what_was_changed_is_refuted():
    model, trucks, vans = fleet_for_pulp()
    model.solve(pulp.PULP_CBC_CMD(msg=False))
    assert certihs.audit(model).verdict == "confirmed"
    for trucks.varValue, vans.varValue in [(0, 8), (2, 3)]:
        assert certihs.audit(model).verdict == "refuted"


def test_a_variable_that_the_solver_never_saw_refutes_nothing():
    model, trucks, vans = fleet_for_pulp()
    model.solve(pulp.PULP_CBC_CMD(msg=False))
    model.addVariable(pulp.LpVariable("spare", 0.5, 3, "Integer"))
    assert (trucks.varValue, vans.varValue, certihs.audit(model).verdict) == (2, 4, "confirmed")


def test_highs_is_refuted_where_its_tolerance_hides_a_row():
    import highspy

    highs = highspy.Highs()
    highs.silent()
    count = highs.addIntegral(0, 9)
    highs.addConstr(count >= 1.00000001)
    highs.minimize(count)
    assert highs.getObjectiveValue() < 1.5 and certihs.audit(highs).verdict == "refuted"


def test_a_model_that_was_never_solved_claims_nothing():
    for model in (fleet_for_pulp()[0], fleet_for_pyomo(), highs_model(random_model(0))):
        with pytest.raises(certihs.UsageError):
            certihs.audit(model)
