"""`explain` on computed data, whose equalities repeat only up to rounding. HiGHS is the second judge."""

import copy
import itertools
import math
import os

import computed_models
import pytest
from programs import Program

import certihs

SEEDS = int(os.environ.get("CERTIHS_TOOL_SEEDS", len(computed_models.FAMILIES) + 1))
# Beyond these sizes HiGHS's own tolerances decide. More integers take long once they lack bounds.
SIZES, MOST_COLUMNS, MOST_GENERAL_INTEGERS = (0.1, 1e4), 45, 4


def is_small(program):
    general = [upper for _, upper, is_integer in program.columns if is_integer and upper > 1]
    return len(program.columns) <= MOST_COLUMNS and len(general) <= MOST_GENERAL_INTEGERS


def over_budget(seed):
    """A feasible program, and the same with a last row that asks for less than its least cost."""
    families, sizes = len(computed_models.FAMILIES), computed_models.SIZES
    trials = itertools.count(seed + 100 * families * seed, families)
    trials = (trial for trial in trials if SIZES[0] <= sizes[trial % len(sizes)] <= SIZES[1])
    program = next(filter(is_small, map(computed_models.generate, trials)))
    least = program.solved_by_highs(60).getObjectiveValue()
    tight = copy.deepcopy(program)
    costs = {column: cost for column, cost in enumerate(program.costs) if cost}
    tight.rows.append((costs, -math.inf, least - 0.05 * abs(least) - 0.01))
    tight.costs = [0] * len(tight.costs)
    return program, tight


def part_of(program, rows, bounds):
    columns = [
        (
            lower if f"x{index} >=" in bounds else -math.inf,
            upper if f"x{index} <=" in bounds else math.inf,
            is_integer,
        )
        for index, (lower, upper, is_integer) in enumerate(program.columns)
    ]
    return Program(columns, [program.rows[int(name) - 1] for name in rows], program.costs)


def status_of(program):
    return program.solved_by_highs(60).getModelStatus().name


def can_hold(program):
    """Free columns can live on the rounding, at values so large that HiGHS sees no solution."""
    return status_of(program) == "kOptimal" or certihs.solve(program.problem(), tolerance=0).solution


def until_shortfall(problem):
    stop = certihs.Stop()
    return certihs.explain(
        problem, stop=stop, on_finding=lambda found: found.is_least_shortfall and stop.set()
    )


def least_move(program):
    elastic = copy.deepcopy(program)
    for terms, _, _ in elastic.rows:
        terms |= {elastic.column(1): 1, elastic.column(1): -1}
    return elastic.solved_by_highs(60).getObjectiveValue()


@pytest.mark.parametrize("seed", range(SEEDS))
def test_rounding_is_never_the_conflict_and_the_moves_mend_the_model(seed):
    program, tight = over_budget(seed)
    assert certihs.explain(program.problem()).status == "satisfiable"
    found = until_shortfall(tight.problem())
    assert found.verified and found.is_least_shortfall and found.tolerance > 0, found
    assert str(len(tight.rows)) in found.conflict, found

    rows, bounds = set(found.conflict), {bound.rpartition(" ")[0] for bound in found.bounds}
    every_bound = {f"x{index} {relation}" for index in range(len(tight.columns)) for relation in (">=", "<=")}
    assert status_of(part_of(tight, rows, bounds)) == "kInfeasible"
    assert found.is_minimal or any("noise in rounded numbers" in note for note in found.notes), found.notes
    for row in rows if found.is_minimal else ():
        assert can_hold(part_of(tight, rows - {row}, every_bound)), row
    for bound in bounds if found.are_bounds_minimal else ():
        assert can_hold(part_of(tight, rows, bounds - {bound})), bound

    assert sum(found.shortfall.values()) == pytest.approx(least_move(tight), rel=1e-5, abs=1e-6)
    for name, text in found.moved_sides.items():
        (terms, lower, upper), (relation, side) = tight.rows[int(name) - 1], text.split()
        lower, upper = lower if relation == "<=" else float(side), upper if relation == ">=" else float(side)
        tight.rows[int(name) - 1] = (terms, lower, upper)
    assert certihs.solve(tight.problem()).solution is not None


def thirds():
    """Three shares that make a whole, but for their last digit."""
    problem = certihs.Problem()
    shares = [problem.binary(name) for name in "abc"]
    problem.add(sum(0.333333333333333 * share for share in shares) >= 1, "whole")
    return problem, shares


def test_a_conflict_of_digits_alone_needs_the_tolerance_0():
    problem, _ = thirds()
    assert certihs.explain(problem).status == "satisfiable"
    found = certihs.explain(problem, tolerance=0)
    assert (found.conflict, found.to_json()["tolerance"]) == (["whole"], "0")


def test_a_core_of_digits_alone_gives_way_to_the_true_conflict():
    problem, shares = thirds()
    problem.add(shares[0] + shares[1] <= 1, "rivals")
    found = certihs.explain(problem)
    assert (found.conflict, found.is_complete, found.to_json()["tolerance"]) == (
        ["whole", "rivals"],
        True,
        "1e-10",
    )
