"""An engine under a question's assumptions, which its optimizer does not see."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from certihs._kernel import Constraint, Engine, Log, Stop
from certihs.optimizers.sat_engine import SatEngine


class Assuming:
    """Has the engine's methods. Each assumption is a selector, with the unit that it holds in this question.

    The engine never gets those units, so all that it learns holds in every question. They are added to its
    cores on their way out, and such a core holds only in questions with the selectors that it `needs`.
    """

    def __init__(self, engine: Engine | SatEngine, log: Log) -> None:
        self._engine, self._log = engine, log
        self.units: Mapping[int, Constraint] = {}
        self.needs = frozenset[int]()
        """Those of the last cores."""
        self._cores: list[Constraint] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._engine, name)

    def assume(self, literals: Sequence[int]) -> None:
        self._engine.assume([*self.units, *literals])

    def solve(self, ticks: int, stop: Stop) -> str:
        outcome = self._engine.solve(ticks, stop)
        if outcome not in ("core", "refuted"):
            return outcome
        found = self._engine.cores() if outcome == "core" else [self._engine.refutation()]
        self.needs = frozenset(-each for core in found for each in core.literals if -each in self.units)
        self._cores = [self._without_selectors(core) for core in found] if self.needs else found
        return "refuted" if any(core.is_contradiction for core in self._cores) else "core"

    def _without_selectors(self, core: Constraint) -> Constraint:
        units = [(core.coefficient(-selector), self.units[selector]) for selector in self.needs]
        stripped = self._log.combine([(1, core), *units])
        return stripped if stripped.is_contradiction else stripped.tighten()

    def cores(self) -> list[Constraint]:
        return self._cores

    def refutation(self) -> Constraint:
        return next(core for core in self._cores if core.is_contradiction)

    def at_most_one_cores(self, terms: Sequence[tuple[int, int]], ticks: int) -> list[Constraint]:
        """Probing assumes nothing."""
        self.needs = frozenset()
        return self._engine.at_most_one_cores(terms, ticks)
