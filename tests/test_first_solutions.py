"""The tables and the greedy pass that give a large input its first solution."""

import random

import pytest
from instances import generate

import certihs
from certihs._kernel import Incidence, cover
from certihs.api.reading import Input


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
