"""Branch-and-cut on integers that are spelled in binary digits."""

import random

import pytest
from instances import Instance, integral
from judge import judge
from test_tree import TREE, counts

import certihs


@pytest.mark.parametrize(
    "options",
    [{}, {"cuts": ()}, {"cuts": (), "lp_method": "first-order"}],
    ids=str,
)
def test_branching_on_values_agrees_with_enumeration(tmp_path, options):
    assert counts(map(integral, range(40)), tmp_path, ["atoms"], **options)["atoms"] > 0


def test_hitting_sets_over_digits_agree_with_enumeration(tmp_path):
    """Cores speak of single digits, so not every spelling of a value hits them."""
    loop = {"algorithm": "ihs", "hybrid": "none", "seeding": False, "feeding": False, "local_search": False}
    results = [judge(integral(seed), tmp_path, cuts=(), presolve=(), **loop) for seed in range(40)]
    assert sum(result.statistics.get("atoms", 0) for result in results) > 0


def shifts(seed, periods):
    """How many people start at each time, so that every period has its staff."""
    chance, digits = random.Random(seed), 5
    plans = [
        {(start + step) % periods for step in chance.sample(range(8), 6)} for start in 2 * [*range(periods)]
    ]

    def people(plan, factor=1):
        return [(factor << power, digits * plan + power + 1) for power in range(digits)]

    def staff(period):
        return [term for plan, times in enumerate(plans) if period in times for term in people(plan)]

    rows = [(staff(period), ">=", chance.randint(33, 60)) for period in range(periods)]
    wages = [term for plan in range(len(plans)) for term in people(plan, chance.randint(60, 69))]
    return Instance(digits * len(plans), rows, wages)


def test_values_take_far_fewer_nodes_than_digits(tmp_path):
    by_values, by_digits = (
        counts(
            [shifts(seed, 16) for seed in range(4)], tmp_path, ["nodes", "atoms"], integer_branching=switch
        )
        for switch in (True, False)
    )
    assert by_digits["atoms"] == 0 < by_values["atoms"] and 5 * by_values["nodes"] < by_digits["nodes"]


def test_digits_that_a_row_tells_apart_are_no_integer(tmp_path):
    instance = shifts(0, 9)
    instance.rows.append(([(1, variable) for variable in range(1, instance.variables + 1)], ">=", 1))
    assert counts([instance], tmp_path, ["atoms"])["atoms"] == 0


def test_an_open_tree_over_atoms_proves_its_bound(tmp_path):
    (path := tmp_path / "shifts.opb").write_text(shifts(0, 90).opb())
    stop, lowers = certihs.Stop(), set()

    def note(progress):
        lowers.add(progress.lower_bound)
        if len(lowers) == 6:
            stop.set()

    result = certihs.solve(path, check=True, stop=stop, on_bound=note, cuts=(), **TREE)
    assert (result.status, result.verified) == ("satisfiable", True)
    assert result.statistics["jumps"] > 0 and result.statistics["atoms"] > 0
