"""Seeded random instances, and brute force as their judge."""

import random
from dataclasses import dataclass


@dataclass
class Instance:
    """Terms are (coefficient, signed variable). Each row is (terms, relation, right side)."""

    variables: int
    rows: list
    objective: list | None
    maximise: bool = False

    def opb(self):
        def spell(terms):
            return " ".join(f"{size:+d} {'~' * (literal < 0)}x{abs(literal)}" for size, literal in terms)

        lines = [f"* #variable= {self.variables} #constraint= {len(self.rows)}"]
        if self.objective is not None:
            lines.append(f"{'max' if self.maximise else 'min'}: {spell(self.objective)} ;")
        lines += [f"{spell(terms)} {relation} {right} ;" for terms, relation, right in self.rows]
        return "\n".join(lines) + "\n"

    def is_feasible(self, values):
        return all(HOLDS[relation](total(terms, values), right) for terms, relation, right in self.rows)

    def optimum(self):
        """By enumeration. None if there is no solution, and 0 for a satisfiable decision instance."""
        points = range(1 << self.variables)
        for terms, relation, right in self.rows:
            value, holds = self._evaluator(terms), HOLDS[relation]
            points = [point for point in points if holds(value(point), right)]
        return (max if self.maximise else min)(
            map(self._evaluator(self.objective or []), points), default=None
        )

    def _evaluator(self, terms):
        """A sum's value at a point, looked up for the point's two halves."""
        half, tables = self.variables // 2, []
        for variables in (range(1, half + 1), range(half + 1, self.variables + 1)):
            table = [0]
            for variable in variables:
                off, on = (
                    sum(size for size, literal in terms if literal == side) for side in (-variable, variable)
                )
                table = [value + off for value in table] + [value + on for value in table]
            tables.append(table)
        low, high, mask = *tables, (1 << half) - 1
        return lambda point: low[point & mask] + high[point >> half]


HOLDS = {">=": int.__ge__, "<=": int.__le__, "=": int.__eq__}


def total(terms, values):
    return sum(size for size, literal in terms if values.get(f"x{abs(literal)}", 0) == (literal > 0))


def generate(seed, variables=None, wide=False):
    """Mostly feasible, around a planted point, with a third or so of the variables free of cost.

    `wide` brings coefficients near the limits of 32, 64 and 128 bits.
    """
    chance = random.Random(seed)
    count = variables or chance.randint(4, 13)
    planted = {f"x{variable}": chance.randint(0, 1) for variable in range(1, count + 1)}
    scale = chance.choice([2**15, 2**30, 2**31, 2**62, 2**63, 2**64, 2**126, 2**127, 2**200]) if wide else 0
    largest, negations = chance.choice([1, 3, 9, 40, 1000]), chance.choice([0, 0.1, 0.5])

    def size():
        if scale and chance.random() < 0.8:
            return chance.choice([scale + chance.randint(-3, 3), chance.randint(scale // 4, scale)])
        return chance.randint(1, largest)

    def literals(length):
        chosen = chance.sample(range(1, count + 1), min(count, length))
        return [-variable if chance.random() < negations else variable for variable in chosen]

    rows, kinds = [], chance.sample(["clause", "binary", "cardinality", "general", "equality", "packing"], 3)
    kinds = ["clause", "binary"] if chance.random() < 0.15 else kinds
    for _ in range(chance.randint(count // 2, 2 * count)):
        kind = chance.choice(kinds)
        length = {"binary": 2, "clause": chance.randint(2, 4)}.get(kind) or chance.randint(3, 5 + count // 5)
        terms = [(size() if kind in ("general", "equality") else 1, literal) for literal in literals(length)]
        reached, whole = total(terms, planted), sum(term[0] for term in terms)
        if kind == "equality" and chance.random() < 0.3:
            rows.append((terms, "=", reached))
        elif kind == "packing" and reached <= 2:
            rows.append((terms, "<=", max(1, reached)))
        elif kind in ("clause", "binary"):
            rows += [(terms, ">=", 1)] * (reached > 0 or chance.random() < 0.1)
        else:
            rows.append(
                (
                    terms,
                    ">=",
                    min(reached, chance.randint(whole // 3, whole // 2 + 1)) + (chance.random() < 0.02),
                )
            )
    paying = literals(max(2, round(count * chance.choice([0.5, 0.7, 0.7, 1]))))
    objective = [(size() * (-1 if chance.random() < 0.1 else 1), literal) for literal in paying]
    shape = chance.random()
    if shape < 0.1:
        return Instance(count, rows, [(-cost, literal) for cost, literal in objective], maximise=True)
    return Instance(count, rows, None if shape < 0.14 else objective)


def structured(seed, variables=None):
    """What modellers write and presolve looks for: gates, choices, slacks, equivalences and like columns."""
    chance = random.Random(f"structured {seed}")
    count = variables or chance.randint(6, 13)
    planted = {f"x{variable}": chance.randint(0, 1) for variable in range(1, count + 1)}
    negations = chance.choice([0, 0.3])

    def literals(length):
        chosen = chance.sample(range(1, count + 1), length)
        return [-variable if chance.random() < negations else variable for variable in chosen]

    def ones(chosen):
        return [(1, literal) for literal in chosen]

    def gate():
        output, *inputs = literals(chance.randint(2, 4))
        implied = [(ones([-output, each]), ">=", 1) for each in inputs]
        return [*implied, (ones([output, *(-each for each in inputs)]), ">=", 1)]

    def clique():
        members = literals(chance.randint(4, 5))
        return [
            (ones(members[:-1]), "<=", 1),
            *[(ones([each, members[-1]]), "<=", 1) for each in members[:-1]],
        ]

    def weighted(relation):
        terms = [(chance.choice([1, 1, 2, 3, 5]), literal) for literal in literals(chance.randint(3, 5))]
        return [(terms, relation, total(terms, planted))]

    kinds = [
        gate,
        clique,
        lambda: [(ones(literals(chance.randint(3, 5))), "=", 1)],
        lambda: [(ones(literals(chance.randint(3, 4))), "<=", 1)],
        lambda: [(ones(literals(chance.randint(2, 4))), ">=", 1)],
        lambda: weighted("="),
        lambda: weighted(">="),
    ]
    rows, kinds = [], chance.sample(kinds, 4)
    for _ in range(chance.randint(count // 3, count)):
        tries = (chance.choice(kinds)() for _ in range(20))
        fitting = (each for each in tries if Instance(count, each, None).is_feasible(planted))
        rows += chance.choice(kinds)() if chance.random() < 0.03 else next(fitting, [])
    paying = literals(round(count * chance.choice([0.3, 0.6, 1])))
    return Instance(count, rows, [(chance.choice([-3, -1, 1, 2, 2, 7]), literal) for literal in paying])


def integral(seed, variables=None):
    """Integers in binary digits, in knapsack, covering and balance rows. A few rows have single digits."""
    chance = random.Random(f"integral {seed}")
    count, integers = variables or chance.randint(8, 14), []
    while (used := sum(map(len, integers))) < count:
        integers.append(range(used + 1, min(count, used + chance.choice([1, 2, 3, 3, 4, 5])) + 1))
    planted = {f"x{variable}": chance.randint(0, 1) for variable in range(1, count + 1)}
    largest = chance.choice([3, 30, 1000, 2**33])

    def weighted(chosen, negative_share):
        factors = [chance.randint(1, largest) * (-1) ** (chance.random() < negative_share) for _ in chosen]
        pairs = zip(factors, chosen, strict=True)
        return [(factor << power, digit) for factor, digits in pairs for power, digit in enumerate(digits)]

    rows, negative_share = [], chance.choice([0, 0, 0.3])
    for _ in range(chance.randint(2, 2 + len(integers))):
        chosen = chance.sample(integers, chance.randint(2, min(8, len(integers))))
        terms, relation = weighted(chosen, negative_share), chance.choice([">="] * 6 + ["<=", "<=", "="])
        room = {">=": -1, "<=": 1, "=": chance.random() < 0.2}[relation] * chance.randint(0, largest)
        rows.append((terms, relation, total(terms, planted) + room))
    if chance.random() < 0.2:
        rows.append(([(1, variable) for variable in chance.sample(range(1, count + 1), 3)], "<=", 2))
    paying = [digits for digits in integers if chance.random() < 0.9]
    return Instance(count, rows, weighted(paying, negative_share) or None)
