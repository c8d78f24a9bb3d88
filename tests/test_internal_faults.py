"""A fault in our own search, or in the user's callback, loses neither the solution nor the proof."""

import subprocess
import sys

import pytest

import certihs
from certihs._kernel import Engine, Stop
from certihs.model import effort
from certihs.model.context import Budget
from certihs.search import neighbourhoods, solve

START = {"x1": 1, "x2": 1, "x3": 1, "x4": 0}


class Panic(BaseException):
    """Like the kernel's, it is no `Exception`."""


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
    with pytest.raises(kind) as raised:
        certihs.solve(ring, proof=tmp_path / "proof", threads=2)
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
