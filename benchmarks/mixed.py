"""Mixed models beside HiGHS: `python benchmarks/mixed.py SHARED FOLDER JOURNAL [SOLVER ...]`.

`FOLDER` is under `SHARED/instances`. A run that is in the file `JOURNAL` is not made again.

| Solver | What it runs |
|---|---|
| `certihs`, `HiGHS` | One thread, two runs at a time. These two and `audit` are the default |
| `audit` | An audit of the solution that HiGHS calls optimal |
| `threads` | certihs with two threads, one run at a time, where one thread solves the model but needs 5 s |
| `scip` | The program of that name in exact mode, such as conda-forge's |
"""

import json
import lzma
import math
import re
import statistics
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from lps import timed

HIGHS = """
import sys, highspy
highs = highspy.Highs()
for option in [("output_flag", False), ("threads", 1), ("mip_rel_gap", 0), ("mip_abs_gap", 0)]:
    highs.setOptionValue(*option)
highs.setOptionValue("time_limit", float(sys.argv[2]))
highs.readModel(sys.argv[1])
highs.run()
print(highs.getModelStatus().name, highs.getInfo().objective_function_value)
highs.writeSolution(sys.argv[3], 0)
"""
SECONDS, QUICK_SECONDS, DEAR_SECONDS = 60, 20, 5
# A peer that has not ended so long after its limit is killed.
GRACE_SECONDS = 15
# An audit is stopped at so many times HiGHS's time. That leaves a median below it as it is.
AUDIT_RATIO = 4


class Run(NamedTuple):
    seconds: float
    is_solved: bool
    value: float | None = None
    checking: float = 0
    is_accepted: bool = False
    megabytes: int = 0
    proof_megabytes: float = 0


Runs = dict[str, Run]
"""One model's, by solver."""


def solution_of(path: Path) -> Path:
    return Path(f"{sys.argv[3]}.{path.stem}.sol")


def by_certihs(path: Path, _: Runs, *flags: str) -> Run:
    """The memory is the larger of the solver's and the checker's."""
    command = [sys.executable, "-m", "certihs", "solve", path, "--time-limit", SECONDS, "--check", "--json"]
    seconds, output, megabytes = timed([*command, *flags])
    answer = json.loads(output)
    checking, size = answer["statistics"]["seconds"]["checking"], answer["statistics"]["proof_bytes"] / 1e6
    value = answer["objective"] and float(Fraction(answer["objective"]))
    is_solved = answer["status"] == "optimal" and answer["verified"]
    return Run(seconds - checking, is_solved, value, checking, answer["verified"], megabytes, size)


def by_threads(path: Path, runs: Runs) -> Run | None:
    one = runs["certihs"]
    return by_certihs(path, runs, "--threads", "2") if one.is_solved and one.seconds >= DEAR_SECONDS else None


def by_highs(path: Path, _: Runs) -> Run:
    command = [sys.executable, "-c", HIGHS, path, SECONDS, solution_of(path)]
    seconds, output, _megabytes = timed(["timeout", SECONDS + GRACE_SECONDS, *command])
    status, value = output.split() or ("killed", "inf")
    return Run(seconds, status == "kOptimal", float(value) if math.isfinite(float(value)) else None)


def by_audit(path: Path, runs: Runs) -> Run | None:
    """Its time includes the check."""
    if not runs["HiGHS"].is_solved:
        return None
    flags = ["--solution", solution_of(path), "--time-limit", AUDIT_RATIO * runs["HiGHS"].seconds, "--json"]
    seconds, output, _ = timed([sys.executable, "-m", "certihs", "audit", path, *flags])
    answer = json.loads(output)
    if answer["verdict"] == "refuted":
        print(f"{path.stem}: {answer['reason']}")
    return Run(seconds, answer["verdict"] != "undecided")


def by_exact_scip(path: Path, _: Runs) -> Run:
    settings = f"set exact enable TRUE set certificate filename {path}.vipr set limits time {SECONDS}"
    command = ["scip", "-c", f"{settings} read {path} optimize quit"]
    seconds, output, _megabytes = timed(["timeout", SECONDS + GRACE_SECONDS, *command])
    value = re.search(r"optimal solution found.*?Primal Bound\s*: (\S+)", output, re.DOTALL)
    return Run(seconds, value is not None, float(value[1]) if value else None)


SOLVERS: dict[str, Callable[[Path, Runs], Run | None]] = {
    "certihs": by_certihs,
    "HiGHS": by_highs,
    "audit": by_audit,
    "threads": by_threads,
    "scip": by_exact_scip,
}


def complete(packed: Path, runs: Runs, solvers: list[str], journal: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, packed.stem)).write_bytes(lzma.decompress(packed.read_bytes()))
        for name in solvers:
            if name not in runs and (run := SOLVERS[name](path, runs)) is not None:
                runs[name] = run
                with journal.open("a") as file:
                    print(json.dumps([packed.name, name, run]), file=file)
    optima = [run.value for run in runs.values() if run.is_solved and run.value is not None]
    differ = optima and max(optima) - min(optima) > 1e-6 * (1 + abs(optima[0]))
    cells = "".join(
        f"{name:>9} {f'{run.seconds:.1f}' if run.is_solved else '-':5}" for name, run in runs.items()
    )
    print(f"{packed.stem:24}{cells}{f'  DISAGREE {optima}' if differ else ''}", flush=True)


def report_proofs(own: list[Run]) -> None:
    ratios = [run.checking / run.seconds for run in own]
    print(f"proofs accepted: {sum(run.is_accepted for run in own)} of {len(own)}")
    print(f"peak memory: {max(run.megabytes for run in own)} MB")
    print(f"largest proof: {max(run.proof_megabytes for run in own):.0f} MB")
    print(f"checking over solving: median {statistics.median(ratios):.2f}, most {max(ratios):.2f}")


def report_beside_highs(models: dict[str, Runs]) -> None:
    peers = {model: runs["HiGHS"] for model, runs in models.items()}
    quick = [model for model, run in peers.items() if run.is_solved and run.seconds <= QUICK_SECONDS]
    missed = [model for model in quick if not models[model]["certihs"].is_solved]
    print(f"of the {len(quick)} that HiGHS solves in {QUICK_SECONDS} s, not solved: {missed}")
    found = (model for model, run in peers.items() if run.value is not None)
    print(
        f"only HiGHS has a solution: {[model for model in found if models[model]['certihs'].value is None]}"
    )


def report(models: dict[str, Runs], solvers: list[str]) -> None:
    for name in solvers:
        rows = [runs for runs in models.values() if name in runs]
        times = [runs[name].seconds if runs[name].is_solved else 2 * SECONDS for runs in rows]
        print(f"{name}: {sum(runs[name].is_solved for runs in rows)} of {len(rows)}", end=", ")
        if name == "audit":
            ratios = (
                runs[name].seconds / runs["HiGHS"].seconds if runs[name].is_solved else math.inf
                for runs in rows
            )
            print(f"median time over HiGHS's {statistics.median(ratios):.2f}")
        elif name == "threads":
            gains = (runs["certihs"].seconds / runs[name].seconds for runs in rows)
            print(f"speed-up in the geometric mean {statistics.geometric_mean(gains):.2f}")
        else:
            print(f"PAR-2 {statistics.mean(times):.1f} s")
    report_proofs([runs[name] for runs in models.values() for name in ("certihs", "threads") if name in runs])
    if "HiGHS" in solvers:
        report_beside_highs(models)


def main(shared: str, folder: str, journal: Path, solvers: list[str]) -> None:
    files = sorted(Path(shared, "instances", folder).glob("*.xz"))
    models: dict[str, Runs] = {packed.name: {} for packed in files}
    journal.touch()
    for model, name, run in map(json.loads, journal.read_text().splitlines()):
        models[model][name] = Run(*run)
    with ThreadPoolExecutor(1 if "threads" in solvers else 2) as pool:
        list(pool.map(lambda packed: complete(packed, models[packed.name], solvers, journal), files))
    report(models, solvers)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]), sys.argv[4:] or ["certihs", "HiGHS", "audit"])
