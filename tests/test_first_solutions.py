"""The tables, the greedy pass and the jumps that give an input its first solution."""

import itertools
import random

import pytest
from instances import generate, structured

import certihs
from certihs._kernel import Construction, Incidence, Jump, cover
from certihs.api.reading import Input
from certihs.work import effort


def formula_of(write, text):
    return Input.of(write("model.opb", text)).translation.formula


@pytest.mark.parametrize("scale", [1, 2**70])
def test_a_covering_problem_is_covered_whatever_sign_each_variable_has(write, scale):
    for seed in range(50):
        chance = random.Random(seed)
        literals = [f"{chance.choice(['', '~'])}x{variable}" for variable in range(1, 13)]
        lines = [f"min: {' '.join(f'{chance.randint(-3, 9):+} {each}' for each in literals)} ;"]
        for _ in range(20):
            terms = {each: chance.randint(1, 7) * scale for each in chance.sample(literals, 4)}
            degree = chance.randint(1, sum(terms.values()))
            lines.append(f"{' '.join(f'+{size} {each}' for each, size in terms.items())} >= {degree} ;")
        formula = formula_of(write, "\n".join(lines))
        assert formula.first_violated(cover(formula)) is None


def test_a_cover_takes_the_cheaper_literal(write):
    formula = formula_of(write, "min: +5 x1 +2 x2 +4 x3 ;\n+1 x1 +1 x2 >= 1 ;\n+1 x2 +1 x3 >= 1 ;\n")
    assert formula.objective.value(cover(formula)) == 2


def test_a_cover_is_a_solution_or_none(write):
    outcomes = set()
    for seed in range(200):
        formula = formula_of(write, generate(seed).opb())
        found = cover(formula)
        assert found is None or formula.first_violated(found) is None
        outcomes.add(found is None)
    assert outcomes == {False, True}


def test_the_incidence_lists_each_variable_s_rows(write):
    for seed in range(30):
        with certihs.Proof(certihs.read(write("model.opb", generate(seed).opb())), None) as proof:
            constraints = proof.log.inputs()
            rows = [[abs(literal) for literal in each.literals] for each in constraints]
            incidence = Incidence(constraints)
            for variable in range(proof.formula.variable_count + 3):
                assert incidence.rows_of(variable) == [at for at, row in enumerate(rows) if variable in row]


def packing(seed, bins=12, capacity=100):
    """Items that fill the bins but for three units each. Each has a price in each bin."""
    chance, sizes = random.Random(seed), []
    for _ in range(bins):
        cuts = [0, *sorted(chance.sample(range(1, capacity - 3), 5)), capacity - 3]
        sizes += [high - low for low, high in itertools.pairwise(cuts)]
    items, places = range(len(sizes)), range(bins)
    lines = [
        "min: "
        + " ".join(f"+{chance.randint(1, 9)} x{item}_{place}" for item in items for place in places)
        + " ;"
    ]
    lines += [" ".join(f"+1 x{item}_{place}" for place in places) + " = 1 ;" for item in items]
    lines += [
        " ".join(f"+{sizes[item]} x{item}_{place}" for item in items) + f" <= {capacity} ;"
        for place in places
    ]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("repacking", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_jumps_pack_full_bins_and_then_improve(write, seed, repacking):
    with certihs.Proof(certihs.read(write("model.opb", packing(seed))), None) as proof:
        jump, values = Jump(proof.constraints, proof.objective, seed), [None]
        assert jump.coverage == 1 and jump.has_capacities
        for _ in range(200):
            if found := jump.search(values[-1], 50_000, certihs.Stop(), repacking):
                assert proof.formula.first_violated(found) is None
                values.append(proof.objective.value(found))
        assert len(values) > 2 and values[1:] == sorted(set(values[1:]), reverse=True)


@pytest.mark.parametrize("repacking", [False, True])
def test_what_jumps_find_is_a_cheaper_solution_from_any_start(write, repacking):
    finds = 0
    for seed in range(100):
        with certihs.Proof(certihs.read(write("model.opb", structured(seed).opb())), None) as proof:
            chance, size = random.Random(seed), proof.formula.variable_count + 1
            jump, below = Jump(proof.constraints, proof.objective, seed), chance.choice([None, 3, 0])
            jump.move_to(bytes(chance.randint(0, 1) for _ in range(size)))
            if found := jump.search(below, 100_000, certihs.Stop(), repacking):
                assert proof.formula.first_violated(found.ljust(size, b"\0")) is None
                assert below is None or proof.objective.value(found) < below
                finds += 1
    assert finds > 40


@pytest.mark.parametrize("rule", ["locks", "lowest"])
def test_fix_and_propagate_finds_a_solution_exactly_if_there_is_one(write, rule):
    outcomes = set()
    for seed in range(100):
        instance = structured(seed)
        with certihs.Proof(certihs.read(write("model.opb", instance.opb())), None) as proof:
            construction = Construction(proof.constraints, proof.objective)
            construction.follow(rule)
            found, has_none = construction.search(10**9, certihs.Stop())
            assert has_none == (found is None) == (instance.optimum() is None)
            size = proof.formula.variable_count + 1
            assert has_none or proof.formula.first_violated(found.ljust(size, b"\0")) is None
            outcomes.add(has_none)
    assert outcomes == {False, True}


def golomb_ruler(marks, bits):
    """The marks are in binary, and the file names them from the last to the first."""

    def mark(number, factor=1):
        return " ".join(f"{factor << bit:+} m{number}_{bit}" for bit in range(bits))

    lines = [f"min: {mark(marks - 1)} ;"]
    lines += [f"{mark(number)} {mark(number - 1, -1)} >= 1 ;" for number in range(marks - 1, 0, -1)]
    pairs = itertools.combinations(itertools.combinations(range(marks), 2), 2)
    for switch, ((first, second), (third, fourth)) in enumerate(pairs):
        difference = (
            f"{mark(second)} {mark(first, -1)} {mark(fourth, -1)} {mark(third)} +{2 << bits} s{switch}"
        )
        lines += [f"{difference} >= 1 ;", f"{difference} <= {(2 << bits) - 1} ;"]
    return "\n".join(lines) + "\n"


def test_the_lowest_values_of_ordered_integers_make_the_greedy_ruler(write):
    problem = certihs.read(write("ruler.opb", golomb_ruler(8, 6)))
    with certihs.Proof(problem, None) as proof:
        construction = Construction(proof.constraints, proof.objective)
        construction.follow("lowest")
        found, _ = construction.search(10**8, certihs.Stop())
        assert proof.objective.value(found) == 44  # 0 1 3 7 12 20 30 44


def test_a_constructed_solution_is_reported_and_then_improved(write, monkeypatch):
    monkeypatch.setattr(
        effort, "CONSTRUCTION", effort.CONSTRUCTION._replace(patience_ticks=1, patience_per_term=0)
    )
    monkeypatch.setattr(effort, "SHORTEST_TURN_TICKS", 1000)
    path, values = write("ruler.opb", golomb_ruler(5, 5)), []
    result = certihs.solve(
        path,
        check=True,
        workers=("construction", "sat"),
        on_solution=lambda progress: values.append(progress.objective),
    )
    assert (result.objective, result.verified) == (11, True) and values[0] > 11
    assert result.statistics["calls"]["construction"] > 0
