"""The steps that follow from the model alone. An oracle of the user's own has just these."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from certihs._kernel import Constraint, Inequality, Log, Objective
from certihs.model.errors import UsageError
from certihs.model.expression import Comparison
from certihs.model.faults import with_misuse_as_error
from certihs.model.translation import Translation
from certihs.proof.names import Names

Claim = Inequality | Comparison | Sequence[int]
"""An inequality, a comparison of the model's variables, or a clause."""


class Definition(NamedTuple):
    literal: int
    forward: Constraint
    """The literal implies the inequality."""
    backward: Constraint
    """Its negation implies the inequality's."""


@with_misuse_as_error
class Derivations:
    """Constraints are values: adding, multiplying or dividing them logs a `pol` step, and dropping the last
    reference logs a deletion."""

    def __init__(self, translation: Translation, log: Log) -> None:
        self.formula, self.log, self._names = translation.formula, log, Names(translation)

    @property
    def variables(self) -> dict[str, int]:
        """The formula's variables by name. A variable's number is its positive literal."""
        return self._names.of_formula

    @cached_property
    def constraints(self) -> list[Constraint]:
        """The input, in order. An equality is two constraints, the `>=` half first."""
        return self.log.inputs()

    @property
    def objective(self) -> Objective:
        """Always to be minimised. Empty for a decision problem."""
        return self.formula.objective or Objective([])

    def literal(self, name: str) -> int:
        """That the model's 0-1 variable of this name is 1."""
        return self._names.literal(name)

    def row(self, name: str, half: int | None = None) -> Constraint:
        """The model's row of this name. Of an equality or a range, `half` 0 is the `>=` side."""
        if (places := self._names.rows.get(name)) is None:
            raise UsageError(f"the model has no row {name!r}")
        if (half is None and len(places) != 1) or (half or 0) not in range(len(places)):
            raise UsageError(
                f"the row {name!r} is {len(places)} constraints; choose one by its number, from 0"
            )
        return self.constraints[places[half or 0]]

    def inequality(self, claim: Claim) -> Inequality:
        if isinstance(claim, Comparison):
            return self._names.inequality(claim)
        if isinstance(claim, Inequality):
            return claim
        if isinstance(claim, str) or not isinstance(claim, Iterable):
            raise UsageError(
                f"a claim is an Inequality, a comparison or a list of literals, not {claim!r:.60}"
            )
        return Inequality([(1, literal) for literal in dict.fromkeys(claim)], 1)

    def axiom(self, literal: int) -> Constraint:
        """That the literal is at least 0."""
        return self.log.axiom(literal)

    def combine(self, parts: Iterable[tuple[int, Constraint]]) -> Constraint:
        """A weighted sum, in one `pol` step."""
        return self.log.combine(list(parts))

    def rup(self, claim: Claim, hints: Iterable[Constraint] | None = None) -> Constraint:
        """`claim`, since its negation propagates to a conflict on the hints, or with none on the input."""
        derived = self.log.propagate(
            self.inequality(claim), self.constraints if hints is None else list(hints)
        )
        if derived is None:
            raise UsageError("the claim does not follow by unit propagation")
        return derived

    def define(self, inequality: Claim) -> Definition:
        """A fresh variable that is true exactly when `inequality` holds, by two `red` steps."""
        return Definition(*self.log.define(self.inequality(inequality)))
