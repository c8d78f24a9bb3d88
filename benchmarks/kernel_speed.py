"""The engine alone, beside Minisat22 and Exact: `python benchmarks/kernel_speed.py SHARED`."""

import itertools
import random
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from pysat.solvers import Minisat22

import certihs
from certihs._kernel import Engine, Stop
from certihs.cli.bench.peers import load_exact

SECONDS = 2.0
GENERAL = [
    "50-250-false-45-90-4-3000",
    "evencolouring_opt_linear",
    "market-split_5",
    "may6",
    "p0201",
    "tsp18",
    "p6000",
]


def refutation_rate(path: Path, count: str) -> float:
    """Solution-improving search with no LP, presolve or proof, in counts a second."""
    proof = certihs.Proof(certihs.read(path))
    engine = Engine(proof.log)
    engine.add(proof.constraints)
    start, stop = time.perf_counter(), Stop(SECONDS)
    while engine.solve(10**15, stop) == "satisfiable" and proof.objective.size:
        if improvement := proof.query.offer(engine.model()):
            engine.replace(0, improvement[1])
            engine.follow(engine.model(), True)
    return engine.statistics()[count] / (time.perf_counter() - start)


def clause_sets() -> Iterator[tuple[str, list[list[int]]]]:
    chance = random.Random(1)
    for size, count, ratio in ((3, 350, 4.3), (3, 5000, 4.25), (5, 130, 21.2)):
        picks = (chance.sample(range(1, count + 1), size) for _ in range(int(ratio * count)))
        yield (
            f"random {size}-SAT, {count} variables",
            [[each * chance.choice((1, -1)) for each in pick] for pick in picks],
        )
    places = [[11 * pigeon + hole + 1 for hole in range(11)] for pigeon in range(12)]
    pairs = (pair for hole in zip(*places, strict=True) for pair in itertools.combinations(hole, 2))
    yield "pigeonhole as clauses, 11 holes", places + [[-first, -second] for first, second in pairs]
    edges = {tuple(chance.sample(range(450), 2)) for _ in range(3150)}
    clashes = [
        [-5 * one - colour, -5 * other - colour] for one, other in sorted(edges) for colour in range(1, 6)
    ]
    yield (
        "5-colouring, 450 vertices",
        [[5 * vertex + colour for colour in range(1, 6)] for vertex in range(450)] + clashes,
    )


def minisat_rate(clauses: list[list[int]]) -> float:
    with Minisat22(bootstrap_with=clauses) as solver:
        (timer := threading.Timer(SECONDS, solver.interrupt)).start()
        start = time.perf_counter()
        solver.solve_limited(expect_interrupt=True)
        timer.cancel()
        return float(solver.accum_stats()["propagations"] / (time.perf_counter() - start))


def exact_rate(path: Path) -> float:
    solver = load_exact(certihs.read(path).translate().formula)
    start = time.perf_counter()
    solver.runFull(True, SECONDS)
    return float(dict(solver.getStats())["conflicts"] / (time.perf_counter() - start))


def compare(title: str, rows: list[tuple[str, float, float]]) -> None:
    for name, ours, theirs in rows:
        print(f"  {name:44}{ours:12,.0f}{theirs:12,.0f}{ours / theirs:7.2f}")
    mean = statistics.geometric_mean(ours / theirs for _, ours, theirs in rows)
    print(f"{title}: {mean:.2f} in the geometric mean")


def main(shared: str, folder: Path) -> None:
    rows = []
    for name, clauses in clause_sets():
        lines = [
            f"p cnf {max(map(abs, itertools.chain(*clauses)))} {len(clauses)}",
            *(" ".join(map(str, [*each, 0])) for each in clauses),
        ]
        (path := folder / "clauses.cnf").write_text("\n".join(lines))
        rows.append((name, refutation_rate(path, "propagations"), minisat_rate(clauses)))
    compare("Propagations a second, ours over Minisat22's", rows)
    paths = [next(Path(shared, "instances", "opb").glob(f"*/{name}*")) for name in GENERAL]
    compare(
        "Conflicts a second, ours over Exact's",
        [(each.name[:40], refutation_rate(each, "conflicts"), exact_rate(each)) for each in paths],
    )
    names = [[f"x{200 * pigeon + hole + 1}" for hole in range(200)] for pigeon in range(201)]
    lines = [f"+1 {' +1 '.join(row)} >= 1 ;" for row in names] + [
        f"-1 {' -1 '.join(row)} >= -1 ;" for row in zip(*names, strict=True)
    ]
    (path := folder / "pigeons.opb").write_text("\n".join(lines))
    result = certihs.solve(path, check=True)
    seconds = result.statistics["seconds"]["total"]
    print(f"Pigeonhole, 200 holes: {result.status} in {seconds:.2f} s, verified {result.verified}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
