"""Campaigns, on local processes and on a Dask cluster."""

import csv
import json
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import SMALL
from test_formats import SAMPLES


def records(folder):
    return [json.loads(line) for line in (folder / "results.jsonl").read_text().splitlines()]


def test_a_campaign_reports_resumes_and_flags_disagreements(cli, write, tmp_path):
    (tmp_path / "set").mkdir()
    write("set/a.opb", SMALL)
    write("set/b.wcnf", SAMPLES["wcnf"][0])
    write("manifest.tsv", "file\toptimum\nset/a.opb\t7\n")
    command = [
        "bench",
        "set",
        "--config",
        "plain=",
        "--config",
        "bare=--no-proof",
        "--peer",
        "scip",
        "--out",
        "out",
    ]
    run = cli(*command, "--jobs", 2)
    assert run.returncode == 0 and run.stdout.count("2 of 2") == 4
    with open(tmp_path / "out" / "results.csv") as file:
        rows = {(row["solver"], row["objective"], row["verified"]) for row in csv.DictReader(file)}
    assert rows == {
        (name, value, "True" * (name == "plain")) for name in ("plain", "bare", "scip") for value in "75"
    }
    assert (tmp_path / "out" / "cactus.png").exists() and (tmp_path / "out" / "scatter.png").exists()

    journal = tmp_path / "out" / "results.jsonl"
    first = records(tmp_path / "out")
    journal.write_bytes(journal.read_bytes()[:-20])
    write("manifest.tsv", "file\toptimum\nset/a.opb\t6\n")
    run = cli(*command)
    assert records(tmp_path / "out")[:-1] == first[:-1] and len(records(tmp_path / "out")) == 6
    assert run.returncode == 1 and run.stdout.count("but the manifest has 6") == 3


def test_limits_and_errors_are_recorded(cli, hard, write, tmp_path):
    cli("bench", hard, write("bad.opb", "nonsense"), "--time-limit", 20, "--memory-limit", 30, "--out", "out")
    outcomes = {record["instance"][-8:]: record for record in records(tmp_path / "out")}
    assert outcomes["hard.opb"]["message"] == "killed at the memory limit"
    assert "bad.opb:1" in outcomes["/bad.opb"]["message"] or "memory" in outcomes["/bad.opb"]["message"]


def test_a_solver_is_audited_on_a_folder(cli, write, tmp_path):
    write("good.mps", SAMPLES["mps"][0])
    write(
        "tight.lp",
        "max\n a + b\nst\n 1000000000 a + 1000000001 b + 0.5 c <= 2000000000.9\nbinary\n a b c\nend\n",
    )
    run = cli("bench", ".", "--audit", "scip", "--out", "out")
    assert run.returncode == 1 and [record["verdict"] for record in records(tmp_path / "out")] == [
        "confirmed",
        "refuted",
    ]


def test_a_lost_workers_run_is_done_again(hard, write, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    cluster = [subprocess.Popen([*dask, "scheduler", "--port", str(port), *local], **quiet)]
    cluster += [
        subprocess.Popen([*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local], **quiet)
        for _ in "ab"
    ]
    try:
        import distributed

        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            instances = [write(f"copy{number}.opb", hard.read_text()) for number in range(4)]
            flags = ["--time-limit", "2", "--scheduler", address, "--out", tmp_path / "out"]
            bench = subprocess.Popen([sys.executable, "-m", "certihs", "bench", *instances, *flags], **quiet)
            while not all(client.processing().values()):
                assert bench.poll() is None
                time.sleep(0.02)
        cluster[1].kill()
        assert bench.wait(timeout=150) == 0
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert [record["verified"] for record in records(tmp_path / "out")] == [True] * 4


def test_toulbar2s_value_keeps_its_decimals(cli, write):
    path = write("net.cfn", "{{net <9.0} [2] [{[0] [4 -2.5]}]}")
    run = cli("bench", path, "--peer", "toulbar2", "--time-limit", 60)
    assert run.returncode == 0 and "toulbar2 net.cfn: optimal -2.5" in run.stdout


@pytest.mark.parametrize("peer", ["scip-file", "highs-file"])
def test_a_peer_can_read_an_integer_program_itself(cli, peer):
    run = cli("bench", Path(__file__).parent.parent / "examples" / "fleet.lp", "--peer", peer)
    assert run.returncode == 0 and f"{peer} fleet.lp: optimal 38" in run.stdout


def test_highs_is_a_peer(cli, write):
    run = cli(
        "bench",
        write("a.opb", SMALL),
        write("b.opb", "+1 x +1 y = 1 ;\n+1 x -1 y = 0 ;\n"),
        "--peer",
        "highs",
    )
    assert "highs a.opb: optimal 7" in run.stdout and "highs b.opb: infeasible" in run.stdout
