"""What logging and checking cost, from a campaign: `python benchmarks/proof_cost.py OUT WITH WITHOUT`.

WITH and WITHOUT name the same configuration with a proof and with `--no-proof`.
"""

import os
import statistics
import sys

from certihs.cli.bench.campaign import JOURNAL, read_journal


def main(folder: str, logged: str, bare: str) -> None:
    records = [record for record in read_journal(os.path.join(folder, JOURNAL)) if record.is_solved]
    without = {record.instance: record.seconds for record in records if record.solver == bare}
    runs = [
        record for record in records if record.solver == logged and without.get(record.instance, 0) >= 0.5
    ]
    overheads = [100 * (run.seconds / without[run.instance] - 1) for run in runs]
    checks = [(run.check_seconds or 0) / run.seconds for run in runs]
    for name, values in (("logging adds, in per cent", overheads), ("checking over solving", checks)):
        ninetieth = statistics.quantiles(values, n=10, method="inclusive")[-1]
        median = statistics.median(values)
        print(f"{name}: median {median:.2f}, 90th percentile {ninetieth:.2f}, of {len(values)} instances")


if __name__ == "__main__":
    main(*sys.argv[1:])
