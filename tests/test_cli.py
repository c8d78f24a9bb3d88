"""The commands, as scripts see them."""

import gzip
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import SMALL
from test_formats import SAMPLES


def lines_of(run, kind):
    return [line[2:] for line in run.stdout.splitlines() if line.startswith(f"{kind} ")]


def test_solve_prints_competition_lines(cli, small):
    run = cli("solve", small)
    values = list(map(int, lines_of(run, "o")))
    assert values == sorted(set(values), reverse=True) and values[-1] == 7
    assert (lines_of(run, "s"), lines_of(run, "v")) == (["OPTIMUM FOUND"], ["x1 x2 -x3 -x4"])
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize(
    ("format", "values"), [("wcnf", "01"), ("cnf", "-1 2 0"), ("mps", "a=1 b=2"), ("wcsp", "2 1")]
)
def test_values_are_printed_as_the_format_has_them(cli, write, format, values):
    assert lines_of(cli("solve", write(f"model.{format}", SAMPLES[format][0])), "v") == [values]


def test_json_has_exact_text_in_the_users_sense(cli, write):
    answer = json.loads(cli("solve", write("model.lp", SAMPLES["lp"][0]), "--json", "--check").stdout)
    assert [answer[key] for key in ("status", "objective", "lower_bound", "upper_bound")] == [
        "optimal",
        *["20.5"] * 3,
    ]
    assert (answer["certified"], answer["verified"], answer["solution"]) == (True, True, {"a": 1, "b": 2})
    assert {"seconds", "calls", "cores", "conflicts", "proof_bytes", "overturned_ip_claims"} <= answer[
        "statistics"
    ].keys()


@pytest.mark.parametrize(("text", "code"), [(SMALL, 30), ("+1 x1 >= 2 ;\n", 20), ("+1 x1 >= 1 ;\n", 10)])
def test_competition_exit_codes(cli, text, code):
    assert cli("solve", "-", "--competition-exit-codes", input=text).returncode == code


def test_a_time_limit_leaves_a_proof_of_the_gap(cli, hard):
    answer = json.loads(cli("solve", hard, "--time-limit", 1.5, "--proof", "p.pbp", "--json").stdout)
    assert answer["status"] == "satisfiable" and int(answer["lower_bound"]) < int(answer["upper_bound"])
    expected = f"s VERIFIED BOUNDS {answer['lower_bound']} <= obj <= {answer['upper_bound']}\n"
    assert cli("check", hard, "p.pbp").stdout == expected


def test_a_proof_goes_through_a_pipe(cli, small):
    solve = cli("solve", small, "--proof", "-")
    assert solve.stdout.startswith("pseudo-Boolean proof") and "s OPTIMUM FOUND" in solve.stderr
    assert cli("check", small, "-", input=solve.stdout).stdout == "s VERIFIED BOUNDS 7 <= obj <= 7\n"


def test_a_proof_goes_through_a_named_pipe(cli, small, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with subprocess.Popen(
        [sys.executable, "-m", "certihs", "solve", small, "--proof", pipe], stdout=subprocess.DEVNULL
    ):
        assert cli("check", small, pipe).returncode == 0


@pytest.mark.parametrize("suffix", ["gz", "xz", "zst"])
def test_a_compressed_proof_is_written_and_read(cli, small, tmp_path, suffix):
    assert cli("solve", small, "--proof", f"p.pbp.{suffix}", "--check").returncode == 0
    assert not (tmp_path / f"p.pbp.{suffix}").read_bytes().startswith(b"pseudo")
    assert json.loads(cli("check", small, f"p.pbp.{suffix}", "--json").stdout)["verified"] is True


def test_a_rejected_proof_exits_with_1(cli, small, write):
    cli("solve", small, "--proof", "p.pbp")
    run = cli("check", write("other.opb", SMALL.replace(">= 3", ">= 1")), "p.pbp")
    assert (run.returncode, run.stdout) == (1, "s NOT VERIFIED\n")


def test_a_users_checker_has_to_agree_with_the_linked_one(cli, small, write):
    (checker := write("checker", "#!/bin/sh\necho 's VERIFIED BOUNDS 1 <= obj <= 7'\n")).chmod(0o755)
    run = cli("solve", small, "--checker", checker, "--json")
    assert (run.returncode, json.loads(run.stdout)["verified"]) == (1, False)


def test_a_solve_says_where_it_saved_the_translation(cli, write):
    run = cli("solve", write("model.opb.gz", gzip.compress(SMALL.encode())), "--proof", "p.pbp")
    assert "p.pbp.opb" in lines_of(run, "c")[0] and cli("check", "p.pbp.opb", "p.pbp").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "shufles=3"], "did you mean 'shuffles'"),
        (["--set", "rounding=bestbound"], "did you mean 'best-bound'"),
        (["--set", "shuffles"], "NAME=VALUE"),
        (["--set", "shuffles=-1"], "whole number"),
        (["--optimizer", "core_guided"], "did you mean 'core-guided'"),
        (["--optimizer", "ip", "--proof", "p.pbp"], "cannot write a proof"),
        (["--proof", "-", "--check"], "pipe"),
        (["--threads", "0"], "threads"),
        (["--time-limit", "nan"], "time limit"),
        (["--unknown"], "--unknown"),
    ],
)
def test_bad_usage_is_one_line(cli, small, arguments, words):
    run = cli("solve", small, *arguments)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1) and words in run.stderr


def test_bad_input_is_one_line_and_spares_an_old_proof(cli, write):
    old = write("p.pbp", "precious")
    run = cli("solve", write("bad.opb", SMALL + "+1 x1 >=\n"), "--proof", old)
    assert (run.returncode, run.stderr.count("\n"), old.read_text()) == (
        2,
        1,
        "precious",
    ) and "bad.opb:5:" in run.stderr


def test_the_options_are_listed_with_their_defaults(cli):
    listing = cli("solve", "--list-options").stdout
    assert (
        "shuffles=20" in listing and "seeding=on" in listing and "eager-sum,lazy-sum,lazy-reified" in listing
    )


def test_an_easy_solve_imports_nothing_heavy(small):
    script = (
        f"import certihs.cli.main, sys; certihs.cli.main.main(['solve', {str(small)!r}]); print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "certihs.search.solve" in modules
    assert not {"pyscipopt", "pysat", "rich", "matplotlib", "subprocess"} & set(modules)


@pytest.mark.parametrize(
    "flags",
    [[], ["--optimizer", "core-boosted", "--set", "feeding=off"], ["--oracle", "sat", "--hybrid", "none"]],
)
def test_a_seed_fixes_the_proof_and_logging_does_not_change_the_search(cli, write, tmp_path, flags):
    from instances import generate

    path, counts = write("model.opb", generate(9, variables=70).opb()), []
    for proof in (["--proof", "a.pbp"], ["--proof", "b.pbp"], []):
        statistics = json.loads(cli("solve", path, "--seed", 5, "--json", *flags, *proof).stdout)[
            "statistics"
        ]
        counts.append([statistics[name] for name in ("conflicts", "decisions", "propagations", "cores")])
    assert counts[0] == counts[1] == counts[2] and counts[0][0] > 0
    assert (tmp_path / "a.pbp").read_bytes() == (tmp_path / "b.pbp").read_bytes()


def test_the_bounds_are_plotted(cli, small, tmp_path):
    assert cli("solve", small, "--plot", "bounds.png").returncode == 0
    assert (tmp_path / "bounds.png").read_bytes().startswith(b"\x89PNG")


def test_the_worked_examples_are_accepted(cli):
    examples = [
        path for path in Path(__file__).parent.parent.glob("proofs/*") if path.suffix in (".opb", ".lp")
    ]
    assert len(examples) == 4
    for example in examples:
        assert cli("check", example, example.with_suffix(".pbp")).stdout.startswith("s VERIFIED")


def test_a_signal_does_not_cut_the_answer_short(write):
    """It comes while the answer waits for room in the pipe."""
    model = write(
        "wide.lp",
        "Minimize\n" + "".join(f" + x{each}\n" for each in range(30_000)) + "Subject To\n x0 >= 0.5\nEnd\n",
    )
    command = [sys.executable, "-u", "-m", "certihs", "solve", model, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0) as process:
        first = process.stdout.read(1)
        process.send_signal(signal.SIGTERM)
        assert len(json.loads(first + process.stdout.read())["solution"]) == 30_000
