"""Mixed models against enumeration, and larger ones against HiGHS, with every proof through both checkers."""

import random
from collections import Counter
from fractions import Fraction

import free_models
import highspy
import pytest
from mixed_models import judge

import certihs


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_small_models_agree_with_enumeration(first):
    statuses = Counter(judge(seed).status for seed in range(first, first + 100))
    assert statuses.keys() == {"optimal", "infeasible", "unbounded", "satisfiable"}


@pytest.mark.parametrize("seed", [*range(12), 251, 315, 335, 391])
def test_models_with_free_variables_agree_with_highs(seed):
    """In the last four a neighbourhood is searched once the LP is known to be unbounded."""
    assert free_models.judge(seed)[1] != "HiGHS is wrong"


def network(path, seed, nodes=12, arcs=45):
    """Fixed-charge flow. Some arcs' capacities come in several modules, and one is in thirds."""
    chance = random.Random(seed)
    demands = [0] + [chance.randint(0, 90) / 10 for _ in range(nodes - 1)]
    ends = [(node // 2, node) for node in range(1, nodes)] + [
        chance.sample(range(nodes), 2) for _ in range(arcs - nodes + 1)
    ]
    costs = (
        f"+ {chance.randint(1, 30) / 10} f{arc} + {chance.randint(20, 60)} y{arc}" for arc in range(arcs)
    )
    lines = ["Minimize", *costs, "Subject To"]
    for node in range(1, nodes):
        flows = (
            f"{'-+'[head == node]} f{arc}" for arc, (tail, head) in enumerate(ends) if node in (tail, head)
        )
        lines.append(f"{' '.join(flows)} = {demands[node]}")
    lines += (f"3 f{arc} - {20 if arc % 3 == 0 else 3000} y{arc} <= 0" for arc in range(arcs))
    lines += ["General", *(f" y{arc}" for arc in range(0, arcs, 3))]
    lines += ["Binary", *(f" y{arc}" for arc in range(arcs) if arc % 3), "End\n"]
    path.write_text("\n".join(lines))
    return path


def facilities(path, seed, sites=6, clients=12):
    """Facility location in its weak form, with one row for each site."""
    chance, pairs = (
        random.Random(seed),
        [(site, client) for site in range(sites) for client in range(clients)],
    )
    lines = ["Minimize", *(f"+ {chance.randint(1, 30)} s{site}_{client}" for site, client in pairs)]
    lines += [*(f"+ {chance.randint(20, 60)} y{site}" for site in range(sites)), "Subject To"]
    lines += (" + ".join(f"s{site}_{client}" for site in range(sites)) + " = 1" for client in range(clients))
    for site in range(sites):
        lines.append(
            " + ".join(f"s{site}_{client}" for client in range(clients)) + f" - {clients} y{site} <= 0"
        )
    path.write_text("\n".join([*lines, "Binary", *(f" y{site}" for site in range(sites)), "End\n"]))
    return path


def optimum_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cuts": ()},
        {"proof_buffer": 0},
        {"cuts": ("knapsack",), "presolve": (), "tree_cuts": False},
        {"node_selection": False, "workers": ("branch-and-cut", "neighbourhoods")},
        {"threads": 3},
        {"local_search": False, "diving": False},
    ],
)
def test_networks_agree_with_highs(tmp_path, options):
    for seed in range(5):
        path = network(tmp_path / "network.lp", seed)
        result = certihs.solve(path, check=True, **options)
        assert (result.status, result.verified) == ("optimal", True)
        assert abs(result.objective - Fraction(optimum_by_highs(path))) < 1e-4


def test_hitting_sets_agree_with_branch_and_cut(tmp_path):
    cores = 0
    for seed in range(8):
        path = network(tmp_path / "network.lp", seed, nodes=5, arcs=10)
        result = certihs.solve(path, check=True, algorithm="ihs", cuts=())
        assert (result.objective, result.verified) == (certihs.solve(path).objective, True)
        assert result.statistics["nodes"] == 0
        cores += result.statistics["cores"]
    assert cores > 8


@pytest.mark.parametrize(
    ("switch", "count"),
    [
        *(({"cuts": (cut,)}, "cuts") for cut in ("gomory", "knapsack", "clique")),
        ({"diving": True}, "dives"),
        ({"local_search": True}, "jumps"),
        ({"local_search": True}, "neighbourhoods"),
        ({"row_propagation": True}, "row_propagations"),
    ],
)
def test_each_technique_works_only_if_it_is_on(tmp_path, switch, count):
    bare = {"cuts": (), "diving": False, "local_search": False, "row_propagation": False}
    totals = Counter()
    for seed in range(6):
        path = tmp_path / "model.lp"
        path = network(path, seed, nodes=7, arcs=18) if seed else facilities(path, seed)
        plain, result = certihs.solve(path, **bare), certihs.solve(path, check=True, **bare | switch)
        assert (result.objective, result.verified) == (plain.objective, True)
        totals.update(off=plain.statistics[count], on=result.statistics[count])
    assert totals["off"] == 0 < totals["on"]


def test_logging_changes_no_decision(tmp_path):
    path = network(tmp_path / "network.lp", 1)
    plain, logged = (certihs.solve(path, proof=proof).statistics for proof in (None, tmp_path / "proof.pbp"))
    assert [plain[name] for name in ("nodes", "lp_pivots", "cuts")] == [
        logged[name] for name in ("nodes", "lp_pivots", "cuts")
    ]


@pytest.mark.parametrize("reports", [1, 2, 4, 8, 12])
def test_a_stop_leaves_a_proof_of_both_bounds(tmp_path, reports):
    path, stop, seen = network(tmp_path / "network.lp", 2, nodes=40, arcs=200), certihs.Stop(), []

    def note(progress):
        seen.append(progress.lower_bound)
        if len(seen) == reports:
            stop.set()

    result = certihs.solve(path, check=True, stop=stop, on_bound=note, cuts=(), proof_buffer=reports % 3)
    assert result.verified and result.status in ("unknown", "satisfiable")
    assert seen[0] is None and seen[1:] == sorted(set(seen[1:])) and result.lower_bound == seen[-1]


def test_an_integer_with_no_bound_is_named():
    """A triangle with no integer point in it, drawn out along an integer direction."""
    problem = certihs.Problem()
    first, second, third = (problem.integer(name, None, None) for name in ("first", "second", "third"))
    left, right = first - third, second - third
    problem.add(10 * left - 7 * right >= 1)
    problem.add(10 * right - 7 * left >= 1)
    problem.add(10 * left + 11 * right <= 19)
    assert certihs.solve(problem, check=True).status == "infeasible"
    result = certihs.solve(problem, check=True, cuts=(), presolve=())
    assert (result.status, result.verified) == ("unknown", True)
    assert any("no finite bound could be proved for the integer" in note for note in result.notes)
