"""Signals, outputs that fail, parts that fail, limits, and hostile names."""

import gzip
import json
import lzma
import os
import resource
import signal
import subprocess
import sys
import threading

import pytest
from conftest import SMALL
from instances import generate

import certihs
from certihs._kernel import Stop
from certihs.model.options import Options
from certihs.optimizers import ip
from certihs.search.bounds import Bounds
from certihs.search.direct import search_with_scip
from certihs.search.presolve import Reduced
from certihs.system.memory import megabytes
from certihs.work import effort

COMMAND = [sys.executable, "-m", "certihs", "solve"]


def started(*arguments, folder):
    """A solve that has found its first solution, with a temporary folder of its own."""
    (folder / "tmp").mkdir()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    process = subprocess.Popen(
        [*COMMAND, *arguments], cwd=folder, env=os.environ | {"TMPDIR": "tmp"}, **pipes
    )
    assert process.stdout.readline().startswith("o ")
    return process


@pytest.mark.parametrize(
    ("number", "flags"),
    [
        (signal.SIGINT, []),
        (signal.SIGTERM, ["--threads", "3"]),
        (signal.SIGXCPU, ["--oracle", "sat"]),
        (signal.SIGINT, ["--bounding", "lub", "--threads", "2"]),
    ],
)
def test_a_signal_ends_the_run_with_its_bounds_proved_and_nothing_left(hard, tmp_path, number, flags):
    process = started(hard, "--check", *flags, folder=tmp_path)
    process.send_signal(number)
    output, errors = process.communicate(timeout=100)
    lower, upper = next(line for line in output.splitlines() if line.startswith("c bounds")).split()[2:]
    assert f"s VERIFIED BOUNDS {lower} <= obj <= {upper}" in output and "\ns SATISFIABLE\nv " in output
    assert (process.returncode, errors, list((tmp_path / "tmp").iterdir())) == (0, "", [])
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_a_killed_run_leaves_a_whole_solution_to_go_on_from(hard, tmp_path):
    process = started(hard, "--solution", "best.txt", folder=tmp_path)
    process.kill()
    process.communicate()
    value = int((tmp_path / "best.txt").read_text().split()[1])
    assert certihs.solve(hard, initial_solution=tmp_path / "best.txt", time_limit=1).objective <= value


def test_a_stop_while_reading_is_unknown():
    process = subprocess.Popen(
        [*COMMAND, "-", "--time-limit", "0.2"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    assert process.stdout.read().endswith(b"s UNKNOWN\n") and process.wait() == 0
    process.stdin.close()


def test_ctrl_c_in_python_returns_the_result_and_the_interpreter_goes_on(hard, small):
    script = f"""import certihs, os, signal
sent = []
def interrupt(_):
    sent or sent.append(os.kill(os.getpid(), signal.SIGINT))
stopped = certihs.solve({str(hard)!r}, on_solution=interrupt, check=True)
print(stopped.verified, certihs.solve({str(small)!r}).objective)"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True 7\n"


def test_the_memory_limit_stops_like_a_time_limit(hard):
    result = certihs.solve(hard, memory_limit=1, check=True)
    assert result.verified and "memory limit" in result.notes[0]


@pytest.mark.parametrize("keywords", [{}, {"proof_buffer": 0}, {"solutions": 3}, {"lazy": lambda _: None}])
def test_so_does_the_proof_limit(hard, tmp_path, keywords):
    result = certihs.solve(certihs.read(hard), proof=tmp_path / "p", proof_limit=2, check=True, **keywords)
    assert (result.stopped_by, result.verified) == ("proof limit", True)
    assert "stopped at the proof limit of 2 MB" in result.notes


def test_it_counts_the_solutions_of_a_series_and_nothing_without_a_proof(cli, write, hard):
    write("free.opb", f"min: {' '.join(f'+1 x{index}' for index in range(1, 2001))} ;\n")
    printed = cli("solve", "free.opb", "--solutions", 10**9, "--proof", "p", "--proof-limit", 0.2).stdout
    assert "stopped at the proof limit" in printed and cli("check", "free.opb", "p").returncode == 0
    assert certihs.solve(hard, proof_limit=0, time_limit=0.5).stopped_by == "time limit"


def test_memory_is_what_the_process_and_its_children_hold_now():
    script = "held = b'x' * (300 << 20); print(flush=True); input()"
    before = megabytes()
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        child.stdout.readline()
        assert megabytes() > before + 250 and megabytes(child.pid) > 300
        child.kill()
    assert megabytes() < before + 100


@pytest.mark.parametrize("flag", ["--proof", "--solution", "--plot"])
def test_an_unwritable_output_fails_before_the_search(cli, hard, flag):
    run = cli("solve", hard, flag, "missing/out")
    assert (run.returncode, run.stdout) == (2, "") and "missing/out: cannot write" in run.stderr


def test_no_output_may_be_the_input_or_another_output(cli, small, write, tmp_path):
    os.link(small, tmp_path / "link.opb")
    odd = write("p.opb", "min: 1 a ;\n")
    clashes = [
        [small, "--proof", small],
        [small, "--solution", "link.opb"],
        [small, "--proof", "a", "--solution", "./a"],
    ]
    for arguments in [*clashes, [odd, "--proof", "p"]]:
        run = cli("solve", *arguments)
        assert run.returncode == 2 and "would overwrite" in run.stderr
    assert cli("convert", small, small).returncode == 2
    assert (small.read_text(), odd.read_text()) == (SMALL, "min: 1 a ;\n")


@pytest.mark.parametrize("name", ["p.pbp", "p.pbp.gz"])
def test_a_full_disk_is_one_message_and_the_solution_is_still_printed(cli, hard, name):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    run = cli("solve", hard, "--proof", name, "--set", "proof_buffer=0", preexec_fn=limit)
    assert (run.returncode, run.stderr) == (2, f"certihs: {name}: cannot write: File too large\n")
    assert "\ns SATISFIABLE\nv " in run.stdout


def test_a_closed_pipe_is_the_same(hard):
    command = [*COMMAND, hard, "--proof", "-", "--set", "proof_buffer=0"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    process.stdout.read(300_000)
    process.stdout.close()
    errors = process.stderr.read()
    assert (
        process.wait() == 2
        and "\ns SATISFIABLE\nv " in errors
        and errors.endswith("cannot write: Broken pipe\n")
    )


FAKE = """import time
class Server:
    start = add = interrupt = lambda *_: None
    pseudo_costs = lambda *_: []
    def solve(self, *_):
        {}
"""
FAULTS = {
    "raises": ("raise RuntimeError", "failed or crashed"),
    "crashes": ("__import__('os').abort()", "failed or crashed"),
    "hangs": ("time.sleep(1000)", "gave no answer"),
    "babbles": ("return 'nonsense'", "made no sense"),
    "denies": ("return 'infeasible', None, 0.0, 0", "overturned"),
    "invents": ("return 'optimal', [], 1e6, 0", "overturned"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_run_goes_on_without_a_scip_that_fails(write, tmp_path, monkeypatch, fault):
    action, words = FAULTS[fault]
    monkeypatch.setattr(ip, "SERVER", str(write("server.py", FAKE.format(action))))
    instance, options = (
        generate(9, variables=40),
        {"presolve": (), "local_search": False, "ip_patience": 0.5, "lazy_scip": False, "feeding": False},
    )
    path = write("model.opb", instance.opb())
    result = certihs.solve(path, hybrid="optlb", check=True, save_disputes=tmp_path / "disputes", **options)
    assert (result.objective, result.verified) == (certihs.solve(path).objective, True)
    assert any(words in note for note in result.notes)
    assert (result.statistics["overturned_ip_claims"] > 0) == (words == "overturned")
    if words == "overturned":
        stem = tmp_path / "disputes" / "dispute-1"
        claim = json.loads(stem.with_suffix(".json").read_text())
        found = []
        certihs.solve(
            stem.with_suffix(".opb"), initial_solution=stem.with_suffix(".sol"), on_solution=found.append
        )
        assert found[0].objective <= int(claim["witness_cost"]) and claim["solver"] == "SCIP"


def test_a_silent_scip_does_not_hold_up_the_other_workers(write, monkeypatch):
    monkeypatch.setattr(ip, "SERVER", str(write("server.py", FAKE.format(FAULTS["hangs"][0]))))
    monkeypatch.setattr(effort, "SCIP_PATIENCE_SECONDS", 0.25)
    path = write("model.opb", generate(9, variables=40).opb())
    result = certihs.solve(path, workers=["ihs"], presolve=(), local_search=False, lazy_scip=False)
    assert result.status == "optimal" and any("no answer for 0.25 s" in note for note in result.notes)


@pytest.mark.parametrize(
    ("script", "words"),
    [("kill -9 $$", "killed by signal 9"), ("exit 101", "no verdict"), ("", "no verdict")],
)
def test_a_checker_that_dies_gives_no_verdict(cli, small, write, script, words):
    (checker := write("checker", f"#!/bin/sh\n{script}\n")).chmod(0o755)
    solve = cli("solve", small, "--proof", "p.pbp", "--checker", checker)
    check = cli("check", small, "p.pbp", "--checker", checker)
    assert (solve.returncode, check.returncode, check.stdout) == (2, 2, "") and words in check.stderr
    assert "v x1 x2" in solve.stdout and "VERIFIED" not in solve.stdout


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("bomb.opb.xz", lambda: lzma.compress(b"* comment\n" * 2**20, preset=1) * 40, "unpacks to too much"),
        ("zeros.gz", lambda: gzip.compress(bytes(2**24)), "not a text file"),
        ("digits.opb", lambda: f"+{'7' * 10**6} x1 >= 1 ;\n", "4000 digits"),
        ("exponent.lp", lambda: "min\n 1e999999999 x\nbinary\n x\nend\n", "exponent"),
        ("index.wcnf", lambda: "h 4000000000 0\n", "limit"),
        ("values.wcsp", lambda: "n 1 4000000000 0 5\n4000000000\n", "values in all"),
    ],
)
def test_past_a_limit_comes_a_refusal(cli, write, name, content, words):
    run = cli("solve", write(name, content()), preexec_fn=capped)
    assert run.returncode == 2 and words in run.stderr and len(run.stderr) < 400


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("literal.wcnf", lambda: f"h {'1' * 100} 2 --0\n"),
        ("digits.lp", lambda: f"min\n x\nst\n {'1' * 10**6} x <= 1\nend\n"),
        ("comments.lp", lambda: "\\* open\n" * 10**6),
        ("senses.opb", lambda: f"{'min:' * 10**6};\n"),
        ("lines.opb", lambda: "min:\n" * 200_000),
        ("literals.sol", lambda: f"v {'x1 -x2 ' * 10**6}\n"),
        ("spaces.sol", lambda: f"s{' ' * 10**6}a{' ' * 10**6}b c\n"),
    ],
)
def test_no_pattern_backtracks_over_a_long_run(cli, write, name, content):
    model = [write("model.lp", "min\n x\nbinary\n x\nend\n"), "--initial-solution"] * name.endswith(".sol")
    run = cli("solve", *model, write(name, content()), preexec_fn=capped)
    assert run.returncode == 2 and f"{name}:" in run.stderr and len(run.stderr) < 400


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "header.opb",
            "* #variable= 99999999999999 #constraint= 99999999999999\n+1 x99999999999999 >= 1 ;\n",
        ),
        ("header.cnf", "p cnf 1 99999999999999\n1 0\n"),
        ("table.wcsp", f"n 40 3 1 9\n{'3 ' * 40}\n40 {' '.join(map(str, range(40)))} 5 1\n{'1 ' * 40}0\n"),
        ("product.opb", f"+1 {' '.join(f'x{index}' for index in range(5000))} >= 1 ;\n"),
    ],
    ids=["opb", "cnf", "wcsp", "product"],
)
def test_counts_and_indices_decide_no_allocation(cli, write, name, text):
    assert json.loads(cli("solve", write(name, text), "--json", "--check", preexec_fn=capped).stdout)[
        "verified"
    ]


def test_names_stay_text(cli, write, tmp_path):
    name = '\x1b[31m[bold]";a>=1;%'
    text = f"NAME\nROWS\n N c\n G {name}\nCOLUMNS\n {name} c 1 {name} 1\n"
    text += f"RHS\n s {name} 1\nBOUNDS\n BV s {name}\nENDATA\n"
    path = write("=names.mps", text)
    assert json.loads(cli("solve", path, "--json", "--proof", "p.pbp", "--check").stdout)["solution"] == {
        name: 1
    }
    assert "bold" not in (tmp_path / "p.pbp").read_text() + (tmp_path / "p.pbp.opb").read_text()
    for run in (cli("solve", path), cli("audit", path, "--solution", write("zero.sol", f"{name} 0\n"))):
        assert "\x1b" not in run.stdout and "\\x1b[31m[bold]" in run.stdout
    cli("bench", path, "--config", "@sum=", "--out", "out")
    assert ",'@sum," in (tmp_path / "out" / "results.csv").read_text()


def test_two_solves_run_at_once_and_print_nothing(small, hard, capfd):
    stop, results = certihs.Stop(), []
    slow = threading.Thread(target=lambda: results.append(certihs.solve(hard, stop=stop, check=True)))
    slow.start()
    assert certihs.solve(small, check=True).objective == 7
    stop.set()
    slow.join()
    assert results[0].verified or results[0].status == "unknown"
    assert capfd.readouterr() == ("", "")


def test_a_compressed_proof_may_be_written_while_python_holds_its_lock(small, tmp_path):
    with certihs.Proof(certihs.read(small), tmp_path / "p.pbp.gz") as proof:
        proof.comment("long " * 10**6)
        proof.conclude(proof.rup(certihs.Inequality([], 0), []))
    assert certihs.check(small, tmp_path / "p.pbp.gz").line == "s VERIFIED BOUNDS 0 <= obj <= INF"


@pytest.mark.parametrize("step", ["presolve", "teams"])
def test_a_stop_does_not_wait_for_a_step_that_ignores_it(small, monkeypatch, step):
    """The step ends only after the solve has returned, so waiting for it would never end."""
    from certihs.search import solve
    from certihs.search.turns import Team, Worker

    stop, returned, real = certihs.Stop(), threading.Event(), solve.presolve

    def stuck(*arguments):
        stop.set()
        assert returned.wait(100)
        return iter(())

    def presolve(*arguments):
        real(*arguments)
        stuck()

    monkeypatch.setattr(
        solve, step, presolve if step == "presolve" else lambda *_: [Team([Worker("stuck", stuck)])]
    )
    start = {"x1": 1, "x2": 1, "x3": 1, "x4": 0}
    result = certihs.solve(small, stop=stop, initial_solution=start, check=True, presolve="probing")
    returned.set()
    assert (result.status, result.verified) == ("satisfiable", True) and result.objective <= 13


def test_a_signalled_run_prints_its_answer_before_the_check_and_the_next_signal_ends_that(
    hard, write, tmp_path
):
    os.mkfifo(tmp_path / "begun")
    (checker := write("checker", "#!/bin/sh\necho > begun\nexec sleep 1000\n")).chmod(0o755)
    process = started(hard, "--checker", checker, folder=tmp_path)
    process.terminate()
    assert any(line.startswith("v ") for line in process.stdout)
    (tmp_path / "begun").read_text()
    process.terminate()
    assert process.stdout.read().endswith("c the check was interrupted\n") and process.wait() == 0
    assert list((tmp_path / "tmp").iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_a_ctrl_c_just_as_the_checker_starts_does_not_orphan_it(small, write, monkeypatch):
    children, real = [], subprocess.Popen

    def interrupted_start(*arguments, **keywords):
        children.append(real(*arguments, **keywords))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return children[0]

    (checker := write("checker", "#!/bin/sh\nexec sleep 1000\n")).chmod(0o755)
    monkeypatch.setattr(subprocess, "Popen", interrupted_start)
    with pytest.raises(KeyboardInterrupt):
        certihs.check(small, write("p.pbp", "proof"), checker=checker)
    assert children[0].returncode == -signal.SIGKILL


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGXCPU])
@pytest.mark.parametrize("module", ["argparse", "certihs._kernel", "certihs.search.ihs"])
def test_a_signal_during_start_up_is_a_stop_like_any_other(hard, number, module):
    script = f"""if True:
        import os, sys
        sys.addaudithook(lambda _, what: what[:1] == ({module!r},) and os.kill(os.getpid(), {number}))
        from certihs.__main__ import start
        start()"""
    command = [sys.executable, "-c", script, "solve", hard]
    run = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert (run.returncode, run.stderr) == (0, "") and run.stdout.endswith("s UNKNOWN\n")


@pytest.mark.parametrize("row", ["+2 x1 +3 x2 >= 6", "+2 x1 +3 x2 >= 0", "+2 x1 +3 x2 +5 x3 >= 5", ">= 1"])
def test_presolve_may_be_stopped_before_it_has_simplified_anything(write, monkeypatch, row):
    from certihs.search import solve

    stop, real, outcomes = certihs.Stop(), solve.presolve, []

    def presolve(*arguments):
        stop.set()
        outcomes.append(real(*arguments))

    monkeypatch.setattr(solve, "presolve", presolve)
    path = write("model.opb", f"min: +1 x1 +1 x3 ;\n+1 x1 +1 x3 >= 1 ;\n{row} ;\n")
    assert certihs.solve(path, stop=stop, check=True).verified
    assert outcomes == [None]


def test_a_large_input_gets_a_solution_before_presolve_and_keeps_it(tmp_path, monkeypatch):
    from instances import generate
    from judge import judge

    from certihs.search import solve

    values, before_presolve, real = [], [], solve.presolve

    def presolve(*arguments):
        before_presolve.extend(values)
        return real(*arguments)

    monkeypatch.setattr(effort, "EARLY_SOLUTION_TERMS", 0)
    monkeypatch.setattr(solve, "presolve", presolve)
    for seed in range(40):
        values.clear()
        judge(generate(seed), tmp_path, on_solution=lambda progress: values.append(progress.objective))
        assert len(values) == len(set(values))
    assert len(before_presolve) > 20


def test_a_scip_that_hung_is_started_again(write, hard, monkeypatch):
    starts = write("starts", "")
    action = f"print(file=open({str(starts)!r}, 'a'), flush=True), time.sleep(1000)"
    monkeypatch.setattr(ip, "SERVER", str(write("server.py", FAKE.format(action))))
    monkeypatch.setattr(effort, "SCIP_HANG_TICKS", 1)
    proof = certihs.Proof(certihs.read(hard))
    context = certihs.Context(proof.log, Options(), stop := Stop())
    problem = Reduced.whole(context, certihs.read(hard).translate().formula, context.log.inputs())
    budget = certihs.Budget(stop, 1)
    bounds = Bounds(context, proof.query, problem, stop, print)
    steps = search_with_scip(bounds, budget, trusts=False, patience=1.0)
    for _ in range(2):
        budget.ticks = 1
        next(steps)
    assert starts.read_text() == "\n\n" and len(context.notes) == 1
