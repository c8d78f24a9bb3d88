"""Changing a model that was read, and fixing variables for one solve."""

from pathlib import Path

import instances
import networks
import pytest
from writers import by_highspy, random_model

import certihs

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("seed", range(25))
def test_assumptions_agree_with_enumeration_and_last_one_solve(seed, tmp_path):
    model = random_model(seed)
    problem = certihs.read(by_highspy(model, tmp_path).models[1])
    lower, upper = model.bounds[0]
    for value in range(lower, upper + 1):
        result = certihs.solve(problem, assume={model.names[0]: value}, check=True)
        optimum = model._replace(bounds=[(value, value), *model.bounds[1:]]).optimum()
        assert (result.objective, result.verified) == (optimum, True)
    assert certihs.solve(problem, assume={model.names[0]: upper + 1}).status == "infeasible"
    assert certihs.solve(problem).objective == model.optimum()


@pytest.mark.parametrize("seed", range(25))
def test_a_row_added_to_a_formula_agrees_with_enumeration(seed, write):
    instance = instances.generate(seed)
    instance.rows.append(([(1, variable) for variable in (1, 2, 3)], ">=", 0))
    problem = certihs.read(write("model.opb", instance.opb()))
    problem.add(2 * problem.variable("x1") + ~problem.variable("x2") + problem.variable("x3") <= 1)
    instance.rows.append(([(2, 1), (1, -2), (1, 3)], "<=", 1))
    result = certihs.solve(problem, check=True)
    assert result.verified and (result.status == "infeasible") == (instance.optimum() is None)
    assert instance.objective is None or result.objective == instance.optimum()
    assert result.solution is None or instance.is_feasible(result.solution)


@pytest.mark.parametrize("seed", range(1, 24, 2))
def test_a_weighted_csp_takes_assumptions_on_its_own_variables(seed, write):
    domains, top, functions = networks.random_network(seed)
    path, value = write("model.wcsp", networks.text_of(domains, top, functions)), domains[0] - 1
    result = certihs.solve(path, assume={"0": value}, check=True)
    optimum = networks.optimum(domains, top, [*functions, ([0], top, {(value,): 0})])
    assert (result.objective, result.verified) == (optimum, True)
    assert optimum is None or (len(result.solution), result.solution["0"]) == (len(domains), value)


@pytest.mark.parametrize("path", sorted(STORED.glob("model.*")), ids=lambda path: path.suffix)
def test_every_format_takes_a_continuous_variable_and_a_new_objective(path):
    problem = certihs.read(path)
    before = certihs.solve(problem).solution
    name, value = next(iter(before.items()))
    distance = problem.continuous("distance", 0, None)
    problem.add(2 * distance >= problem.variable(name) - value + 1)
    problem.add(2 * distance >= value - problem.variable(name) + 1)
    problem.minimize(distance)
    result = certihs.solve(problem, check=True)
    assert (result.objective, result.solution[name], result.verified) == (0.5, value, True)
    assert list(result.solution) == [*before, "distance"]


def test_the_proof_is_about_the_model_with_its_assumptions(small, tmp_path):
    proof = tmp_path / "proof.pbp"
    assert certihs.solve(small, assume={"x1": 0}, proof=proof).objective == 9
    assert certihs.check(small, proof, assume={"x1": 0}).lower_bound == 9
    assert not certihs.check(small, proof).verified


def test_unknown_and_doubled_names_are_refused(small):
    problem = certihs.read(small)
    with pytest.raises(certihs.UsageError, match="no variable 'x9'"):
        certihs.solve(problem, assume={"x9": 1})
    with pytest.raises(certihs.UsageError, match="name of its own"):
        problem.binary("x1")
