"""A long run of seeded instances under random options: `python soak.py COUNT [FIRST] [THREADS]`.

VERIPB may name a binary that checks each proof too.
"""

import os
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

from families import symmetric, with_parities
from instances import generate, integral, structured
from judge import judge, random_options

SPECIAL = [integral, structured, symmetric, partial(symmetric, is_spoilt=True), with_parities]
COUNTED = ("cores", "cuts", "nodes", "symmetries")


def soak_one(seed, folder, threads=1):
    """Five in eleven are of a special kind. Of the rest one in five has wide coefficients.

    One in ten is too large to enumerate.
    """
    variables = 20 + seed // 10 % 50 if seed % 10 == 3 else None
    if seed % 11 < len(SPECIAL):
        instance = SPECIAL[seed % 11](seed, variables)
    else:
        instance = generate(seed, variables, wide=seed % 5 == 1)
    limit = {"time_limit": 1} if variables else {}
    checker = os.environ.get("VERIPB")
    return judge(
        instance, folder, threads=threads, checker=checker, **random_options(seed, scip_share=0.02), **limit
    )


def main(count, first=0, threads=1):
    tally = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            try:
                result = soak_one(seed, Path(folder), threads)
            except KeyboardInterrupt:
                raise
            except BaseException as failure:
                print(f"seed {seed}: {type(failure).__name__}: {failure}", flush=True)
                tally["failures"] += 1
            else:
                tally.update(
                    {
                        result.status: 1,
                        **{name: result.statistics.get(name, 0) for name in COUNTED},
                    }
                )
    print(dict(tally))
    return int(tally["failures"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
