"""Compares two configurations of a campaign file by file: `python benchmarks/pairs.py OUT FIRST SECOND`."""

import os
import statistics
import sys

from certihs.cli.bench.campaign import JOURNAL, read_journal
from certihs.cli.bench.runs import Record

LONG_SECONDS = 5


def _is_same_search(first: Record, second: Record) -> bool:
    return all(first.statistics.get(name) == second.statistics.get(name) for name in ("ticks", "conflicts"))


def main(folder: str, first_name: str, second_name: str) -> None:
    records = {(each.instance, each.solver): each for each in read_journal(os.path.join(folder, JOURNAL))}
    instances = sorted(instance for instance, solver in records if solver == second_name)
    pairs = [(records[instance, first_name], records[instance, second_name]) for instance in instances]
    for name, own in ((first_name, 0), (second_name, 1)):
        alone = [pair[own].instance for pair in pairs if pair[own].is_solved and not pair[1 - own].is_solved]
        print(f"only {name} solves: {', '.join(map(os.path.basename, alone)) or 'none'}")
    solved = [pair for pair in pairs if pair[0].is_solved and pair[1].is_solved]
    if same := [first.seconds / second.seconds for first, second in solved if _is_same_search(first, second)]:
        ratio = statistics.median(same)
        print(f"{len(same)} with the same search: {first_name} takes {ratio:.3f} times as long")
    if long := [first.seconds / second.seconds for first, second in solved if first.seconds >= LONG_SECONDS]:
        print(f"{len(long)} long ones: {second_name} is {statistics.geometric_mean(long):.2f} times as fast")


if __name__ == "__main__":
    main(*sys.argv[1:])
