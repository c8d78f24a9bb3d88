"""What two cooperating workers gain, from a campaign: `python benchmarks/cooperation.py OUT LB UB LUB`.

The last three name configurations. An unsolved run counts as the time limit, which understates a gain
where only LUB finishes and a loss where only it does not. Instances that none solves are left out.
"""

import os
import statistics
import sys
from collections import defaultdict

from certihs.cli.bench.campaign import JOURNAL, read_journal


def main(folder: str, lower: str, upper: str, both: str) -> None:
    seconds: dict[str, dict[str, float]] = defaultdict(dict)
    solved = set()
    for record in read_journal(os.path.join(folder, JOURNAL)):
        if record.solver in (lower, upper, both):
            seconds[record.instance][record.solver] = (
                record.seconds if record.is_solved else record.time_limit
            )
            solved |= {record.instance} if record.is_solved else set()
    gains = []
    for instance in sorted(solved):
        times = seconds[instance]
        if len(times) == 3 and (alone := min(times[lower], times[upper])) > 1:
            gains.append(alone / times[both])
            print(*(f"{times[name]:6.2f}" for name in (lower, upper, both)), os.path.basename(instance))
    print(f"{statistics.geometric_mean(gains):.2f} times as fast, in the geometric mean of {len(gains)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
