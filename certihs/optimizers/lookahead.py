"""Branch and bound with clause learning, where local cores bound each node (`engine/lookahead.rs`)."""

from __future__ import annotations

from collections.abc import Sequence

from certihs._kernel import Constraint, Engine, Incidence
from certihs.optimizers.improving import ReifiedSearch
from certihs.work import effort

# Switching modes and rephasing would only lose the tree's place.
_LEFT_OUT = ("focusing", "targets")


class Lookahead(ReifiedSearch):
    engine: Engine
    _has_constraints = False

    def new_engine(self, **settings: bool) -> Engine:
        policy = tuple(each for each in self.context.options.policy if each not in _LEFT_OUT)
        engine = self.context.varied(policy=policy).new_engine(**settings)
        engine.attach_lookahead()
        engine.prefer([-literal for literal in self.objective.literals])
        return engine

    @property
    def forces_phase(self) -> bool:
        """Most of its work goes into proving that nothing is better."""
        return False

    @property
    def explored(self) -> float:
        return self.engine.explored

    @property
    def pruning(self) -> float:
        counts = self.engine.statistics()
        return min(
            1.0, counts["lookahead_conflicts"] / (1 + effort.LOOKAHEAD_PRUNING_PART * counts["conflicts"])
        )

    def add(self, constraints: Sequence[Constraint]) -> None:
        """A literal that only excuses one constraint follows from the others there, so it is decided last."""
        super().add(constraints)
        if constraints and not self._has_constraints:
            self._has_constraints, rows_of = True, Incidence(constraints).rows_of
            self.engine.postpone(
                [literal for literal in self.objective.literals if len(rows_of(abs(literal))) == 1]
            )
