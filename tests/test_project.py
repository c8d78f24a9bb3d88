"""The README's commands, the stub, the direction of imports, what is trusted, and what releases stored."""

import ast
import doctest
import itertools
import re
import shlex
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import certihs
from certihs.cli.bench.campaign import read_journal

ROOT = Path(__file__).parent.parent
STORED = ROOT / "tests" / "stored"
LAYERS = ["_kernel", "model", "system", "work", "formats", "libraries", "proof", "cores", "optimizers"]
LAYERS += ["search", "api", "claims", "explanations", "cli"]
KERNEL_FLOORS = [
    ["base"],
    ["linear", "proof"],
    ["engine", "local_search", "lp", "networks", "sat"],
    ["advice", "parity", "symmetry"],
    ["mixed", "presolve", "zero_one_tree"],
    ["neighbourhoods"],
    ["python", "tests"],
]
CHECKER_FLOORS = [
    ["base"],
    ["guards", "models"],
    ["lemmas", "readers", "series"],
    ["verdict"],
    ["main.rs", "python.rs"],
]
SOLVERS_CRATES = {"certihs-kernel", "cadical-sys", "pyo3"}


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


def layers_used(source):
    """A public name counts for the layer that defines it."""
    used, homes = set(), certihs._homes()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            module = "certihs.relative" if node.level else node.module
            used |= {f"{module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Import):
            used |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "certihs":
            used.add(f"certihs.{node.attr}")
    names = {path.split(".")[1] for path in used if path.startswith("certihs.")}
    return {
        homes[name].split(".")[1] if name in homes else name for name in names if not name.startswith("__")
    }


def test_imports_point_one_way():
    packages = {path.parent.name for path in (ROOT / "certihs").glob("*/__init__.py")}
    assert packages == set(LAYERS[1:])
    for layer in packages:
        for path in (ROOT / "certihs" / layer).rglob("*.py"):
            assert layers_used(path.read_text()) <= set(LAYERS[: LAYERS.index(layer) + 1]), path


@pytest.mark.parametrize(
    "source",
    [
        "from certihs.api.solving import solve",
        "from certihs import api",
        "from certihs import solve as run",
        "import os, certihs.api.solving",
        "import certihs\ndef late():\n    certihs.solve()",
    ],
)
def test_every_form_of_import_is_seen(source):
    assert layers_used(source) == {"api"}


def files_that_look_down(source, floors):
    """The files that use more than their own module and the floors above. Tests and the last floor may."""
    above, found = set(), []
    for floor in floors[:-1]:
        for module in floor:
            for path in (path for path in (source / module).rglob("*.rs") if path.parent.name != "tests"):
                text, depth = path.read_text(), len(path.relative_to(source).parts) - (path.name == "mod.rs")
                used = set(re.findall(r"\bcrate::(\w+|\{|\*)", text))
                # Enough of these would reach the crate's root by another way. Tests are one module deeper.
                climbs = "super::" * depth in text.partition("#[cfg(test)]")[0]
                if climbs or re.search(r"#\[path\b|\binclude!", text) or not used <= {module, *above}:
                    found.append(path)
        above.update(floor)
    return found


@pytest.mark.parametrize(("crate", "floors"), [("kernel", KERNEL_FLOORS), ("checker", CHECKER_FLOORS)])
def test_a_crates_imports_point_one_way(crate, floors):
    source = ROOT / crate / "src"
    assert {path.name for path in source.iterdir()} == {"lib.rs", *itertools.chain(*floors)}
    assert files_that_look_down(source, floors) == []


@pytest.mark.parametrize(
    "text",
    [
        "use crate::verdict::check;",
        "use crate::readers::lp;",
        "use crate::{base, verdict};",
        "use super::super::verdict;",
        '#[path = "../../../kernel/src/lp/mod.rs"] mod lp;',
    ],
)
def test_a_look_down_is_seen(tmp_path, text):
    (tmp_path / "lemmas").mkdir()
    (tmp_path / "lemmas" / "good.rs").write_text("use crate::models::linear; use super::bad;")
    (bad := tmp_path / "lemmas" / "bad.rs").write_text(text)
    assert files_that_look_down(tmp_path, CHECKER_FLOORS) == [bad]


def crates_built_for(package):
    command = ["cargo", "tree", "--locked", "-p", package, "--edges", "normal,build", "--prefix", "none"]
    return {line.split()[0] for line in subprocess.check_output(command, cwd=ROOT, text=True).splitlines()}


def test_the_checking_crate_depends_on_nothing_of_the_solver():
    crates = crates_built_for("certihs-checker")
    assert "veripb" in crates and crates.isdisjoint(SOLVERS_CRATES)
    assert crates_built_for("certihs-kernel") >= SOLVERS_CRATES


@pytest.mark.parametrize("is_spoiled", [False, True])
def test_the_checkers_process_loads_none_of_the_solvers_python(write, monkeypatch, is_spoiled):
    script = Path(certihs.__file__).parent / "proof" / "checker_process.py"
    if is_spoiled:
        opening = f"import sys; sys.path.append({str(script.parents[2])!r}); import certihs.model.errors\n"
        monkeypatch.setattr(
            "certihs.proof.checker._SCRIPT", str(write("spoiled.py", opening + script.read_text()))
        )
    python = write("python", f'#!/bin/sh\nexec "{sys.executable}" -X importtime "$@" 2> "$0.log"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    assert certihs.check(STORED / "mixed.lp", STORED / "mixed.pbp").verified
    loaded = {line.split()[-1] for line in python.with_suffix(".log").read_text().splitlines()}
    assert "importlib.machinery" in loaded and ("certihs" in loaded) == is_spoiled


def trusted_files(page):
    """Those in the page's table, where a row has a folder and names in it."""
    rows = re.findall(r"^\| `((?:checker|kernel|certihs)/[\w/]*)` \|([^|]*)\|", page, re.MULTILINE)
    return {ROOT / folder / name for folder, names in rows for name in re.findall(r"`([\w.]+)`", names)}


def test_the_manual_lists_every_trusted_file_and_their_lines():
    page, source = (ROOT / "docs" / "trust.md").read_text(), ROOT / "checker" / "src"
    paths = {path: path.relative_to(source) for path in source.rglob("*.rs")}
    crate = {path for path, inner in paths.items() if "tests" not in (*inner.parts, inner.stem)}
    listed = trusted_files(page)
    assert {path for path in listed if source in path.parents} == crate
    lines = sum(path.read_text().partition("#[cfg(test)]\nmod tests")[0].count("\n") for path in listed)
    stated = int(re.search(r"have ([\d,]+) lines", page)[1].replace(",", ""))
    assert abs(stated - lines) <= 0.02 * lines, f"the files have {lines} lines"


def test_stored_proofs_and_solutions_still_open():
    """A proof about a translation stays valid only while the translation stays the same."""
    models = sorted(STORED.glob("model.*"))
    assert len(models) == 8
    for model in models:
        stem = STORED / model.suffix[1:]
        assert certihs.check(model, f"{stem}.pbp").verified, model
        assert certihs.audit(model, solution=f"{stem}.solution").verdict == "confirmed", model


def test_a_stored_proof_and_solution_about_latin_1_names_still_open():
    assert certihs.check(STORED / "latin-1.lp", STORED / "latin-1.pbp").status == "optimal"
    assert certihs.audit(STORED / "latin-1.lp", solution=STORED / "latin-1.solution").verdict == "confirmed"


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
