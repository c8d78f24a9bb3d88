"""The worked examples of the papers. Their short names are those of docs/algorithms.md."""

import itertools

import pytest

import certihs
from certihs._kernel import Stop, split_by_variables
from certihs.cores.extraction import Extractor
from certihs.cores.oracle import CuttingPlanesOracle
from certihs.model.options import Options
from certihs.optimizers.counter import Counter
from certihs.optimizers.protocol import Goal
from certihs.optimizers.reformulation import Reformulation
from certihs.optimizers.rounding import gain, round_core
from certihs.search import hitting_sets
from certihs.work.context import Budget, Context

PLAIN = {"hybrid": "none", "presolve": (), "local_search": False, "lp_in_search": False, "feeding": False}


def model(costs, *rows):
    """Variable i is the i-th of `costs`. A row is its coefficients, then its right side."""
    problem = certihs.Problem()
    variables = [problem.binary() for _ in costs]
    problem.minimize(sum(cost * each for cost, each in zip(costs, variables, strict=True)))
    for *sizes, right in rows:
        problem.add(sum(size * each for size, each in zip(sizes, variables, strict=False)) >= right)
    return problem


def opened(problem, **options):
    proof = certihs.Proof(problem)
    return proof, Context(proof.log, Options.of(PLAIN | options), Stop())


def extract(problem, order, **options):
    """The cores of one round that assumes the variables false in this order."""
    proof, context = opened(problem, **{"shuffles": 0, "shrinking": False, "clausal_cores": True} | options)
    oracle, weights = (
        CuttingPlanesOracle(context, proof.objective),
        {each: cost for cost, each in proof.objective.terms},
    )
    oracle.add(proof.constraints)
    steps = Extractor(context, oracle, Budget(Stop(), 10**12), len, [], {}).extract(
        [(weights[each], each) for each in order], lambda: False
    )
    with pytest.raises(StopIteration) as ending:
        next(steps)
    return [core for _, core in ending.value.value]


def test_cutting_1_a_general_core_counts_past_the_hidden_variable():
    problem = model([1, 1, 1, 1, 0], [1, 1, 0, 0, 2, 2], [0, 0, 1, 1, -2, 0])
    proof, context = opened(problem)
    core = proof.constraints[0] + proof.constraints[1]
    assert (core.terms, core.degree) == ([(1, 1), (1, 2), (1, 3), (1, 4)], 2)
    reformulation = Reformulation(context, context.new_engine(), proof.objective)
    assert (
        sorted(reformulation.apply(Counter(context.log, core))) == [1, 2, 3, 4] and reformulation.lower == 2
    )
    result = certihs.solve(problem, algorithm="direct", optimizer="core-guided", check=True, **PLAIN)
    assert (result.objective, result.verified) == (2, True)


@pytest.mark.parametrize(
    ("rounding", "literals", "degree", "bound"),
    [("best-bound", [1, 3, 4, 5], 2, 12), ("slack", [1, 2, 3, 4, 5], 3, 9), ("clause", [1, 2], 1, 3)],
)
def test_cutting_2_and_3_roundings_of_one_core(rounding, literals, degree, bound):
    proof, _ = opened(model([7, 3, 9, 6, 7], [3, 3, 2, 1, 1, 7]))
    weights = {each: cost for cost, each in proof.objective.terms}
    rounded = round_core(proof.constraints[0], weights, rounding)
    assert (rounded.literals, rounded.degree, rounded.largest) == (literals, degree, 1)
    assert gain(rounded, weights) == bound


def test_thesis_4_3_takes_a_handful_of_general_cores_and_very_many_clauses():
    def cores(count, **options):
        result = certihs.solve(
            model([1] * count, [1] * count + [count // 2]), seeding=False, check=True, **PLAIN, **options
        )
        assert (result.objective, result.verified) == (count // 2, True)
        return result.statistics["cores"]

    assert 1 <= cores(200) <= 5
    assert cores(10, clausal_cores=True, abstract_after=0) >= 20


def test_thesis_5_1_shrinking_finds_the_smaller_core_inside():
    problem = model([1] * 5, [1, 1, 1, 1, 1, 3], [1, 0, 1, 0, 0, 1])
    for order in itertools.permutations([1, 2, 3]):
        assert extract(problem, order, shrinking=True)[0].literals == [1, 3]


def test_thesis_5_2_the_order_decides_the_core_and_shuffling_takes_the_smaller():
    problem = model([1] * 5, [1, 1, 1, 0, 0, 2], [0, 0, 1, 1, 1, 1])
    assert extract(problem, [1, 3, 2, 4, 5])[0].literals == [1, 3]
    assert extract(problem, [3, 4, 5, 1, 2])[0].literals == [3, 4, 5]
    assert extract(problem, [3, 4, 5, 1, 2], shuffles=20)[0].size == 2


def test_thesis_5_3_a_round_gives_disjoint_cores():
    problem = model([1] * 5, [1, 1, 1, 1, 1, 4])
    assert [core.literals for core in extract(problem, range(1, 6))] == [[1, 2], [3, 4]]
    assert len(extract(problem, range(1, 6), disjoint_cores=False)) == 1


def test_thesis_5_4_weights_let_one_round_find_every_core():
    count = 6
    problem = model(
        [1] * count + [count], *([each == row for each in range(count)] + [1, 1] for row in range(count))
    )
    assert len(extract(problem, range(1, count + 2), weight_aware=False)) == 1
    assert len(extract(problem, range(1, count + 2))) == count


def test_thesis_5_5_only_rows_over_the_objective_are_seeded():
    proof, _ = opened(model([1, 0, 2, 3], [1, 2, 3, 0, 3], [1, 0, 1, 0, 1], [0, 0, 2, 1, 5]))
    seeded, kept = split_by_variables(proof.constraints, proof.objective.literals)
    assert [[row.literals for row in rows] for rows in (seeded, kept)] == [[[1, 3], [3, 4]], [[1, 2, 3]]]


def test_thesis_5_6_seeding_leaves_fewer_cores_to_find():
    pairs = (
        [each == row for each in range(7)] + [-(each == row) for each in range(7)] + [0] for row in range(7)
    )
    problem = model([1] * 7 + [0] * 7, [1] * 7 + [0] * 7 + [3], [0] * 7 + [1] * 7 + [5], *pairs)
    seeded, unseeded = (
        certihs.solve(problem, seeding=each, bounding="lb", tuned=True, **PLAIN) for each in (True, False)
    )
    assert seeded.objective == unseeded.objective == 5
    assert 0 < seeded.statistics["cores"] < unseeded.statistics["cores"]


@pytest.mark.parametrize("forcing", [False, True])
def test_thesis_5_7_and_5_8_a_round_without_cores_forces_an_optimal_hitting_set(monkeypatch, forcing):
    rounds, solve = [], hitting_sets.HittingSets.solve

    def recording(self, goal):
        rounds.append((goal, len(self.bounds.cores)))
        return solve(self, goal)

    monkeypatch.setattr(hitting_sets.HittingSets, "solve", recording)
    result = certihs.solve(
        model([1] * 5, [1] * 5 + [3]), seeding=False, clausal_cores=True, forcing=forcing, **PLAIN
    )
    assert result.objective == 3 and len(rounds) > 2
    assert rounds[0][0] is Goal.ANY
    for (_, before), (goal, after) in itertools.pairwise(rounds):
        assert (goal is Goal.OPTIMUM) == (forcing and before == after)
