"""CaDiCaL and the encodings of rows, against brute force and through VeriPB."""

import itertools
import random

import pytest
from instances import Instance, generate
from judge import judge

import certihs
from certihs._kernel import Inequality, Sat, Stop
from certihs.work import effort

FOREVER = 10**15


def opened(instance, folder, buffer=0):
    instance.objective = None
    (folder / "instance.opb").write_text(instance.opb())
    return certihs.Proof(certihs.read(folder / "instance.opb"), folder / "proof.pbp", buffer=buffer)


def is_accepted(folder):
    return certihs.check(folder / "instance.opb", folder / "proof.pbp").verified


def confirm(proof, core, assumptions):
    """The checker's copy has to be as strong as the kernel believes it to be."""
    assert core.degree == 1 and {-each for each in core.literals} <= set(assumptions)
    assert proof.log.rup(Inequality(core.terms, 1), [core]).id


# Each row's weights, and the range of the number of variables that its encoding defines.
ROWS = {
    "implicates": (lambda chance: [chance.randint(1, 5) for _ in range(6)], range(1)),
    "totalizer": (lambda chance: [chance.choice([3])] * 40, range(40, 250)),
    "diagram": (lambda chance: [chance.randint(1, 9) for _ in range(30)], range(300, 3000)),
    "adders": (lambda chance: [chance.randint(2**20, 2**24) for _ in range(40)], range(700, 1300)),
    "wide adders": (lambda chance: [chance.randint(2**60, 2**70) for _ in range(16)], range(800, 1500)),
}


@pytest.mark.parametrize("kind", ROWS)
@pytest.mark.parametrize("seed", range(3))
def test_an_encoding_has_the_rows_solutions_and_no_others(tmp_path, kind, seed):
    """Three bounds on one sum, two of them under a guard, at points near each bound."""
    chance, (weigh, defined) = random.Random(seed), ROWS[kind]
    weights = weigh(chance)
    terms = [(weight, chance.choice([1, -1]) * each) for each, weight in enumerate(weights, 3)]
    degrees = [sum(weights) * part // 20 for part in (9, 10, 11)]
    guards = [[], [(degrees[1], 1)], [(degrees[2] + 1, 2)]]
    rows = [(guard + terms, ">=", degree) for guard, degree in zip(guards, degrees, strict=True)]
    outcomes = set()
    with opened(Instance(len(weights) + 2, rows, None), tmp_path, buffer=seed) as proof:
        count, sat = proof.formula.variable_count, Sat(proof.log)
        sat.add(proof.constraints[:1], incremental=True)
        sat.solve(FOREVER, Stop())
        assert proof.log.variable_count - count in defined
        sat.add(proof.constraints[1:], incremental=True)
        for _ in range(150):
            point = bytes([0, *(chance.randint(0, 1) for _ in range(count))])
            assumptions = [each if point[each] else -each for each in range(1, count + 1)]
            sat.assume(assumptions)
            outcome = sat.solve(FOREVER, Stop())
            assert (outcome == "satisfiable") == all(row.holds(point) for row in proof.constraints)
            outcomes.add(outcome)
            if outcome == "core":
                confirm(proof, sat.core(), assumptions)
        proof.conclude()
    assert outcomes == {"satisfiable", "core"} and is_accepted(tmp_path)


def test_bounds_on_one_count_share_a_totalizer(tmp_path):
    terms = [(1, each) for each in range(1, 65)]
    with opened(Instance(64, [(terms, "<=", most) for most in (5, 4, 6)], None), tmp_path) as proof:
        sat, defined = Sat(proof.log), []
        for row in proof.constraints:
            before = proof.log.variable_count
            sat.add([row], incremental=True)
            assert sat.solve(FOREVER, Stop()) == "satisfiable"
            defined.append(proof.log.variable_count - before)
    assert defined[1] == 1 and 0 < 10 * defined[2] < defined[0]


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_random_call_sequences(tmp_path, first):
    cores = 0
    for seed in range(first, first + 40):
        chance = random.Random(seed)
        with opened(generate(seed, variables=9, wide=seed % 3 == 0), tmp_path, seed % 2) as proof:
            count, sat, waiting = (
                proof.formula.variable_count,
                Sat(proof.log, seed=seed),
                list(proof.constraints),
            )
            points = [bytes([0, *values]) for values in itertools.product((0, 1), repeat=count)]
            for _ in range(30):
                if waiting and chance.random() < 0.5:
                    sat.add([constraint := waiting.pop()], incremental=chance.random() < 0.5)
                    points = list(filter(constraint.holds, points))
                variables = chance.sample(range(1, count + 1), chance.randint(0, count))
                sat.assume(assumptions := [each * chance.choice([1, -1]) for each in variables])
                outcome = sat.solve(chance.choice([30, FOREVER]), Stop(0 if chance.random() < 0.1 else None))
                if outcome == "satisfiable":
                    model = sat.model().ljust(count + 1, b"\0")
                    assert model in points and all(model[abs(each)] == (each > 0) for each in assumptions)
                elif outcome == "core":
                    assert all(map(sat.core().holds, points))
                    confirm(proof, sat.core(), assumptions)
                    cores += 1
                assert all(all(map(unit.holds, points)) for unit in sat.new_units())
            proof.conclude()
        assert is_accepted(tmp_path), seed
    assert cores > 100


def miter(chance, inputs, gates):
    """Two copies of one random circuit of XORs and ANDs, the second with its gates spelled otherwise."""
    clauses, wires, count = [], [(each, each) for each in range(1, inputs + 1)], inputs
    for _ in range(gates):
        (a, c), (b, d) = wires[-1], chance.choice(wires[-12:-1])
        one, other, inner, count = count + 1, count + 2, count + 3, count + 3
        if chance.random() < 0.7:
            clauses += [[-a, -b, -one], [a, b, -one], [a, -b, one], [-a, b, one]]
            clauses += [[-inner, c], [-inner, d], [inner, -c, -d]]
            clauses += [[-other, -inner], [-other, c, d], [other, inner, -c], [other, inner, -d]]
        else:
            clauses += [[-one, a], [-one, b], [one, -a, -b], [-other, c], [-other, d], [other, -c, -d]]
        wires.append((one, other))
    return count, clauses, wires


def random_clauses(chance, variables, ratio):
    count = int(ratio * variables)
    return [
        [each * chance.choice([1, -1]) for each in chance.sample(range(1, variables + 1), 3)]
        for _ in range(count)
    ]


def as_instance(count, clauses):
    return Instance(count, [([(1, each) for each in clause], ">=", 1) for clause in clauses], None)


@pytest.mark.parametrize("seed", range(3))
def test_long_calls_with_inprocessing_and_eliminated_variables_that_come_back(tmp_path, seed):
    """A hard random part keeps CaDiCaL busy, so that it simplifies the circuit before that is assumed."""
    chance = random.Random(seed)
    count, clauses, wires = miter(chance, 12, 150)
    selector = count + 201
    hard = [
        [each + (count if each > 0 else -count) for each in clause]
        for clause in random_clauses(chance, 200, 4.8)
    ]
    with opened(as_instance(selector, clauses + [[-selector, *each] for each in hard]), tmp_path) as proof:
        sat, numbers = Sat(proof.log, seed=seed), proof.variables
        sat.add(proof.constraints)
        calls = [[numbers[f"x{selector}"]]]
        calls += [[numbers[f"x{one}"], -numbers[f"x{other}"]] for one, other in wires[20::10]]
        for assumptions in calls:
            sat.assume(assumptions)
            assert sat.solve(FOREVER, Stop()) == "core"
            confirm(proof, sat.core(), assumptions)
        assert sat.statistics()["conflicts"] > 4000
        proof.conclude()
    assert is_accepted(tmp_path)


@pytest.mark.parametrize(("ratio", "status"), [(4.0, "satisfiable"), (4.8, "infeasible")])
@pytest.mark.parametrize("opening", [0, 10**12])
def test_plain_clauses_go_to_cadical_before_presolve(tmp_path, monkeypatch, ratio, status, opening):
    monkeypatch.setattr(effort, "OPENING_SAT_TICKS", opening)
    monkeypatch.setattr(effort, "OPENING_SAT_PER_TERM", 100 if ratio < 4.2 else 300)
    # A pure literal, which presolve may not fix once CaDiCaL's steps have been written.
    instance = as_instance(181, [[181, 1, 2], *random_clauses(random.Random(1), 180, ratio)])
    result = judge(instance, tmp_path, local_search=False, proof_buffer=0)
    assert result.status == status and ("presolve" in result.statistics["calls"]) == (opening == 0)


@pytest.mark.parametrize("optimizer", ["core-guided", "reified-sis", "core-boosted", "interleaved"])
@pytest.mark.parametrize("algorithm", ["direct", "ihs"])
def test_the_optimizers_run_on_cadical(tmp_path, optimizer, algorithm):
    options = {"engine": "sat", "hybrid": "none", "presolve": (), "local_search": False, "feeding": False}
    clauses = 0
    for seed in range(24):
        instance = generate(seed, variables=[11, 15, 30][seed % 3], wide=seed % 6 == 0)
        boost = 20_000 * (seed % 2)
        result = judge(
            instance, tmp_path, algorithm=algorithm, optimizer=optimizer, boost_ticks=boost, **options
        )
        assert result.status != "unknown"
        clauses += result.statistics.get("sat_clauses", 0)
    assert clauses > 1000


def test_an_encoding_that_no_step_needs_is_not_written(tmp_path):
    """The clauses alone are refuted. The row takes a decision diagram."""
    row = " ".join(f"+{weight} y{weight}" for weight in range(3, 30)) + " >= 200 ;\n"
    clauses = "".join(f"+1 {first}a +1 {second}b >= 1 ;\n" for first in ("", "~") for second in ("", "~"))
    path, proof = tmp_path / "model.opb", tmp_path / "proof.pbp"
    path.write_text(row + clauses)
    result = certihs.solve(path, proof=proof, check=True, workers=("sat",), presolve=(), local_search=False)
    assert (result.status, result.verified) == ("infeasible", True)
    assert result.statistics["sat_clauses"] > 1000 and "red " not in proof.read_text()
