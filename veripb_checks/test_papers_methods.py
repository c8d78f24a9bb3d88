"""A paper's flag runs the paper's method, and the statistics say what ran."""

import json
import random
import subprocess
import sys
from pathlib import Path

import pytest
from instances import Instance
from judge import judge

import certihs
from certihs.model.options import Options
from certihs.optimizers.protocol import Goal
from certihs.search.hitting_sets import HittingSets
from certihs.work import effort

FIELD = Path(__file__).parent.parent / "tests" / "field"
TUNING = ["lazy_scip", "feeding", "scip_advice", "abstract_after", "local_search", "core_sls", "presolve"]


def excused_clauses(seed, variables=18, count=110):
    """Random weighted MaxSAT. Seeding takes none of it."""
    chance, excuses = random.Random(seed), range(variables + 1, variables + count + 1)

    def clause():
        return [(1, each * chance.choice([1, -1])) for each in chance.sample(range(1, variables + 1), 2)]

    rows = [([*clause(), (1, excuse)], ">=", 1) for excuse in excuses]
    return Instance(variables + count, rows, [(chance.randint(1, 9), excuse) for excuse in excuses])


def covering(seed, variables=30, count=80):
    """Seeding takes all of it."""
    chance, columns = random.Random(seed), range(1, variables + 1)
    rows = [([(1, each) for each in chance.sample(columns, 3)], ">=", 1) for _ in range(count)]
    return Instance(variables, rows, [(chance.randint(10, 20), each) for each in columns])


@pytest.fixture
def calls(monkeypatch):
    """For each call of Solve-HS: its goal, who was asked, and whether the proved bound rose."""
    noted, solve = [], HittingSets.solve

    def noting(hitting_sets, goal):
        counts, bounds = hitting_sets.context.statistics.counts, hitting_sets.bounds
        before, lower = counts.copy(), bounds.lower
        found = yield from solve(hitting_sets, goal)
        asked = {name for name in ("scip", "certifying") if counts[f"{name}_calls"] > before[f"{name}_calls"]}
        noted.append((goal, asked, bounds.lower > lower))
        return found

    monkeypatch.setattr(HittingSets, "solve", noting)
    return noted


@pytest.mark.parametrize("named", [{"hybrid": "optlb"}, {"optimizer": "sis"}, {"bounding": "lb"}])
def test_naming_a_method_turns_off_what_the_papers_lack_unless_it_is_set(named):
    assert not any(getattr(Options.of(named), name) for name in TUNING)
    for name in TUNING:
        default = getattr(Options(), name)
        assert default and getattr(Options.of(named | {name: default}), name) == default
    assert Options.of(named | {"tuned": "on"}) == Options(algorithm="ihs", **named)


def test_the_default_and_the_loop_alone_stay_tuned():
    assert Options.of({}) == Options()
    assert Options.of({"algorithm": "ihs", "hybrid": None}) == Options(algorithm="ihs")
    assert Options.of({"oracle": "sat"}) == Options(algorithm="ihs", oracle="sat")
    assert not Options.of({"local_search": False}).core_sls


def run_hybrid(hybrid, folder, calls):
    """Its calls before each run's last, those last ones, and its proofs."""
    earlier, last, proofs = [], [], []
    for instance in (excused_clauses(1), covering(0)):
        calls.clear()
        result = judge(instance, folder, hybrid=hybrid)
        statistics = result.statistics
        assert (result.status, statistics["proved_by"]) == ("optimal", "hitting-sets")
        assert statistics["scip_calls"] == sum("scip" in asked for _, asked, _ in calls)
        assert (statistics["scip_calls"] > 0) == (hybrid != "none")
        assert statistics["calls"].keys() <= {"presolve", "oracle", "optimizer", "ip", "proof"}
        last.append(calls[-1])
        earlier += calls[:-1]
        proofs.append((folder / "proof.pbp").read_bytes())
    return earlier, last, tuple(proofs)


def test_the_four_hybrids_share_the_calls_as_the_paper_says(tmp_path, calls):
    runs = [run_hybrid(hybrid, tmp_path, calls) for hybrid in ("none", "optlb", "alllb", "forcelb")]
    (none, optlb, alllb, forcelb), last, proofs = zip(*runs, strict=True)
    assert all("certifying" in asked for own in last for _, asked, _ in own)
    assert len(set(proofs)) == 4
    assert all(asked == {"certifying"} for _, asked, _ in none)
    assert all(asked == {"scip"} and not has_risen for _, asked, has_risen in optlb)
    assert {goal for goal, _, _ in optlb} == set(Goal)
    assert all("scip" in asked and ("certifying" in asked) == has_risen for _, asked, has_risen in alllb)
    assert any(has_risen for _, _, has_risen in alllb)
    assert {(goal, *asked) for goal, asked, _ in forcelb if goal is Goal.ANY} == {(Goal.ANY, "scip")}
    forced = [asked for goal, asked, _ in forcelb + last[-1] if goal is Goal.OPTIMUM]
    assert forced and all(asked == {"certifying"} for asked in forced)


def test_a_long_call_is_scips_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(effort, "SCIP_RUN_NODES", 1)
    statistics = judge(covering(0, 36, 200), tmp_path, hybrid="optlb").statistics
    assert statistics["calls"]["ip"] > statistics["scip_calls"] > 0
    assert statistics["certifying_calls"] == 1


@pytest.mark.parametrize(
    ("bounding", "goals"), [("lb", {Goal.OPTIMUM}), ("ub", {Goal.ANY}), ("lub", set(Goal))]
)
def test_bounding_picks_the_goals(tmp_path, calls, bounding, goals):
    assert judge(excused_clauses(1), tmp_path, bounding=bounding).statistics["proved_by"] == "hitting-sets"
    assert {goal for goal, _, _ in calls} == goals


@pytest.mark.parametrize(("core_sls", "local_search"), [(True, False), (False, True)])
def test_core_sls_has_a_switch_of_its_own(tmp_path, core_sls, local_search):
    options = {"hybrid": "none", "core_sls": core_sls, "local_search": local_search}
    statistics = judge(excused_clauses(1), tmp_path, **options).statistics
    assert ("core_sls_answers" in statistics, "local-search" in statistics["calls"]) == (
        core_sls,
        local_search,
    )


@pytest.mark.parametrize("flags", ["--hybrid optlb --core-sls", "--set hybrid=optlb"])
def test_flags_mean_what_keywords_do(tmp_path, flags):
    (path := tmp_path / "instance.opb").write_text(covering(0).opb())
    command = [sys.executable, "-m", "certihs", "solve", path, "--json", *flags.split()]
    statistics = json.loads(subprocess.run(command, capture_output=True).stdout)["statistics"]
    assert statistics["proved_by"] == "hitting-sets" and statistics["scip_calls"] > 0


@pytest.mark.parametrize(
    ("options", "prover"),
    [
        ({"algorithm": "direct", "optimizer": "core-guided"}, "core-guided"),
        *(({"workers": [each]}, each) for each in ("branch-and-cut", "interleaved", "sat", "lookahead")),
        ({"workers": ["ihs"], "feeding": False}, "hitting-sets"),
    ],
)
def test_the_search_that_proved_the_bound_is_named(tmp_path, options, prover):
    statistics = judge(covering(0), tmp_path, **options).statistics
    assert (statistics["proved_by"], statistics["scip_calls"]) == (prover, 0)


@pytest.mark.parametrize(
    ("text", "options", "prover"),
    [
        ("min: +1 x1 +2 x2 ;\n+1 x1 +1 x2 >= 1 ;\n", {}, "presolve"),
        ("min: +1 x1 ;\n+1 x1 +1 x2 >= 3 ;\n", {}, "presolve"),
        ("min: +1 x1 ;\n+1 x1 +1 x2 = 1 ;\n+1 x1 -1 x2 = 0 ;\n", {"hybrid": "none"}, "oracle"),
        ("min: +1 x1 ;\n+1 x1 +1 x2 >= 1 ;\n", {}, "trivial"),
        (covering(0).opb(), {"optimizer": "ip"}, "scip"),
    ],
    ids=range(5),
)
def test_so_is_what_is_no_search(tmp_path, text, options, prover):
    (path := tmp_path / "instance.opb").write_text(text)
    assert certihs.solve(path, **options).statistics["proved_by"] == prover


@pytest.mark.parametrize(("algorithm", "prover"), [("auto", "branch-and-cut"), ("ihs", "hitting-sets")])
def test_and_a_mixed_models(tmp_path, algorithm, prover):
    options = {"algorithm": algorithm, "cuts": (), "check": True}
    assert certihs.solve(FIELD / "continuous.lp", **options).statistics["proved_by"] == "root"
    problem, instance = certihs.Problem(), covering(0)
    chosen = [problem.binary() for _ in range(instance.variables)]
    total = problem.continuous(lower=0)
    for terms, _, degree in instance.rows:
        problem.add(sum(chosen[each - 1] for _, each in terms) >= degree)
    problem.add(total >= sum(cost * chosen[each - 1] for cost, each in instance.objective))
    problem.minimize(total)
    result = certihs.solve(problem, **options)
    assert (result.verified, result.statistics["proved_by"]) == (True, prover)
