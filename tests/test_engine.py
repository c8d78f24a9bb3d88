"""Random sequences of calls on one engine, against brute force and through VeriPB."""

import itertools
import random

import pytest
from fuzzing import SECONDS
from instances import generate

import certihs
from certihs._kernel import Engine, Stop

FOREVER = 10**15
SEQUENCES = 120


def is_true(literal, point):
    return point[abs(literal)] == (literal > 0)


def run_sequence(seed, folder):
    chance, path = random.Random(seed), folder / "instance.opb"
    instance = generate(seed, variables=9, wide=seed % 3 == 0)
    instance.objective = None
    path.write_text(instance.opb())
    with certihs.Proof(certihs.read(path), folder / "proof.pbp", buffer=seed % 2) as proof:
        count, stopped = proof.formula.variable_count, Stop(0)
        settings = {
            name: chance.random() < 0.3 for name in ("clausal_learning", "clausal_cores", "decision_cores")
        }
        engine = Engine(proof.log, seed=seed, **settings)
        points = [bytes([0, *values]) for values in itertools.product((0, 1), repeat=count)]
        waiting, assumptions, cores = list(proof.constraints), [], 0
        for _ in range(40):
            action = chance.random()
            if action < 0.3 and waiting:
                constraint = waiting.pop()
                engine.add([constraint])
                points = [point for point in points if constraint.holds(point)]
            elif action < 0.6:
                kept = assumptions[: chance.randint(0, len(assumptions))]
                free = [each for each in range(1, count + 1) if each not in map(abs, kept)]
                assumptions = kept + [
                    each * chance.choice([1, -1])
                    for each in chance.sample(free, chance.randint(0, len(free)))
                ]
                engine.assume(assumptions)
            elif action < 0.7 and assumptions:
                engine.retract([assumptions.pop(chance.randrange(len(assumptions)))])
            elif action < 0.75:
                engine.shuffle_assumptions()
            elif action < 0.8:
                assert engine.solve(FOREVER, stopped) in ("unknown", "refuted")
            outcome = engine.solve(chance.choice([30, FOREVER, FOREVER]), Stop())
            fitting = [point for point in points if all(is_true(each, point) for each in assumptions)]
            if outcome == "satisfiable":
                assert engine.model().ljust(count + 1, b"\0")[1:] in [point[1:] for point in fitting]
            elif outcome == "refuted":
                assert not points and engine.refutation().id
            elif outcome == "core":
                for core in engine.cores():
                    assert core.degree > 0 and {-each for each in core.literals} <= set(assumptions)
                    assert all(map(core.holds, points))
                    # The checker's copy has to be as strong as the kernel believes it to be.
                    cores += bool(proof.log.by_cases(core, 1, core, core).id)
        proof.conclude()
    verdict = certihs.check(path, folder / "proof.pbp")
    assert verdict.verified, (seed, verdict.line)
    return cores


@pytest.mark.fuzz
def test_random_call_sequences(tmp_path):
    first = random.randrange(2**31) if SECONDS else 0
    assert sum(run_sequence(first + step, tmp_path) for step in range(SEQUENCES)) > 2 * SEQUENCES


def test_the_pigeonhole_formula_takes_linearly_many_conflicts():
    problem, holes = certihs.Problem(), 40
    places = [[problem.binary() for _ in range(holes)] for _ in range(holes + 1)]
    for pigeon in places:
        problem.add(sum(pigeon) >= 1)
    for hole in zip(*places, strict=True):
        problem.add(sum(hole) <= 1)
    result = certihs.solve(
        problem, algorithm="direct", optimizer="sis", lp_in_search=False, presolve=(), check=True
    )
    assert (result.status, result.verified) == ("infeasible", True)
    assert result.statistics["conflicts"] <= 3 * holes


def test_contradictory_assumptions_are_an_error():
    with pytest.raises(ValueError, match="negation"):
        Engine(None).assume([1, 2, -1])


@pytest.mark.parametrize("seed", range(5))
def test_a_core_stays_violated_when_its_coefficients_are_divided_down(write, seed):
    """Resolving on `pivot` overflows, after the analysis has passed the assumption `second`."""
    low, middle, high = sorted(random.Random(seed).sample(range(2**20, 2**24), 3))
    rows = [
        f"+1 pivot +{high} ~first +{high - 1} other >= {high} ;",
        f"+{middle} ~pivot +{low} ~second +1 ~last +{high} spare >= {high + 1} ;",
    ]
    with certihs.Proof(certihs.read(write("overflow.opb", "\n".join(rows)))) as proof:
        assumptions = [proof.variables[name] for name in ("first", "second", "last")]
        engine = Engine(proof.log, decision_cores=True)
        engine.add(proof.constraints)
        engine.assume(assumptions)
        assert engine.solve(FOREVER, Stop()) == "core"
        for core in engine.cores():
            assert core.degree > 0 and {-literal for literal in core.literals} == set(assumptions)
