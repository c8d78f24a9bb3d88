"""An output replaces only an earlier output that it supersedes."""

import gzip
import json
import os
import resource
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import SMALL
from test_faults import started

import certihs

STORED = Path(__file__).parent / "stored"
LP, MIXED = STORED / "model.lp", STORED / "mixed.lp"
# It looks just like a translation.
OWN_MODEL = "* #variable= 1 #constraint= 1\n+1 x1 >= 1 ;\n"
POOR = {"x1": 1, "x2": 1, "x3": 1, "x4": 0}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def stopped(problem, start=None, **outputs):
    """A run that ends with its first solution."""
    stop = certihs.Stop()
    result = certihs.solve(
        problem, initial_solution=start, on_solution=lambda _: stop.set(), stop=stop, presolve=(), **outputs
    )
    assert not result.is_final
    return result


@pytest.fixture
def commands(tmp_path_factory):
    """For each output, a command that ends where its path goes."""
    proof = tmp_path_factory.mktemp("inputs") / "proof"
    certihs.solve(LP, proof=proof)
    return {
        "proof": ["solve", LP, "--proof"],
        "solution": ["solve", LP, "--solution"],
        "plot": ["solve", LP, "--plot"],
        "witness": ["audit", LP, "--optimum", 3, "--witness"],
        "elaborate": ["check", LP, proof, "--elaborate"],
        "cores": ["check", MIXED, STORED / "mixed.pbp", "--elaborate"],
        "convert": ["convert", LP],
        "map": ["convert", LP, "converted.opb", "--map"],
    }


@pytest.mark.parametrize(
    "output", ["proof", "solution", "plot", "witness", "elaborate", "cores", "convert", "map"]
)
def test_another_file_is_kept_and_a_rerun_adds_nothing(cli, commands, write, tmp_path, output):
    write("out", OWN_MODEL).chmod(0o640)
    write("out.bak", "older")
    first = cli(*commands[output], "out")
    assert first.returncode == (output == "witness") and "kept as out.bak1" in first.stdout + first.stderr
    after = contents(tmp_path)
    assert after["out.bak1"] == OWN_MODEL.encode() != after["out"] and after["out.bak"] == b"older"
    second = cli(*commands[output], "out")
    assert second.returncode == first.returncode and contents(tmp_path).keys() == after.keys()
    assert stat.S_IMODE((tmp_path / "out").stat().st_mode) == 0o640


@pytest.mark.parametrize(
    ("output", "name"),
    [("proof", "run.opb"), ("proof", "run.map.json"), ("elaborate", "run.opb"), ("cores", "run.opb")],
)
def test_a_file_that_was_never_named_is_not_touched(cli, commands, write, tmp_path, output, name):
    write(name, OWN_MODEL)
    run = cli(*commands[output], "run")
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1) and name in run.stderr
    assert contents(tmp_path) == {name: OWN_MODEL.encode()}


def test_one_path_serves_model_after_model(tmp_path):
    for model in (LP, STORED / "model.wcsp", MIXED, STORED / "model.opb", STORED / "model.wbo"):
        certihs.solve(model, proof=tmp_path / "p", solution=tmp_path / "s")
        assert certihs.check(model, tmp_path / "p", elaborate=tmp_path / "k").verified
    assert contents(tmp_path).keys() == {"p", "p.opb", "p.map.json", "k", "k.opb", "k.map.json", "s"}
    assert certihs.check(tmp_path / "p.opb", tmp_path / "p").verified


def test_a_translation_that_was_edited_is_kept(write, tmp_path):
    certihs.solve(LP, proof=tmp_path / "p")
    while write("p.opb", OWN_MODEL).stat().st_ctime_ns <= (tmp_path / "p.map.json").stat().st_ctime_ns:
        pass
    certihs.solve(LP, proof=tmp_path / "p")
    assert (tmp_path / "p.opb.bak").read_text() == OWN_MODEL


def test_a_solvers_proof_is_not_lost_to_an_elaborated_one(small, tmp_path):
    for name in "pq":
        certihs.solve(small, proof=tmp_path / name)
    certihs.check(small, tmp_path / "p", elaborate=tmp_path / "q")
    assert (tmp_path / "q.bak").read_bytes() == (tmp_path / "p").read_bytes()


def test_a_better_solution_stays(small, tmp_path):
    path = tmp_path / "best"
    stopped(small, POOR, solution=path)
    assert path.read_text().startswith("o 13\n")
    certihs.solve(small, solution=path)
    assert "keeps an earlier solution, of value 7" in stopped(small, POOR, solution=path).notes[0]
    assert path.read_text() == "o 7\nv x1 x2 -x3 -x4\n" and not list(tmp_path.glob("best.*"))


def test_so_it_does_when_maximising(write, tmp_path):
    model = write("most.opb", SMALL.replace("min:", "max:"))
    certihs.solve(model, solution=tmp_path / "best")
    stopped(model, {"x1": 1, "x2": 1}, solution=tmp_path / "best")
    assert (tmp_path / "best").read_text().startswith("o 13\n")


def test_a_better_solution_with_another_objectives_value_does_not_pass_for_this_ones(small, write, tmp_path):
    path = write("best", earlier := "o 70\nv x1 x2 -x3 -x4\n")
    stopped(small, POOR, solution=path)
    assert path.read_text().startswith("o 13\n") and (tmp_path / "best.bak").read_text() == earlier


@pytest.mark.parametrize("earlier", ["o 7\nv x1 x2 -x3 -x4\n", "objective value: 7\nx1 1\nx2 1\n"])
def test_an_infeasible_run_leaves_no_solution_and_loses_none(write, tmp_path, earlier):
    path = write("best", earlier)
    result = certihs.solve(write("none.opb", SMALL + "+1 x1 >= 2 ;\n"), solution=path)
    assert (
        not path.exists() and (tmp_path / "best.bak").read_text() == earlier and "best.bak" in result.notes[0]
    )


@pytest.mark.parametrize("name", ["p", "p.gz"])
def test_a_finished_proof_is_kept_with_its_translation(write, tmp_path, name):
    model, path = write("model.opb.gz", gzip.compress(SMALL.encode())), tmp_path / name
    certihs.solve(model, proof=path)
    result = stopped(model, POOR, proof=path, check=True)
    assert result.verified and f"{name}.bak" in result.notes[1]
    assert certihs.check(f"{path}.opb", path).upper_bound == 13
    assert certihs.check(f"{path}.bak.opb", f"{path}.bak").status == "optimal"


@pytest.mark.parametrize(("ending", "keywords"), [(".opb", {}), (".mps", {"lazy": lambda _: None})])
def test_a_saved_model_that_is_solved_again_stays_where_it_is(write, tmp_path, ending, keywords):
    problem, path = certihs.read(write("model.opb.gz", gzip.compress(SMALL.encode()))), tmp_path / "p"
    certihs.solve(problem, proof=path, **keywords)
    saved = (model := tmp_path / f"p{ending}").read_bytes()
    stopped(model, POOR, proof=path)
    assert model.read_bytes() == saved == (tmp_path / f"p.bak{ending}").read_bytes()


@pytest.mark.parametrize("first", [{}, {"solutions": 2}])
def test_a_stopped_series_keeps_an_earlier_proof(small, tmp_path, first):
    certihs.solve(small, proof=tmp_path / "p", **first)
    stopped(small, POOR, proof=tmp_path / "p", solutions=2)
    assert certihs.check(small, tmp_path / "p.bak").status == "optimal"


def test_so_is_a_mixed_models(tmp_path):
    certihs.solve(MIXED, proof=tmp_path / "p")
    stopped(MIXED, STORED / "mixed.solution", proof=tmp_path / "p")
    assert certihs.check(MIXED, tmp_path / "p.bak").status == "optimal"


def test_a_stopped_proof_replaces_only_one_that_shows_no_more(small, tmp_path):
    fair = {"x1": 0, "x2": 1, "x3": 1, "x4": 0}
    for start, kept in ((POOR, 0), (fair, 0), (POOR, 1)):
        stopped(small, start, proof=tmp_path / "p")
        assert len(list(tmp_path.glob("p.*"))) == kept
    assert certihs.check(small, tmp_path / "p.bak").upper_bound == 9


def test_a_kill_leaves_the_earlier_proof_and_its_translation(hard, write, tmp_path):
    packed = write("hard.opb.gz", gzip.compress(hard.read_bytes()))
    certihs.solve(LP, proof=tmp_path / "p")
    before = contents(tmp_path)
    process = started(packed, "--proof", "p", folder=tmp_path)
    process.kill()
    process.communicate()
    assert before.items() <= contents(tmp_path).items()


def test_so_does_a_full_disk_and_nothing_else(cli, hard, small, tmp_path):
    certihs.solve(small, proof=tmp_path / "p")
    before = contents(tmp_path)
    run = cli("solve", hard, "--proof", "p", "--set", "proof_buffer=0", preexec_fn=room_for(100_000))
    assert (run.returncode, run.stderr) == (2, "certihs: p: cannot write: File too large\n")
    assert contents(tmp_path) == before


def test_a_proof_that_is_logged_by_hand_follows_the_rule(small, write, tmp_path):
    path = write("p", OWN_MODEL)
    with pytest.raises(ZeroDivisionError), certihs.Proof(certihs.read(small), path):
        raise ZeroDivisionError
    assert contents(tmp_path).keys() == {"p", small.name} and path.read_text() == OWN_MODEL
    with certihs.Proof(certihs.read(small), path) as proof:
        proof.conclude()
    assert certihs.check(small, path).verified and (tmp_path / "p.bak").read_text() == OWN_MODEL


def test_a_link_stays_one(small, write, tmp_path):
    (tmp_path / "link").symlink_to(write("target", OWN_MODEL))
    certihs.solve(small, solution=tmp_path / "link")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "target").read_text().startswith("o 7\n")
    assert (tmp_path / "link.bak").read_text() == OWN_MODEL


@pytest.mark.parametrize("output", ["proof", "solution"])
def test_a_file_that_was_opened_for_appending_is_not_emptied(small, write, output):
    with open(log := write("log", "earlier\n"), "a") as file:
        certihs.solve(small, **{output: f"/dev/fd/{file.fileno()}"})
    assert log.read_text().startswith(("earlier\no ", "earlier\npseudo-Boolean proof"))


def test_bench_keeps_what_is_not_its_own(cli, small, write, tmp_path):
    for name in ("results.csv", "table.md", "cactus.png"):
        write(name, "mine")
    for _ in range(2):
        assert cli("bench", small, "--out", ".").returncode == 0
    assert [path.read_text() for path in tmp_path.glob("*.bak*")] == ["mine"] * 3
    journal = write("results.jsonl", '{"mine": 1}')
    assert cli("bench", small, "--out", ".").returncode == 2 and journal.read_text() == '{"mine": 1}'


def test_a_signal_gets_the_one_json_document_before_the_check(hard, write, tmp_path):
    for name in ("best", "begun"):
        os.mkfifo(tmp_path / name)
    (checker := write("checker", "#!/bin/sh\necho > begun\necho no >&2\nexit 1\n")).chmod(0o755)
    command = [sys.executable, "-m", "certihs", "solve", hard, "--checker", checker, "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # Held open, so that no later solution waits for a reader.
    with open(tmp_path / "best", "r+b", buffering=0) as best:
        process = subprocess.Popen([*command, "--solution", "best"], cwd=tmp_path, **pipes)
        best.read(1)
        process.terminate()
        answer = json.loads(process.stdout.readline())
    assert (answer["status"], answer["verified"]) == ("satisfiable", None)
    (tmp_path / "begun").read_text()
    assert (process.stdout.read(), process.stderr.read(), process.wait()) == ("", "c VeriPB: no\n", 1)


def room_for(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.parametrize(
    ("size", "arguments"),
    [
        (0, ["solve", LP, "--check"]),
        (0, ["check", LP, STORED / "lp.pbp"]),
        (0, ["audit", LP, "--solver", "scip"]),
        (0, ["explain", "none.opb"]),
        (0, ["bench", LP]),
        (50, ["solve", MIXED, "--check"]),
        (50, ["check", MIXED, STORED / "mixed.pbp"]),
        (200, ["check", LP, STORED / "lp.pbp", "--elaborate", "-"]),
    ],
)
def test_a_full_temporary_folder_is_one_line(cli, write, size, arguments):
    write("none.opb", "+1 x1 >= 2 ;\n")
    run = cli(*arguments, preexec_fn=room_for(size))
    assert (run.returncode, run.stderr.count("\n")) == (2, 1) and "cannot write" in run.stderr
