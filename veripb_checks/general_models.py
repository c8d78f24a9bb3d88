"""Seeded models with general constraints, and their answers by enumerating each constraint's cases.

As a script it runs so many seeds: `python veripb_checks/general_models.py 3000`.
"""

import itertools
import math
import random
import sys
from collections import Counter
from fractions import Fraction

from mixed_models import dot, minimum, random_options

import certihs

KINDS = ["sos1", "sos2", "semi", "indicator", "max", "min", "abs", "connective", "piecewise", "product"]
# The integers come first, and two of them are binary.
RANGES = [(0, 1), (0, 1), (-1, 1)]
BOUNDS = [(0, None), (None, None), (0, 5), (-3, 4), (Fraction(-7, 3), Fraction(9, 2)), (None, 2)]


class Model:
    """A `Problem`, and the same as `choices`: lists of cases, each a list of rows over `columns`."""

    def __init__(self, seed):
        self.chance, self.problem = random.Random(seed), certihs.Problem()
        self.columns = [self.problem.integer(f"n{index}", *ends) for index, ends in enumerate(RANGES)]
        self.choices, self.is_bounded = [], self.chance.random() < 0.5
        for _ in range(3):
            ends = self.chance.choice(BOUNDS[2:5] if self.is_bounded else BOUNDS)
            self.require(({self.new(self.problem.continuous(None, *ends)): 1}, *ends))
        for kind in [KINDS[seed % len(KINDS)], self.chance.choice(KINDS)]:
            getattr(self, f"add_{kind}")()
        for _ in range(self.chance.randint(1, 2)):
            terms, side = self.terms(range(len(self.columns))), self.chance.randint(-2, 6)
            self.problem.add(self.total(terms) <= side)
            self.require((terms, None, side))
        self.costs = self.terms(range(len(self.columns)))
        self.problem.minimize(self.total(self.costs))

    def new(self, variable):
        self.columns.append(variable)
        return len(self.columns) - 1

    def require(self, *rows):
        self.choices.append([list(rows)])

    def terms(self, columns):
        return {column: self.chance.randint(-4, 4) for column in columns if self.chance.random() < 0.7}

    def total(self, terms):
        return sum((size * self.columns[column] for column, size in terms.items()), 0 * self.columns[0])

    def operand(self):
        return self.terms(self.chance.sample(range(6), 2)), self.chance.randint(-2, 2)

    def add_sos1(self, width=1):
        members = self.chance.sample(range(1, 6), 4)
        (self.problem.sos1 if width == 1 else self.problem.sos2)([self.columns[each] for each in members])
        windows = (members[first : first + width] for first in range(len(members) - width + 1))
        self.choices.append([[({each: 1}, 0, 0) for each in members if each not in kept] for kept in windows])

    def add_sos2(self):
        self.add_sos1(width=2)

    def add_semi(self):
        ends = self.chance.choice([(2, 5), (Fraction(3, 2), None), (-4, -1), (-1, 3), (3, 2)])
        column = self.new(self.problem.semi_continuous(None, *ends))
        self.choices.append([[({column: 1}, 0, 0)], [({column: 1}, *ends)]])

    def add_indicator(self):
        (terms, side), switch, value = self.operand(), self.chance.randrange(2), self.chance.randrange(2)
        is_equality, left = self.chance.random() < 0.3, self.total(terms)
        when = self.columns[switch] if value else ~self.columns[switch]
        self.problem.add(left == side if is_equality else left >= side, when=when)
        row = terms, side, side if is_equality else None
        self.choices.append([[({switch: 1}, 1 - value, 1 - value)], [row]])

    def extreme(self, operands, variable, sign):
        result = self.new(variable)
        rows = [
            ({**{column: -sign * size for column, size in terms.items()}, result: sign}, sign * constant)
            for terms, constant in operands
        ]
        self.require(*((terms, side, None) for terms, side in rows))
        self.choices.append([[(terms, None, side)] for terms, side in rows])

    def add_max(self, sign=1):
        operands = [self.operand() for _ in range(self.chance.randint(1, 3))]
        sums = [self.total(terms) + constant for terms, constant in operands]
        self.extreme(operands, (self.problem.max if sign > 0 else self.problem.min)(sums), sign)

    def add_min(self):
        self.add_max(sign=-1)

    def add_abs(self):
        terms, constant = self.operand()
        negated = {column: -size for column, size in terms.items()}, -constant
        self.extreme([(terms, constant), negated], self.problem.abs(self.total(terms) + constant), 1)

    def add_connective(self):
        joins = self.chance.choice([all, any])
        result = self.new(getattr(self.problem, joins.__name__)(self.columns[:2]))
        tables = ([*pair, int(joins(pair))] for pair in itertools.product((0, 1), repeat=2))
        self.choices.append([self.fixing(zip((0, 1, result), table, strict=True)) for table in tables])

    def add_piecewise(self):
        x, across = self.chance.randrange(2, 6), sorted(self.chance.choices(range(-3, 4), k=4))
        points = [(each, self.chance.randint(-4, 4)) for each in across]
        y = self.new(self.problem.piecewise(self.columns[x], points))
        cases = [self.fixing(zip((x, y), point, strict=True)) for point in points]
        for place, ((left, low), (right, high)) in enumerate(itertools.pairwise(points)):
            if left < right:
                side = (right - left) * low - (high - low) * left
                within = {x: 1}, None if place == 0 else left, None if place == 2 else right
                cases.append([within, ({y: right - left, x: low - high}, side, side)])
        self.choices.append(cases)

    def add_product(self):
        switch, factor = self.chance.randrange(2), self.chance.randrange(1, 6)
        result = self.new(self.problem.continuous(None, None, None))
        self.problem.add(self.columns[result] == (1 - self.columns[switch]) * (self.columns[factor] + 2))
        off, on = ({result: 1}, 0, 0), ({result: 1, factor: -1}, 2, 2)
        self.choices.append([[({switch: 1}, 1, 1), off], [({switch: 1}, 0, 0), on]])

    @staticmethod
    def fixing(values):
        return [({column: 1}, value, value) for column, value in values]

    def answer(self):
        """The optimum, which may be infinite."""

        def dense(terms):
            return [terms.get(column, 0) for column in range(len(self.columns))]

        count, costs, best = len(RANGES), dense(self.costs), math.inf
        for values in itertools.product(*(range(lower, upper + 1) for lower, upper in RANGES)):
            for cases in itertools.product(*self.choices):
                rows = [(dense(terms), lower, upper) for case in cases for terms, lower, upper in case]
                moved = [
                    (row[count:], *(None if end is None else end - dot(row, values) for end in ends))
                    for row, *ends in rows
                ]
                best = min(best, minimum(costs[count:], moved) + dot(costs, values))
        return best


def judge(seed):
    """Fails unless the answer is enumeration's, and both checkers accept its proof."""
    model, options = Model(seed), random_options(random.Random(-seed))
    result, optimum = certihs.solve(model.problem, check=True, time_limit=30, **options), model.answer()
    status = {math.inf: "infeasible", -math.inf: "unbounded"}.get(optimum, "optimal")
    assert (result.status, result.verified) == (status, True), (seed, options, result, result.notes)
    if status == "optimal":
        assert result.objective == optimum == model.problem.translate().source.evaluate(result.solution), seed
        assert list(result.solution) == [column.name for column in model.columns], seed
    return result


if __name__ == "__main__":
    print(dict(Counter(judge(seed).status for seed in range(int(sys.argv[1])))))
