"""One explanation: the order of its searches, and their shares of the time."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from certihs._kernel import Stop
from certihs.api.reading import Assumed, Given, Input
from certihs.api.stopping import Supervisor
from certihs.explanations.explanation import Explanation
from certihs.explanations.findings import Findings
from certihs.explanations.parts import GaveUp, PartSolver, Rejected, Stopped
from certihs.model.errors import UsageError
from certihs.model.expression import Number
from certihs.model.faults import call_users
from certihs.model.rounded import tolerance_of
from certihs.system.activity import Activity
from certihs.system.files import Path

# The part of the time left that a search gets if only the proof of its conflict has to follow.
_BEFORE_PROVING = 0.8

Search = Callable[[], None]


def explain(
    problem: Given,
    *,
    minimal: bool = False,
    keep: str | Iterable[str] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    checker: Path | None = None,
    format: str | None = None,
    stop: Stop | None = None,
    rationalize: bool = False,
    tolerance: Number | str | None = None,
    assume: Assumed = None,
    on_finding: Callable[[Explanation], object] | None = None,
) -> Explanation:
    """Says why a problem is infeasible, and what would mend it.

    `minimal` stops at a conflict that has no row to spare. No repair drops a row of `keep`, and no shortfall
    moves one. A limit, Ctrl-C or `stop.set()` gives the best answer so far. `on_finding` gets that answer
    each time that it grows, first with a minimal conflict, and runs on the search's thread.

    >>> import certihs
    >>> problem = certihs.Problem()
    >>> vans, drivers = problem.integer("vans", 0, 9), problem.integer("drivers", 0, 3)
    >>> problem.add(vans >= 4, "demand")
    >>> problem.add(vans <= 6, "parking")
    >>> problem.add(drivers >= vans, "crew")
    >>> why = certihs.explain(problem, keep=["crew"])
    >>> why.conflict, why.bounds, why.shortfall
    (['demand', 'crew'], ['drivers <= 3'], {'demand': 1})
    """
    if not isinstance(keep, Iterable | None):
        raise UsageError(f"'keep' takes names of rows, not {type(keep).__name__}")
    names = [keep] if isinstance(keep, str) else () if keep is None else keep
    run = Explaining(Supervisor(time_limit, memory_limit, stop), checker, minimal, names, on_finding)
    read = partial(Input.of, problem, format, rationalize=rationalize, assume=assume)
    return run.explain(partial(read, tolerance=tolerance_of(tolerance)))


@dataclass
class Explaining:
    supervisor: Supervisor
    checker: Path | None = None
    minimal: bool = False
    keep: Iterable[str] = ()
    on_finding: Callable[[Explanation], object] | None = None
    activity: Activity = field(default_factory=Activity)
    _started: float = field(default_factory=time.perf_counter)
    _reported: Explanation | None = None
    _was_stopped: bool = False
    _given_up: dict[Search, str] = field(default_factory=dict)
    """Each with the cause."""

    def explain(self, read: Callable[[], Input]) -> Explanation:
        def prepare() -> Findings:
            translation = read().translation
            solver = PartSolver(self.supervisor.stop, self.checker, translation.tolerance)
            return Findings(translation, solver, self.keep, self.minimal)

        findings, rejection = self.supervisor.run(prepare, abandons=True), None
        if findings is None:
            return Explanation("unknown", notes=("stopped while reading",))
        try:
            self.supervisor.run(partial(self._search, findings))
        except Rejected as error:
            rejection = str(error)
        causes = list(self._given_up.values())
        if self._was_stopped:
            # Without a cause of the supervisor's, a search has used up its part of the time limit.
            causes.append(f"stopped by the {self.supervisor.cause or 'time limit'}")
        return findings.explanation(causes, rejection)

    def _search(self, findings: Findings) -> None:
        duality, within = findings.duality, partial(self._within, findings)
        within(1, "deciding", duality.decide)
        if duality.conflict is None:
            return
        within(_BEFORE_PROVING, "shrinking", duality.minimise_conflict)
        self._finish_conflict(findings, _BEFORE_PROVING if self.minimal else 1 / 3)
        if self.minimal or not duality.is_shrunk:
            return
        within(1 / 2, "deciding", duality.decide_kept)
        within(1 / 3, "moving sides", findings.find_shortfall)
        within(1 / 3, "repairing", duality.find_smallest_repair)
        within(1 / 2, "hitting sets", duality.find_smallest_conflict)
        self._finish_conflict(findings, 1 / 2)
        # Under a time limit, those that were cut short share what the others have left.
        within(1 / 2, "deciding", duality.decide_kept)
        within(1 if duality.is_smallest_repair else 1 / 2, "moving sides", findings.find_shortfall)
        within(_BEFORE_PROVING, "repairing", duality.find_smallest_repair)
        within(_BEFORE_PROVING, "hitting sets", duality.find_smallest_conflict)
        self._finish_conflict(findings, _BEFORE_PROVING)

    def _finish_conflict(self, findings: Findings, part: float) -> None:
        """Proves it, and gives this part of the time to its bounds."""
        self._within(findings, 1, "proving", findings.prove_conflict)
        if findings.is_verified:
            self._within(findings, part, "bounds", findings.bounds.minimise)
            self._within(findings, 1, "proving", findings.bounds.prove)

    def _within(self, findings: Findings, part: float, name: str, search: Search) -> None:
        """Gives a search this part of the time that is left."""
        if search in self._given_up:
            return
        limit = self.supervisor.time_limit
        seconds = None if limit is None else part * max(0.0, limit - (time.perf_counter() - self._started))
        findings.solver.stop = Stop(seconds, self.supervisor.stop)
        self.activity.begin(name)
        try:
            search()
        except Stopped:
            self._was_stopped = True
        except GaveUp as failure:
            self._given_up[search] = str(failure)
        if self.on_finding is not None and findings.duality.is_shrunk and findings.is_verified:
            last, self._reported = self._reported, findings.explanation()
            if self._reported != last:
                call_users(self.on_finding, self._reported)
