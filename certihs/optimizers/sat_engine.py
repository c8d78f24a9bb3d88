"""CaDiCaL in the place of the cutting-planes engine, for core-guided and solution-improving search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from certihs._kernel import Constraint, Engine, Inequality, Objective, Sat, Stop
from certihs.work.context import Context


class SatEngine:
    """Has `Engine`'s methods. CaDiCaL searches, and a cutting-planes engine beside it reasons at the root.

    CaDiCaL cannot take a clause back. So a bound on the objective reaches it under a selector, which is
    assumed while the bound is in force. Other replaceable constraints only fix literals at the root.
    """

    def __init__(self, context: Context, objective: Objective) -> None:
        self.log, self.objective = context.log, objective
        self.root = Engine(context.log)
        self.sat = Sat(context.log, seed=context.options.seed)
        self.sat.freeze(objective.literals)
        self.assume, self.retract, self.model = self.sat.assume, self.sat.retract, self.sat.model
        self.at_most_one_cores, self.propagate = self.root.at_most_one_cores, self.root.propagate
        self._bounds: dict[int, Constraint] = {}
        self._selectors: dict[int, Constraint] = {}
        """For each bound that CaDiCaL has, the unit that its selector is true."""
        self._units: list[Constraint] = []
        self._solution = b""
        """The one that decisions follow while there is a bound."""
        self._followed: bytes | None = None
        self._core: Constraint | None = None

    @property
    def ticks(self) -> int:
        return self.root.ticks + self.sat.ticks

    def statistics(self) -> dict[str, int]:
        return Counter(self.root.statistics()) + Counter(self.sat.statistics())

    def aim_at(self, objective: Objective) -> None:
        self.objective, self._followed = objective, None
        self.sat.freeze(objective.literals)

    def add(self, constraints: Sequence[Constraint], *, relax: bool = True) -> None:
        """Those that an LP would go without are the counters', whose bounds move."""
        self.root.add(constraints)
        self.sat.add(constraints, incremental=not relax)

    def offer(self, learned: Sequence[Constraint]) -> None:
        """CaDiCaL gets only the units that follow: a clause would bring eliminated variables back."""
        self.root.offer(learned)

    def new_binary_clauses(self) -> list[Constraint]:
        """CaDiCaL's are mostly those of its elimination and probing, which would only slow others down."""
        return []

    def replace(self, key: int, constraint: Constraint) -> None:
        self.remove(key)
        self.root.replace(key, constraint)

    def bound_objective(self, key: int, constraint: Constraint) -> None:
        self.replace(key, constraint)
        self._bounds[key] = constraint

    def remove(self, key: int) -> None:
        self.root.remove(key)
        self._bounds.pop(key, None)
        self._selectors.pop(key, None)

    def follow(self, assignment: bytes, always: bool) -> None:
        self._solution = assignment if always else b""

    def solve(self, ticks: int, stop: Stop) -> str:
        if not self.root.propagate():
            self._core = self.root.refutation()
            return "refuted"
        self.sat.add(self._take_root_units())
        for key in sorted(self._bounds.keys() - self._selectors.keys()):
            self._selectors[key] = self._select(self._bounds[key])
        self._set_phases()
        units = list(self._selectors.values())
        outcome = self.sat.solve(ticks, stop, also=[unit.literals[0] for unit in units])
        self.root.add(self.sat.new_units())
        if outcome != "core":
            return outcome
        self._core = core = self.sat.core()
        if used := [(1, unit) for unit in units if core.coefficient(-unit.literals[0])]:
            self._core = self.log.combine([(1, core), *used])
        return "refuted" if self._core.is_contradiction else "core"

    def _select(self, bound: Constraint) -> Constraint:
        selector, forward, backward = self.log.define(bound)
        self.sat.add([forward], incremental=True)
        self.sat.freeze([selector])
        return self.log.rup(Inequality([(1, selector)], 1), [bound + backward])

    def _set_phases(self) -> None:
        """Solutions should pay little, and better ones are near the best."""
        solution = self._solution if self._bounds else b""
        if solution is not self._followed:
            self._followed = solution
            values = [variable if value else -variable for variable, value in enumerate(solution)][1:]
            self.sat.force_phases(values + [-literal for literal in self.objective.literals])

    def _take_root_units(self) -> list[Constraint]:
        fresh = self.root.new_units()
        self._units += fresh
        return fresh

    def cores(self) -> list[Constraint]:
        return [self.refutation()]

    def refutation(self) -> Constraint:
        assert self._core is not None
        return self._core

    def new_units(self) -> list[Constraint]:
        units, self._units = self._units, []
        return units

    def prefer(self, literals: Sequence[int], *, always: bool = False) -> None:
        """CaDiCaL keeps its own phases for all but the objective and the best solution."""

    def set_relaxation_cutoff(self, cutoff: Constraint | None) -> None:
        """It has no LP."""

    def take_root_bound(self) -> None:
        """Nor any bound from one."""
