"""What extracts cores, and the kernel's two engines as such oracles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from certihs._kernel import Constraint, Inequality, Objective, Sat
from certihs.cores.abstraction import Rung
from certihs.work.context import Budget, Context


class Oracle(Protocol):
    def add(self, constraints: Sequence[Constraint]) -> None: ...

    def define(self, rungs: Sequence[Rung]) -> None: ...

    def assume(self, literals: Sequence[int]) -> None:
        """These and no others."""

    def retract(self, literals: Sequence[int]) -> None: ...

    def shuffle(self) -> None:
        """Puts the assumptions in a random order."""

    def solve(self, budget: Budget, at_most: int | None = None) -> str:
        """`satisfiable`, `core`, or `unknown` once the budget or `at_most` ticks are spent."""

    def model(self) -> bytes: ...

    def core(self) -> Constraint:
        """Over negated assumptions, and violated by them. A contradiction if there is no solution at all."""

    def fixings(self) -> list[Constraint]:
        """The literals newly known to be fixed."""

    def bound(self) -> Constraint | None:
        """A new lower bound from its LP, if it has one."""


class CuttingPlanesOracle:
    def __init__(self, context: Context, objective: Objective) -> None:
        self.engine = context.new_engine(clausal_cores=context.options.clausal_cores)
        if context.options.lp_in_search:
            context.relax(self.engine, objective)
        # Solutions give upper bounds, so they should pay as little as they can.
        self.engine.prefer([-literal for literal in objective.literals], always=True)
        self.assume, self.retract, self.model = self.engine.assume, self.engine.retract, self.engine.model
        self._is_refuted = False

    def add(self, constraints: Sequence[Constraint]) -> None:
        self.engine.add(constraints)

    def define(self, rungs: Sequence[Rung]) -> None:
        self.engine.add([each for rung in rungs for each in rung.constraints], relax=False)

    def shuffle(self) -> None:
        self.engine.shuffle_assumptions()

    def solve(self, budget: Budget, at_most: int | None = None) -> str:
        outcome = budget.solve(self.engine, at_most)
        self._is_refuted = outcome == "refuted"
        return "core" if self._is_refuted else outcome

    def core(self) -> Constraint:
        return self.engine.refutation() if self._is_refuted else self.engine.cores()[0]

    def fixings(self) -> list[Constraint]:
        return self.engine.new_units()

    def bound(self) -> Constraint | None:
        return self.engine.take_root_bound()


class OutsideOracle(CuttingPlanesOracle):
    """For problems that are not all PB: the user's function has the last word on each solution.

    What it refuses becomes a clause on its word alone, so nothing may be logged.
    """

    def __init__(self, context: Context, objective: Objective) -> None:
        super().__init__(context, objective)
        self.context = context

    def solve(self, budget: Budget, at_most: int | None = None) -> str:
        assert self.context.plugins.nogood is not None
        outcome = super().solve(budget, at_most)
        if outcome != "satisfiable":
            return outcome
        model = self.model().ljust(self.context.log.variable_count + 1, b"\0")
        if (variables := self.context.plugins.nogood(model)) is None:
            return outcome
        clause = Inequality(
            [(1, -variable if model[variable] else variable) for variable in set(variables)], 1
        )
        self.engine.add([self.context.log.rup(clause, [])])
        return "unknown"


class SatOracle:
    """CaDiCaL. Its cores are clauses."""

    def __init__(self, context: Context, objective: Objective) -> None:
        self.sat = context.keep(Sat(context.log, seed=context.options.seed))
        self.sat.freeze(objective.literals)
        self.sat.force_phases([-literal for literal in objective.literals])
        self.assume, self.retract = self.sat.assume, self.sat.retract
        self.model, self.core = self.sat.model, self.sat.core
        self.shuffle, self.fixings = self.sat.shuffle_assumptions, self.sat.new_units

    def add(self, constraints: Sequence[Constraint]) -> None:
        self.sat.add(constraints)

    def define(self, rungs: Sequence[Rung]) -> None:
        """Rungs are only ever assumed false, so it is enough that a sum makes them true."""
        self.sat.add([rung.backward for rung in rungs], incremental=True)
        self.sat.add([rung.order for rung in rungs if rung.order is not None])
        self.sat.freeze([rung.literal for rung in rungs])

    def solve(self, budget: Budget, at_most: int | None = None) -> str:
        return budget.solve(self.sat, at_most)

    def bound(self) -> None:
        """It has no LP."""


def chosen_oracle(context: Context, objective: Objective) -> Oracle:
    if context.plugins.nogood is not None:
        return OutsideOracle(context, objective)
    return (SatOracle if context.options.oracle == "sat" else CuttingPlanesOracle)(context, objective)
