"""LPs beside HiGHS and exact SoPlex: `python benchmarks/lps.py SHARED PART [SOPLEX]`.

| Part | What it runs |
|---|---|
| `files` | `SHARED/instances/lp` by default and with `--tolerance 0`. It needs the program `SOPLEX` |
| `planning` | The LPs of `SHARED/instances/planning` |
| `sizes`, `stops` | Three families at three sizes: time and memory; from a signal to the end |
| `audits` | Confirming HiGHS's answer to the dearer files, from its basis and from its point alone |

Times are those of whole processes, with a proof written and without its check. Two runs go at a time.
"""

import json
import lzma
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from lp_families import FAMILIES

import certihs

HIGHS = """
import sys, highspy
highs = highspy.Highs()
for option in [("output_flag", False), ("threads", 1), ("time_limit", float(sys.argv[2]))]:
    highs.setOptionValue(*option)
highs.readModel(sys.argv[1])
highs.run()
print(highs.getModelStatus().name, highs.getInfo().objective_function_value, highs.getRunTime())
for path in sys.argv[3:]:
    highs.writeSolution(path, 0)
"""
# A process inherits its parent's peak memory, so each has a small parent of its own.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)[2]
print("\\0", time.perf_counter() - start, usage.ru_maxrss)
"""
EXACT_SOPLEX = ["--readmode=1", "--solvemode=2", "--int:syncmode=1", "--int:checkmode=2", "-f0", "-o0"]
PLANNING = ["balanced-transport", "expansion-*", "packing", "savings", "store-*"]
SECONDS, SIZE_SECONDS = 20, 60
DEAR_SECONDS = 0.5
SIZES = (10**4, 10**5, 10**6)
# Signals come at these shares of a whole run.
MOMENTS = (0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9)


class Run(NamedTuple):
    seconds: float
    value: float | None
    """Infinite if it is infeasible, and None if it is not solved."""
    megabytes: int = 0
    own_seconds: float = 0
    """For HiGHS, by its own clock. For certihs, those of the check."""

    def __str__(self) -> str:
        return f"{'-' if self.value is None else f'{self.seconds:.2f}':>9}"


def timed(command: list[Any]) -> tuple[float, str, int]:
    launched = [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)]
    output, _, costs = subprocess.run(launched, stdout=subprocess.PIPE, text=True).stdout.rpartition("\0")
    seconds, kilobytes = costs.split()
    return float(seconds), output, int(kilobytes) // 1024


def solving(path: Path, *flags: Any) -> list[Any]:
    Path(f"{path}.pbp").unlink(missing_ok=True)
    return [sys.executable, "-m", "certihs", "solve", path, "--json", "--proof", f"{path}.pbp", *flags]


def require_proof(path: Path, answer: dict[str, Any]) -> float:
    verdict = certihs.check(path, f"{path}.pbp")
    assert verdict.verified and verdict.status == answer["status"], (path, verdict.line)
    return verdict.seconds


def by_certihs(path: Path, limit: float, *flags: str) -> Run:
    seconds, output, megabytes = timed(solving(path, "--time-limit", limit, *flags))
    answer = json.loads(output)
    value = {"optimal": answer["objective"], "infeasible": "inf"}.get(answer["status"])
    value = None if seconds > limit else value and float(value if value == "inf" else Fraction(value))
    return Run(seconds, value, megabytes, require_proof(path, answer))


def by_highs(path: Path, limit: float, *solution: Path) -> Run:
    seconds, output, megabytes = timed([sys.executable, "-c", HIGHS, path, limit, *solution])
    status, value, own_seconds = output.split()
    return Run(
        seconds,
        {"kOptimal": float(value), "kInfeasible": float("inf")}.get(status),
        megabytes,
        float(own_seconds),
    )


def by_soplex(path: Path) -> Run:
    seconds, output, _ = timed(["timeout", SECONDS, sys.argv[3], *EXACT_SOPLEX, path])
    return Run(seconds, 0 if "problem is solved" in output else None)


def require_agreement(path: Path, *runs: Run) -> None:
    values = [run.value for run in runs if run.value is not None]
    if values and max(values) > min(values) + 1e-6 * (1 + abs(min(values))):
        print(f"{path.name}: DISAGREE {values}")


def unpacked(files: Iterable[Path], folder: str) -> Iterator[Path]:
    for packed in sorted(files):
        (path := Path(folder, packed.stem)).write_bytes(lzma.decompress(packed.read_bytes()))
        yield path


def each(work: Callable[[Path], Any], paths: Iterable[Path]) -> list[Any]:
    return list(ThreadPoolExecutor(2).map(work, paths))


def files(shared: Path, folder: str) -> None:
    def run_all(path: Path) -> list[Run]:
        runs = [
            by_certihs(path, SECONDS),
            by_highs(path, SECONDS),
            by_certihs(path, SECONDS, "--tolerance", "0"),
        ]
        require_agreement(path, *runs)
        runs.append(by_soplex(path))
        print(f"{path.name:26}" + "".join(map(str, runs)), flush=True)
        return runs

    print(f"{'':26}{'certihs':>9}{'HiGHS':>9}{'exact':>9}{'SoPlex':>9}")
    rows = each(run_all, unpacked((shared / "lp").glob("*.xz"), folder))
    for name, pairs in (("HiGHS", [row[:2] for row in rows]), ("SoPlex", [row[2:] for row in rows])):
        solved = [(own, peer) for own, peer in pairs if peer.value is not None]
        missed = sum(own.value is None for own, _ in solved)
        count = sum(own.value is not None for own, _ in pairs)
        print(f"certihs solves {count}, {name} {len(solved)}; missed: {missed}")
        totals = (sum(pair[side].seconds for pair in solved) for side in (0, 1))
        print("  on those that it solves: {:.1f} s against {:.1f} s".format(*totals))
        for clock in ("seconds", "own_seconds")[: 1 + (name == "HiGHS")]:
            ratios = [
                own.seconds / getattr(peer, clock)
                for own, peer in solved
                if getattr(peer, clock) >= DEAR_SECONDS
            ]
            summary = f"geometric mean {statistics.geometric_mean(ratios):.2f}, largest {max(ratios):.2f}"
            print(f"  ratio to its {clock} on the {len(ratios)} dear files: {summary}")


def planning(shared: Path, folder: str) -> None:
    def run_both(path: Path) -> None:
        own, peer = by_certihs(path, SECONDS), by_highs(path, SECONDS)
        require_agreement(path, own, peer)
        print(f"{path.name:26}{own}{peer}", flush=True)

    each(
        run_both,
        unpacked((path for name in PLANNING for path in (shared / "planning").glob(f"{name}.*")), folder),
    )


def generated(folder: str) -> Iterator[Path]:
    for name, family in FAMILIES.items():
        for size in SIZES:
            (path := Path(folder, f"{name}-{size}.lp")).write_text(family(size))
            yield path


def sizes(_: Path, folder: str) -> None:
    def run_both(path: Path) -> None:
        own, peer = by_certihs(path, SIZE_SECONDS), by_highs(path, SIZE_SECONDS)
        require_agreement(path, own, peer)
        memory = f"{own.megabytes:6} MB{peer.megabytes:6} MB; checked in {own.own_seconds:.1f} s"
        print(f"{path.name:26}{own}{peer}{own.seconds / peer.seconds:7.2f}{memory}", flush=True)

    each(run_both, list(generated(folder)))


def stops(_: Path, folder: str) -> None:
    def stop_often(path: Path) -> None:
        whole, delays, endings = timed(solving(path))[0], [], ""
        for moment in MOMENTS:
            with subprocess.Popen(list(map(str, solving(path))), stdout=subprocess.PIPE) as process:
                time.sleep(moment * whole)
                process.send_signal(signal.SIGTERM)
                signalled, output = time.perf_counter(), process.communicate()[0]
                delays.append(time.perf_counter() - signalled)
            if output and "stopped while reading" not in (answer := json.loads(output))["notes"]:
                require_proof(path, answer)
                endings += f" [{answer['lower_bound']}, {answer['upper_bound']}]"
        print(f"{path.name:26}" + "".join(f"{delay:5.2f}" for delay in delays) + endings, flush=True)

    each(stop_often, list(generated(folder)))


def audits(shared: Path, folder: str) -> None:
    def ratios(path: Path) -> list[float]:
        with_basis, point = Path(f"{path}.basis"), Path(f"{path}.point")
        if (peer := by_highs(path, SECONDS, with_basis)).value is None or peer.own_seconds < DEAR_SECONDS:
            return []
        point.write_text(with_basis.read_text().partition("# Dual solution values")[0])
        seconds = [timed([sys.executable, "-m", "certihs", "solve", path, "--check"])[0]]
        for claim in (with_basis, point):
            taken, output, _ = timed([sys.executable, "-m", "certihs", "audit", path, "--solution", claim])
            assert "\nconfirmed" in f"\n{output}", output
            seconds.append(taken)
        print(f"{path.name:26}" + "".join(f"{each:9.2f}" for each in [peer.seconds, *seconds]), flush=True)
        return [audit / other for other in (seconds[0], peer.seconds) for audit in seconds[1:]]

    print(f"{'with the check':26}{'HiGHS':>9}{'solve':>9}{'basis':>9}{'point':>9}")
    columns = zip(*filter(None, each(ratios, unpacked((shared / "lp").glob("*.xz"), folder))), strict=True)
    print(
        "basis and point, over solve and over HiGHS:",
        *(f"{statistics.geometric_mean(each):.2f}" for each in columns),
    )


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    parts = {part.__name__: part for part in (files, planning, sizes, stops, audits)}
    with tempfile.TemporaryDirectory() as temporary:
        parts[sys.argv[2]](Path(sys.argv[1], "instances"), temporary)
