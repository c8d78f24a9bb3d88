"""Proofs that a stock VeriPB 3.0.2 gets wrong, true ones much like them, and the checker's resources."""

import resource
import subprocess
import sys

import pytest
from checking_program import check_with_both
from test_checking import CONTRADICTION, TRUE_PROOF, proof_of

import certihs

ONE_OF_TWO = "min: 1 x1 2 x2 ;\n1 x1 1 x2 >= 1 ;\n"
INFEASIBLE = "BOUNDS INF INF"


def version_two(conclusion, steps):
    lines = ["pseudo-Boolean proof version 2.0", steps, "output NONE", f"conclusion {conclusion}"]
    return "\n".join([*lines, "end pseudo-Boolean proof", ""])


def cyclic_order(fresh):
    """Each of the four values of two bits comes before the next, around a circle, and all are dominated."""
    return f"""def_order circle vars left u1 u2; right v1 v2; end;
        def 1 ~u1 1 u2 1 v1 >= 1; 1 u1 1 ~u2 1 ~v1 >= 1; 1 ~u1 1 ~u2 1 v2 >= 1; 1 u1 1 u2 1 ~v2 >= 1; end;
        transitivity vars fresh_right {fresh}; end; proof qed; end; end;
        load_order circle y1 y2;
        dom 1 y1 1 y2 >= 1 : y1 -> 0 y2 -> 1; dom 1 y1 1 ~y2 >= 1 : y1 -> 1 y2 -> 1;
        dom 1 ~y1 1 ~y2 >= 1 : y1 -> 1 y2 -> 0; dom 1 ~y1 1 y2 >= 1 : y1 -> 0 y2 -> 0;
        rup 1 y1 >= 1; rup >= 1;"""


SPECIFIED_ORDER = """def_order always vars left u1; right v1; aux $a; end;
    spec red 1 $a >= 1 : $a -> 1; end; def end;
    transitivity vars fresh_right w1; fresh_aux_1 $b; fresh_aux_2 $c; end; proof qed; end; end;
    load_order always y1;"""
# The first row follows from the second. No `x` can be true, which propagation alone does not show.
NO_X = "1 y1 1 y2 1 y3 >= 1 ;\n1 y1 1 y2 >= 1 ;\n" + "".join(
    f"1 ~x{index} 1 {sign}z1 >= 1 ;\n" for index in (1, 2, 3) for sign in ("", "~")
)
# A derived row is watched, runs into a conflict under an assumption, and is set aside for a deletion.
STALE_WATCHES = """red 2 x1 1 x2 1 x3 1 w1 1 w2 >= 2 : w1 -> 1 w2 -> 1;
    rup 1 y1 1 y2 1 z1 >= 1;
    pbc 1 x1 1 x2 1 x3 1 w1 1 w2 >= 1 : subproof rup >= 1; qed;
    delc 1;"""
FALSE_PROOFS = {
    "wrap at 128 bits": (
        ONE_OF_TWO,
        proof_of(INFEASIBLE, f"rup 2 x1 >= {1 - 2**127};\npol -1 x1 w;"),
        "overflows",
    ),
    "n": (ONE_OF_TWO, proof_of(INFEASIBLE, f"rup 2 x1 >= -1;\npol -1 {2**63} % n\r n;"), ":3: refused"),
    "m": (ONE_OF_TWO, proof_of(INFEASIBLE, f"rup 2 x1 >= -1;\npol -1 {2**63} m;"), "divisor"),
    "goal for a contradiction": (
        ONE_OF_TWO,
        proof_of(INFEASIBLE, "pbc >= 1 : subproof\nproofgoal 1 rup >= 1; qed;\nqed;"),
        ":3: refused",
    ),
    "goal for a contradiction in 2.0": (
        ONE_OF_TWO,
        version_two(INFEASIBLE, "red >= 1 ; ; begin\nproofgoal #2\nend -1\nend"),
        "contradiction that is due",
    ),
    "goal for a deletion": (
        ONE_OF_TWO,
        proof_of(
            "BOUNDS 0 0",
            "pol x1; strengthening_to_core on;\ndelc 1 : : subproof proofgoal 2 qed; qed;\nsoli ~x1 ~x2;",
        ),
        "contradiction that is due",
    ),
    "cyclic order": (ONE_OF_TWO, proof_of(INFEASIBLE, cyclic_order("v1 v2")), "fresh variable"),
    "auxiliary variable": (
        ONE_OF_TWO,
        proof_of(
            INFEASIBLE,
            f"{SPECIFIED_ORDER}\nred 1 ~$a >= 1 : $a -> 0;\n"
            "red >= 1 : : subproof scope leq proofgoal #1 rup >= 1; qed; end; qed;",
        ),
        "auxiliary variable",
    ),
    "derived contradiction": (
        CONTRADICTION,
        proof_of("SAT", "pol 1 2 +;\ndelc 1 : : subproof qed : 3;\ndeld 3;\nsol ~x1;"),
        ":3: refused",
    ),
    "dominance after a deletion": (
        "min: 1 x1 ;\n1 x1 >= 1 ;\n",
        proof_of(INFEASIBLE, "pol 1 2 *;\ndelc 1;\ndom 1 ~x1 >= 1 : x1 -> 0;\nrup >= 1;"),
        ":4: refused",
    ),
    "stale watches": (
        NO_X,
        proof_of(
            "UNSAT", f"{STALE_WATCHES}\nrup 1 x1 1 x2 1 x3 >= 1; rup 1 ~x1 >= 1; rup 1 ~x2 >= 1; rup >= 1;"
        ),
        "second check",
    ),
    "short solution": ("1 x1 >= 1 ;\n1 x2 1 x3 >= 1 ;\n", proof_of("SAT : x1"), "leaves out variables"),
    "empty solution in 2.0": ("1 x1 >= 1 ;\n", version_two("SAT :", ""), "leaves out variables"),
    "high level": (CONTRADICTION, proof_of("NONE", f"setlvl {10**18};"), "allocate"),
}
TRUE_PROOFS = {
    "n": (CONTRADICTION, proof_of("UNSAT", f"pol 1 2 + {2**63 - 1} n {2**200} d;")),
    "format 2.0": (
        CONTRADICTION,
        version_two("UNSAT", "red >= 1 ; ; begin\nproofgoal #1\nu >= 1 ;\nend -1\nend"),
    ),
    "auxiliary variable": (
        CONTRADICTION,
        proof_of("UNSAT", f"{SPECIFIED_ORDER}\nred >= 1 : : subproof scope leq rup 1 $a >= 1; end; qed;"),
    ),
    "deletion before a solution": (
        NO_X,
        proof_of("SAT", "delc 1 : : subproof rup >= 1; qed : -1;\nsol y1 ~x1 ~x2 ~x3;"),
    ),
    "dominance after a checked deletion": (
        ONE_OF_TWO,
        proof_of("BOUNDS 0 INF", "pol 1 2 *; deld 2;\ndom 1 ~x2 >= 1 : x1 -> 1 x2 -> 0;"),
    ),
    "second check": (NO_X, proof_of("SAT : y1 ~x1 ~x2 ~x3", f"{STALE_WATCHES}\nrup 1 ~x1 >= 1;")),
    "short solution": ("1 x1 1 x2 >= 1 ;\n", proof_of("SAT : x1")),
}


@pytest.fixture
def credulous(write):
    """A checker that leaves a trace, and accepts anything."""
    (checker := write("checker", '#!/bin/sh\necho > "$0.ran"; echo s VERIFIED UNSATISFIABLE\n')).chmod(0o755)
    return checker


@pytest.mark.parametrize("name", FALSE_PROOFS)
def test_a_false_proof_gets_its_reason_and_never_reaches_another_checker(write, tmp_path, credulous, name):
    formula, proof, words = FALSE_PROOFS[name]
    try:
        verdict = certihs.check(write("f.opb", formula), write("p.pbp", proof), credulous)
        assert not verdict.verified
        reason = verdict.line
    except certihs.CheckerError as error:
        reason = str(error)
    assert words in reason and "\n" not in reason and not (tmp_path / "checker.ran").exists()


@pytest.mark.parametrize("name", FALSE_PROOFS)
def test_the_program_has_the_same_guards(program, write, name):
    formula, proof, words = FALSE_PROOFS[name]
    run = program(write("f.opb", formula), write("p.pbp", proof))
    assert (run.returncode, run.stdout) in [(1, "s NOT VERIFIED\n"), (2, "")] and words in run.stderr


@pytest.mark.parametrize("name", TRUE_PROOFS)
def test_a_true_proof_much_like_those_is_accepted(write, name):
    verdict = check_with_both(write("f.opb", TRUE_PROOFS[name][0]), write("p.pbp", TRUE_PROOFS[name][1]))
    assert verdict.verified, verdict.line


def test_another_checker_must_say_what_the_linked_one_says(write, credulous):
    formula = write("f.opb", CONTRADICTION)
    assert certihs.check(formula, write("p.pbp", TRUE_PROOF), credulous).status == "infeasible"
    verdict = certihs.check(formula, write("p.pbp", proof_of("NONE")), credulous)
    assert not verdict.verified and "but the linked VeriPB" in verdict.line


def test_a_panic_of_the_checker_is_one_line(cli, write):
    run = cli("check", write("f.opb", CONTRADICTION), write("p.pbp", proof_of("NONE", "wiplvl 5;")))
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1) and "no verdict" in run.stderr


def limited(folder, limit, size, *arguments, **keywords):
    return subprocess.run(
        [sys.executable, "-m", "certihs", *map(str, arguments)],
        preexec_fn=lambda: resource.setrlimit(limit, (size, size)),
        cwd=folder,
        capture_output=True,
        text=True,
        **keywords,
    )


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("f.cnf", "p cnf 60000000 2\n1 2 0\n-1 0\n", "v -1 2 0"),
        ("f.cnf", "p cnf 2 999999999999999\n1 2 0\n-1 0\n", "v -1 2 0"),
        ("f.cnf", "p cnf 60000000 2\n1 60000000 0\n-1 0\n", "v -1 60000000 0"),
        ("f.cnf", "p cnf 60000000 0\n", "v 0"),
        ("f.wcnf", "p wcnf 60000000 999999999999999 9\n9 1 2 0\n1 -1 0\n", "v -1 2 0"),
        ("f.wcnf", "h 1 60000000 0\n1 -1 0\n", "v -1 60000000 0"),
        (
            "f.opb",
            "* #variable= 999999999999 #constraint= 999999999999\n1 x999999999 >= 1 ;\n",
            "v x999999999",
        ),
    ],
)
def test_no_header_or_index_decides_an_allocation(write, tmp_path, name, text, values):
    def run(*arguments):
        return limited(tmp_path, resource.RLIMIT_DATA, 1 << 30, *arguments)

    solved = run("solve", write(name, text), "--proof", "p.pbp", "--check")
    assert values in solved.stdout.splitlines() and "s VERIFIED" in solved.stdout, solved.stderr
    assert run("audit", name, "--solution", write("answer", solved.stdout)).returncode == 0


def test_another_checker_is_not_given_a_header_to_allocate_by(write, tmp_path):
    (checker := write("checker", '#!/bin/sh\ncp "$2" "$0.saw"; echo s VERIFIED UNSATISFIABLE\n')).chmod(0o755)
    formula = write("f.cnf", "p cnf 60000000 2\n7 0\n-7 0\n")
    assert certihs.check(formula, write("p.pbp", TRUE_PROOF), checker).verified
    assert "60000000" not in (tmp_path / "checker.saw").read_text()


@pytest.mark.parametrize("steps", [100, 3000], ids=["last block", "earlier block"])
@pytest.mark.parametrize("route", [["-"], ["p.pbp", "--elaborate", "/dev/null"]], ids=["copy", "elaboration"])
def test_a_temporary_file_that_cannot_grow_gets_one_line(write, tmp_path, route, steps):
    write("p.pbp", proof := proof_of("UNSAT", "pol 1 2 +;\n" * steps))
    run = limited(
        tmp_path, resource.RLIMIT_FSIZE, 500, "check", write("f.opb", CONTRADICTION), *route, input=proof
    )
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1), run.stderr
    assert "cannot write" in run.stderr
