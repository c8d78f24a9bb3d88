"""Runs stopped by a signal at seeded random moments: `python benchmarks/interruptions.py SHARED [COUNT]`.

Each has to leave an accepted proof of the bounds that it printed, or to say that it was still reading.
"""

import json
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SEARCHES = [
    "",
    "--threads 2",
    "--hybrid optlb",
    "--optimizer core-boosted --hybrid none",
    "--bounding lub --threads 2 --hybrid none",
    "--oracle sat --hybrid none",
    "--algorithm direct --optimizer interleaved",
]


def interrupt(seed: int, instances: list[Path], proof: Path) -> tuple[bool, float]:
    """Whether the run was right, and the seconds from the signal to the end of its search and proof."""
    chance = random.Random(seed)
    instance, flags = chance.choice(instances), chance.choice(SEARCHES)
    command = [
        sys.executable,
        "-m",
        "certihs",
        "solve",
        str(instance),
        "--json",
        "--proof",
        str(proof),
        "--check",
    ]
    start = time.perf_counter()
    with subprocess.Popen([*command, *flags.split()], stdout=subprocess.PIPE, text=True) as process:
        try:
            process.wait(chance.uniform(0.25, 1.5))
        except subprocess.TimeoutExpired:
            process.send_signal(chance.choice([signal.SIGINT, signal.SIGTERM, signal.SIGXCPU]))
        moment = time.perf_counter() - start
        answer = json.loads(process.communicate()[0] or "{}")
    is_right = answer.get("verified") is True or "stopped while reading" in answer.get("notes", [])
    delay = answer.get("statistics", {}).get("seconds", {}).get("total", 0) - moment
    if not is_right or delay > 1:
        print(
            f"seed {seed}, {instance.name} {flags}: right {is_right}, ended {delay:.2f} s after the signal",
            flush=True,
        )
    return is_right, delay


def main(shared: str, count: str = "200") -> int:
    instances = sorted(Path(shared, "instances").rglob("*.xz"))
    with tempfile.TemporaryDirectory() as folder:
        outcomes = [interrupt(seed, instances, Path(folder, "proof.pbp")) for seed in range(int(count))]
    right, slowest = sum(outcome[0] for outcome in outcomes), max(outcome[1] for outcome in outcomes)
    print(f"{right} of {count} right; the slowest ended {slowest:.2f} s after its signal")
    return int(right < int(count))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
