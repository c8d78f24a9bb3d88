"""`check` judges the very bytes that were read, and says what was proved."""

import json
import os
import subprocess
import sys
import threading

import pytest
from test_formats import SAMPLES

import certihs
from certihs.api.checking import check_input
from certihs.api.reading import Input
from certihs.system.activity import Activity

CONTRADICTION = "+1 x1 >= 1 ;\n-1 x1 >= 0 ;\n"


def proof_of(conclusion, steps="", output="NONE"):
    parts = ["pseudo-Boolean proof version 3.0", steps, f"output {output};", f"conclusion {conclusion};"]
    return "\n".join([*parts, "end pseudo-Boolean proof;", ""])


FALSE_PROOF = proof_of("SAT : x1")
TRUE_PROOF = proof_of("UNSAT : -1", "pol 1 2 +;")


@pytest.mark.parametrize(("proof", "code"), [(FALSE_PROOF, 1), (TRUE_PROOF, 0)], ids=["false", "true"])
@pytest.mark.parametrize(
    "route",
    [
        "check /dev/stdin p.pbp < f.opb",
        "check /dev/fd/0 p.pbp < f.opb",
        "check /dev/fd/7 p.pbp 7< f.opb",
        "check /dev/stdin p.pbp < <(cat f.opb)",
        "check link p.pbp < f.opb",
        "check - p.pbp < f.opb",
        "check <(cat f.opb) <(cat p.pbp)",
        "check f.opb /dev/stdin < p.pbp",
        "check f.opb /dev/fd/7 7< p.pbp",
        "check f.opb link < p.pbp",
    ],
)
def test_every_route_gives_the_checker_the_same_bytes(write, tmp_path, route, proof, code):
    write("f.opb", CONTRADICTION)
    write("p.pbp", proof)
    write("<stdin>", "+1 x1 >= 1 ;\n")  # What messages call standard input.
    (tmp_path / "link").symlink_to("/dev/stdin")
    command = ["bash", "-c", f'"$0" -m certihs {route}', sys.executable]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (
        code,
        "s NOT VERIFIED\n" if code else "s VERIFIED UNSATISFIABLE\n",
    )


def test_a_named_pipe_is_read_once(cli, write, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.opb")
    threading.Thread(target=pipe.write_text, args=[CONTRADICTION], daemon=True).start()
    assert cli("check", pipe, write("p.pbp", FALSE_PROOF)).returncode == 1


def test_a_problem_that_changes_after_reading_is_checked_as_it_was_read(write):
    given = Input.of(write("f.opb", CONTRADICTION))
    write("f.opb", "+1 x1 >= 1 ;\n")
    assert not check_input(given, write("p.pbp", FALSE_PROOF), None, Activity()).verified


def test_a_solve_is_checked_against_what_it_read(small):
    result = certihs.solve(small, check=True, on_solution=lambda _: small.write_text(CONTRADICTION))
    assert (result.objective, result.verified) == (7, True)


@pytest.mark.parametrize("change", ['echo >> "$3"', 'cp "$3" "$3.new"; mv "$3.new" "$3"'])
def test_a_proof_that_changes_under_the_checker_gets_no_verdict(write, change):
    (checker := write("checker", f"#!/bin/sh\n{change}\necho s VERIFIED UNSATISFIABLE\n")).chmod(0o755)
    with pytest.raises(certihs.CheckerError, match="changed while"):
        certihs.check(write("f.opb", CONTRADICTION), write("p.pbp", TRUE_PROOF), checker)


def test_a_proof_to_a_redirected_descriptor_gets_no_file_beside_it(cli, write, tmp_path):
    model = write("model.lp", SAMPLES["lp"][0])
    with open(tmp_path / "p.pbp", "w") as target:
        run = cli("solve", model, "--proof", f"/dev/fd/{target.fileno()}", pass_fds=[target.fileno()])
    assert "'certihs convert' writes" in run.stdout and certihs.check(model, tmp_path / "p.pbp").verified


@pytest.mark.parametrize(
    ("text", "is_native"),
    [
        ("@lo +1 x1 >= 1 ;\n@hi +1 x1 <= 0 ;\n", True),
        ("@lo +1 x1>=1; * a remark\n+1 x1 x2 >= 0 ;\n@hi -1 x1 = 0\n", False),
    ],
)
def test_a_proof_may_use_the_files_labels(write, tmp_path, text, is_native):
    path, proof = write("f.opb", text), write("p.pbp", proof_of("UNSAT : -1", "pol @lo @hi +;"))
    assert certihs.check(path, proof).verified and certihs.check(certihs.read(path), proof).verified
    (checker := write("checker", '#!/bin/sh\ncp "$2" "$0.saw"; echo s VERIFIED UNSATISFIABLE\n')).chmod(0o755)
    certihs.check(path, proof, checker)
    assert ((tmp_path / "checker.saw").read_text() == text) == is_native
    assert certihs.solve(path, proof=proof, check=True).verified
    assert "@" not in (tmp_path / "p.pbp.opb").read_text()


def test_a_verdict_on_the_output_section_is_not_the_conclusion(write):
    proof = write("p.pbp", proof_of("UNSAT : -1", "pol 1 2 +;", "EQUISATISFIABLE IMPLICIT"))
    verdict = certihs.check(write("f.opb", CONTRADICTION), proof)
    assert (verdict.line, verdict.status) == ("s VERIFIED UNSATISFIABLE", "infeasible")


def test_bounds_are_given_in_the_users_sense_and_scale(cli, write):
    model = write("model.lp", SAMPLES["lp"][0])
    cli("solve", model, "--proof", "p.pbp")
    answer = json.loads(cli("check", model, "p.pbp", "--json").stdout)
    assert [answer[key] for key in ("status", "lower_bound", "upper_bound")] == ["optimal", "20.5", "20.5"]
    run = cli("check", model, "p.pbp")
    assert run.stdout == "s VERIFIED BOUNDS -41 <= obj <= -41\n" and "the optimum is 20.5" in run.stderr


@pytest.mark.parametrize(
    ("conclusion", "status", "lower", "upper", "words"),
    [
        ("NONE", "unknown", None, None, "states nothing"),
        ("BOUNDS -5 : -1 INF", "unknown", None, 5, "states nothing"),
        ("BOUNDS -3 : -2 INF", "unknown", None, 3, "lies in [-inf, 3]"),
        ("BOUNDS -3 : -2 -2 : x1 ~x2", "satisfiable", 2, 3, "lies in [2, 3]"),
        ("BOUNDS -3 : -2 -3 : ~x1 x2", "optimal", 3, 3, "the optimum is 3"),
    ],
)
def test_each_conclusion_is_put_into_words(write, conclusion, status, lower, upper, words):
    model = write("f.opb", "max: +2 x1 +3 x2 ;\n+1 x1 +1 x2 <= 1 ;\n")
    verdict = certihs.check(model, write("p.pbp", proof_of(conclusion, "pol 1 2 *;\nrup >= 0;")))
    assert (verdict.status, verdict.lower_bound, verdict.upper_bound) == (status, lower, upper), verdict.line
    assert verdict.verified and words in verdict.notes[0]


def test_swapped_arguments_are_named(write, small):
    with pytest.raises(certihs.InputError, match="this is a proof"):
        certihs.check(write("p.pbp", TRUE_PROOF), small)
