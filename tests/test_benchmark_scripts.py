"""The simplex benchmark drives the kernel directly, and has to keep up with its interface."""

import importlib
from pathlib import Path

import pytest

import certihs

ROOT = Path(__file__).parent.parent


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module


def test_the_simplex_benchmark_solves_nodes(script):
    """It divides by their number, and so fails if there are none."""
    assert script("lp_solvers").ours(certihs.read(ROOT / "examples" / "depots.opb")) > 0
