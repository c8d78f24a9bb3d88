"""What `auto` loses without each of its workers: `python benchmarks/workers.py OUT CAMPAIGN...`.

Each campaign is a folder of `certihs bench` with the default as `certihs`. The files that it solved there,
and needed half a second or more for, are run again at the same limit: with all workers, and without each.
"""

import os
import sys

from certihs.cli.bench import campaign
from certihs.cli.bench.report import faults, par2
from certihs.cli.bench.runs import Task
from certihs.model.options import WORKERS

LEAST_SECONDS = 0.5


def main(out: str, *folders: str) -> None:
    earlier = [
        record
        for folder in folders
        for record in campaign.read_journal(os.path.join(folder, campaign.JOURNAL))
    ]
    chosen = [
        each
        for each in earlier
        if each.solver == "certihs" and each.is_solved and each.seconds >= LEAST_SECONDS
    ]
    teams = {"none": WORKERS} | {
        f"`{name}`": tuple(each for each in WORKERS if each != name) for name in WORKERS
    }
    tasks = [
        Task(each.instance, name, ("--set", f"workers={','.join(team)}"), each.time_limit, 8000, None)
        for each in chosen
        for name, team in teams.items()
    ]
    records = list(campaign.run(tasks, 2, None, out))
    print(f"| Left out | Solved of {len(chosen)} | PAR-2 (s) | Not solved |\n|---|---|---|---|")
    for name in teams:
        own = [record for record in records if record.solver == name]
        lost = sorted(os.path.basename(record.instance) for record in own if not record.is_solved)
        print(
            f"| {name} | {len(own) - len(lost)} | {sum(map(par2, own)) / len(own):.2f} | {', '.join(lost)} |"
        )
    print(*faults(records), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
