"""That a conflict comes from what a proof uses, and its minimality from few solves."""

import itertools

import infeasible_models
import pytest

import certihs
from certihs.explanations.parts import PartSolver
from certihs.explanations.support import refutation_support, relaxation_support
from certihs.model.changes import linear_model


def pipeline(stages):
    """A demand that one thin pipe cannot carry, among as many rows that have no part in it."""
    problem = certihs.Problem()
    flows = [problem.continuous() for _ in range(stages)]
    problem.add(flows[0] <= 2.5, "thin")
    for stage, (inflow, outflow) in enumerate(itertools.pairwise(flows)):
        problem.add(outflow <= inflow, f"stage {stage}")
        problem.add(problem.continuous() + problem.binary() >= 0.5 * outflow, f"upkeep {stage}")
    problem.add(flows[-1] >= 3, "demand")
    return problem, ["thin", *(f"stage {stage}" for stage in range(stages - 1)), "demand"]


def workshop(machines, overbooked):
    """Three jobs a machine, in any order. On one they do not fit, though a fraction of each order would."""
    problem, conflict = certihs.Problem(), []
    for machine in range(machines):
        latest = 4.5 if machine == overbooked else 5.5
        starts = [problem.continuous(f"start {machine} {job}", 0, latest) for job in range(3)]
        for first, second in itertools.combinations(range(3), 2):
            before = problem.binary(f"before {machine} {first} {second}")
            for one, other, is_waived in ((first, second, ~before), (second, first, before)):
                name = f"order {machine} {one} {other}"
                problem.add(starts[one] + 2.5 <= starts[other] + 20 * is_waived, name)
                conflict += [name] * (machine == overbooked)
    return problem, conflict


def support_of(problem, find):
    model = linear_model(problem.translate())
    support = find(model, 0, certihs.Stop())
    return support and (
        [model.row_names()[row] for row in sorted(support.rows)],
        {(model.names()[bound // 2], bound % 2) for bound in support.bounds},
    )


@pytest.fixture
def solves(monkeypatch):
    calls, solve = [], PartSolver.solve
    monkeypatch.setattr(PartSolver, "solve", lambda *arguments: calls.append(0) or solve(*arguments))
    return calls


@pytest.mark.parametrize("find", [relaxation_support, refutation_support])
def test_a_linear_conflict_is_the_support_of_its_sum(find):
    problem, conflict = pipeline(30)
    assert support_of(problem, find) == (conflict, set())


def test_an_integer_conflict_is_the_support_of_its_refutation():
    problem, conflict = workshop(4, overbooked=0)
    assert support_of(problem, relaxation_support) is None
    rows, bounds = support_of(problem, refutation_support)
    assert rows == conflict and {name.split()[1] for name, _ in bounds} == {"0"}
    assert bounds >= {(f"start 0 {job}", side) for job in range(3) for side in (0, 1)}


@pytest.mark.parametrize("seed", range(40))
def test_what_a_refutation_uses_has_no_solution(seed, tmp_path):
    case = infeasible_models.generate(seed * len(infeasible_models.FAMILIES) + (6 if seed % 2 else 8))
    (tmp_path / "model.lp").write_text(case.text)
    rows, bounds = support_of(certihs.read(tmp_path / "model.lp"), refutation_support)
    columns = case.linear.columns
    texts = [
        text for text, (column, side) in case.linear.bounds().items() if (columns[column], side) in bounds
    ]
    assert not next(case.linear.can_hold(map(case.names.index, rows), texts))


def test_a_long_conflict_takes_few_solves(solves):
    problem, conflict = pipeline(400)
    found = certihs.explain(problem, minimal=True)
    assert (found.conflict, found.bounds, found.is_complete) == (conflict, [], True)
    assert len(solves) < 40


def test_many_bounds_take_few_solves(solves):
    problem = certihs.Problem()
    problem.add(sum(problem.continuous(f"plant {plant}", 0, 2) for plant in range(300)) >= 601, "demand")
    found = certihs.explain(problem, minimal=True)
    assert found.bounds == [f"plant {plant} <= 2" for plant in range(300)] and found.are_bounds_minimal
    assert len(solves) < 40


def test_rows_that_a_trace_names_wrongly_are_no_conflict(monkeypatch):
    monkeypatch.setattr("certihs.explanations.support.farkas_support", lambda *_: ([0], []))
    problem, conflict = pipeline(5)
    found = certihs.explain(problem)
    assert (found.conflict, found.is_complete) == (conflict, True)


def transport(has_row, has_bound):
    """A budget that the cheapest routes just pass. Mending one route's bound breaks several rows."""
    problem, places = certihs.Problem(), range(7)
    names = {(plant, town): f"route {plant} {town}" for plant in places for town in places}
    flows = {
        route: problem.continuous(name, 0 if has_bound(f"{name} >= 0") else None)
        for route, name in names.items()
    }
    costs = ((100 + 7 * plant + 3 * town + (plant - town) ** 2) * flows[plant, town] for plant, town in flows)
    rows = {"budget": sum(costs) <= 909.5}
    for place in places:
        rows[f"supply {place}"] = sum(flows[place, town] for town in places) >= 1
        rows[f"demand {place}"] = sum(flows[plant, place] for plant in places) >= 1
    for name in filter(has_row, rows):
        problem.add(rows[name], name)
    return problem


def test_a_linear_programs_bounds_are_minimal_by_its_basis(solves):
    found = certihs.explain(transport(bool, bool), minimal=True)
    assert found.are_bounds_minimal and len(solves) < len(found.bounds)
    for dropped in [None, *found.bounds]:
        part = transport(found.conflict.__contains__, (set(found.bounds) - {dropped}).__contains__)
        assert certihs.solve(part).status == ("satisfiable" if dropped else "infeasible")
