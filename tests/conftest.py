import signal
import subprocess
import sys
import time
from functools import partial

import checking_program
import fuzzing
import pytest

# A background job ignores Ctrl-C, and the solves that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    end = time.monotonic() + fuzzing.SECONDS
    yield
    while item.get_closest_marker("fuzz") and time.monotonic() < end:
        item.runtest()


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def cli(tmp_path):
    """Runs the command line in the test's folder. A traceback is a failure whatever else happens."""

    def cli(*arguments, **settings):
        command = [sys.executable, "-m", "certihs", *map(str, arguments)]
        settings = {
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "text": True,
            "timeout": 200,
        } | settings
        run = subprocess.run(command, cwd=tmp_path, **settings)
        assert "Traceback" not in str(run.stderr), run.stderr
        return run

    return cli


@pytest.fixture
def program(tmp_path):
    """Runs `certihs-check` in the test's folder. Cargo builds it first."""
    checking_program.built()
    return partial(checking_program.run, cwd=tmp_path)


@pytest.fixture
def small(write):
    """Its only optimum is 7, at x1 and x2."""
    return write("small.opb", SMALL)


@pytest.fixture
def hard(write):
    """A market split with slack, which has solutions at once and takes hours to prove."""
    import random

    chance, lines = random.Random(1), []
    for row in range(7):
        sizes = [chance.randint(1, 99) for _ in range(60)]
        terms = [f"+{size} x{index}" for index, size in enumerate(sizes, 1)]
        lines.append(
            " ".join([*terms, *(f"+{1 << bit} s{row}_{bit}" for bit in range(12)), f"= {sum(sizes) // 2} ;"])
        )
    costs = " ".join(f"+{1 << bit} s{row}_{bit}" for row in range(7) for bit in range(12))
    return write("hard.opb", "\n".join([f"min: {costs} ;", *lines, ""]))


SMALL = """min: +4 x1 +3 x2 +6 x3 +2 x4 ;
+2 x1 +1 x2 +3 x3 >= 3 ;
+1 x2 +1 x4 >= 1 ;
+1 ~x3 +1 ~x4 >= 1 ;
"""
