"""Small files as modelling tools and solvers write them, each with its right answer.

A value after `~` is right to six digits.
"""

import csv
import json
import shlex
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

FIELD = Path(__file__).parent / "field"
with open(FIELD / "expected.tsv") as file:
    CASES = list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture(autouse=True)
def files(tmp_path):
    shutil.copytree(FIELD, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["arguments"])
def test_the_right_answer(cli, case):
    arguments = shlex.split(case["arguments"])
    run = cli(*arguments)
    assert str(run.returncode) in case["exit"].split(","), run.stdout + run.stderr
    assert case["mentions"] in run.stdout + run.stderr.replace(arguments[1], "")
    if run.returncode == 2:
        assert run.stderr.count("\n") == 1
    elif arguments[0] == "audit":
        assert run.stdout.splitlines()[-1].startswith(case["outcome"])
    elif arguments[0] == "solve":
        answer = json.loads(cli(*arguments, "--json", "--check").stdout)
        assert (answer["status"], answer["verified"]) == (case["outcome"], True)
        value, expected = Fraction(answer["objective"] or 0), case["objective"]
        if expected.startswith("~"):
            assert value == pytest.approx(float(expected[1:]), rel=1e-6)
        elif expected:
            assert value == Fraction(expected)
