"""Seeded small infeasible models in every format, and their explanations by enumeration.

As a script it runs so many seeds: `python veripb_checks/infeasible_models.py 1000`.
"""

import itertools
import json
import math
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import mixed_models
import networks
from instances import HOLDS, Instance, total

import certihs

# How far past a dropped bound an integer is looked for. A conflict has no solution within the first.
REACHES = (2, 6, 20, 90)


class Case(NamedTuple):
    format: str
    text: str
    names: list
    can_hold: Callable
    """Whether the rows of these numbers have a solution."""
    linear: "Linear | None" = None
    """If its rows have sides to move."""
    has_bounds: bool = False


class Linear(NamedTuple):
    """Integers come first. Rows are as in `mixed_models.Model`."""

    columns: list
    integers: int
    domains: list
    rows: list

    def bounds(self):
        """Each as `explain` writes it, with its column and side."""
        return {
            f"{name} {relation} {ends[side]}": (column, side)
            for column, (name, ends) in enumerate(zip(self.columns, self.domains, strict=True))
            for side, relation in enumerate([">=", "<="])
            if ends[side] is not None
        }

    def can_hold(self, rows, bounds):
        """Within just these bounds. An integer that lacks one is looked for in ever wider ranges."""
        kept, rows = {self.bounds()[bound] for bound in bounds}, [self.rows[row] for row in rows]
        indicators = {row[3] for row in rows if len(row) > 3}
        for reach in REACHES:
            domains = []
            for column, ends in enumerate(self.domains):
                is_idle = column in indicators or not any(row[0][column] for row in rows)
                loose = (ends[0] - reach, ends[1] + reach) if column < self.integers else (None, None)
                domains.append(
                    [ends[side] if is_idle or (column, side) in kept else loose[side] for side in (0, 1)]
                )
            yield self._model(domains, rows).answer()[0] != "infeasible"

    def _model(self, domains, rows):
        return mixed_models.Model(domains[: self.integers], domains[self.integers :], rows=rows)

    def least_move(self, kept):
        """For each point of the integers, over the vertices that the rows' sides and the bounds cut out."""
        least, continuous = math.inf, range(self.integers, len(self.columns))
        for whole in itertools.product(
            *(range(low, high + 1) for low, high in self.domains[: self.integers])
        ):
            rows = [
                (number, row)
                for number, row in enumerate(self.rows)
                if len(row) == 3 or whole[row[3]] == row[4]
            ]
            planes = [
                (row[0][self.integers :], end - mixed_models.dot(row[0], whole))
                for _, row in rows
                for end in set(row[1:3]) - {None}
            ]
            for column in continuous:
                unit = [int(other == column) for other in continuous]
                planes += [(unit, end) for end in {0, *self.domains[column]} - {None}]
            for rest in vertices(planes, len(continuous)):
                point = [*whole, *rest]
                misses = {number: miss(mixed_models.dot(row[0], point), *row[1:3]) for number, row in rows}
                is_within = not any(
                    miss(value, *ends) for value, ends in zip(point, self.domains, strict=True)
                )
                if is_within and not any(misses.get(row) for row in kept):
                    least = min(least, sum(misses.values()))
        return least

    def can_hold_after(self, shifts):
        """With both sides of each row shifted by its amount."""
        rows = [
            (row[0], *(None if end is None else end + shifts.get(number, 0) for end in row[1:3]), *row[3:])
            for number, row in enumerate(self.rows)
        ]
        return self._model(self.domains, rows).answer()[0] != "infeasible"


def miss(value, lower, upper):
    return max(0, 0 if lower is None else lower - value, 0 if upper is None else value - upper)


def vertices(planes, dimension):
    """Where so many of the planes meet, for up to two dimensions."""
    if dimension < 2:
        return {(Fraction(right, terms[0]),) for terms, right in planes if terms[0]} if dimension else {()}
    return {
        (Fraction(first * d - b * second, a * d - b * c), Fraction(a * second - first * c, a * d - b * c))
        for ((a, b), first), ((c, d), second) in itertools.combinations(planes, 2)
        if a * d != b * c
    }


def by_points(violations):
    """`violations` has, for each point, whether it violates each row."""
    violated = {frozenset(row for row, fails in enumerate(point) if fails) for point in violations}
    return lambda rows: any(each.isdisjoint(rows) for each in violated)


def assignments(count):
    for values in itertools.product([0, 1], repeat=count):
        yield {f"x{variable}": value for variable, value in enumerate(values, 1)}


def lines_from(first, count):
    return [f"line {line}" for line in range(first, first + count)]


def literals(chance, count, length):
    return [chance.choice([-1, 1]) * variable for variable in chance.sample(range(1, count + 1), length)]


def pseudo_boolean_rows(chance, count):
    rows = []
    for _ in range(chance.randint(4, 9)):
        terms = [(chance.randint(1, 5), each) for each in literals(chance, count, chance.randint(2, 4))]
        right = chance.randint(1, sum(size for size, _ in terms) * 2 // 3)
        rows.append((terms, chance.choice([">=", ">=", ">=", "<=", "<=", "="]), right))
    return rows


def violated_rows(rows, values):
    return [not HOLDS[relation](total(terms, values), right) for terms, relation, right in rows]


def opb(chance):
    count = chance.randint(4, 6)
    rows = pseudo_boolean_rows(chance, count)
    holds = by_points(violated_rows(rows, values) for values in assignments(count))
    linear = Linear([f"x{each + 1}" for each in range(count)], count, [(0, 1)] * count, [])
    for terms, relation, right in rows:
        sizes = [
            sum(size * (each // abs(each)) for size, each in terms if abs(each) == variable + 1)
            for variable in range(count)
        ]
        side = right - sum(size for size, each in terms if each < 0)
        linear.rows.append((sizes, None if relation == "<=" else side, None if relation == ">=" else side))
    return Case(
        "opb", Instance(count, rows, [(1, 1), (2, -2)]).opb(), lines_from(3, len(rows)), holds, linear
    )


def wbo(chance):
    """The top is a row, and so is each soft constraint: one that is dropped costs nothing."""
    rows, top = pseudo_boolean_rows(chance, 4), chance.randint(2, 6)
    weights = [chance.choice([None, 1, 2, 3]) for _ in rows]
    lines = Instance(4, rows, None).opb().splitlines()[1:]
    lines = [f"[{weight}] {line}" if weight else line for weight, line in zip(weights, lines, strict=True)]

    def can_hold(kept):
        for values in assignments(4):
            fails = violated_rows(rows, values)
            costs = [weights[row - 1] for row in kept if row and fails[row - 1]]
            if None not in costs and (0 not in kept or sum(costs) < top):
                return True
        return False

    return Case("wbo", "\n".join([f"soft: {top} ;", *lines, ""]), lines_from(1, len(rows) + 1), can_hold)


def clauses_of(chance):
    clauses = [literals(chance, 4, chance.choice([1, 2, 2, 2, 2, 3])) for _ in range(chance.randint(7, 11))]
    rows = [([(1, literal) for literal in clause], ">=", 1) for clause in clauses]
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    return lines, by_points(violated_rows(rows, values) for values in assignments(4))


def cnf(chance):
    lines, holds = clauses_of(chance)
    return Case("cnf", "\n".join([f"p cnf 4 {len(lines)}", *lines, ""]), lines_from(2, len(lines)), holds)


def wcnf(chance):
    lines, holds = clauses_of(chance)
    text = "\n".join(["3 1 -2 0", "2 4 0", *(f"h {line}" for line in lines), ""])
    return Case("wcnf", text, lines_from(3, len(lines)), holds)


def network_of(chance):
    """A function that is dropped forbids nothing, and costs its least. The upper bound is the last row."""
    domains, top, functions = [chance.choice([2, 2, 3]) for _ in range(4)], 9, []
    for _ in range(chance.randint(4, 7)):
        scope = chance.sample(range(4), chance.choice([1, 2, 2, 2, 3]))
        tuples = list(itertools.product(*(range(domains[variable]) for variable in scope)))
        costs = {each: chance.choice([0, 1, 3, 4, top, top]) for each in tuples}
        functions.append((scope, 0, costs | {chance.choice(tuples): chance.choice([0, 0, 1])}))
    points = list(itertools.product(*map(range, domains)))
    tables = [[networks.cost_of([function], point) for function in functions] for point in points]
    least = [min(costs.values()) for _, _, costs in functions]

    def can_hold(kept):
        paid = ([cost if row in kept else least[row] for row, cost in enumerate(each)] for each in tables)
        return any((sum if len(functions) in kept else max)(each) < top for each in paid)

    return (domains, top, functions), can_hold


def wcsp(chance):
    network, can_hold = network_of(chance)
    starts = itertools.accumulate((1 + len(costs) for _, _, costs in network[2][:-1]), initial=3)
    names = [*(f"line {line}" for line in starts), "the upper bound"]
    return Case("wcsp", networks.text_of(*network), names, can_hold)


def cfn(chance):
    (domains, top, functions), can_hold = network_of(chance)
    tables = {
        f"f{index}": {"scope": scope, "costs": list(costs.values())}
        for index, (scope, _, costs) in enumerate(functions)
    }
    whole = {"problem": {"name": "random", "mustbe": f"<{top}"}, "variables": domains, "functions": tables}
    return Case("cfn", json.dumps(whole), [*tables, "the upper bound"], can_hold)


def linear_case(chance, continuous, has_indicators, has_integers=True):
    ranges = [(0, 1), (0, 1), chance.choice([(0, 1), (0, 3), (-2, 1)])] if has_integers else []
    kinds = [(0, 4), (-3, 2)] if has_indicators else [(0, None), (None, None), (0, 4)]
    bounds = [chance.choice(kinds) for _ in range(continuous)]
    columns = [f"n{index}" for index in range(len(ranges))] + [f"y{index}" for index in range(continuous)]
    rows, lines = [], []
    for row in range(chance.randint(4, 7)):
        sizes = [chance.choice([0, chance.randint(-4, 4)]) for _ in columns]
        sizes[chance.randrange(len(sizes))] = chance.choice([-3, -1, 1, 2])
        right, relation = chance.randint(-3, 3), chance.choice([">=", ">=", "<=", "<=", "="])
        when = (chance.randrange(2), chance.randrange(2)) if has_indicators and chance.random() < 0.5 else ()
        rows.append((sizes, None if relation == "<=" else right, None if relation == ">=" else right, *when))
        terms = " ".join(f"{size:+d} {name}" for size, name in zip(sizes, columns, strict=True) if size)
        condition = f"{columns[when[0]]} = {when[1]} -> " if when else ""
        lines.append(f" r{row}: {condition}{terms} {relation} {right}")
    domains = [
        f" {-math.inf if lower is None else lower} <= {name} <= {math.inf if upper is None else upper}"
        for name, (lower, upper) in zip(columns, ranges + bounds, strict=True)
    ]
    text = ["Minimize", " + ".join(columns), "Subject To", *lines, "Bounds", *domains]
    text += ["General", "n0 n1 n2"] * has_integers

    def can_hold(kept):
        model = mixed_models.Model(ranges, bounds, rows=[rows[row] for row in kept])
        return model.answer()[0] != "infeasible"

    names, linear = (
        [f"r{row}" for row in range(len(rows))],
        Linear(columns, len(ranges), ranges + bounds, rows),
    )
    return Case("lp", "\n".join([*text, "End", ""]), names, can_hold, linear, has_bounds=True)


FAMILIES = {
    "opb": opb,
    "wbo": wbo,
    "cnf": cnf,
    "wcnf": wcnf,
    "wcsp": wcsp,
    "cfn": cfn,
    "integer": lambda chance: linear_case(chance, 0, False),
    "integer with indicators": lambda chance: linear_case(chance, 0, True),
    "mixed": lambda chance: linear_case(chance, 2, False),
    "mixed with indicators": lambda chance: linear_case(chance, 1, True),
    "continuous": lambda chance: linear_case(chance, 2, False, has_integers=False),
}


def generate(seed):
    chance, family = random.Random(seed), list(FAMILIES.values())[seed % len(FAMILIES)]
    while (case := family(chance)).can_hold(range(len(case.names))):
        pass
    return case


def judge(seed, folder):
    """The sizes of what was found. Fails unless each finding is what it claims, and as small as can be."""
    case, chance = generate(seed), random.Random(-seed)
    path, everything = folder / f"{seed}.{case.format}", frozenset(range(len(case.names)))
    path.write_text(case.text)
    # A network's upper bound is a row only if the costs can reach it.
    keepable = [row for row, name in enumerate(case.names) if name != "the upper bound"]
    kept = frozenset(chance.sample(keepable, chance.choice([0, 0, 1, 2, 3])))
    found = certihs.explain(path, keep=[case.names[row] for row in kept], time_limit=120)
    can_hold = cache(case.can_hold)
    assert (found.status, found.verified, found.is_complete) == ("infeasible", True, True), (seed, found)
    conflict = frozenset(map(case.names.index, found.conflict))
    assert not can_hold(conflict), (seed, found)
    for rows in itertools.combinations(everything, len(conflict) - 1):
        assert can_hold(frozenset(rows)), (seed, found, "a smaller conflict", rows)
    judge_bounds(case, conflict, found, seed)
    assert found.is_repairable == can_hold(kept), (seed, found)
    if not found.is_repairable:
        blamed = frozenset(map(case.names.index, found.kept_conflict))
        assert blamed <= kept and not can_hold(blamed), (seed, found)
        assert (found.repair, found.shortfall) == (None, None), (seed, found)
        return len(conflict), len(found.bounds), 0, 0
    repair = frozenset(map(case.names.index, found.repair))
    assert repair.isdisjoint(kept) and can_hold(everything - repair), (seed, found)
    for rows in itertools.combinations(everything - kept, len(repair) - 1):
        assert not can_hold(everything.difference(rows)), (seed, found, "a smaller repair", rows)
    judge_shortfall(case, kept, found, seed)
    return len(conflict), len(found.bounds), len(repair), len(found.shortfall or ())


def judge_bounds(case, conflict, found, seed):
    if not case.has_bounds:
        assert found.bounds == [], (seed, found)
        return
    assert not next(case.linear.can_hold(conflict, found.bounds)), (seed, found, "too few bounds")
    # The search may give up on integers that lack bounds, and then says so.
    assert found.are_bounds_minimal or any("gave up" in note for note in found.notes), (seed, found)
    for bound in found.bounds if found.are_bounds_minimal else ():
        assert any(case.linear.can_hold(conflict, set(found.bounds) - {bound})), (seed, found, bound)


def judge_shortfall(case, kept, found, seed):
    if case.linear is None:
        assert found.shortfall is None, (seed, found)
        return
    amounts = {case.names.index(name): amount for name, amount in found.shortfall.items()}
    assert found.is_least_shortfall and kept.isdisjoint(amounts) and min(amounts.values()) > 0, (seed, found)
    assert sum(amounts.values()) == case.linear.least_move(kept), (seed, found)
    choices = []
    for row, amount in amounts.items():
        _, lower, upper, *_ = case.linear.rows[row]
        if case.has_bounds:
            shift = Fraction(found.moved_sides[case.names[row]].split()[1]) - (
                upper if lower is None else lower
            )
            assert abs(shift) == amount, (seed, found)
        choices.append([shift] if case.has_bounds else [amount, -amount])
    shifts = (dict(zip(amounts, each, strict=True)) for each in itertools.product(*choices))
    assert any(map(case.linear.can_hold_after, shifts)), (seed, found)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        sizes = [judge(seed, Path(name)) for seed in range(int(sys.argv[1]))]
    kinds = ("conflicts", "their bounds", "repairs", "shortfalls")
    for kind, column in zip(kinds, zip(*sizes, strict=True), strict=True):
        print(f"{kind} by size: {dict(sorted(Counter(column).items()))}")
