"""Presolve that shrinks: the way back from it, its proofs, and its coming back during the search."""

import itertools
from collections import Counter

import pytest
from instances import Instance, generate, structured
from judge import judge
from test_long_runs import covering

import certihs
from certihs import _kernel
from certihs.model.options import PRESOLVE_STEPS, REMOVING_STEPS, WORKERS
from certihs.search import solve
from certihs.search.bounds import Bounds
from certihs.search.presolve import presolve
from certihs.work import effort

KEEPING = [step for step in PRESOLVE_STEPS if step not in REMOVING_STEPS]


def presolved(instance, folder, steps):
    (folder / "model.opb").write_text(instance.opb())
    with certihs.Proof(certihs.read(folder / "model.opb"), None) as proof:
        result = _kernel.presolve(proof.log, None, proof.objective, steps, 10**8, certihs.Stop())
        return proof.formula, proof.objective, result


def ones(literals):
    return [(1, literal) for literal in literals]


@pytest.mark.parametrize("steps", [["elimination"], ["clique-merging"], KEEPING])
def test_every_solution_of_the_rest_extends_at_its_cost_and_none_is_lost(tmp_path, steps):
    changes = 0
    for seed in range(150):
        instance = structured(seed, 9) if seed % 3 else generate(seed, 8, wide=seed % 2 == 0)
        formula, objective, result = presolved(instance, tmp_path, steps)
        rest = result.units + result.constraints
        changes += result.extension.eliminated or len(rest) < formula.constraint_count
        for point in map(bytes, itertools.product([0], *[(0, 1)] * formula.variable_count)):
            is_left = _kernel.first_violated(rest, point) is None
            if formula.first_violated(point) is None:
                assert is_left and result.objective.value(point) <= objective.value(point), seed
            if is_left:
                whole = result.extension.extend(point)
                assert formula.first_violated(whole) is None, seed
                assert objective.value(whole) == result.objective.value(point), seed
    assert changes > 50


@pytest.mark.parametrize("steps", [("elimination",), ("clique-merging",), ("dominance",), PRESOLVE_STEPS])
def test_structured_models_agree_with_enumeration(tmp_path, steps):
    for seed in range(60):
        judge(structured(seed), tmp_path, presolve=steps, proof_buffer=seed % 2)


def test_a_chain_of_gates_and_a_slack_are_eliminated(tmp_path):
    """x1 and x2 make x5, that and x3 make x6, and x7 is a copy of it. x8 is a slack."""
    rows = [
        (ones(clause), ">=", 1) for clause in ([-5, 1], [-5, 2], [5, -1, -2], [-6, 5], [-6, 3], [6, -5, -3])
    ]
    rows += [(ones([6, -7]), "=", 1), (ones([7, 4]), ">=", 1), (ones([1, 2, 3, 4, 8]), "=", 4)]
    _, _, result = presolved(Instance(8, rows, [(2, 1), (3, 2), (5, 3), (7, 4)]), tmp_path, ["elimination"])
    assert result.extension.eliminated == 4
    assert all(abs(literal) <= 4 for row in result.constraints for literal in row.literals)


def test_at_most_ones_are_merged_and_one_around_a_choice_fixes_its_additions(tmp_path):
    rows = [(ones(members), "<=", 1) for members in ([1, 2, 3], [1, 2, 4], [3, 4])]
    _, _, merged = presolved(Instance(4, rows, None), tmp_path, ["clique-merging"])
    assert [(row.size, row.degree) for row in merged.constraints] == [(4, 3)]
    _, _, fixed = presolved(
        Instance(4, [*rows, (ones([1, 2, 3]), ">=", 1)], None), tmp_path, ["clique-merging"]
    )
    assert [unit.literals for unit in fixed.units] == [[-4]]


def test_the_dearer_of_two_like_columns_of_a_partitioning_is_fixed(tmp_path):
    rows = [(ones(members), "=", 1) for members in ([1, 2, 3, 4], [1, 2, 5, 6], [3, 5, 7])]
    instance = Instance(7, rows, [(cost, each + 1) for each, cost in enumerate([4, 3, 1, 1, 2, 2, 1])])
    assert [-1] in [unit.literals for unit in presolved(instance, tmp_path, ["dominance"])[2].units]
    judge(instance, tmp_path, presolve=("dominance",))


@pytest.fixture
def eager_restarts(monkeypatch):
    """The first presolve does nothing, and the workers start again if a later one takes anything out."""
    monkeypatch.setattr(solve, "presolve", lambda context, formula, *_: presolve(context, formula, ()))
    monkeypatch.setattr(effort, "PRESOLVE_JOINS_AT_TICKS", 0)
    monkeypatch.setattr(effort, "PRESOLVE_SHARE", 100.0)
    monkeypatch.setattr(effort, "PRESOLVE_STEP_TICKS", 20_000)
    monkeypatch.setattr(effort, "RESTARTING_PART", 0.999)
    monkeypatch.setattr(effort, "SHORTEST_TURN_TICKS", 3000)


@pytest.mark.usefixtures("eager_restarts")
def test_restarts_on_what_presolve_leaves_agree_with_enumeration(tmp_path):
    tally = Counter()
    for seed in range(80):
        instance = structured(seed, 14 + seed % 2 * 26) if seed % 4 else generate(seed, 14)
        statistics = judge(instance, tmp_path, local_search=seed % 3 == 0).statistics
        tally.update({name: statistics.get(name, 0) for name in ("presolve_restarts", "eliminated")})
    assert tally["presolve_restarts"] > 10 and tally["eliminated"] > 10


def with_dear_columns(folder, seed):
    """A covering problem in which the bounds fix some variables long before they meet."""
    path = covering(folder / "cover.opb", seed, 60, 40, 8, range(1, 9))
    path.write_text(path.read_text().replace("+19 x", "+55 x"))
    return path


@pytest.mark.usefixtures("eager_restarts")
def test_two_threads_restart_together(tmp_path):
    def restarts(seed):
        path = with_dear_columns(tmp_path, seed)
        result, plain = certihs.solve(path, check=True, threads=2), certihs.solve(path, presolve=())
        assert (result.status, result.verified, result.objective) == ("optimal", True, plain.objective)
        return "presolve_restarts" in result.statistics

    assert any(restarts(seed) for seed in range(2, 10))


@pytest.mark.usefixtures("eager_restarts")
def test_a_bound_from_before_a_restart_is_proved_after_it(tmp_path, monkeypatch):
    real, lowers = Bounds.move_to, {}

    def move_to(bounds, problem):
        real(bounds, problem)
        if bounds.lower > problem.objective.constant:
            lowers[seed] = bounds.lower
            stop.set()

    monkeypatch.setattr(Bounds, "move_to", move_to)
    for seed in range(2, 7):
        stop = certihs.Stop()
        result = certihs.solve(with_dear_columns(tmp_path, seed), check=True, stop=stop)
        assert result.verified and result.lower_bound == lowers.get(seed, result.objective)
    assert lowers


@pytest.mark.usefixtures("eager_restarts")
def test_without_its_worker_presolve_runs_once(tmp_path):
    workers = [name for name in WORKERS if name != "presolve"]
    for seed in range(20):
        assert judge(structured(seed, 40), tmp_path, workers=workers).statistics["calls"]["presolve"] == 1
