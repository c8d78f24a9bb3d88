"""UWrMaxSat on the questions of `incremental.py`, which come as JSON on standard input. It needs `hermax`."""

import json
import sys
import time


def literal(name: str, is_positive: bool) -> int:
    return int(name[1:]) * (1 if is_positive else -1)


def main() -> None:
    from hermax.incremental import UWrMaxSATCompetition

    hard, costs, questions = json.load(sys.stdin)
    started, values = time.perf_counter(), []
    solver = UWrMaxSATCompetition()
    for _ in range(
        max(*(abs(each) for clause in hard for each in clause), *(int(name[1:]) for name in costs))
    ):
        solver.new_var()
    for clause in hard:
        solver.add_clause(clause)
    for question in [questions[0] | {"costs": costs}, *questions[1:]]:
        for name, cost in question.get("costs", {}).items():
            solver.set_soft(literal(name, cost < 0), abs(cost))
        if "row" in question:
            # Over 0-1 variables it is a clause.
            solver.add_clause([literal(name, size > 0) for name, size in question["row"][0].items()])
        assumed = [literal(name, value == 1) for name, value in question.get("assume", {}).items()]
        is_solved = solver.solve(assumed)
        values.append(solver.get_cost() if is_solved and solver.get_model() else None)
    print(json.dumps([time.perf_counter() - started, values]))


if __name__ == "__main__":
    main()
