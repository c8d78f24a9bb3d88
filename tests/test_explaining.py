"""What `explain` tells a planner, and when."""

import json
import os
import re
import signal
import subprocess
import sys
from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest

import certihs
from certihs.explanations import parts

FIELD = Path(__file__).parent / "field"
PLANTS = """Minimize
 cost: north + south
Subject To
 demand: north + 2 south >= 21
 power: 4 north + 4 south <= 30
 crews: north - south = 0
Bounds
 south <= 8
End
"""


def test_a_bound_that_the_file_never_states_is_named(cli):
    answer = json.loads(cli("explain", FIELD / "explain-default-bound.lp", "--json").stdout)
    assert (answer["conflict"], answer["bounds"]) == (["net_export"], ["north >= 0", "south >= 0"])
    assert (answer["shortfall"], answer["moved_sides"]) == ({"net_export": 4}, {"net_export": "<= 0"})
    assert answer["verified"] and answer["are_bounds_minimal"] and answer["is_least_shortfall"]
    said = cli("explain", FIELD / "explain-default-bound.lp").stdout
    assert "\n  north >= 0\n  south >= 0\n" in said and "\n  net_export by 4, to <= 0\n" in said


def test_crossed_bounds_are_named_and_nothing_else_mends_them(cli):
    run = cli("explain", FIELD / "explain-crossed-bounds.lp")
    assert run.returncode == 0 and "\n  b >= 6\n  b <= 5\nno repair and no move of sides" in run.stdout
    found = certihs.explain(FIELD / "explain-crossed-bounds.lp")
    assert (found.conflict, found.bounds, found.verified) == ([], ["b >= 6", "b <= 5"], True)
    assert (found.repair, found.shortfall, found.is_repairable) == (None, None, False)


def test_an_indicators_range_is_named_only_where_it_is_narrower():
    problem = certihs.Problem()
    is_open, load = problem.integer("open", 1, 1), problem.continuous("load", 0, 9)
    problem.add(load >= 10, "least load", when=is_open)
    found = certihs.explain(problem)
    assert (found.bounds, found.shortfall) == (["open >= 1", "load <= 9"], {"least load": 1})


def test_a_move_may_take_away_the_bound_behind_a_big_m():
    problem = certihs.Problem()
    is_open, load = problem.binary("open"), problem.continuous("load")
    problem.add(load <= 8, "capacity")
    problem.add(load >= 5, "demand")
    problem.add(3 * load <= 6, "small", when=~is_open)
    problem.add(3 * load == 30, "large", when=is_open)
    assert certihs.explain(problem).shortfall == {"capacity": 2}
    assert certihs.explain(problem, keep="capacity").shortfall == {"demand": 3}


def test_kept_rows_are_neither_dropped_nor_moved(cli, write):
    path = write("plants.lp", PLANTS)
    free = certihs.explain(path)
    assert free.shortfall == {"demand": Fraction(39, 4)}
    answer = json.loads(cli("explain", path, "--keep", "demand", "--keep", "crews", "--json").stdout)
    assert (answer["repair"], answer["shortfall"]) == (["power"], {"power": 26})
    assert answer["conflict"] == free.conflict == ["demand", "power"]


def test_kept_rows_that_conflict_leave_no_remedy(cli, write):
    run = cli("explain", write("plants.lp", PLANTS), "--keep", "demand", "--keep", "power")
    assert run.returncode == 0 and "there is a solution" not in run.stdout
    assert "these 2 kept rows cannot all hold\n  demand\n  power\n" in run.stdout


def test_an_unknown_row_to_keep_is_one_error_with_a_suggestion(cli, write):
    run = cli("explain", write("plants.lp", PLANTS), "--keep", "demnad")
    assert (run.returncode, run.stdout, len(run.stderr.splitlines())) == (2, "", 1)
    assert "no row 'demnad' to keep; did you mean 'demand'?" in run.stderr


@pytest.mark.parametrize("keep", [3, [3], [None]])
def test_keep_takes_only_names(keep, write):
    with pytest.raises(certihs.UsageError, match="names of rows"):
        certihs.explain(write("plants.lp", PLANTS), keep=keep)


def test_a_name_keeps_every_row_that_has_it():
    problem = certihs.Problem()
    load = problem.continuous("load")
    problem.add(load <= 7, "limit")
    problem.add(load <= 3, "limit")
    problem.add(2 * load >= 10, "demand")
    assert certihs.explain(problem).shortfall == {"limit (2)": 2}
    assert certihs.explain(problem, keep="limit").shortfall == {"demand": 4}


def test_clauses_have_no_bounds_and_no_sides(write):
    found = certihs.explain(write("both.cnf", "p cnf 1 2\n1 0\n-1 0\n"))
    assert (found.bounds, found.shortfall, found.is_complete) == ([], None, True)
    assert "no shortfall" in found.notes[0]


@pytest.fixture
def easy_conflict(hard, write):
    """Its conflict is plain, and its shortfall and repair take hours."""
    no_slack = re.sub(r"\+\d+ s\d_\d+ ", "", hard.read_text().partition("\n")[2])
    return write("split.opb", "+1 x1 >= 1 ;\n-1 x1 >= 0 ;\n" + no_slack)


def test_minimal_stops_at_the_conflict(cli, easy_conflict):
    run = cli("explain", easy_conflict, "--minimal", "--json")
    answer = json.loads(run.stdout)
    assert (run.returncode, answer["conflict"], answer["is_minimal"]) == (0, ["line 1", "line 2"], True)
    assert (answer["verified"], answer["repair"], answer["shortfall"], answer["notes"]) == (
        True,
        None,
        None,
        [],
    )


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_the_first_conflict_is_shown_while_the_search_goes_on(easy_conflict, flags):
    command = [sys.executable, "-m", "certihs", "explain", easy_conflict, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            shown = [(process.stderr if flags else process.stdout).readline() for _ in range(3)]
            process.send_signal(signal.SIGINT)
            rest = process.stdout.read()
        except BaseException:
            process.kill()
            raise
    assert "with a checked proof" in shown[0] and shown[1:] == ["  line 1\n", "  line 2\n"]
    assert process.returncode == 3 and "stopped by the interrupt" in rest and "time limit" not in rest
    assert json.loads(rest)["conflict"] == ["line 1", "line 2"] if flags else "infeasible" not in rest


def test_a_time_limit_that_was_set_is_named(easy_conflict):
    found = certihs.explain(easy_conflict, time_limit=2)
    assert not found.is_complete and not found.is_least_shortfall
    assert any("time limit" in note for note in found.notes)


@pytest.fixture
def no_lattice(monkeypatch):
    """Without a change of basis, branching on a `prism` does not end."""
    monkeypatch.setattr(parts, "solve", partial(certihs.solve, presolve=("tightening", "subsumption")))


def prism(scale, lower=None, upper=None):
    """A triangle with no integer point in it, drawn out along an integer direction."""
    problem = certihs.Problem()
    first, second, third = (problem.integer(name, lower, upper) for name in ("first", "second", "third"))
    left, right, slope = first - third, second - third, scale * 7 // 10
    problem.add(scale * left - (slope + 1) * right >= 1)
    problem.add(scale * right - (slope + 3) * left >= 1)
    problem.add(scale * left + (scale + 1) * right <= 2 * scale - 1)
    return problem


@pytest.mark.parametrize("time_limit", [None, 600])
def test_a_search_that_gives_up_says_why_and_blames_no_time_limit(no_lattice, time_limit):
    found = certihs.explain(prism(100), time_limit=time_limit)
    assert (found.status, found.is_complete) == ("unknown", False)
    assert (
        len(found.notes) == 1 and "gave up: no finite bound could be proved for the integer" in found.notes[0]
    )


def test_a_shortfall_that_is_given_up_leaves_the_rest(no_lattice):
    found = certihs.explain(prism(10))
    assert found.is_smallest and found.is_smallest_repair and found.shortfall and not found.is_least_shortfall
    assert "gave up" in found.notes[0] and not any("time limit" in note for note in found.notes)


def test_bounds_that_the_search_cannot_do_without_stay(no_lattice):
    found = certihs.explain(prism(100, 0, 5))
    assert found.verified and found.is_complete and found.bounds and not found.are_bounds_minimal
    assert len(found.notes) == 1 and "some of the bounds may not be needed" in found.notes[0]


def test_integers_without_bounds_are_explained_without_them():
    found = certihs.explain(prism(100, 0, 5))
    assert found.verified and found.is_complete and found.are_bounds_minimal and not found.bounds


def test_the_verdict_says_which_model_it_is_about(cli, write):
    path = write(
        "third.lp", "Minimize\n x\nSubject To\n whole: 0.333333333333 x >= 1\n cap: 7 x <= 21\nEnd\n"
    )
    assert "\nsatisfiable under the tolerance 1e-10: " in cli("explain", path).stdout
    exactly = cli("explain", path, "--tolerance", "0", "--keep", "whole").stdout
    assert (
        "infeasible, with a checked proof" in exactly
        and "  cap by 1/47619047619, to <= ~21.0000000000\n" in exactly
    )
    assert (
        "\ninfeasible under the tolerance 1e-14, with" in cli("explain", path, "--tolerance", "1e-14").stdout
    )


def test_json_is_one_document_even_with_no_standard_error(cli, write):
    run = cli("explain", write("plants.lp", PLANTS), "--json", preexec_fn=lambda: os.close(2))
    assert (run.returncode, json.loads(run.stdout)["is_complete"]) == (0, True)


def test_what_a_callback_raises_stays_the_users(write):
    with pytest.raises(ZeroDivisionError):
        certihs.explain(write("plants.lp", PLANTS), on_finding=lambda found: len(found.conflict) / 0)
