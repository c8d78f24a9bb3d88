"""A mixed model's proof: opening one for a search, and what the two checkers make of one."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from certihs._kernel import LinearModel, Log, Stop, check_lemmas, lemma_log
from certihs.model.errors import OutputError
from certihs.model.options import Options
from certihs.model.result import Value, exact_text
from certihs.model.rounded import bounds_meet, short_bounds
from certihs.proof.checker import Checker, Verdict
from certihs.proof.output import Output
from certihs.system.threads import in_parallel

_REFUTED = "s VERIFIED UNSATISFIABLE"


@contextmanager
def mixed_log(output: Output | None, options: Options, stop: Stop) -> Iterator[Log]:
    """A write error sets `stop`, and is raised once the proof is concluded."""
    log = lemma_log(output.open() if output else None, options.proof_buffer << 20, stop)
    if output:
        output.release()
    try:
        yield log
    except OSError as error:
        raise OutputError.of(output and output.name, error) from None
    finally:
        log.abandon()
        if output:
            output.close()


class MixedConclusion(NamedTuple):
    """What a proof establishes of the minimised objective. A float is an infinity."""

    lower: Value | float = -math.inf
    upper: Value | None = None
    is_unbounded: bool = False
    tolerance: Value = 0

    def status(self, has_objective: bool) -> str:
        if self.upper is None:
            return "infeasible" if self.lower == math.inf else "unknown"
        if self.is_unbounded:
            return "unbounded"
        is_met = not isinstance(self.lower, float) and bounds_meet(self.lower, self.upper, self.tolerance)
        return "optimal" if has_objective and is_met else "satisfiable"

    def line(self, has_objective: bool) -> str:
        """In the manner of VeriPB's verdicts, and never to be taken for one of VeriPB alone."""
        status = self.status(has_objective)
        ends = None if isinstance(self.lower, float) else self.lower, self.upper
        lower, upper = map(exact_text, short_bounds(*ends) if self.tolerance else ends)
        claim = f"BOUNDS {lower or str(self.lower).upper()} <= obj <= {upper or 'INF'}"
        if status == "unbounded":
            claim = "UNBOUNDED"
        elif not has_objective:
            claim = {"satisfiable": "SATISFIABLE", "infeasible": "UNSATISFIABLE"}.get(status, "NO CONCLUSION")
        return f"s VERIFIED {claim} BY THE LEMMA CHECKER AND VERIPB"


def check_mixed(
    model: LinearModel, proof: str, formula: str, checker: Checker
) -> tuple[Verdict, MixedConclusion]:
    """The verdict's line is still VeriPB's own, where that has accepted. `proof` is a plain file, and
    `formula` gets the cores."""
    start, stop = time.perf_counter(), Stop()
    failures: list[BaseException] = []
    try:
        # On a thread, so that this one can be interrupted.
        checked = in_parallel([lambda: check_lemmas(model, proof, formula, stop)], None, failures.append)
    finally:
        stop.set()
    for failure in failures:
        raise OutputError.of(formula, failure) if isinstance(failure, OSError) else failure
    rejection, lower, upper, is_unbounded = checked[0]
    if rejection is not None:
        reason = f"Error: the lemma checker rejects line {rejection[0]}: {rejection[1]}"
        return Verdict(False, reason, time.perf_counter() - start), MixedConclusion()
    verdict = checker.run(formula, "opb", proof)
    if verdict.verified and lower != -math.inf and verdict.line != _REFUTED:
        verdict = Verdict(False, "Error: the proof claims a bound, but does not refute its cores")
    seconds = time.perf_counter() - start
    return Verdict(verdict.verified, verdict.line, seconds), MixedConclusion(lower, upper, is_unbounded)
