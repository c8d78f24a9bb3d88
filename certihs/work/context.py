"""What all parts of one search share, and the deterministic budget that each works within."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

from certihs._kernel import Constraint, Engine, LinearModel, Log, Network, Objective, Stop, TreeSettings
from certihs.model.options import Options
from certihs.model.translation import Ladder
from certihs.system.threads import in_parallel
from certihs.work import effort

_Returned = TypeVar("_Returned")
Steps = Generator[None, None, _Returned]
"""A search that yields whenever its budget is spent, and goes on once that has been refilled."""


class Solver(Protocol):
    """An engine that searches for so many ticks at a time."""

    @property
    def ticks(self) -> int: ...

    def solve(self, ticks: int, stop: Stop, /) -> str: ...

    def statistics(self) -> dict[str, int]: ...


_Solver = TypeVar("_Solver", bound=Solver)


@dataclass
class Budget:
    stop: Stop
    ticks: int = 0
    spent: int = 0

    @property
    def is_spent(self) -> bool:
        return self.ticks <= 0 or self.stop.is_set()

    def spend(self, ticks: int) -> None:
        self.ticks -= ticks
        self.spent += ticks

    def pause(self) -> Steps[None]:
        while self.is_spent:
            yield

    def solve(self, engine: Solver, at_most: int | None = None, root_only: bool = False) -> str:
        """An allowance can be overdrawn by the time it gets here, since adding constraints is work too."""
        before = engine.ticks
        ticks = max(1, self.ticks if at_most is None else at_most)
        if root_only:
            assert isinstance(engine, Engine), "only the kernel's own engine has an LP"
            outcome: str = engine.solve(ticks, self.stop, root_only=True)
        else:
            outcome = engine.solve(ticks, self.stop)
        self.spend(engine.ticks - before + effort.CALL_TICKS)
        return outcome


class Statistics:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter(cores=0, conflicts=0, scip_calls=0, overturned_ip_claims=0)
        self.proved_by = "trivial"
        """The search that last raised the bound."""
        self.gave_up: list[str] = []
        """Why the search has ended by itself with no answer."""
        self.calls: Counter[str] = Counter()
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self.phase = "starting"

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        start, self.phase = time.perf_counter(), phase
        try:
            yield
        finally:
            self.seconds[phase] += time.perf_counter() - start
            self.calls[phase] += 1


class OwnOracle(Protocol):
    def cores(self, hitting_set: bytes) -> list[Constraint]:
        """Derived constraints, of which the hitting set violates at least one. Or none."""

    def complete(self, hitting_set: bytes) -> bytes | None:
        """A solution, if it knows one."""


class Plugins(NamedTuple):
    """The user's own parts. `docs/python.md` describes them."""

    optimizer: Callable[[Context, Objective], Any] | None = None
    nogood: Callable[[bytes], Sequence[int] | None] | None = None
    """For a solution that it refuses, the variables whose values cannot all stay."""
    oracle: Callable[[Log], OwnOracle] | None = None


@dataclass
class Context:
    log: Log
    options: Options
    stop: Stop
    statistics: Statistics = field(default_factory=Statistics)
    notes: list[str] = field(default_factory=list)
    list_ladders: Callable[[], Sequence[Ladder]] = tuple
    network: Network | None = None
    """The weighted CSP that the formula came from."""
    written: LinearModel | None = None
    """The model, if the formula has binary digits for continuous columns of it."""
    plugins: Plugins = field(default_factory=Plugins)
    engines: list[Solver] = field(default_factory=list)
    constructed_values: list[int] = field(default_factory=list)
    """Those of the solutions that were made with no regard to the objective."""
    closers: list[Callable[[], None]] = field(default_factory=list)
    """Called when the search ends, to stop what it has started."""
    failures: list[BaseException] = field(default_factory=list)
    """What ended the search against its will. The first is raised once the proof is closed."""
    on_dispute: Callable[[Objective, list[Constraint], float, bytes], None] | None = None
    """Takes a hitting-set problem, SCIP's lower bound for it, and a solution below that."""

    @cached_property
    def ladders(self) -> Sequence[Ladder]:
        """A weighted CSP's cost functions."""
        return self.list_ladders()

    def varied(self, **changes: Any) -> Context:
        """With other options, and all else shared."""
        return replace(self, options=replace(self.options, **changes))

    def fail(self, failure: BaseException) -> None:
        """Ends the search as a stop does: solutions were checked and bounds derived, so both stand."""
        self.failures.append(failure)
        self.stop.set()

    def in_parallel(self, works: Sequence[Callable[[], _Returned]]) -> list[_Returned]:
        """None is begun after a stop."""
        return [] if self.stop.is_set() else in_parallel(works, self.stop, self.fail)

    def new_engine(self, **settings: bool) -> Engine:
        return self.keep(Engine(self.log, seed=self.options.seed, policy=self.options.policy, **settings))

    def keep(self, engine: _Solver) -> _Solver:
        """Its counts become part of the statistics."""
        self.engines.append(engine)
        return engine

    def relax(self, engine: Engine, objective: Objective, branching: bool = False) -> None:
        """Gives an empty engine an LP relaxation."""
        engine.attach_relaxation(objective, self.tree_settings(branching))

    def tree_settings(self, branching: bool) -> TreeSettings:
        return TreeSettings(
            branching=branching,
            cuts=self.options.cuts,
            diving=self.options.diving,
            pivots_per_conflict=self.options.pivots_per_conflict,
            node_selection=self.options.node_selection,
            integer_branching=branching and self.options.integer_branching,
            tree_cuts=self.options.tree_cuts,
        )

    def retire(self, engine: Solver) -> None:
        """Keeps the engine's counts, and lets it go."""
        self.engines.remove(engine)
        self.statistics.counts.update(engine.statistics())
