"""The proof API as a solver's author uses it."""

import itertools

import pytest
from pysat.examples.genhard import PHP
from pysat.solvers import Solver

import certihs


def pigeons(holes):
    problem = certihs.Problem()
    sits = {
        place: problem.binary("p{}h{}".format(*place))
        for place in itertools.product(range(holes + 1), range(holes))
    }
    for pigeon in range(holes + 1):
        problem.add(sum(sits[pigeon, hole] for hole in range(holes)) >= 1, f"pigeon {pigeon}")
    for hole in range(holes):
        problem.add(sum(sits[pigeon, hole] for pigeon in range(holes + 1)) <= 1, f"hole {hole}")
    return problem, sits


@pytest.fixture(params=[(False, 64), (False, 0), (True, 64)], ids=["buffered", "streamed", "checked"])
def proving(request, tmp_path):
    """Runs an author's function, which returns its last bound, and gives the checker's line."""

    def proving(problem, author):
        with certihs.Proof(problem, tmp_path / "p", buffer=request.param[1], check=request.param[0]) as proof:
            proof.conclude(author(proof))
        verdict = certihs.check(problem, tmp_path / "p")
        assert verdict.verified, verdict.notes
        return verdict.line

    return proving


def test_a_sat_solvers_trace_needs_no_hints(proving, write_cnf, tmp_path):
    formula = PHP(6)
    with Solver(name="glucose4", bootstrap_with=formula, with_proof=True) as solver:
        assert not solver.solve()
        trace = [line.split() for line in solver.get_proof()]

    def author(proof):
        alive = {}
        for words in trace:
            clause = [int(word) for word in words[:-1] if word != "d"]
            if words[0] != "d":
                alive[frozenset(clause)] = proof.rup(clause)
            elif frozenset(clause) in alive:
                proof.delete(alive.pop(frozenset(clause)))
        return proof.rup([])

    assert "UNSATISFIABLE" in proving(write_cnf(formula), author)
    assert (tmp_path / "p").stat().st_size < 4 * sum(len(" ".join(words)) for words in trace)


@pytest.fixture
def write_cnf(tmp_path):
    def write_cnf(formula):
        formula.to_file(tmp_path / "m.cnf")
        return certihs.read(tmp_path / "m.cnf")

    return write_cnf


def test_named_rows_add_up(proving):
    names = [f"{kind} {index}" for kind, count in (("pigeon", 4), ("hole", 3)) for index in range(count)]
    assert "UNSATISFIABLE" in proving(pigeons(3)[0], lambda proof: sum(map(proof.row, names)))


def test_a_witness_swaps_variables_after_a_definition(proving):
    problem, sits = pigeons(2)

    def author(proof):
        definition = proof.define(sits[0, 0] + sits[0, 1] >= 1)
        swap = {}
        for pigeon in range(3):
            first, second = (proof.literal(sits[pigeon, hole].name) for hole in range(2))
            swap |= {first: second, second: first}
        proof.red(sits[0, 0] >= sits[0, 1], swap)
        proof.rup([definition.literal])
        proof.rup(sits[0, 0] >= 1)
        return proof.rup([])

    assert "UNSATISFIABLE" in proving(problem, author)


def choice():
    problem = certihs.Problem()
    a, b, c = map(problem.binary, "abc")
    for name, pair in {"ab": a + b, "bc": b + c, "ac": a + c}.items():
        problem.add(pair >= 1, name)
    problem.minimize(a + b + c)
    return problem, a, b, c


def test_a_fresh_variable_is_defined_by_hand_after_a_solution(proving):
    problem = choice()[0]

    def author(proof):
        better = proof.solution({"a": 1, "b": 1})
        both, first, second = proof.fresh(), proof.literal("a"), proof.literal("b")
        proof.red([-both, first], [-both])
        proof.red([-both, second], [-both])
        proof.red([both, -first, -second], [both])
        proof.rup([-both])
        return better + sum(proof.constraints).divide(2)

    assert proving(problem, author) == "s VERIFIED BOUNDS 2 <= obj <= 2"


def test_a_subproof_and_an_axiom(proving):
    problem, a, b, c = choice()

    def author(proof):
        proof.solution({"a": 1, "c": 1})
        weaker = proof.row("ab") + proof.axiom(proof.literal("c"))
        assert (len(weaker.terms), weaker.degree) == (3, 1)
        return proof.pbc(a + b + c >= 2, lambda negation: 2 * negation + sum(proof.constraints))

    assert proving(problem, author) == "s VERIFIED BOUNDS 2 <= obj <= 2"


def test_a_goal_of_a_witness_gets_its_subproof(proving):
    problem, a, b, _ = choice()

    def author(proof):
        first, second = proof.literal("a"), proof.literal("b")
        proof.red(a >= b, {first: second, second: first}, {"claim": lambda claim, goal: claim + goal})
        proof.solution({"a": 1, "c": 1})
        return proof.rup(a >= 1) + proof.row("bc")

    assert proving(problem, author) == "s VERIFIED BOUNDS 2 <= obj <= 2"


WRONG_STEPS = {
    "rup": lambda proof: proof.rup([1]),
    "rup on hints": lambda proof: proof.rup([1, 2], [proof.row("bc")]),
    "red": lambda proof: proof.red([-1], [-1]),
    "red at a cost": lambda proof: proof.red([1], [1]),
}


@pytest.mark.parametrize("step", WRONG_STEPS)
def test_a_wrong_step_raises_at_its_call_and_the_proof_goes_on(tmp_path, step):
    problem = choice()[0]
    with certihs.Proof(problem, tmp_path / "p", check=True) as proof:
        with pytest.raises(certihs.UsageError):
            WRONG_STEPS[step](proof)
        proof.solution([1, 2])
        proof.conclude(sum(proof.constraints).divide(2))
    assert certihs.check(problem, tmp_path / "p").status == "optimal"


@pytest.mark.parametrize("step", WRONG_STEPS)
def test_without_that_mode_the_checker_rejects_it(tmp_path, step):
    problem = choice()[0]
    with certihs.Proof(problem, tmp_path / "p") as proof:
        proof.conclude(WRONG_STEPS[step](proof))
    assert not certihs.check(problem, tmp_path / "p").verified


def escaped(proof):
    inner = []
    proof.pbc([1, 2], lambda negation: inner.append(negation) or negation + proof.row("ab"))
    return (inner[0] + proof.row("ab")).id


MISUSES = {
    "literal 0": lambda proof: proof.rup([0]),
    "unknown variable": lambda proof: proof.rup([99]),
    "text as a claim": lambda proof: proof.rup("a >= 1"),
    "number as a hint": lambda proof: proof.rup([1, 2], [1]),
    "unknown name": lambda proof: proof.literal("z"),
    "unknown row": lambda proof: proof.row("z"),
    "division by 0": lambda proof: proof.row("ab").divide(0),
    "negative factor": lambda proof: -1 * proof.row("ab"),
    "axiom of 0": lambda proof: proof.axiom(0),
    "unknown witness": lambda proof: proof.red([1], {1: 99}),
    "no contradiction": lambda proof: proof.pbc([1], lambda negation: negation),
    "no solution": lambda proof: proof.solution([1]),
    "another proof's": lambda proof: proof.row("ab") + certihs.Proof(choice()[0]).row("ab"),
    "out of its subproof": escaped,
    "after the end": lambda proof: (proof.conclude(), proof.rup([1, 2])),
    "a claim as a bound": lambda proof: proof.conclude([1]),
}


@pytest.mark.parametrize("misuse", MISUSES)
def test_misuse_is_an_error_of_certihs(tmp_path, misuse):
    with certihs.Proof(choice()[0], tmp_path / "p") as proof, pytest.raises(certihs.UsageError):
        MISUSES[misuse](proof)
