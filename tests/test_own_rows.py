"""Lazy rows and oracles of the user's own, with the two worked examples."""

import graphlib
import itertools
import math
import random
import runpy
from fractions import Fraction
from pathlib import Path

import pytest
from checking_program import check_with_both
from related_questions import Twin

import certihs

ROOT = Path(__file__).parent.parent
TOUR, FEEDBACK = (ROOT / "examples" / name for name in ("tour.py", "feedback_vertex_set.py"))


def test_the_examples_are_short():
    assert max(len(path.read_text().splitlines()) for path in (TOUR, FEEDBACK)) < 100


def length_of(tour, cities):
    return sum(round(math.dist(cities[a], cities[b])) for a, b in itertools.pairwise([*tour, tour[0]]))


@pytest.mark.parametrize("seed", range(4))
def test_a_small_tour_is_the_shortest(seed):
    example = runpy.run_path(TOUR)
    result, _ = example["shortest_tour"](cities := example["random_cities"](8, seed))
    assert result.objective == min(
        length_of([0, *rest], cities) for rest in itertools.permutations(range(1, 8))
    )


def test_the_tour_of_70_cities_is_checked_against_its_saved_model(tmp_path):
    example = runpy.run_path(TOUR)
    result, tour = example["shortest_tour"](cities := example["random_cities"](70), tmp_path / "p")
    assert (result.status, result.verified, sorted(tour)) == ("optimal", True, list(range(70)))
    assert check_with_both(tmp_path / "p.mps", tmp_path / "p").lower_bound == length_of(tour, cities)


def is_acyclic(successors, removed):
    try:
        graphlib.TopologicalSorter(
            {u: after for u, after in successors.items() if u not in removed}
        ).prepare()
    except graphlib.CycleError:
        return False
    return True


@pytest.mark.parametrize("hybrid", ["none", "optlb", "alllb", "forcelb"])
def test_a_small_feedback_vertex_set_is_the_lightest(hybrid):
    example = runpy.run_path(FEEDBACK)
    successors, weights = example["random_graph"](10, hybrid)
    oracle = example["partial"](example["Cycles"], successors)
    result = certihs.solve(example["model"](successors, weights), oracle=oracle, hybrid=hybrid, check=True)
    subsets = (each for size in range(10) for each in itertools.combinations(successors, size))
    least = min(sum(map(weights.get, each)) for each in subsets if is_acyclic(successors, each))
    assert (result.objective, result.certified, result.verified) == (least, True, True)


def test_the_feedback_vertex_set_of_60_vertices_is_certified():
    example = runpy.run_path(FEEDBACK)
    result = example["solve"](*(graph := example["random_graph"](60)))
    assert (result.status, result.verified) == ("optimal", True) and result.statistics["cores"] > 10
    assert is_acyclic(graph[0], {u for u in graph[0] if result.solution[f"out{u}"]})


def oracle_of(cores, complete=None):
    methods = {"__init__": lambda self, proof: setattr(self, "proof", proof), "cores": cores}
    return type("Oracle", (), methods | ({"complete": complete} if complete else {}))


def test_an_oracle_that_finds_nothing_changes_no_answer(small):
    result = certihs.solve(small, oracle=oracle_of(lambda *_: []), seeding=False, check=True)
    assert (result.objective, result.verified) == (7, True)


@pytest.mark.parametrize(
    ("oracle", "message"),
    [
        (oracle_of(lambda self, _: [self.proof.rup([3])]), "does not follow"),
        (oracle_of(lambda *_: [["x3"]]), "constraints that it has derived"),
        (oracle_of(lambda *_: [], lambda *_: {"x1": 0}), "solution"),
        (lambda _: None, "allows no proof"),
    ],
)
def test_an_oracle_cannot_give_its_word(small, oracle, message):
    with pytest.raises(certihs.UsageError, match=message):
        certihs.solve(small, oracle=oracle, seeding=False, check=True)


@pytest.mark.parametrize("seed", range(60))
def test_lazy_rows_give_what_stated_ones_do(seed, tmp_path):
    twin = Twin(seed, problem := certihs.Problem())
    twin.aim()
    stated, twin.problem = len(twin.rows), certihs.Solver(problem)
    for _ in range(4):
        twin.add_row()
    twin.rows[stated:] = hidden = [row for row in twin.rows[stated:] if row[3] is None]

    def every_row(_):
        for terms, lower, upper, _ in hidden:
            yield twin.expression(terms) >= lower if upper is None else twin.expression(terms) == lower

    keywords = {"proof": tmp_path / "p", "check": True} if seed % 3 else {}
    result, optimum = certihs.solve(problem, lazy=every_row, **keywords), twin.optimum()
    assert result.status == ("infeasible" if optimum == math.inf else "optimal")
    assert optimum == math.inf or twin.values_at(result.solution) == (result.objective,) == (
        twin.sign * optimum,
    )
    if keywords:
        verdict = check_with_both(tmp_path / "p.mps", tmp_path / "p")
        assert result.verified and (verdict.status, verdict.lower_bound) == (
            result.status,
            result.lower_bound,
        )


def test_lazy_rows_bound_a_model_that_is_unbounded_without_them():
    problem = certihs.Problem()
    problem.maximize(size := problem.continuous("size"))
    bounded = certihs.solve(problem, lazy=lambda _: 3 * size <= 1000, check=True)
    assert (bounded.objective, bounded.verified) == (Fraction(1000, 3), True)
    assert certihs.solve(problem, lazy=lambda _: None, check=True).status == "unbounded"


def test_computed_tangents_end_within_the_tolerance(tmp_path):
    problem = certihs.Problem()
    x, y = problem.integer("x", -3, 3), problem.continuous("y", -10, 10)
    problem.maximize(2 * x + 3 * y)

    def tangent(at):
        norm = math.hypot(at["x"], at["y"])
        return (
            float(at["x"]) / norm * x + float(at["y"]) / norm * y <= math.pi
            if norm > math.pi + 1e-8
            else None
        )

    result = certihs.solve(problem, lazy=tangent, proof=tmp_path / "p", check=True)
    assert result.verified and result.objective == pytest.approx(4 + 3 * math.sqrt(math.pi**2 - 4))
    assert check_with_both(tmp_path / "p.mps", tmp_path / "p").status == "optimal"


def test_a_stopped_run_has_no_solution_that_lazy_rows_refuse(hard):
    problem, chance = certihs.read(hard), random.Random(1)
    rows = [problem.variable(f"x{index}") == 0 for index in chance.sample(range(1, 61), 20)]
    seen = []
    result = certihs.solve(problem, lazy=lambda _: rows, time_limit=2, check=True, on_solution=seen.append)
    assert (result.stopped_by, result.verified) == ("time limit", True)
    for solution in filter(None, [result.solution, *(each.solution for each in seen)]):
        assert certihs.solve(problem, assume=solution, lazy=lambda _: rows).status == "optimal"


@pytest.mark.parametrize(
    "name", ["general.lp", "rounded-mixed.lp", "indicator.lp", "model.wcnf", "model.wcsp", "latin-1.lp"]
)
def test_the_saved_model_is_the_one_that_the_proof_is_about(tmp_path, name):
    problem = certihs.read(ROOT / "tests" / "stored" / name)
    result = certihs.solve(problem, lazy=lambda _: [], proof=tmp_path / "p")
    assert result.solution.keys() == (single := certihs.solve(problem)).solution.keys()
    assert check_with_both(tmp_path / "p.mps", tmp_path / "p").upper_bound == pytest.approx(
        single.upper_bound
    )


def test_a_wrong_answer_of_the_lazy_function_is_told(small):
    with pytest.raises(certihs.UsageError):
        certihs.solve(certihs.read(small), lazy=lambda _: ["x1 >= 1"])
    with pytest.raises(ZeroDivisionError):
        certihs.solve(certihs.read(small), lazy=lambda _: 1 / 0)
