"""Seeded small mixed models, and their answers by enumeration over an LP that shares nothing with the kernel.

As a script it runs so many seeds: `python veripb_checks/mixed_models.py 5000`.
"""

import itertools
import math
import random
import sys
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

import certihs

STYLES = ["small", "decimal", "degenerate", "big-m", "tolerance", "wide"]


@dataclass
class Model:
    """Integers come first. A row is (coefficients, lower, upper), and an indicator adds (column, value)."""

    ranges: list
    """Of the integers. The rows imply those that `hidden` keeps from the solver."""
    bounds: list
    hidden: set = field(default_factory=set)
    rows: list = field(default_factory=list)
    indicators: list = field(default_factory=list)
    costs: list | None = None
    maximises: bool = False

    def problem(self):
        problem = certihs.Problem()
        columns = [
            problem.integer(f"n{index}", *((None, None) if index in self.hidden else ends))
            for index, ends in enumerate(self.ranges)
        ]
        columns += [problem.continuous(f"c{index}", *ends) for index, ends in enumerate(self.bounds)]

        def total(coefficients):
            return sum(
                (each * column for each, column in zip(coefficients, columns, strict=True)), 0 * columns[0]
            )

        for coefficients, lower, upper, *condition in self.rows + self.indicators:
            when = (
                None if not condition else columns[condition[0]] if condition[1] else ~columns[condition[0]]
            )
            if lower == upper:
                problem.add(total(coefficients) == lower, when=when)
            if lower != upper and lower is not None:
                problem.add(total(coefficients) >= lower, when=when)
            if lower != upper and upper is not None:
                problem.add(total(coefficients) <= upper, when=when)
        if self.costs is not None:
            (problem.maximize if self.maximises else problem.minimize)(total(self.costs) + Fraction(1, 3))
        return problem

    def answer(self):
        """The status, and the optimum."""
        sign, count = -1 if self.maximises else 1, len(self.ranges)
        costs = [sign * each for each in self.costs or [0] * (count + len(self.bounds))]
        units = [
            [int(index == other) for other in range(len(self.bounds))] for index in range(len(self.bounds))
        ]
        best = math.inf
        for values in itertools.product(*(range(lower, upper + 1) for lower, upper in self.ranges)):
            rows = [(unit, *ends) for unit, ends in zip(units, self.bounds, strict=True)]
            for coefficients, lower, upper, *condition in self.rows + self.indicators:
                if not condition or values[condition[0]] == condition[1]:
                    fixed = dot(coefficients, values)
                    rows.append(
                        (
                            coefficients[count:],
                            *(None if end is None else end - fixed for end in (lower, upper)),
                        )
                    )
            if (least := minimum(costs[count:], rows)) != math.inf:
                best = least if least == -math.inf else min(best, least + dot(costs, values))
        if best in (math.inf, -math.inf):
            return "infeasible" if best > 0 else "unbounded", None
        return ("satisfiable", None) if self.costs is None else ("optimal", sign * best + Fraction(1, 3))


def dot(coefficients, values):
    return sum(each * value for each, value in zip(coefficients, values, strict=False))


def minimum(costs, rows):
    """By Fourier-Motzkin elimination, down to a last variable that is at least the cost."""
    system = {(*(-each for each in costs), 1): 0}

    def keep(terms, right):
        size = Fraction(max(map(abs, terms)) or 1)
        key = tuple(each / size for each in terms)
        system[key] = max(system.get(key, -math.inf), right / size)

    for terms, lower, upper in rows:
        if lower is not None:
            keep([*terms, 0], lower)
        if upper is not None:
            keep([*(-each for each in terms), 0], -upper)
    for column in range(len(costs)):
        old, system = system, {terms: right for terms, right in system.items() if not terms[column]}
        above, below = ([terms for terms in old if sign * terms[column] > 0] for sign in (1, -1))
        for first, second in itertools.product(above, below):
            factors = -second[column], first[column]
            keep(
                [dot(factors, pair) for pair in zip(first, second, strict=True)],
                dot(factors, (old[first], old[second])),
            )
    if any(right > 0 and not terms[-1] for terms, right in system.items()):
        return math.inf
    return max(
        (Fraction(right) / terms[-1] for terms, right in system.items() if terms[-1]), default=-math.inf
    )


def generate(seed):
    chance, style = random.Random(seed), STYLES[seed % len(STYLES)]

    def number():
        if style == "decimal":
            return Fraction(chance.randint(-999, 999), chance.choice([7, 10, 100]))
        if style == "wide":
            return chance.randint(-9, 9) * Fraction(10) ** chance.choice([-12, -4, 0, 0, 5, 11, 25])
        return chance.randint(-1, 1) if style == "degenerate" else chance.randint(-9, 9)

    ranges = [chance.choice([(0, 1), (0, 1), (0, 1), (0, 4), (-2, 1)]) for _ in range(chance.randint(0, 6))]
    while math.prod(upper - lower + 1 for lower, upper in ranges) > 130:
        ranges.pop()
    kinds = [(0, None), (0, None), (None, None), (None, 3), (0, 5), (Fraction(-7, 3), Fraction(9, 2))]
    model = Model(
        ranges, [chance.choice(kinds) for _ in range(chance.randint(1, 3))], maximises=chance.random() < 0.3
    )
    count, width = len(ranges), len(ranges) + len(model.bounds)
    planted = [chance.randint(*ends) for ends in ranges] + [
        Fraction(chance.randint(0, 6), 2) for _ in model.bounds
    ]

    def row():
        coefficients = [number() if chance.random() < 0.7 else 0 for _ in range(width)]
        slack = {"degenerate": 0, "tolerance": Fraction(chance.randint(-1, 1), 10**9)}.get(
            style, chance.randint(-1, 6)
        )
        lower, upper = dot(coefficients, planted) - slack, dot(coefficients, planted) + slack
        return coefficients, *chance.choice(
            [(lower, None), (None, upper)] * 3 + [(lower, lower), (lower, lower + 2)]
        )

    def sparse(entries):
        return [entries.get(column, 0) for column in range(width)]

    model.rows = [row() for _ in range(chance.randint(1, 5))]
    switches = [column for column in range(count) if ranges[column] == (0, 1)]
    if style == "big-m" and switches:
        for column in range(count, width):
            big = 10 ** chance.choice([1, 4, 7, 10])
            model.rows.append((sparse({column: 1, chance.choice(switches): -big}), None, 0))
    if switches and all(None not in ends for ends in model.bounds):
        model.indicators.append((*row(), chance.choice(switches), chance.randint(0, 1)))
    elif count and chance.random() < 0.4:
        # Each pair of rows bounds the integer, but only together.
        column = chance.randrange(count)
        model.hidden.add(column)
        for sign in (1, -1):
            model.rows.append((sparse({column: 100, count: sign}), 100 * ranges[column][0] - 50, None))
            model.rows.append((sparse({column: 100, count: sign}), None, 100 * ranges[column][1] + 50))
    model.costs = [number() for _ in range(width)] if chance.random() < 0.93 else None
    return model


def random_options(chance):
    switches = {
        "algorithm": "ihs",
        "cuts": (),
        "diving": False,
        "local_search": False,
        "row_propagation": False,
        "proof_buffer": 0,
        "presolve": (),
        "node_selection": False,
        "tree_cuts": False,
        "threads": 2,
    }
    return {name: value for name, value in switches.items() if chance.random() < 0.2}


def judge(seed, **options):
    """Fails unless the answer is enumeration's, and both checkers accept its proof."""
    model = generate(seed)
    options = options or random_options(random.Random(-seed))
    problem = model.problem()
    result = certihs.solve(problem, check=True, time_limit=30, **options)
    status, optimum = model.answer()
    assert (result.status, result.verified) == (status, True), (seed, options, result, result.notes)
    if status == "unbounded":
        far = {name: value + 10**6 * result.ray[name] for name, value in result.solution.items()}
        value = problem.translate().source.evaluate(far)
        assert value > result.objective if model.maximises else value < result.objective, seed
    else:
        assert result.objective == optimum, (seed, options)
    return result


if __name__ == "__main__":
    print(dict(Counter(judge(seed).status for seed in range(int(sys.argv[1])))))
