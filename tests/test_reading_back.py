"""Whatever certihs writes it reads, and it stays text: with any names, and with numbers of any length."""

import csv
import json
import pickle
import random
from fractions import Fraction
from pathlib import Path

import pytest

import certihs
from certihs.model.result import exact_text, exact_value

STORED = Path(__file__).parent / "stored"
ODD_NAMES = ["a\nb", "\x1b[31m", "a=1 b", " a", "a ", '"a"', "a", '"a\\x0ab"', "\0", "é\u2028", "\U000e0001"]
PIECES = [*ODD_NAMES, *'"\\=\r\t\f\x1a\x85\xa0 1-vosc#<{', "x0a", "\nv ", "\no 3\n"]
# The last value has 4,801 digits, or as many places.
CHAIN = "max\n x6\nst\n{}bounds\n x0 <= 1\nend\n"
HUGE = 10**4800


def counting(names):
    """Its only optimum gives each variable its place."""
    problem = certihs.Problem()
    problem.maximize(sum(problem.integer(name, 0, place) for place, name in enumerate(names, 1)))
    return problem


def is_text(output):
    return output.replace("\n", "").isprintable()


def test_a_solution_with_any_names_is_text_and_is_read_back(tmp_path):
    chance = random.Random(1)
    for number in range(30):
        names = {"".join(chance.choices(PIECES, k=chance.randint(1, 3))): None for _ in range(12)}
        problem, path, found = counting(names), tmp_path / f"{number}.sol", []
        best = certihs.solve(problem, solution=path).solution
        assert is_text(path.read_bytes().decode())
        certihs.solve(problem, initial_solution=path, on_solution=found.append)
        assert found[0].solution == best


def test_so_is_one_of_an_opb_file(cli, write, tmp_path):
    model = write("odd.opb", "min: +1 a\x1bb -1 c\x85d ;\n+1 a\x1bb +1 c\x85d >= 1 ;\n")
    printed = write("printed", cli("solve", model, "--solution", "best").stdout)
    for path in (printed, tmp_path / "best"):
        assert is_text(path.read_text()) and certihs.audit(model, solution=path).verdict == "confirmed"


def test_a_stored_solution_with_odd_names_still_opens():
    assert certihs.audit(counting(ODD_NAMES), solution=STORED / "names.solution").verdict == "confirmed"


def test_names_that_were_stored_without_quotes_still_open(write):
    names = ["\x1b[31m", '"a"', "a", "b c", "d=1"]
    stored = write("stored", 'o 15\nv \x1b[31m=1 "a"=2 a=3 b c=4 d=1=5\n')
    assert certihs.audit(counting(names), solution=stored).verdict == "confirmed"


def test_an_error_is_one_line_of_text(tmp_path):
    problem = counting(["a\n\x1b"])
    for attempt in (
        lambda: certihs.read(tmp_path / "no\n\x1b"),
        lambda: certihs.solve(problem, proof=tmp_path / "no\n\x1b" / "proof"),
        lambda: certihs.solve(problem, initial_solution={"a\n\x1b": 7}),
    ):
        with pytest.raises(certihs.Error) as raised:
            attempt()
        assert str(raised.value).isprintable() and "\\n\\x1b" in str(raised.value)


def test_what_bench_writes_is_text(cli, write, tmp_path):
    model = write("a\n\x1b[31m.opb", "+1 x1 >= ;\n")
    run = cli("bench", model, "--config", "b|\n\x1b=", "--out", "out")
    table = (tmp_path / "out" / "table.md").read_text()
    assert is_text(run.stdout + run.stderr + table) and "| b\\|\\n\\x1b |" in table
    with open(tmp_path / "out" / "results.csv", newline="") as file:
        (row,) = csv.DictReader(file)
    assert "".join(row.values()).isprintable() and row["instance"].endswith("a\\n\\x1b[31m.opb")


@pytest.mark.parametrize(
    ("row", "optimum"),
    [
        (" x{1} - 1e800 x{0} <= 0\n", HUGE),
        (" 1e800 x{1} - x{0} <= 0\n", Fraction(1, HUGE)),
        (" 3e800 x{1} - x{0} <= 0\n", Fraction(1, 3**6 * HUGE)),
    ],
    ids=["whole", "decimal", "fraction"],
)
def test_values_of_thousands_of_digits_are_shown_and_read_back(cli, write, tmp_path, row, optimum):
    rows = "".join(row.format(each, each + 1).replace("e800", "0" * 800) for each in range(6))
    model, text, seen = write("chain.lp", CHAIN.format(rows)), exact_text(optimum), []
    result = certihs.solve(model, proof=tmp_path / "proof", on_solution=seen.append, tolerance=0)
    assert pickle.loads(pickle.dumps(result)).objective == optimum
    audit = certihs.audit(model, optimum=optimum, tolerance=0)
    for shown in (result, seen[-1], audit, certihs.check(model, tmp_path / "proof")):
        assert "0" * 4800 in repr(shown) and str(shown) == repr(shown)
    answer = json.loads(cli("solve", model, "--json", "--solution", "best", "--tolerance", "0").stdout)
    assert answer["objective"] == answer["solution"]["x6"] == text and exact_value(text) == optimum
    assert certihs.solve(model, initial_solution=tmp_path / "best").objective == optimum
    assert certihs.audit(model, solution=tmp_path / "best").verdict == audit.verdict == "confirmed"
    assert certihs.audit(model, optimum=text).verdict == "confirmed"


def test_an_ordinary_result_has_the_usual_repr():
    assert repr(certihs.Result("optimal", 3, Fraction(-1, 3), notes=("a",))) == (
        "Result(status='optimal', objective=3, lower_bound=Fraction(-1, 3), upper_bound=None, "
        "certified=True, verified=None, notes=('a',))"
    )
