"""One explanation: the order of its searches, their shares of the time, and the answer in names."""

from __future__ import annotations

import contextlib
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from certihs._kernel import Stop
from certihs.api.reading import Assumed, Given, Input
from certihs.api.stopping import Supervisor
from certihs.conflicts.duality import Duality
from certihs.conflicts.oracle import Rejected, RowOracle, Rows, Stopped
from certihs.model.activity import Activity
from certihs.model.files import Path
from certihs.model.translation import NamedRow, Translation

# Of the time that is left, a search leaves this part for the proof of its conflict.
_PROVING_PART = 0.2


@dataclass(frozen=True)
class Explanation:
    status: str
    """`infeasible`, `satisfiable` or `unknown`."""
    conflict: list[str] | None = None
    """Rows that cannot all hold, given the variables' domains. Empty if those alone leave no solution."""
    repair: list[str] | None = None
    """Rows without which there is a solution."""
    is_minimal: bool = False
    """Whether, without any one row of the conflict, the others can hold."""
    is_smallest: bool = False
    """Whether no conflict has fewer rows."""
    is_smallest_repair: bool = False
    verified: bool = False
    """Whether a proof that the conflict is infeasible was accepted."""
    rejection: str | None = None
    """The checker's reason, if it rejected any proof."""
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def is_complete(self) -> bool:
        """Whether more time would change nothing."""
        is_repaired = self.is_smallest_repair or self.conflict == []
        return self.status == "satisfiable" or (self.verified and self.is_smallest and is_repaired)

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "notes": list(self.notes)}


def explain(
    problem: Given,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    checker: Path | None = None,
    format: str | None = None,
    stop: Stop | None = None,
    rationalize: bool = False,
    assume: Assumed = None,
) -> Explanation:
    """Says why a problem is infeasible. A limit, Ctrl-C or `stop.set()` gives the best answer so far.

    >>> import certihs
    >>> problem = certihs.Problem()
    >>> vans, drivers = problem.integer("vans", 0, 9), problem.integer("drivers", 0, 9)
    >>> problem.add(vans >= 4, "demand")
    >>> problem.add(vans <= 6, "parking")
    >>> problem.add(drivers >= vans, "crew")
    >>> problem.add(drivers <= 3, "payroll")
    >>> certihs.explain(problem).conflict
    ['demand', 'crew', 'payroll']
    """
    read = partial(Input.of, problem, format, rationalize=rationalize, assume=assume)
    return run_explanation(read, Supervisor(time_limit, memory_limit, stop), checker, Activity())


def run_explanation(
    read: Callable[[], Input], supervisor: Supervisor, checker: Path | None, activity: Activity
) -> Explanation:
    started = time.perf_counter()

    def prepare() -> tuple[Translation, Duality]:
        translation = read().translation
        return translation, Duality(RowOracle(translation, supervisor.stop, checker))

    def within(part: float, search: Callable[[], None]) -> None:
        """Gives a search this part of the time that is left."""
        limit = supervisor.time_limit
        seconds = None if limit is None else part * max(0.0, limit - (time.perf_counter() - started))
        duality.oracle.stop = Stop(seconds, supervisor.stop)
        with contextlib.suppress(Stopped):
            search()

    prepared = supervisor.run(prepare, abandons=True)
    if prepared is None:
        return Explanation("unknown", notes=("stopped while reading",))
    (translation, duality), rejection = prepared, None
    try:
        supervisor.run(lambda: _search(duality, within, activity))
    except Rejected as error:
        rejection = str(error)
    return _explanation(duality, translation, rejection, supervisor)


def _search(
    duality: Duality, within: Callable[[float, Callable[[], None]], None], activity: Activity
) -> None:
    def prove() -> None:
        assert duality.conflict is not None
        duality.oracle.verify(duality.conflict)

    activity.begin("deciding")
    within(1, duality.decide)
    if duality.conflict is None:
        return
    activity.begin("shrinking")
    within(1 - _PROVING_PART, duality.minimise_conflict)
    within(1, prove)
    if not duality.is_minimal:
        return
    activity.begin("repairing")
    within(1 / 3, duality.find_smallest_repair)
    activity.begin("hitting sets")
    within(1 / 2 if not duality.is_smallest_repair else 1 - _PROVING_PART, duality.find_smallest_conflict)
    within(1, prove)
    activity.begin("repairing")
    within(1 - _PROVING_PART, duality.find_smallest_repair)
    within(1, prove)


def _explanation(
    duality: Duality, translation: Translation, rejection: str | None, supervisor: Supervisor
) -> Explanation:
    names = list(_distinct_names(duality.oracle.named))

    def named(rows: Rows | None) -> list[str] | None:
        return None if rows is None else [names[row] for row in sorted(rows)]

    if duality.conflict is None:
        if duality.repair == frozenset():
            return Explanation("satisfiable", repair=[], is_smallest_repair=True, notes=translation.notes)
        cause = f"the {supervisor.cause or 'time limit'} came before it was known whether there is a solution"
        return Explanation("unknown", notes=(*translation.notes, cause))
    verified = duality.oracle.is_verified(duality.conflict)
    unproved = {
        "a proof of the conflict has been checked": verified,
        "the conflict needs each of its rows": duality.is_minimal,
        "no conflict is smaller": duality.is_smallest,
        "no repair is smaller": duality.is_smallest_repair or duality.repair is None,
    }
    notes = [f"not established: that {claim}" for claim, holds in unproved.items() if not holds]
    if notes and rejection is None:
        notes.insert(0, f"stopped by the {supervisor.cause or 'time limit'}")
    return Explanation(
        "infeasible",
        named(duality.conflict),
        named(duality.repair),
        duality.is_minimal,
        duality.is_smallest,
        duality.is_smallest_repair,
        verified,
        rejection,
        (*translation.notes_with_hint, *notes),
    )


def _distinct_names(rows: Sequence[NamedRow]) -> Iterator[str]:
    """The second row of a name, or of a line, gets `(2)` after it."""
    seen = Counter[str]()
    for row in rows:
        seen[row.name] += 1
        yield row.name if seen[row.name] == 1 else f"{row.name} ({seen[row.name]})"
