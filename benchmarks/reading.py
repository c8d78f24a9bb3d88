"""Reading 10 MB and 100 MB of each format, beside a peer: `python benchmarks/reading.py [FORMAT...]`.

Our time includes the translation. Each figure is the best of three runs.
"""

import itertools
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

READERS = {
    "certihs": "import certihs; read = certihs.read",
    "SCIP": "import pyscipopt; model = pyscipopt.Model(); model.hideOutput(); read = model.readProblem",
    "HiGHS": "import highspy; model = highspy.Highs(); model.silent(); read = model.readModel",
}
TIMING = """; import sys, time; from certihs.system.memory import megabytes, peak_megabytes
before, start = megabytes(), time.perf_counter(); kept = read(sys.argv[1])
print(time.perf_counter() - start, peak_megabytes() - before)"""
RUNS = 3
# A file is sized from a trial with this many rows.
TRIAL_ROWS = 30_000


def covering(rows: int) -> tuple[range, list[list[int]]]:
    """The variables, and eight of them for each row."""
    chance, variables = random.Random(1), range(1, rows // 3 + 1)
    return variables, [chance.sample(variables, 8) for _ in range(rows)]


def weighted(pick: list[int]) -> str:
    return " ".join(f"+{1 + each % 7} x{each}" for each in pick)


def opb(rows: int) -> Iterator[str]:
    variables, picks = covering(rows)
    yield f"* #variable= {len(variables)} #constraint= {rows}"
    yield f"min: {' '.join(f'+{1 + each % 9} x{each}' for each in variables)} ;"
    yield from (f"{weighted(pick)} >= 5 ;" for pick in picks)


def wbo(rows: int) -> Iterator[str]:
    yield "soft: ;"
    for row, pick in enumerate(covering(rows)[1]):
        yield f"{f'[{1 + row % 9}] ' if row % 4 else ''}{weighted(pick)} >= 5 ;"


def cnf(rows: int) -> Iterator[str]:
    variables, picks = covering(rows)
    yield f"p cnf {len(variables)} {rows}"
    yield from (" ".join(map(str, [*pick, 0])) for pick in picks)


def wcnf(rows: int) -> Iterator[str]:
    variables, picks = covering(rows)
    top = 10 * len(variables)
    yield f"p wcnf {len(variables)} {rows + len(variables)} {top}"
    yield from (f"{top} {' '.join(map(str, pick))} 0" for pick in picks)
    yield from (f"{1 + each % 9} -{each} 0" for each in variables)


def mps(rows: int) -> Iterator[str]:
    variables, picks = covering(rows)
    columns: dict[int, list[int]] = {each: [] for each in variables}
    for row, pick in enumerate(picks):
        for each in pick:
            columns[each].append(row)
    yield from ["NAME large", "ROWS", " N cost", *(f" G r{row}" for row in range(rows))]
    yield from ["COLUMNS", " m 'MARKER' 'INTORG'"]
    for each, column in columns.items():
        yield f" x{each} cost {1 + each % 9}"
        yield from (f" x{each} r{row} {1 + row % 7}.5" for row in column)
    yield from [" m 'MARKER' 'INTEND'", "RHS", *(f" rhs r{row} 5" for row in range(rows)), "ENDATA"]


def lp(rows: int) -> Iterator[str]:
    variables, picks = covering(rows)
    yield from [
        "Minimize",
        " cost:",
        *(f" + {1 + each % 9} take({each})" for each in variables),
        "Subject To",
    ]
    for row, pick in enumerate(picks):
        yield f" need({row}): {' '.join(f'+ {1 + each % 7}.5 take({each})' for each in pick)} >= 5"
    yield from ["Binaries", *(f" take({each})" for each in variables), "End"]


def network(size: int, cost: Callable[[random.Random], int]) -> Callable[[int], Iterator[str]]:
    """Binary tables over domains of one size. Tuples of cost 0 are left out, and 1000 is forbidden."""

    def lines(rows: int) -> Iterator[str]:
        chance, functions = random.Random(1), max(10, 10 * rows // size**2)
        variables = max(2, functions // 5)
        yield from [f"large {variables} {size} {functions} 1000", " ".join([str(size)] * variables)]
        for _ in range(functions):
            costs = ((each, cost(chance)) for each in itertools.product(range(size), repeat=2))
            tuples = [f"{first} {second} {each}" for (first, second), each in costs if each]
            yield f"2 {' '.join(map(str, chance.sample(range(variables), 2)))} 0 {len(tuples)}"
            yield from tuples

    return lines


# The name, the suffix, the text, the peer, and the peer's text if that is another.
FILES = [
    ("opb", "opb", opb, "SCIP", None),
    ("wcnf", "wcnf", wcnf, "SCIP", ("cnf", cnf)),
    ("mps", "mps", mps, "SCIP", None),
    ("lp", "lp", lp, "HiGHS", None),
    ("wbo", "wbo", wbo, "SCIP", None),
    ("wcsp-soft", "wcsp", network(5, lambda chance: chance.randrange(10)), None, None),
    ("wcsp-hard", "wcsp", network(5, lambda chance: chance.choice([0, 1000])), None, None),
    ("wcsp-large", "wcsp", network(30, lambda chance: chance.choice([0, 1, 10, 1000])), None, None),
]


def save(path: Path, lines: Iterator[str]) -> int:
    with open(path, "w") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path.stat().st_size


def measure(reader: str, path: Path) -> str:
    command = [sys.executable, "-c", READERS[reader] + TIMING, path]
    outputs = (subprocess.run(command, capture_output=True, check=True).stdout for _ in range(RUNS))
    seconds, memory = min(tuple(map(float, output.split()[-2:])) for output in outputs)
    return f"{reader} {seconds:6.2f} s {1e9 * seconds / path.stat().st_size:5.1f} ns/B {memory:5.0f} MB"


def main(folder: Path, wanted: list[str]) -> None:
    for name, suffix, lines, peer, stand_in in FILES:
        if wanted and not {name, suffix} & set(wanted):
            continue
        for megabytes in (10, 100):
            path, rows = folder / f"large.{suffix}", TRIAL_ROWS
            # Names grow with the file, so the size is approached twice.
            for _ in range(2):
                rows = rows * megabytes * 10**6 // save(path, lines(rows))
            print(f"{name:11}{save(path, lines(rows)) / 1e6:4.0f} MB   {measure('certihs', path)}", end="")
            if stand_in:
                save(path := folder / f"large.{stand_in[0]}", stand_in[1](rows))
            print(f"   {measure(peer, path)}" if peer else "", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1:])
