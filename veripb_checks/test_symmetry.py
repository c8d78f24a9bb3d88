"""Symmetry breaking: what it keeps, how much it removes, its proofs, and the way into the kept part."""

import itertools
import math
import re

import pytest
from families import (
    Model,
    clique_and_colouring,
    counted_pigeons,
    machines,
    made,
    mycielski,
    pigeons,
    ramsey,
    symmetric,
)
from instances import Instance
from judge import judge
from test_presolve import presolved

import certihs
from certihs import _kernel
from certihs.work import effort

BOTH = ["symmetry", "lexicographic"]


@pytest.fixture(autouse=True)
def early_breaking(monkeypatch):
    """Small instances would be solved before the searches get the clauses."""
    monkeypatch.setattr(effort, "BREAKING_JOINS_AT_PER_VARIABLE", 0)


@pytest.mark.parametrize("is_spoilt", [False, True])
@pytest.mark.parametrize(
    "steps", [["symmetry"], ["lexicographic"], [*BOTH, "dominance", "elimination"]], ids=str
)
def test_planted_symmetry_agrees_with_enumeration(tmp_path, steps, is_spoilt):
    instances = (symmetric(seed, is_spoilt=is_spoilt) for seed in range(50))
    results = [
        judge(each, tmp_path, presolve=steps, proof_buffer=0, local_search=False) for each in instances
    ]
    assert is_spoilt or sum(result.statistics["symmetries"] > 0 for result in results) >= 10


def kept(instance, folder, steps):
    """How many solutions obey the breaking clauses, with some values of their fresh variables."""
    (folder / "model.opb").write_text(instance.opb())
    with certihs.Proof(certihs.read(folder / "model.opb"), None) as proof:
        result = _kernel.presolve(proof.log, None, proof.objective, steps, 10**8, certihs.Stop())
        engine, count = _kernel.Engine(proof.log), 0
        engine.add(result.units + result.constraints + result.breaking)
        for signs in itertools.product((1, -1), repeat=instance.variables):
            engine.assume([sign * variable for variable, sign in enumerate(signs, 1)])
            count += engine.solve(10**9, certihs.Stop()) == "satisfiable"
        return count


@pytest.mark.parametrize("seed", range(4))
def test_of_interchangeable_rows_only_one_order_is_left(tmp_path, seed):
    """Each of four rows has three variables, and is one of five patterns."""
    model = Model()
    for row in range(4):
        model.rows.append(([(weight, model.x[row, weight]) for weight in (2, 3, 4)], ">=", 4))
    assert kept(model.shuffled(seed), tmp_path, ["lexicographic"]) == math.comb(5 + 3, 4)


@pytest.mark.parametrize("seed", range(4))
def test_few_copies_are_left_of_each_graph(tmp_path, seed):
    """Of the 388 graphs on five vertices that have no triangle, 14 are not isomorphic."""
    assert 14 <= kept(made(ramsey, 5, 3, 6, seed=seed), tmp_path, ["lexicographic"]) <= 20


def test_one_coefficient_spoils_a_symmetry(tmp_path):
    rows = [([(2, 1), (3, 2), (4, 3)], ">=", 4), ([(2, 4), (3, 5), (4, 6)], ">=", 4)]
    assert presolved(Instance(6, rows, None), tmp_path, BOTH)[2].symmetries == 1
    assert presolved(Instance(6, rows, [(1, 1), (2, 4)]), tmp_path, BOTH)[2].symmetries == 0
    rows[1][0][2] = (5, 6)
    assert presolved(Instance(6, rows, None), tmp_path, BOTH)[2].symmetries == 0


@pytest.mark.parametrize(("family", "sizes"), [(pigeons, [14]), (clique_and_colouring, [10, 7])])
def test_fixings_alone_refute_pigeonhole_like_formulas(tmp_path, family, sizes):
    result = judge(made(family, *sizes), tmp_path, presolve=["symmetry"], local_search=False)
    assert result.status == "infeasible" and result.statistics["conflicts"] < 10


def test_rows_that_count_are_refuted_with_no_symmetry(tmp_path):
    result = judge(made(counted_pigeons, 30), tmp_path, local_search=False, proof_buffer=0)
    assert (result.status, result.statistics["symmetries"]) == ("infeasible", 0)


def test_symmetries_are_broken_where_counting_refutes_nothing(tmp_path):
    result = judge(made(counted_pigeons, 30, 1), tmp_path, local_search=False, proof_buffer=0)
    assert result.status == "satisfiable" and result.statistics["symmetries"] > 0


@pytest.mark.parametrize(
    ("family", "sizes"), [(ramsey, [14, 3, 5]), (ramsey, [18, 4, 4]), (mycielski, [4]), (machines, [12, 5])]
)
def test_symmetric_formulas_are_refuted(tmp_path, family, sizes):
    result = judge(made(family, *sizes), tmp_path)
    assert result.status == "infeasible" and result.statistics["symmetries"] > 0


def test_a_colouring_that_exists_is_still_found(tmp_path):
    assert judge(made(ramsey, 17, 4, 4), tmp_path, local_search=False).status == "satisfiable"


def test_the_searches_get_the_clauses_only_after_some_work(tmp_path, monkeypatch):
    def conflicts():
        return judge(made(machines, 12, 5), tmp_path, presolve=["lexicographic"]).statistics["conflicts"]

    at_once = conflicts()
    monkeypatch.setattr(effort, "BREAKING_JOINS_AT_PER_VARIABLE", 10**9)
    assert 2 * at_once < conflicts()


def bins():
    """Five items in at most four like bins, and an optimal solution for each order of the bins."""
    sizes, x = [2, 3, 4, 5, 6], (model := Model()).x
    for item in sizes:
        model.count((x[item, place] for place in range(4)), "=")
    for place in range(4):
        model.rows.append(([*((item, x[item, place]) for item in sizes), (-7, x[place])], "<=", 0))
    model.objective = [(1, x[place]) for place in range(4)]
    solutions = []
    for places in itertools.permutations(range(4), 3):
        ones = [*places, *zip(sizes, [places[each] for each in (0, 1, 1, 0, 2)], strict=True)]
        solutions.append({f"x{number}": int(key in ones) for key, number in x.items()})
    return Instance(len(x), model.rows, model.objective), solutions


def test_a_given_solution_is_mapped_into_the_part_that_is_kept(tmp_path):
    instance, solutions = bins()
    results = [judge(instance, tmp_path, initial_solution=solution) for solution in solutions]
    assert {(result.status, result.objective) for result in results} == {("optimal", 3)}
    assert len({tuple(result.solution.items()) for result in results}) == 1
    for solution in solutions[::5]:
        assert certihs.audit(tmp_path / "instance.opb", solution=solution).verdict == "confirmed"


@pytest.mark.parametrize(("rule", "family", "sizes"), [("red", pigeons, [6]), ("dom", ramsey, [9, 3, 4])])
def test_a_witness_that_is_no_symmetry_is_rejected(tmp_path, rule, family, sizes):
    judge(made(family, *sizes), tmp_path, local_search=False)
    text = (proof := tmp_path / "proof.pbp").read_text()
    # Only the first variable is still moved.
    damaged = re.sub(rf"(?m)^({rule} [^:]*: x\d+ ~?x\d+)( ~?x\d+)+", r"\1", text, count=1)
    proof.write_text(damaged)
    assert damaged != text and not certihs.check(tmp_path / "instance.opb", proof).verified
