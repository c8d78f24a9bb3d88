"""Related questions, and many solutions: `python benchmarks/incremental.py SHARED PART [ARGUMENT]...`.

`maxsat PYTHON`  20 questions on each of ten files: a `Solver`, solving afresh, and incremental UWrMaxSat.
                 PYTHON is an interpreter that has the package `hermax`.
`models`         The same on OPB files, mixed models and LPs, with no peer.
`solutions`      The best 200 solutions of those ten files, beside PySAT's RC2.

Further arguments name the files to take, in place of those.
"""

import csv
import json
import lzma
import math
import multiprocessing
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import certihs

QUESTIONS, SOLUTIONS, FILES = 20, 200, 10
SECONDS = 60
"""For all that one solver does with one file."""
CHANGED_PART = 0.05
MODELS = [
    *("mip/p0548.mps.xz", "mip/p2756.mps.xz", "mip/lseu.mps.xz", "mip/mitre.mps.xz"),
    *(
        "hard/mixed/fiber.mps.xz",
        "hard/mixed/gesa2.mps.xz",
        "hard/mixed/khb05250.mps.xz",
        "hard/mixed/qnet1.mps.xz",
    ),
    *("lp/bnl1.mps.xz", "lp/truss.mps.xz"),
]
Question = dict[str, Any]
"""What changes before it: `row` is terms and a lower side, `costs` has new ones, `assume` is for it alone."""


def maxsat_files(folder: Path) -> list[str]:
    """Those of `wcnf/` that RC2 solves, and takes longest for."""
    with open(folder / "manifest.tsv") as file:
        rows = [
            row
            for row in csv.DictReader(file, delimiter="\t")
            if row["file"].startswith("wcnf/") and row["rc2"]
        ]
    return sorted(row["file"] for row in sorted(rows, key=lambda row: -float(row["rc2"]))[:FILES])


def read_wcnf(path: Path) -> Any:
    from pysat.formula import WCNF

    return WCNF(from_string=lzma.decompress(path.read_bytes()).decode())


def with_unit_softs(formula: Any) -> tuple[list[list[int]], dict[str, int]]:
    """Hard clauses, and each variable's cost for being true. That is how an incremental solver takes them."""
    hard, costs, last = list(formula.hard), Counter[int](), formula.nv
    for clause, weight in zip(formula.soft, formula.wght, strict=True):
        if len(clause) == 1:
            costs[abs(clause[0])] += -weight if clause[0] > 0 else weight
        else:
            hard.append([*clause, last := last + 1])
            costs[last] = weight
    return hard, {f"x{variable}": cost for variable, cost in costs.items() if cost}


def wcnf_text(hard: list[list[int]], costs: dict[str, int]) -> str:
    lines = [f"h {' '.join(map(str, clause))} 0\n" for clause in hard]
    return "".join(lines + [f"{abs(cost)} {'-' * (cost > 0)}{name[1:]} 0\n" for name, cost in costs.items()])


def changes(chance: random.Random, costs: dict[str, Any], last: dict[str, Any], kind: int) -> Question:
    """The kinds take turns. An assumption and a row each rule out the last optimum, where it pays."""
    paying = [name for name, cost in costs.items() if (last[name] > 0) == (cost > 0)]
    if kind == 0 and (binary := [name for name in paying if last[name] in (0, 1)]):
        name = chance.choice(binary)
        return {"assume": {name: 1 - last[name]}}
    if kind < 2 and paying:
        terms = {name: -1 if costs[name] > 0 else 1 for name in chance.sample(paying, min(3, len(paying)))}
        activity = sum(size * last[name] for name, size in terms.items())
        return {"row": [terms, math.floor(activity + abs(activity) / 10) + 1]}
    names = chance.sample(list(costs), max(1, round(CHANGED_PART * len(costs))))
    return {"costs": {name: moved(costs[name], chance.choice([1, -1])) for name in names}}


def moved(cost: Any, way: int) -> Any:
    """By a quarter, or at least by 1. It keeps its sign."""
    size = abs(cost) + way * max(1, abs(cost) // 4)
    return (size if size > 0 else abs(cost) + 1) * (1 if cost > 0 else -1)


def ask_all(problem: Any, costs: dict[str, Any], questions: Iterator[Question], solve: Any) -> Iterator[Any]:
    costs, deadline = dict(costs), time.perf_counter() + SECONDS
    for question in questions:
        if "row" in question:
            terms, side = question["row"]
            problem.add(sum(size * problem.variable(name) for name, size in terms.items()) >= side)
        if "costs" in question:
            costs |= question["costs"]
            unpaid = -sum(cost for cost in costs.values() if cost < 0)
            problem.minimize(sum(cost * problem.variable(name) for name, cost in costs.items()) + unpaid)
        yield solve(assume=question.get("assume"), time_limit=max(0.0, deadline - time.perf_counter()))


def questions_on(path: Path, costs: dict[str, Any]) -> list[Question]:
    """Each comes of the answers before it, so a first run makes them. No row leaves it infeasible."""
    chance, solver, made, current = random.Random(1), certihs.Solver(path), [dict[str, Any]()], dict(costs)
    answers = ask_all(solver, costs, iter(made), solver.solve)
    last = next(answers).solution
    while len(made) < QUESTIONS and last is not None:
        question = changes(chance, current, last, len(made) % 3)
        if "row" in question and not is_feasible(solver, question):
            question = changes(chance, current, last, 2)
        current |= question.get("costs", {})
        made.append(question)
        answer = next(answers)
        last = last if "assume" in question else answer.solution or last
    return made


def is_feasible(solver: Any, question: Question) -> bool:
    trial = certihs.Solver(solver)
    trial.minimize(0)
    return next(ask_all(trial, {}, iter([question]), trial.solve)).solution is not None


def timed(work: Callable[[], list[Any]]) -> tuple[float, list[Any]]:
    started = time.perf_counter()
    values = work()
    return time.perf_counter() - started, values


def value_of(result: Any) -> Any:
    assert result.status != "unbounded", "the changed costs make no question of this model"
    return result.objective if result.is_final else "open"


def by_solver(path: Path, costs: dict[str, Any], questions: list[Question]) -> list[Any]:
    solver = certihs.Solver(path)
    return list(map(value_of, ask_all(solver, costs, iter(questions), solver.solve)))


def afresh(path: Path, costs: dict[str, Any], questions: list[Question]) -> list[Any]:
    """The file is read once here too."""
    problem = certihs.read(path)
    return list(
        map(
            value_of,
            ask_all(problem, costs, iter(questions), lambda **given: certihs.solve(problem, **given)),
        )
    )


def by_peer(
    python: str, hard: list[list[int]], costs: dict[str, Any], questions: list[Question]
) -> tuple[float, Any]:
    script = Path(__file__).with_name("uwrmaxsat.py")
    try:
        given = json.dumps([hard, costs, questions])
        ended = subprocess.run([python, script], input=given, capture_output=True, text=True, timeout=SECONDS)
    except subprocess.TimeoutExpired:
        return SECONDS, ["open"] * len(questions)
    seconds, values = json.loads(ended.stdout.splitlines()[-1])
    return seconds, values


def disagreements(own: list[Any], others: list[Any]) -> int:
    def differ(first: Any, second: Any) -> bool:
        return first != second if None in (first, second) else abs(first - second) > 1e-6 * abs(first)

    return sum(differ(*pair) for pair in zip(own, others, strict=True) if "open" not in pair)


def report(name: str, runs: list[tuple[float, list[Any]]], ratios: list[list[float]]) -> None:
    (own, values), *others = runs
    ratios.append([seconds / own for seconds, _ in others])
    cells = [f"{seconds:.3f}{'+' * ('open' in answers)}" for seconds, answers in runs]
    wrong = [str(disagreements(values, answers)) for _, answers in others]
    print(
        f"| {' | '.join([name, *cells, *(f'{each:.2f}' for each in ratios[-1]), ' '.join(wrong)])} |",
        flush=True,
    )


def summarise(ratios: list[list[float]]) -> None:
    print(
        "Geometric means of the ratios:",
        *(f"{statistics.geometric_mean(each):.2f}" for each in zip(*ratios, strict=True)),
    )


def maxsat(folder: Path, python: str, *names: str) -> None:
    print("| File | Solver | Afresh | UWrMaxSat | Afresh / Solver | UWrMaxSat / Solver | Disagreements |")
    ratios: list[list[float]] = []
    for name in names or maxsat_files(folder):
        hard, costs = with_unit_softs(read_wcnf(folder / name))
        with tempfile.NamedTemporaryFile("w", suffix=".wcnf") as file:
            file.write(wcnf_text(hard, costs))
            file.flush()
            given = Path(file.name), costs, questions_on(Path(file.name), costs)
            runs = [timed(partial(way, *given)) for way in (by_solver, afresh)]
        report(Path(name).name, [*runs, by_peer(python, hard, *given[1:])], ratios)
    summarise(ratios)


def models(folder: Path, *names: str) -> None:
    from certihs.model.changes import linear_model

    print("| File | Solver | Afresh | Afresh / Solver | Disagreements |")
    ratios: list[list[float]] = []
    for name in names or MODELS:
        model = linear_model(certihs.read(folder / name).translate())
        (terms, _, maximises), columns = model.objective() or ([], 0, False), model.names()
        costs = {columns[column]: -cost if maximises else cost for cost, column in terms}
        given = folder / name, costs, questions_on(folder / name, costs)
        report(Path(name).name, [timed(partial(way, *given)) for way in (by_solver, afresh)], ratios)
    summarise(ratios)


def best_costs(kind: str, path: Path) -> tuple[float, list[Any]]:
    """From a formula that has been read, but for `solve`, which reads its file."""
    from pysat.examples.rc2 import RC2

    from certihs import pysat

    if kind == "solve":
        return timed(lambda: [cost for (cost,) in certihs.solve(path, solutions=SOLUTIONS).front or ()])

    def enumerated(formula: Any) -> list[Any]:
        with (RC2 if kind == "peer" else pysat.RC2)(formula) as solver:
            return [solver.cost for _ in islice(solver.enumerate(), SOLUTIONS)]

    return timed(partial(enumerated, read_wcnf(path)))


def in_own_process(kind: str, path: Path) -> tuple[float, list[Any]]:
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(best_costs, (kind, path)).get(SECONDS)
        except multiprocessing.TimeoutError:
            return SECONDS, ["open"] * SOLUTIONS


def solutions(folder: Path, *names: str) -> None:
    print("| File | RC2 | certihs.pysat | solve | certihs.pysat / RC2 | solve / RC2 | Disagreements |")
    ratios: list[list[float]] = []
    certihs.solve(folder / maxsat_files(folder)[0], solutions=1)  # The imports are not timed.
    for name in names or maxsat_files(folder):
        report(
            Path(name).name,
            [in_own_process(kind, folder / name) for kind in ("peer", "own", "solve")],
            ratios,
        )
    summarise(ratios)


if __name__ == "__main__":
    parts: dict[str, Callable[..., None]] = {"maxsat": maxsat, "models": models, "solutions": solutions}
    parts[sys.argv[2]](Path(sys.argv[1], "instances"), *sys.argv[3:])
