"""The shared cases against their known answers: `python benchmarks/cases.py SHARED [FLAGS]`."""

import csv
import json
import subprocess
import sys
import time
from pathlib import Path


def main(shared: str, *flags: str) -> int:
    folder, wrong = Path(shared, "cases"), 0
    with open(folder / "expected.tsv") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["status"] != "solution"]
    for row in rows:
        start = time.perf_counter()
        command = [
            sys.executable,
            "-m",
            "certihs",
            "solve",
            folder / row["file"],
            "--json",
            "--check",
            *flags,
        ]
        run = subprocess.run([*command, "--time-limit", "10"], capture_output=True, text=True)
        if row["status"] == "error":
            found, is_right = run.stderr.strip(), run.returncode == 2 and run.stderr.count("\n") == 1
        else:
            answer = json.loads(run.stdout or "{}")
            found = f"{answer.get('status')} {answer.get('objective') or ''} {run.stderr}".strip()
            is_right = (
                answer.get("verified") is True and found == f"{row['status']} {row['objective']}".strip()
            )
        wrong += not is_right
        print(
            f"{'ok   ' if is_right else 'WRONG'} {time.perf_counter() - start:5.2f} s  {row['file']}: {found}"
        )
    print(f"{len(rows) - wrong} of {len(rows)} right")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
