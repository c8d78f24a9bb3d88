"""Large instances and long solves: `python benchmarks/scaling.py size` or `... long [SECONDS]`."""

import random
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from certihs.system.memory import megabytes, peak_megabytes

SOLVE = [sys.executable, "-m", "certihs", "solve"]
# From the first solution to the signal, for each 100,000 rows. These fall in the opening walk, presolve, the
# setting up of the searches, and the searches themselves.
_WAIT_SECONDS = (0, 0.1, 0.2, 0.4, 0.7, 1, 2, 4)


def _costs(chance: random.Random, count: int) -> str:
    return f"min: {' '.join(f'+{chance.randint(1, 9)} x{each}' for each in range(1, count + 1))} ;"


def covering(rows: int) -> Iterator[str]:
    chance, count = random.Random(1), rows // 3
    yield _costs(chance, count)
    for _ in range(rows):
        terms = (f"+{chance.randint(1, 7)} x{each}" for each in chance.sample(range(1, count + 1), 6))
        yield f"{' '.join(terms)} >= 5 ;"


def planted(rows: int) -> Iterator[str]:
    """Clauses of mixed signs, which one hidden assignment satisfies."""
    chance, count = random.Random(1), rows // 3
    hidden = [chance.random() < 0.5 for _ in range(count + 1)]
    yield _costs(chance, count)
    for _ in range(rows):
        first, *rest = chance.sample(range(1, count + 1), 3)
        signed = [(first, hidden[first]), *((each, chance.random() < 0.5) for each in rest)]
        yield " ".join([*(f"+1 x{each}" if sign else f"+1 ~x{each}" for each, sign in signed), ">= 1 ;"])


def _written(folder: Path, family: Callable[[int], Iterator[str]], rows: int) -> Path:
    (path := folder / f"{family.__name__}-{rows}.opb").write_text("\n".join(family(rows)) + "\n")
    return path


def _stopped_run(path: Path, wait: float) -> tuple[float, float, float]:
    """Seconds to the first solution, the peak memory `wait` later, and the seconds to stop then."""
    command, start = [*SOLVE, path, "--proof", path.with_suffix(".pbp")], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None and process.stdout.readline().startswith(b"o ")
        first = time.perf_counter() - start
        time.sleep(wait)
        peak, signalled = peak_megabytes(process.pid), time.perf_counter()
        process.send_signal(signal.SIGTERM)
        process.communicate()
    return first, peak, time.perf_counter() - signalled


def size(folder: Path) -> None:
    for family in (covering, planted):
        figures = []
        for rows in (100_000, 1_000_000):
            path = _written(folder, family, rows)
            runs = [_stopped_run(path, wait * rows / 100_000) for wait in _WAIT_SECONDS]
            firsts, peaks, stops = zip(*runs, strict=True)
            figures.append((statistics.median(firsts), max(peaks), statistics.median(stops), max(stops)))
            print(
                "{} {:,}: first solution {:.2f} s, {:.0f} MB, stop {:.2f} s, at most {:.2f} s".format(
                    family.__name__, rows, *figures[-1]
                ),
                flush=True,
            )
        small, large = figures
        print(f"  growth: {large[0] / small[0]:.1f} in time, {large[1] / small[1]:.1f} in memory")


def long(folder: Path, seconds: str = "600") -> None:
    """A small covering problem that stays open, while its proof grows."""
    path, proof = _written(folder, covering, 1500), folder / "long.pbp"
    command, start = [*SOLVE, path, "--proof", proof, "--time-limit", seconds], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        for tenth in range(1, 11):
            time.sleep(max(0.0, start + tenth * (float(seconds) - 1) / 10 - time.perf_counter()))
            memory = f"{megabytes(process.pid):.0f} MB now, {peak_megabytes(process.pid):.0f} at most"
            print(
                f"{time.perf_counter() - start:4.0f} s: {memory}, proof {proof.stat().st_size >> 20} MB",
                flush=True,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"size": size, "long": long}[sys.argv[1]](Path(scratch), *sys.argv[2:])
