"""The simplex benchmark drives the kernel directly, and has to keep up with its interface."""

import importlib
from pathlib import Path

import certihs

ROOT = Path(__file__).parent.parent


def test_the_simplex_benchmark_solves_nodes(monkeypatch):
    """It divides by their number, and so fails if there are none."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    lp_solvers = importlib.import_module("lp_solvers")
    assert lp_solvers.ours(certihs.read(ROOT / "examples" / "depots.opb")) > 0
