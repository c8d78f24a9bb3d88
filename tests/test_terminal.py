"""The commands, as a person sees them."""

import json
import os
import pty
import re
import threading

import pytest
from test_cli import lines_of

CLASH = """Minimize
 vans
Subject To
 demand: vans >= 4
 parking: vans <= 6
 crew: drivers - vans >= 0
 drivers <= 3
General
 vans drivers
End
"""


@pytest.fixture
def on_terminal(cli):
    """Runs the command line, and also returns what its standard error showed."""

    def on_terminal(*arguments, has_colour=False):
        screen, terminal = pty.openpty()
        shown = bytearray()

        def watch():
            try:
                while block := os.read(screen, 4096):
                    shown.extend(block)
            except OSError:
                pass

        (watcher := threading.Thread(target=watch, daemon=True)).start()
        environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "" if has_colour else "1"}
        run = cli(*arguments, stderr=terminal, env=environment)
        os.close(terminal)
        watcher.join()
        return run, shown.decode()

    return on_terminal


def test_a_terminal_gets_long_values_rounded_and_a_pipe_gets_them_whole(cli, write):
    model = write("model.lp", f"Minimize\n x\nSubject To\n {3**40 + 2} x >= 1{'0' * 19}\nEnd\n")
    screen, terminal = pty.openpty()
    cli("solve", model, "--check", stdout=terminal)
    os.close(terminal)
    lines = os.read(screen, 4096).decode().splitlines()
    assert {"o ~0.822526333997", "v x=~0.822526333997"} <= set(lines) and "/" not in "".join(lines)
    assert f"v x=1{'0' * 19}/{3**40 + 2}" in cli("solve", model).stdout


@pytest.mark.parametrize("has_colour", [True, False])
def test_a_terminal_gets_a_live_display_and_a_summary(on_terminal, hard, has_colour):
    run, shown = on_terminal("solve", hard, "--time-limit", 2, has_colour=has_colour)
    assert lines_of(run, "s") == ["SATISFIABLE"] and "\x1b" not in run.stdout
    assert "gap" in shown and "branch-and-cut" in shown
    assert bool(re.search(r"\x1b\[(\d;)?3\dm", shown)) == has_colour
    result, gap, stopped, proof = shown.splitlines()[-4:]
    assert result.endswith(f"value {lines_of(run, 'o')[-1]}, which is not proved optimal") and "%" in gap
    assert stopped.endswith("the time limit of 2 s ran out") and "none was written" in proof


def test_the_last_lines_say_what_was_proved_and_where(on_terminal, small):
    run, shown = on_terminal("solve", small, "--proof", "small.pbp", "--check")
    result, proof = shown.splitlines()[-2:]
    assert result.startswith("Result:") and "7" in result and "Result:" not in run.stdout
    assert proof == "Proof:    accepted by VeriPB, in small.pbp"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--timelimit", "--time-limit"),
        ("--timeout", "--time-limit"),
        ("--prof", "--proof"),
        ("--mip_gap", "--gap"),
        ("--shuffles", "--set shuffles=VALUE"),
    ],
)
def test_a_mistyped_flag_gets_the_one_that_was_meant(cli, small, typed, meant):
    run = cli("solve", small, typed, 5)
    assert run.returncode == 2 and f"unknown flag {typed}; did you mean '{meant}'?" in run.stderr


def test_a_mistyped_or_missing_command_gets_one_too(cli, small):
    assert "did you mean 'solve'?" in cli("slove", small).stderr
    assert "did you mean 'certihs solve small.opb'?" in cli("small.opb").stderr


def test_another_programs_solution_is_not_lost_to_solve(cli, small, write, tmp_path):
    theirs = "solution status: optimal solution found\nobjective value: 9\nx2 1\nx3 1\n"
    write("answer.sol", theirs)
    assert "answer.sol.bak" in cli("solve", small, "--solution", "answer.sol").stdout
    assert ".bak" not in cli("solve", small, "--solution", "answer.sol").stdout
    assert [path.read_text() for path in tmp_path.glob("*.bak*")] == [theirs]


def test_explain_names_the_rows(cli, write):
    run = cli("explain", write("clash.lp", CLASH))
    assert run.returncode == 0 and "with a checked proof" in run.stdout
    assert "\n  demand\n  crew\n  line 7\n" in run.stdout
    answer = json.loads(cli("explain", "clash.lp", "--json").stdout)
    assert [answer[key] for key in ("status", "is_smallest", "verified")] == ["infeasible", True, True]
    assert answer["repair"] in [[row] for row in answer["conflict"]]


def test_explain_says_when_there_is_a_solution_or_no_time(cli, small, hard, write):
    run = cli("explain", small, "--json")
    assert (run.returncode, json.loads(run.stdout)["status"]) == (0, "satisfiable")
    no_slack = re.sub(r"\+\d+ s\d_\d+ ", "", hard.read_text().partition("\n")[2])
    run = cli("explain", write("split.opb", no_slack), "--time-limit", 1, "--json")
    answer = json.loads(run.stdout)
    assert (run.returncode, answer["status"], answer["conflict"]) == (3, "unknown", None)
    assert "time limit" in answer["notes"][-1]
