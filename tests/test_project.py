"""The README's commands, the stub, the direction of imports, and what earlier releases stored."""

import ast
import doctest
import itertools
import re
import shlex
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import certihs
from certihs.cli.bench.campaign import read_journal

ROOT = Path(__file__).parent.parent
STORED = ROOT / "tests" / "stored"
LAYERS = ["_kernel", "model", "system", "work", "formats", "libraries", "proof", "cores", "optimizers"]
LAYERS += ["search", "api", "claims", "explanations", "cli"]
KERNEL_FLOORS = [
    ["base"],
    ["linear", "proof"],
    ["engine", "local_search", "lp", "sat"],
    ["advice", "parity", "symmetry"],
    ["mixed", "presolve", "zero_one_tree"],
    ["neighbourhoods"],
    ["python", "tests"],
]


def test_the_readmes_commands_print_what_it_shows(cli, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    session = re.search(r"```console\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    steps = re.findall(r"^\$ certihs (.*)\n((?:[^$].*\n)*)", session, re.MULTILINE)
    assert len(steps) == 3
    for command, shown in steps:
        printed = cli(*shlex.split(command)).stdout
        assert doctest.OutputChecker().check_output(
            shown.replace("...\n", "..."), printed, doctest.ELLIPSIS
        ), printed


def test_the_stub_matches_the_extension():
    run = subprocess.run(
        [sys.executable, "-m", "mypy.stubtest", "certihs._kernel"], capture_output=True, text=True, cwd=ROOT
    )
    assert run.returncode == 0, run.stdout


def test_imports_point_one_way():
    for layer in LAYERS[1:]:
        for path in (ROOT / "certihs" / layer).rglob("*.py"):
            modules = [
                node.module or ""
                for node in ast.walk(ast.parse(path.read_text()))
                if isinstance(node, ast.ImportFrom)
            ]
            used = {module.split(".")[1] for module in modules if module.startswith("certihs.")}
            assert used <= set(LAYERS[: LAYERS.index(layer) + 1]), path


def test_the_kernels_imports_point_one_way():
    source = ROOT / "kernel" / "src"
    assert {path.name for path in source.iterdir()} == {"lib.rs", *itertools.chain(*KERNEL_FLOORS)}
    above = set()
    for floor in KERNEL_FLOORS[:-1]:  # The last may use everything.
        for module in floor:
            for path in (source / module).rglob("*.rs"):
                text, depth = path.read_text(), len(path.relative_to(source).parts) - (path.name == "mod.rs")
                assert set(re.findall(r"\bcrate::(\w+|\{)", text)) <= {module, *above}, path
                # Enough of these would reach the crate's root by another way. Tests are one module deeper.
                assert "super::" * depth not in text.partition("#[cfg(test)]")[0], path
        above.update(floor)


def test_stored_proofs_and_solutions_still_open():
    """A proof about a translation stays valid only while the translation stays the same."""
    models = sorted(STORED.glob("model.*"))
    assert len(models) == 8
    for model in models:
        stem = STORED / model.suffix[1:]
        assert certihs.check(model, f"{stem}.pbp").verified, model
        assert certihs.audit(model, solution=f"{stem}.solution").verdict == "confirmed", model


def test_stored_benchmark_results_still_open():
    (record,) = read_journal(str(STORED / "results.jsonl"))
    assert (record.status, record.objective, record.verified, record.is_solved) == (
        "optimal",
        "7",
        True,
        True,
    )


def test_every_public_name_can_be_had_and_no_other():
    assert {getattr(certihs, name).__name__ for name in certihs.__all__} == set(certihs.__all__)
    assert set(certihs.__all__) <= set(dir(certihs)) and not hasattr(certihs, "Solve")


def test_a_stored_proof_about_rationalized_numbers_still_opens():
    verdict = certihs.check(STORED / "rationalized.lp", STORED / "rationalized.pbp", rationalize=True)
    assert (verdict.status, str(verdict.lower_bound)) == ("optimal", "4/3")


def test_a_stored_proof_and_solution_of_a_mixed_model_still_open():
    verdict = certihs.check(STORED / "mixed.lp", STORED / "mixed.pbp")
    assert (verdict.verified, verdict.status) == (True, "optimal")
    assert certihs.audit(STORED / "mixed.lp", solution=STORED / "mixed.solution").verdict == "confirmed"
    assert certihs.check(STORED / "indicator.lp", STORED / "indicator.pbp").lower_bound == 12
    assert certihs.check(STORED / "unbounded.lp", STORED / "unbounded.pbp").status == "unbounded"


def test_the_guards_use_nothing_of_the_solver():
    paths = list((ROOT / "checker" / "src" / "guards").rglob("*.rs"))
    assert paths and not any("crate::" in path.read_text() for path in paths)


def test_stored_proofs_under_a_tolerance_still_open():
    """Their models have each case of widening, which a proof's multipliers hold to the last digit."""
    for stem, optimum in (("rounded-mixed", Fraction("293.956292104")), ("rounded-pure", -12)):
        verdict = certihs.check(STORED / f"{stem}.lp", STORED / f"{stem}.pbp")
        assert (verdict.status, verdict.upper_bound, verdict.tolerance) == (
            "optimal",
            optimum,
            Fraction(1, 10**10),
        )
        assert (
            certihs.audit(STORED / f"{stem}.lp", solution=STORED / f"{stem}.solution").verdict == "confirmed"
        )


def test_the_lemma_checker_uses_nothing_of_the_solver():
    text = "".join(path.read_text() for path in (ROOT / "checker" / "src" / "lemmas").glob("*.rs"))
    assert set(re.findall(r"crate::(\w+::\w+)", text)) == {"base::rational", "models::linear"}
