"""Seeded models whose data numpy has computed, so that their equalities repeat only up to rounding.

As a script it runs so many seeds, from an optional first one: `python veripb_checks/computed_models.py 500`.
"""

import copy
import math
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from programs import Program

import certihs

SECONDS = 60
SIX_DIGITS = 1e-6
TIGHT = 1e-9
# With 36, a selection is a subset sum whose bound can take the 0-1 search more than its time.
MOST_ITEMS = 22
SIZES = [10.0**exponent for exponent in range(-3, 8)]
FORMS = ["problem", "pulp", "pyomo", "highspy", "pulp.lp", "pulp.mps", "pyomo.lp", "pyomo.mps"]


def charge_for(program, columns, most, charges):
    """A column may be positive only if its own switch is paid for."""
    for column, charge in zip(columns, charges, strict=False):
        switch = program.column(charge, upper=1, is_integer=True)
        program.rows.append(({column: 1, switch: -most}, -math.inf, 0))


def blending(chance, size, count):
    """Each ingredient's shares sum to 1, so the total repeats the components' rows."""
    program, shares = Program(), chance.dirichlet(np.ones(2 + count // 4), count)
    columns = [program.column(cost) for cost in chance.uniform(1, 20, count)]
    total = size * chance.uniform(1, 3)
    program.equate(dict.fromkeys(columns, 1), total)
    for component, target in zip(shares.T, chance.dirichlet(np.ones(count)) @ shares, strict=True):
        program.equate(zip(columns, component, strict=True), total * target)
    return program, columns, 2 * total


def markov(chance, size, count, lower=0, actions=2):
    """The long-run shares of a decision process. The balances sum to 0."""
    program, balances = Program(), [Counter() for _ in range(count)]
    for state in np.repeat(range(count), actions):
        column, weights = program.column(chance.uniform(1, 9), lower), chance.random(count)
        for other, probability in enumerate(weights / weights.sum()):
            balances[other][column] = probability - (other == state)
    for balance in balances:
        program.equate(balance, 0)
    columns = range(len(program.columns))
    program.equate(dict.fromkeys(columns, 1), size)
    return program, columns, 2 * size


def free_markov(chance, size, count):
    """A stationary distribution, with no bound on it."""
    return markov(chance, size, count, -math.inf, actions=1)


def transport(chance, size, count):
    """Supplies and demands are shares of one total."""
    program, sources = Program(), 2 + count // 3
    routes = np.array(
        [[program.column(cost) for cost in row] for row in chance.uniform(1, 9, (sources, count))]
    )
    for lines in (routes, routes.T):
        for line, share in zip(lines, chance.dirichlet(3 * np.ones(len(lines))), strict=True):
            program.equate(dict.fromkeys(line.tolist(), 1), size * share)
    return program, routes.flatten().tolist(), size


def power_flow(chance, size, count):
    """Injections sum to 0, angles are free, and lines pay for what they carry."""
    program, balances, carried = Program(), [Counter() for _ in range(count)], []
    angles = [program.column(lower=-math.inf) for _ in range(count)]
    chords = [chance.choice(count, 2, replace=False) for _ in range(count // 2)]
    for tail, head in [*((node, (node + 1) % count) for node in range(count)), *chords]:
        susceptance, load = 1 / chance.uniform(0.05, 0.5), program.column(chance.uniform(1, 9))
        flow = {angles[tail]: susceptance, angles[head]: -susceptance}
        balances[tail].update(flow)
        balances[head].subtract(flow)
        program.rows += [({**flow, load: 1}, 0, math.inf), ({**flow, load: -1}, -math.inf, 0)]
        carried.append(load)
    injections = size * chance.normal(size=count)
    for balance, injection in zip(balances, injections - injections.mean(), strict=True):
        program.equate(balance, injection)
    program.equate({angles[0]: 1}, 0)
    return program, carried, 10 * count * size


def regression(chance, size, count):
    """Least absolute deviations, with each free weight as the difference of two halves. The weights
    sum to the size, which is said a second time in thirds."""
    program, features = Program(), chance.normal(size=(3 * count, 2 + count // 4))
    halves = [(program.column(), program.column()) for _ in features.T]

    def weighted(factors):
        pairs = zip(halves, factors, strict=True)
        return {
            half: sign * factor for pair, factor in pairs for half, sign in zip(pair, (1, -1), strict=True)
        }

    errors = []
    for sample in features:
        errors.append(program.column(1))
        program.equate({**weighted(sample), errors[-1]: 1, program.column(1): -1}, size * chance.normal())
    for factor in (1, 1 / 3):
        program.equate(weighted([factor] * len(halves)), factor * size)
    return program, errors, 100 * size


def net_demand(chance, size, count):
    """What is left of each order after its parts are delivered. For every second order that is a residue."""
    program = Program()
    for order, total in enumerate(size * chance.uniform(0.5, 1, count)):
        delivered = total * chance.dirichlet(np.ones(3))[order % 2 :]
        program.equate({program.column(chance.uniform(1, 9)): 1}, total - delivered.sum())
    return program, range(count), size


def quality(chance, size, count):
    """The most profitable blend of given shares, as sums of differences that are 0. Nothing forces a size."""
    program, shares = Program(), chance.dirichlet(np.ones(3), count)
    columns = [program.column(-chance.uniform(1, 5), upper=size * chance.uniform(1, 3)) for _ in shares]
    for component, target in zip(shares.T, chance.dirichlet(np.ones(count)) @ shares, strict=True):
        program.equate(zip(columns, component - target, strict=True), 0)
    return program, columns, 3 * size


def selection(chance, size, count):
    """Whole numbers of items whose two parts make up one unit each. All columns are bounded integers."""
    program, kinds, count = Program(), chance.random(3), min(count, MOST_ITEMS)
    parts, planted = size * kinds[chance.integers(3, size=count)], chance.integers(4, size=count)
    columns = [program.column(int(cost), upper=3, is_integer=True) for cost in chance.integers(1, 30, count)]
    program.equate(dict.fromkeys(columns, 1), int(planted.sum()))
    for part in (parts, size - parts):
        program.equate(zip(columns, part, strict=True), part @ planted)
    return program, [], 0


FAMILIES = [blending, markov, transport, free_markov, power_flow, regression, net_demand, quality, selection]
MOST_SWITCHES = 10


def generate(seed):
    """The numbers of families, sizes and forms have no common factor, so seeds in a row give every choice."""
    chance, size = np.random.default_rng(seed), SIZES[seed % len(SIZES)]
    count = int(chance.choice([4, 6, 9, 14, 22, 36]))
    program, columns, most = FAMILIES[seed % len(FAMILIES)](chance, size, count)
    if chance.random() < 0.5:
        charge_for(program, columns, most, size * chance.uniform(0.1, 1, MOST_SWITCHES))
    program.costs = list(map(float, program.costs))
    program.rows = [
        ({int(column): float(size) for column, size in terms.items()}, float(lower), float(upper))
        for terms, lower, upper in program.rows
    ]
    return program


def in_form(program, form, folder):
    """As an object, or as the file that its library writes."""
    library, _, ending = form.partition(".")
    if library in ("problem", "highspy"):
        return program.problem() if library == "problem" else program.solved_by_highs(SECONDS)
    model, path = program.in_pulp() if library == "pulp" else program.in_pyomo(), f"{folder}/model.{ending}"
    if not ending:
        return model
    if library == "pyomo":
        model.write(path, io_options={"symbolic_solver_labels": True})
    else:
        (model.writeLP if ending == "lp" else model.writeMPS)(path)
    return path


def pinned(program, optimum, is_equality, seed):
    """The second stage: the first objective is held at its optimum, and a new one is minimised."""
    second, costs = (
        copy.deepcopy(program),
        {column: cost for column, cost in enumerate(program.costs) if cost},
    )
    second.rows.append((costs, optimum if is_equality else -math.inf, optimum))
    factors = np.random.default_rng(seed).uniform(0.5, 2, len(program.costs))
    second.costs = (factors * program.costs).tolist()
    return second


def solved(model, seed):
    result = certihs.solve(model, check=True, time_limit=SECONDS)
    assert (result.status, result.verified) == ("optimal", True), (seed, result)
    return result


def agrees(result, highs):
    return math.isclose(result.objective, highs.getObjectiveValue(), rel_tol=SIX_DIGITS)


def solved_tightly(program, seed):
    """HiGHS's tolerances are absolute, so at a size of 10^-3 its defaults can leave it three digits."""
    print(f"seed {seed}: HiGHS runs again with tolerances of {TIGHT}")
    highs = program.solved_by_highs(SECONDS)
    for name in ("mip_feasibility_tolerance", "primal_feasibility_tolerance"):
        highs.setOptionValue(name, TIGHT)
    highs.clearSolver()
    highs.run()
    return highs


def judge(seed):
    """Fails unless the default answer is HiGHS's, with an accepted proof; `audit` confirms HiGHS; and the
    optimum can be pinned."""
    program, form = generate(seed), FORMS[seed % len(FORMS)]
    highs = program.solved_by_highs(SECONDS)
    assert highs.getModelStatus().name == "kOptimal", seed
    with tempfile.TemporaryDirectory() as folder:
        model = in_form(program, form, folder)
        result = solved(model, seed)
        assert agrees(result, highs) or agrees(result, solved_tightly(program, seed)), (seed, result)

        highs.writeSolution(claim := str(Path(folder, "highs.sol")), 0)
        audit = certihs.audit(model, solution=claim, time_limit=SECONDS)
        assert audit.verdict == "confirmed", (seed, audit)

        solved(in_form(pinned(program, float(result.objective), seed % 3 == 0, seed), form, folder), seed)
    return result


if __name__ == "__main__":
    count, first = (*map(int, sys.argv[1:]), 0)[:2]
    tolerances = Counter(judge(seed).to_json()["tolerance"] for seed in range(first, first + count))
    print(f"all agree; tolerances: {dict(tolerances)}")
