"""A fault in our own search, or in the user's callback, loses neither the solution nor the proof."""

import multiprocessing
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest
import tblib.pickling_support

import certihs
from certihs._kernel import Engine, Stop
from certihs.search import neighbourhoods, solve
from certihs.work import effort
from certihs.work.context import Budget

START = {"x1": 1, "x2": 1, "x3": 1, "x4": 0}


class Panic(BaseException):
    """Like the kernel's, it is no `Exception`, and cannot be pickled."""

    __module__ = "pyo3_runtime"


def panic(*_, **__):
    raise Panic("index out of bounds")


def proves(problem, proof, result):
    line = f"s VERIFIED BOUNDS {result.lower_bound} <= obj <= {result.upper_bound}"
    return certihs.check(problem, proof).line == line


@pytest.mark.parametrize("kind", [OverflowError, MemoryError, Panic])
@pytest.mark.parametrize("step", ["walk_on_input", "presolve", "take_turns"])
def test_a_failing_step_is_raised_with_the_result_and_its_proof(write, tmp_path, monkeypatch, step, kind):
    def fail(*_):
        raise kind

    rows = "".join(f"+1 x{each + 1} +1 x{(each + 1) % 5 + 1} >= 1 ;\n" for each in range(5))
    ring = write("ring.opb", f"min: +1 x1 +1 x2 +1 x3 +1 x4 +1 x5 ;\n{rows}")
    # So the greedy cover comes before each of the steps.
    monkeypatch.setattr(effort, "EARLY_SOLUTION_TERMS", 0)
    monkeypatch.setattr(solve, step, fail)
    with pytest.raises(MemoryError if kind is MemoryError else certihs.InternalError) as raised:
        certihs.solve(ring, proof=tmp_path / "proof", threads=2)
    assert isinstance(raised.value, certihs.Error)
    assert isinstance(raised.value.__cause__, RuntimeError if kind is Panic else kind)
    result = raised.value.result
    assert result.status == "satisfiable" and proves(ring, tmp_path / "proof", result)


@pytest.mark.parametrize("callback", ["on_solution", "on_bound"])
def test_so_is_the_error_of_a_callback(small, tmp_path, callback):
    options = {callback: lambda _: 1 / 0, "initial_solution": START, "presolve": "probing"}
    with pytest.raises(ZeroDivisionError) as raised:
        certihs.solve(small, proof=tmp_path / "proof", **options)
    assert raised.value.result.objective == 13 and proves(small, tmp_path / "proof", raised.value.result)


def test_the_command_prints_the_solution_and_owns_up(hard, tmp_path):
    script = """from certihs.search import neighbourhoods
from certihs.cli.main import run
neighbourhoods.Neighbourhoods.run = lambda _: 1 / 0
run()"""
    command = [sys.executable, "-c", script, "solve", hard, "--proof", tmp_path / "proof"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=200)
    lower, upper = next(line for line in run.stdout.splitlines() if line.startswith("c bounds")).split()[2:]
    assert run.returncode == 70 and "\ns SATISFIABLE\nv " in run.stdout and "a fault in certihs" in run.stderr
    assert certihs.check(hard, tmp_path / "proof").line == f"s VERIFIED BOUNDS {lower} <= obj <= {upper}"


@pytest.mark.parametrize(("left", "at_most"), [(-5, None), (100, -5), (100, 0)])
def test_an_overdrawn_allowance_still_runs_the_engine(left, at_most):
    assert Budget(Stop(), left).solve(Engine(None), at_most) in ("satisfiable", "unknown")


def test_a_new_cutoff_may_use_up_the_effort_of_a_neighbourhood(hard, monkeypatch):
    stop, real, searches = Stop(), neighbourhoods.Neighbourhoods._search, []

    def search(self, subproblem):
        self.effort = 1
        searches.append(subproblem)
        if len(searches) == 20:
            stop.set()
        return real(self, subproblem)

    monkeypatch.setattr(neighbourhoods.Neighbourhoods, "_search", search)
    assert certihs.solve(hard, stop=stop, check=True).verified and len(searches) >= 20


def with_pulp(_):
    import pulp

    import certihs.pulp

    model = pulp.LpProblem()
    model += pulp.LpVariable("x", 0, 1, "Integer")
    model.solve(certihs.pulp.Solver(msg=False))


def with_pyomo(_):
    import pyomo.environ as pyomo

    import certihs.pyomo

    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(within=pyomo.Binary)
    model.cost = pyomo.Objective(expr=model.x)
    certihs.pyomo.Solver().solve(model)


def checked(model):
    return certihs.solve(model, check=True)


def audited(model):
    return certihs.audit(model, optimum=7)


@pytest.mark.parametrize("call", [checked, audited, with_pulp, with_pyomo])
def test_a_fault_in_the_check_is_an_error_that_pickles_with_its_result(small, monkeypatch, call):
    monkeypatch.setattr("certihs.api.solving.check_input", panic)
    with pytest.raises(certihs.Error) as raised:
        call(small)
    # As Dask has it, with the error's cause.
    tblib.pickling_support.install(raised.value)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert "index out of bounds" in str(copy) and copy.result.status == "optimal"


@pytest.mark.parametrize("name", ["solve", "read", "explain", "check", "convert"])
def test_so_is_one_in_any_function(small, tmp_path, monkeypatch, name):
    monkeypatch.setattr("certihs.formats.text.load_text", panic)
    with pytest.raises(certihs.InternalError):
        getattr(certihs, name)(small, *[tmp_path / "other"] * (name in ("check", "convert")))


def test_or_in_a_method(small, monkeypatch):
    monkeypatch.setattr("certihs.proof.opened.Log", panic)
    with pytest.raises(certihs.InternalError):
        certihs.Proof(certihs.read(small))


def test_a_fault_that_ends_a_mixed_search_loses_neither_its_solution_nor_an_earlier_proof(
    tmp_path, monkeypatch
):
    from certihs.search import mixed

    def search(*arguments):
        real(*arguments)
        panic()

    model, real = Path(__file__).parent / "stored" / "mixed.lp", mixed.search_mixed
    optimum = certihs.solve(model, proof=tmp_path / "proof").objective
    monkeypatch.setattr(mixed, "search_mixed", search)
    with pytest.raises(certihs.InternalError) as raised:
        certihs.solve(model, proof=tmp_path / "proof")
    assert raised.value.result.objective == certihs.check(model, tmp_path / "proof").lower_bound == optimum
    assert [path.name for path in tmp_path.iterdir()] == ["proof"]


def break_the_search():
    solve.take_turns = panic


def test_a_pools_worker_lives(hard, small):
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, break_the_search) as pool:
        error = pool.submit(certihs.solve, hard).exception(100)
        assert isinstance(error, certihs.InternalError) and not error.result.is_final
        assert pool.submit(certihs.convert, small, "/dev/null").result(100) is None
    with spawn.Pool(1, break_the_search) as pool, pytest.raises(certihs.InternalError):
        pool.apply_async(certihs.solve, [hard]).get(100)


class Failing:
    def __init__(self, *_):
        self.add = self.suggest = self.run = lambda *_: {}["mine"]


def failing_names(_):
    yield {}["mine"]


@pytest.mark.parametrize(
    "own",
    [
        {"optimizer": Failing, "algorithm": "direct"},
        {"oracle": failing_names},
        {"on_solution": lambda _: {}["mine"]},
    ],
)
def test_the_users_exceptions_stay_theirs(small, own):
    with pytest.raises(KeyError, match="mine"):
        certihs.solve(small, presolve=(), **own)


def test_so_do_those_of_a_signal_handler_and_of_a_wrong_call(small, monkeypatch):
    monkeypatch.setattr("certihs.api.solving.check_input", lambda *_: signal.raise_signal(signal.SIGUSR1))
    before = signal.signal(signal.SIGUSR1, lambda *_: {}["mine"])
    try:
        with pytest.raises(KeyError, match="mine"):
            checked(small)
    finally:
        signal.signal(signal.SIGUSR1, before)
    with pytest.raises(TypeError, match="missing"):
        certihs.check(small)
