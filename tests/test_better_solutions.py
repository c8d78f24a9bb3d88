"""Annealing, and the lattice search on dense equations."""

import random

import pytest
from instances import Instance, generate, structured

import certihs
from certihs._kernel import Annealing, Construction, Log, Neighbourhoods, Stop
from certihs.api.reading import Input


def read(write, instance):
    formula = Input.of(write("model.opb", instance.opb())).translation.formula
    return formula, Log(formula, None, 0, Stop())


def annealed(formula, log, seed, turns):
    """The values that annealing gets down to, from a constructed solution."""
    construction = Construction(log.inputs(), formula.objective)
    construction.follow("lowest")
    if (start := construction.search(10**8, Stop())[0]) is None:
        return []
    annealing, values = Annealing(log.inputs(), formula.objective, seed), [formula.objective.value(start)]
    annealing.move_to(start)
    for _ in range(turns):
        if (found := annealing.search(300_000, Stop())[0]) is not None:
            assert formula.first_violated(found.ljust(formula.variable_count + 1, b"\0")) is None
            values.append(formula.objective.value(found))
    return values


@pytest.mark.parametrize("make", [generate, structured])
def test_annealing_gives_ever_better_solutions_and_mostly_the_best(write, make):
    outcomes = []
    for seed in range(80):
        instance = make(seed)
        formula, log = read(write, instance)
        if formula.objective is not None and (values := annealed(formula, log, seed, 3)):
            assert values == sorted(set(values), reverse=True), seed
            best = instance.optimum() * (-1 if instance.maximise else 1)
            assert values[-1] >= best, seed
            outcomes += [values[-1] == best] * (values[0] > best)
    assert len(outcomes) > 10 and sum(outcomes) > 0.8 * len(outcomes)


def test_one_move_schedules_a_whole_chain(write):
    """Only the last task pays, and each needs the one before it in an earlier slot."""
    tasks, slots = 12, 16

    def at(task, slot):
        return 2 + task * slots + slot

    rows = [([(1, at(tasks - 1, slot)) for slot in range(slots)] + [(1, -1)], ">=", 1)]
    rows += [([(1, at(task, slot)) for task in range(tasks)], "<=", 1) for slot in range(slots)]
    for task in range(1, tasks):
        for slot in range(slots):
            rows.append(
                ([(1, at(task - 1, early)) for early in range(slot)] + [(1, -at(task, slot))], ">=", 1)
            )
    assert annealed(*read(write, Instance(1 + tasks * slots, rows, [(-5, 1)])), 0, 10) == [0, -5]


def market_split(seed, has_slacks, equations=6, variables=60):
    """It has an exact solution. Some variables are negated."""
    chance, rows, objective, digits = random.Random(seed), [], [], 9
    planted = chance.sample(range(1, variables + 1), variables // 2)
    for _ in range(equations):
        terms = [(chance.randrange(100), each if each % 3 else -each) for each in range(1, variables + 1)]
        right = sum(size for size, literal in terms if abs(literal) in planted)
        for sign in [1, -1] * has_slacks:
            slack = [(2**digit, variables + len(objective) + digit + 1) for digit in range(digits)]
            terms += [(sign * size, literal) for size, literal in slack]
            objective += slack
        rows.append((terms, "=", right))
    return Instance(variables + len(objective), rows, objective or None)


@pytest.mark.parametrize("has_slacks", [False, True])
def test_a_market_split_is_solved_by_its_lattice(write, has_slacks):
    for seed in range(2):
        path = write("model.opb", market_split(seed, has_slacks).opb())
        result = certihs.solve(path, check=True, workers=("interleaved", "neighbourhoods"))
        assert (result.status, result.verified) == ("optimal" if has_slacks else "satisfiable", True)
        assert not result.objective and "neighbourhoods" in result.statistics["calls"]


def test_sparse_rows_have_no_lattice(write):
    formula, log = read(write, generate(9, variables=40))
    chooser = Neighbourhoods(log, log.inputs(), formula.objective, 0)
    assert not chooser.has_dense_equations and chooser.choose_by_lattice(b"") is None
