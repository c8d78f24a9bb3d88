"""Seeded LPs of about so many nonzeros, as the text of an LP file."""

import math
import random
from collections.abc import Iterable


def _text(sense: str, costs: Iterable[str], rows: Iterable[str], bounds: Iterable[str] = ()) -> str:
    named = (f" r{number}: {row}" for number, row in enumerate(rows))
    return "\n".join([sense, " cost:", *costs, "Subject To", *named, "Bounds", *bounds, "End\n"])


def transport(nonzeros: int) -> str:
    """Every plant can serve every market, at the distance between them."""
    chance, plants = random.Random(nonzeros), round(math.sqrt(nonzeros / 4))
    sources, sinks = (
        [(chance.random(), chance.random()) for _ in range(count)] for count in (plants, 2 * plants)
    )
    routes = [(plant, market) for plant in range(plants) for market in range(2 * plants)]
    costs = (
        f"+ {100 * math.dist(sources[plant], sinks[market]):.2f} x{plant}_{market}"
        for plant, market in routes
    )
    supplies = [
        " + ".join(f"x{plant}_{market}" for market in range(2 * plants)) + f" <= {chance.randint(80, 160)}"
        for plant in range(plants)
    ]
    demands = [
        " + ".join(f"x{plant}_{market}" for plant in range(plants)) + f" >= {chance.randint(20, 80)}"
        for market in range(2 * plants)
    ]
    return _text("Minimize", costs, supplies + demands)


def packing(nonzeros: int) -> str:
    """Each item uses five random resources. Their number grows as the root of the size."""
    chance, items = random.Random(nonzeros), nonzeros // 5
    uses: list[list[str]] = [[] for _ in range(round(3 * math.sqrt(nonzeros)))]
    for item in range(items):
        for terms in chance.sample(uses, 5):
            terms.append(f"{chance.randint(1, 20)} x{item}")
    rows = [f"{' + '.join(terms)} <= {chance.randint(1, 4) * len(terms)}" for terms in uses if terms]
    costs = (f"+ {chance.randint(1, 100)} x{item}" for item in range(items))
    return _text("Maximize", costs, rows, (f" x{item} <= 1" for item in range(items)))


def storage(nonzeros: int) -> str:
    """A store that leaks, over a cycle of hours, with prices that follow the day."""
    chance, hours = random.Random(nonzeros), range(nonzeros // 3)
    costs = [
        f"+ {80 + 30 * math.sin(hour * math.tau / 24) + chance.gauss(0, 8):.2f} buy{hour}" for hour in hours
    ]
    rows = (
        f"s{hour} - 0.9999 s{hours[hour - 1]} - 0.95 buy{hour} = -{chance.uniform(5, 15):.1f}"
        for hour in hours
    )
    bounds = (f" s{hour} <= 5000\n buy{hour} <= 40" for hour in hours)
    return _text("Minimize", costs, rows, bounds)


FAMILIES = {"transport": transport, "packing": packing, "storage": storage}
