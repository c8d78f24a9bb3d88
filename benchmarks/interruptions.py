"""Runs stopped by a signal at seeded random moments.

    python benchmarks/interruptions.py SHARED [COUNT [CHECKER]]

Each has to leave an accepted proof of the bounds that it printed, or to say that it was still reading.
A run that ends before its signal does not count.
"""

import itertools
import json
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from certihs.cli.bench.runs import Record, check_proof

SEARCHES = [
    "",
    "--threads 2",
    "--threads 4",
    "--hybrid optlb --set tuned=on",
    "--optimizer core-boosted --hybrid none --set tuned=on",
    "--bounding lub --threads 2 --set tuned=on",
    "--oracle sat --hybrid none --set tuned=on",
    "--algorithm direct --optimizer interleaved --set tuned=on",
]


class Outcome(NamedTuple):
    is_right: bool
    was_reading: bool
    delay: float
    """From the signal to the end of the process."""


def interrupt(seed: int, instances: list[Path], proof: Path, checker: str) -> Outcome | None:
    chance = random.Random(seed)
    instance, flags = str(chance.choice(instances)), chance.choice(SEARCHES)
    # Otherwise a stopped run would keep the last one's proof.
    proof.unlink(missing_ok=True)
    command = [sys.executable, "-m", "certihs", "solve", instance, "--json", "--proof", str(proof)]
    with subprocess.Popen([*command, *flags.split()], stdout=subprocess.PIPE, text=True) as process:
        try:
            process.communicate(timeout=0.1 * 18 ** chance.random())
            return None
        except subprocess.TimeoutExpired:
            process.send_signal(chance.choice([signal.SIGINT, signal.SIGTERM, signal.SIGXCPU]))
        signalled = time.perf_counter()
        answer = json.loads(process.communicate()[0] or '{"status": "error", "notes": []}')
        delay = time.perf_counter() - signalled
    record = Record(instance, "certihs", flags, 0, answer["status"])
    record.lower_bound, record.upper_bound = answer.get("lower_bound"), answer.get("upper_bound")
    was_reading = record.status == "unknown" and "stopped while reading" in answer["notes"]
    if not was_reading and record.status != "error":
        check_proof(instance, str(proof), checker, record)
    is_right = was_reading or record.verified is True
    if not is_right or delay > 1:
        print(
            f"seed {seed}, {instance} {flags}: right {is_right}, {delay:.2f} s {record.message}", flush=True
        )
    return Outcome(is_right, was_reading, delay)


def main(shared: str, count: str = "200", checker: str = "") -> int:
    # A shell starts background jobs with SIGINT ignored, and the runs would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    instances = sorted(Path(shared, "instances").rglob("*.xz"))
    with tempfile.TemporaryDirectory() as folder:
        runs = (interrupt(seed, instances, Path(folder, "proof.pbp"), checker) for seed in itertools.count())
        outcomes = list(itertools.islice(filter(None, runs), int(count)))
    right, reading = sum(each.is_right for each in outcomes), sum(each.was_reading for each in outcomes)
    delays = sorted(each.delay for each in outcomes)
    print(f"{right} of {count} right, of which {reading} were reading")
    print(f"from the signal to the end: median {delays[len(delays) // 2]:.2f} s, longest {delays[-1]:.2f} s")
    return int(right < int(count))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
