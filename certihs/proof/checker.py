"""Running VeriPB in a child process, and reading its verdict strictly."""

from __future__ import annotations

import os
import sys
import time
from dataclasses import dataclass

from certihs import _kernel
from certihs.model.errors import CheckerError

_SCRIPT = os.path.join(os.path.dirname(__file__), "checker_process.py")


@dataclass(frozen=True)
class Verdict:
    verified: bool
    line: str
    """VeriPB's own verdict line if it accepted, and otherwise its reason."""
    seconds: float = 0.0


def expected_line(has_objective: bool, lower: int | None, upper: int | None) -> str:
    """The verdict for bounds on the formula's objective, where None is infinite."""
    if has_objective:
        from certihs.model.result import exact_text

        return f"s VERIFIED BOUNDS {exact_text(lower) or 'INF'} <= obj <= {exact_text(upper) or 'INF'}"
    if upper is not None:
        return "s VERIFIED SATISFIABLE"
    return "s VERIFIED UNSATISFIABLE" if lower is None else "s VERIFIED NO CONCLUSION"


def run_checker(formula: str, format: str, proof: str, checker: str | None = None) -> Verdict:
    """Both files must be plain ones, since VeriPB maps them into memory."""
    import subprocess

    formula, proof = os.path.abspath(formula), os.path.abspath(proof)
    linked = [sys.executable, "-I", "-S", _SCRIPT, str(_kernel.__file__), format]
    command = [*([checker, f"--{format}"] if checker else linked), formula, proof]
    start = time.perf_counter()
    try:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    except OSError as error:
        raise CheckerError(f"{command[0]}: cannot run the checker: {error.strerror}") from None
    seconds = time.perf_counter() - start
    output, errors = run.stdout.decode(errors="replace"), run.stderr.decode(errors="replace")
    reason = " ".join(errors.split())[:400]
    if run.returncode < 0:
        raise CheckerError(f"the checker was killed by signal {-run.returncode}, so there is no verdict")
    verdicts = [line.strip() for line in output.splitlines() if line.startswith("s VERIFIED")]
    if run.returncode == 1 and reason:
        return Verdict(False, reason, seconds)
    if run.returncode != 0 or len(verdicts) != 1:
        raise CheckerError(
            f"the checker ended with code {run.returncode} and no verdict: {reason or 'no message'}"
        )
    if "unchecked assumption" in output + errors:
        return Verdict(False, "Error: the proof uses unchecked assumptions", seconds)
    return Verdict(True, verdicts[0], seconds)
