"""Seeded sequences of questions, enumerations and fronts, each against brute force and through the checkers.

As a script: `python veripb_checks/related_questions.py SEQUENCES ENUMERATIONS FRONTS`.
"""

import contextlib
import itertools
import math
import operator
import random
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path
from unittest import mock

from mixed_models import minimum

import certihs
from certihs.work import effort

KINDS = ["clauses", "rows", "integers", "implied", "mixed"]
MOST_POINTS = {"mixed": 40}


class Twin:
    """A model that is built twice: in a `Problem`, and as plain data for brute force."""

    def __init__(self, seed, problem):
        self.chance, self.kind, self.problem = random.Random(seed), KINDS[seed % len(KINDS)], problem
        self.ranges, self.bounds, self.variables = {}, {}, {}
        self.rows, self.objectives, self.sign = [], [], 1
        for _ in range(self.chance.randint(2, 9)):
            self.add_integer()
        for index in range(self.chance.randint(1, 2) if self.kind == "mixed" else 0):
            self.bounds[f"c{index}"] = ends = self.chance.choice([(0, 5), (Fraction(-7, 3), 4), (0, None)])
            self.variables[f"c{index}"] = problem.continuous(f"c{index}", *ends)
        for _ in range(self.chance.randint(1, 8 if self.kind == "clauses" else 4)):
            self.add_row()

    def add_integer(self):
        wide = self.kind not in ("clauses", "rows") and self.chance.random() < 0.4
        lower, upper = self.chance.choice([(0, 2), (-2, 2), (1, 4)]) if wide else (0, 1)
        if math.prod(b - a + 1 for a, b in [*self.ranges.values(), (lower, upper)]) > MOST_POINTS.get(
            self.kind, 600
        ):
            return
        name = f"n{len(self.ranges)}"
        self.ranges[name] = lower, upper
        is_implied = wide and self.kind == "implied"
        self.variables[name] = self.problem.integer(name, lower, None if is_implied else upper)
        if is_implied:
            self.problem.add(2 * self.variables[name] <= 2 * upper + 1)

    def expression(self, terms):
        return sum((size * self.variables[name] for name, size in terms.items()), 0 * self.variables["n0"])

    def add_row(self):
        chance = self.chance
        names = chance.sample(list(self.variables), min(len(self.variables), chance.randint(2, 4)))
        if self.kind == "clauses":
            terms = {name: chance.choice([1, 1, -1]) for name in names[:3]}
            side = 1 - sum(size < 0 for size in terms.values())
        else:
            terms = {name: chance.choice([-5, -2, -1, 1, 1, 2, 3, Fraction(7, 2)]) for name in names}
            ends = self.ranges | dict.fromkeys(self.bounds, (0, 3))
            side = sum(size * chance.randint(*ends[name]) for name, size in terms.items()) - chance.randint(
                0, 2
            )
        is_equality = self.kind != "clauses" and chance.random() < 0.07
        switches = [name for name, ends in self.ranges.items() if ends == (0, 1)]
        switch = (
            chance.choice(switches)
            if switches and self.kind != "clauses" and chance.random() < 0.15
            else None
        )
        self.rows.append((terms, side, side if is_equality else None, switch))
        total = self.expression(terms)
        self.problem.add(
            total == side if is_equality else total >= side, when=switch and self.variables[switch]
        )

    def random_costs(self, is_discrete=False):
        top, names = self.chance.choice([1, 3, 30]), self.ranges if is_discrete else self.variables
        least = lambda name: 0 if self.bounds.get(name) == (0, None) else -top // 2  # noqa: E731
        return {name: self.sign * self.chance.randint(least(name), top) for name in names}

    def aim(self, count=1, continuous_place=None):
        self.sign = self.chance.choice([1, 1, -1])
        self.objectives = [
            self.random_costs(continuous_place is not None and place != continuous_place)
            for place in range(count)
        ]
        aim = self.problem.minimize if self.sign > 0 else self.problem.maximize
        aim(*(self.expression(costs) for costs in self.objectives))

    def least(self, integers, costs, ties=()):
        """The least signed cost with these integers, where each of the `ties` is costs with their most."""
        rows = [([int(name == own) for name in self.bounds], *ends) for own, ends in self.bounds.items()]
        held = [
            ({name: self.sign * size for name, size in each.items()}, None, most, None) for each, most in ties
        ]
        for terms, lower, upper, switch in self.rows + held:
            if switch is None or integers[switch]:
                fixed = sum(size * integers.get(name, 0) for name, size in terms.items())
                ends = [None if end is None else end - fixed for end in (lower, upper)]
                rows.append(([terms.get(name, 0) for name in self.bounds], *ends))
        if not self.bounds:
            is_met = all((lower or 0) <= 0 <= (upper or 0) for _, lower, upper in rows)
            rest = 0 if is_met else math.inf
        else:
            rest = minimum([self.sign * costs.get(name, 0) for name in self.bounds], rows)
        return rest + self.sign * sum(size * integers.get(name, 0) for name, size in costs.items())

    def assignments(self, assumed=()):
        ranges = (range(lower, upper + 1) for lower, upper in self.ranges.values())
        every = (dict(zip(self.ranges, values, strict=True)) for values in itertools.product(*ranges))
        return [each for each in every if all(each[name] == value for name, value in dict(assumed).items())]

    def optimum(self, assumed=(), costs=None, ties=()):
        costs = (self.objectives or [{}])[0] if costs is None else costs
        return min((self.least(each, costs, ties) for each in self.assignments(assumed)), default=math.inf)

    def values_at(self, solution):
        """Fails unless it is a solution."""
        assert solution.keys() == self.variables.keys()
        for name, (lower, upper) in (self.ranges | self.bounds).items():
            assert lower <= solution[name] <= (math.inf if upper is None else upper)
        for terms, lower, upper, switch in self.rows:
            total = sum(size * solution[name] for name, size in terms.items())
            assert (switch and not solution[switch]) or (total >= lower and upper in (None, total))
        return tuple(sum(size * solution[name] for name, size in costs.items()) for costs in self.objectives)


@contextlib.contextmanager
def schedule(seed):
    """Tiny models never outlast the warm searches' opening, so some seeds go without. Yields the options."""
    chance = random.Random(-seed)
    changes = {"SPARE_VARIABLES": chance.choice([0, 1000])}
    if chance.random() < 0.25:
        changes |= {"WARM_OPENING_TICKS": 0, "WARM_OPENING_PER_TERM": 0, "WARM_WIN_RATIO": 0}
    if chance.random() < 0.3:
        changes |= {"SHORTEST_TURN_TICKS": 300, "WARM_HEAD_START_TICKS": 0, "WARM_HEAD_START_PER_TERM": 0}
    workers = chance.choice([None, None, "sat", "interleaved", "branch-and-cut", "lookahead"])
    with mock.patch.multiple(effort, **changes):
        yield {"workers": workers} if KINDS[seed % len(KINDS)] in ("clauses", "rows", "integers") else {}


def judge_sequence(seed, proved_share=0.5):
    """Some answers are not proved, since a solve with nothing to write takes another way."""
    with schedule(seed) as options, tempfile.TemporaryDirectory() as folder:
        solver = certihs.Solver(**options)
        twin, statuses = Twin(seed, solver), Counter()
        chance = twin.chance
        if chance.random() < 0.9:
            twin.aim()
        for step in range(chance.randint(3, 7)):
            names = chance.sample(list(twin.ranges), min(len(twin.ranges), chance.choice([0, 0, 1, 2, 4])))
            assumed = {name: chance.randint(*twin.ranges[name]) for name in names}
            keywords = {"check": True} if chance.random() < proved_share else {}
            if keywords and chance.random() < 0.1:
                keywords = {"proof": Path(folder, f"{step}.pbp")}
            result = solver.solve(assume=assumed, time_limit=30, **keywords)
            _judge_answer(twin, assumed, result)
            assert result.verified is keywords.get("check"), (seed, step, result.notes)
            if "proof" in keywords:
                verdict = certihs.check(solver, keywords["proof"], assume=assumed)
                assert (verdict.verified, verdict.status) == (True, result.status), (seed, step, verdict)
            statuses[result.status] += 1
            for _ in range(chance.randint(0, 2)):
                chance.choice([twin.add_row, twin.add_row, twin.add_integer, twin.aim])()
    return statuses


def _judge_answer(twin, assumed, result):
    optimum = twin.optimum(assumed)
    if optimum == math.inf:
        assert result.status == "infeasible" and result.failed.items() <= assumed.items(), result
        assert twin.optimum(result.failed) == math.inf
        for name in result.failed:
            assert (
                twin.optimum({each: value for each, value in result.failed.items() if each != name})
                < math.inf
            )
        return
    assert result.status == ("optimal" if twin.objectives else "satisfiable") and result.failed is None, (
        result
    )
    assert result.solution.items() >= assumed.items()
    expected = (twin.sign * optimum,) * len(twin.objectives)
    assert twin.values_at(result.solution) == expected, (result, expected)
    assert not expected or result.objective == result.lower_bound == result.upper_bound == expected[0]


def judge_enumeration(seed, **keywords):
    twin = Twin(seed, certihs.Problem())
    if twin.chance.random() < 0.9:
        twin.aim()
    count, costs = twin.chance.choice([1, 2, 5, 5, 12, 30]), (twin.objectives or [{}])[0]
    with schedule(seed) as options:
        result = certihs.solve(
            twin.problem, solutions=count, check=True, time_limit=60, **options, **keywords
        )
    values = sorted(twin.least(each, costs) for each in twin.assignments())
    expected = [twin.sign * value for value in values if value < math.inf][:count]
    assert result.verified and result.is_final, (seed, result)
    assert [twin.values_at(each) for each in result.solutions] == result.front
    assert result.front == [(value,) * len(twin.objectives) for value in expected], (
        seed,
        result.front,
        expected,
    )
    assert len({tuple(each[name] for name in twin.ranges) for each in result.solutions}) == len(expected)
    return twin.problem, result


def judge_front(seed, **keywords):
    """The same model's lexicographic optimum too."""
    twin = Twin(seed, certihs.Problem())
    count = twin.chance.choice([2, 2, 3])
    twin.aim(count, continuous_place=twin.chance.randrange(count))
    points = {tuple(twin.least(each, costs) for costs in twin.objectives) for each in twin.assignments()}
    points = sorted(point for point in points if math.inf not in point)
    front = [
        own for own in points if not any(each != own and all(map(operator.le, each, own)) for each in points)
    ]
    expected = [tuple(twin.sign * value for value in point) for point in front]
    with schedule(seed) as options:
        first = certihs.solve(twin.problem, check=True, time_limit=60, **options)
        result = certihs.solve(
            twin.problem, objectives="pareto", check=True, time_limit=60, **options, **keywords
        )
    for found, wanted in ((first, expected[:1]), (result, expected)):
        assert found.verified and found.status == ("optimal" if expected else "infeasible"), (seed, found)
        assert [twin.values_at(each) for each in found.solutions] == found.front == wanted, (
            seed,
            found.front,
            wanted,
        )
    return twin.problem, result


if __name__ == "__main__":
    sequences, enumerations, fronts = map(int, sys.argv[1:])
    print(
        "answers:", dict(sum((judge_sequence(seed, proved_share=1) for seed in range(sequences)), Counter()))
    )
    print("solutions:", sum(len(judge_enumeration(seed)[1].front) for seed in range(enumerations)))
    print("points:", sum(len(judge_front(seed)[1].front) for seed in range(fronts)))
