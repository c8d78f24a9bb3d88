"""Writes models with general integers as LP files: `python benchmarks/integers.py FOLDER [SEED...]`."""

import random
import sys
from dataclasses import dataclass, field
from pathlib import Path

Terms = dict[str, int]


@dataclass
class Model:
    costs: Terms = field(default_factory=dict)
    uppers: Terms = field(default_factory=dict)
    rows: list[tuple[Terms, str, int]] = field(default_factory=list)

    def integer(self, upper: int, cost: int = 0) -> str:
        name = f"n{len(self.uppers)}"
        self.uppers[name], self.costs[name] = upper, cost
        return name

    def text(self) -> str:
        def spell(terms: Terms) -> str:
            return " ".join(f"{factor:+d} {name}" for name, factor in terms.items() if factor)

        rows = [f" {spell(terms)} {relation} {right}" for terms, relation, right in self.rows]
        bounds = [f" 0 <= {name} <= {upper}" for name, upper in self.uppers.items()]
        parts = ["Minimize", spell(self.costs), "Subject To", *rows, "Bounds", *bounds, "General"]
        return "\n".join([*parts, *self.uppers, "End\n"])


def knapsacks(chance: random.Random) -> Model:
    model, weights = Model(), [[chance.randint(1, 200) for _ in range(32)] for _ in range(5)]
    items = [
        model.integer(40, -sum(item) // 5 - chance.randint(0, 30)) for item in zip(*weights, strict=True)
    ]
    model.rows = [(dict(zip(items, row, strict=True)), "<=", 6 * sum(row)) for row in weights]
    return model


def shifts(chance: random.Random) -> Model:
    model, periods = Model(), 72
    staff = [Terms() for _ in range(periods)]
    for start in 3 * [*range(periods)]:
        length = chance.randint(6, 12)
        people, rest = model.integer(60, 10 * length + chance.randint(0, 9)), chance.randint(2, length - 3)
        for step in set(range(length)) - {rest}:
            staff[(start + step) % periods][people] = 1
    model.rows = [(terms, ">=", chance.randint(20, 60)) for terms in staff]
    return model


def cutting_stock(chance: random.Random) -> Model:
    model, roll, widths = Model(), 1000, [chance.randint(100, 450) for _ in range(35)]
    pieces = [{model.integer(90, 109): roll // width} for width in widths]
    for _ in range(200):
        pattern, room = model.integer(90, chance.randint(100, 109)), roll
        while fitting := [piece for piece, width in enumerate(widths) if width <= room]:
            piece = chance.choice(fitting)
            pieces[piece][pattern] = pieces[piece].get(pattern, 0) + 1
            room -= widths[piece]
    model.rows = [(terms, ">=", chance.randint(10, 90)) for terms in pieces]
    return model


def _with_fixed_charge(model: Model, amount: str, charge: int) -> str:
    model.rows.append(({amount: 1, model.integer(1, charge): -model.uppers[amount]}, "<=", 0))
    return amount


def lot_sizing(chance: random.Random) -> Model:
    model, items, periods = Model(), 5, 10
    made = [Terms() for _ in range(periods)]
    for _ in range(items):
        demands, kept = [chance.randint(1, 30) for _ in range(periods)], Terms()
        for period, demand in enumerate(demands):
            lot = model.integer(min(100, sum(demands[period:])))
            made[period][_with_fixed_charge(model, lot, chance.randint(60, 160))] = 1
            stock = model.integer(200, chance.randint(1, 3))
            model.rows.append(({lot: 1, stock: -1} | kept, "=", demand))
            kept = {stock: 1}
    model.rows += [(terms, "<=", 26 * items) for terms in made]
    return model


def transport(chance: random.Random) -> Model:
    model, plants, demands = Model(), 7, [chance.randint(5, 30) for _ in range(18)]
    supply, sent = 11 * sum(demands) // (10 * plants) + 1, [Terms() for _ in range(plants)]
    for demand in demands:
        routes = [model.integer(min(supply, demand), chance.randint(1, 8)) for _ in range(plants)]
        for terms, route in zip(sent, routes, strict=True):
            terms[_with_fixed_charge(model, route, chance.randint(50, 200))] = 1
        model.rows.append((dict.fromkeys(routes, 1), "=", demand))
    model.rows += [(terms, "<=", supply) for terms in sent]
    return model


def network_design(chance: random.Random) -> Model:
    """Each demand takes one path, and each link gets whole modules of capacity."""
    model, nodes = Model(), 9
    links = {frozenset((node, (node + 1) % nodes)) for node in range(nodes)}
    while len(links) < 2 * nodes:
        links.add(frozenset(chance.sample(range(nodes), 2)))
    loads = {
        tuple(ends): {model.integer(30, chance.randint(10, 40)): -24} for ends in sorted(map(sorted, links))
    }
    for _ in range(22):
        (source, sink), amount = chance.sample(range(nodes), 2), chance.randint(5, 40)
        balances = [Terms() for _ in range(nodes)]
        for ends, load in loads.items():
            for tail, head in (ends, ends[::-1]):
                uses = model.integer(1)
                balances[tail][uses], balances[head][uses], load[uses] = 1, -1, amount
        model.rows += [(terms, "=", (node == source) - (node == sink)) for node, terms in enumerate(balances)]
    model.rows += [(load, "<=", 0) for load in loads.values()]
    return model


def main(folder: str, *seeds: str) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    for family in (knapsacks, shifts, cutting_stock, lot_sizing, transport, network_design):
        for seed in seeds or "123":
            model = family(random.Random(int(seed)))
            Path(folder, f"{family.__name__}-{seed}.lp").write_text(model.text())


if __name__ == "__main__":
    main(*sys.argv[1:])
