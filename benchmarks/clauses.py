"""Our time over CaDiCaL's, from a campaign: `python benchmarks/clauses.py OUT`.

It has the configuration `certihs` and the peer `cadical`. The peer's time is that of its solve call.
Ours is given for the whole process, and without start-up and reading.
"""

import os
import statistics
import sys

from certihs.cli.bench.campaign import JOURNAL, read_journal


def main(folder: str) -> None:
    records = {(each.instance, each.solver): each for each in read_journal(os.path.join(folder, JOURNAL))}
    ratios = []
    print("| File | CaDiCaL | certihs | Without start-up and reading | Checking |\n|---|---|---|---|---|")
    for instance in sorted({instance for instance, _ in records}):
        ours, peer = records[instance, "certihs"], records[instance, "cadical"]
        if not (ours.is_solved and peer.is_solved):
            print(f"| {os.path.basename(instance)} | {peer.status} | {ours.status} | | |")
            continue
        solving = ours.statistics["seconds"]["total"] - ours.statistics["seconds"]["reading"]
        times = (peer.seconds, ours.seconds, solving, ours.check_seconds or 0)
        print(f"| {os.path.basename(instance)} | {' | '.join(f'{each:.2f}' for each in times)} |")
        ratios.append((ours.seconds / peer.seconds, solving / peer.seconds))
    whole, solving = map(statistics.geometric_mean, zip(*ratios, strict=True))
    print(f"| Geometric mean over CaDiCaL's | | {whole:.2f} | {solving:.2f} | |")


if __name__ == "__main__":
    main(*sys.argv[1:])
