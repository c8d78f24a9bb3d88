"""The proof-logging API. `docs/proofs.md` is its guide."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

from certihs._kernel import Constraint, Inequality, Log, Objective, Query, Stop
from certihs.model.errors import OutputError, UsageError
from certihs.model.faults import with_guarded_methods
from certihs.model.problem import Problem
from certihs.proof.output import Output
from certihs.system.files import Path


class Definition(NamedTuple):
    literal: int
    forward: Constraint
    """The literal implies the inequality."""
    backward: Constraint
    """Its negation implies the inequality's."""


@with_guarded_methods
class Proof:
    """A VeriPB proof about a problem's translation. With no `path` all works the same, unlogged.

    Constraints are values: adding, multiplying or dividing them logs a `pol` step, and dropping the last
    reference logs a deletion. Up to `buffer` megabytes of steps wait, and are written only if used.
    """

    def __init__(
        self, problem: Problem, path: Path | Output | None = None, buffer: int = 64, stop: Stop | None = None
    ) -> None:
        """A write error sets `stop`, and is raised by `conclude`. An `Output` is left to its giver."""
        self.formula = problem.translate().formula
        self._own_output = None if path is None or isinstance(path, Output) else Output(path)
        self._output = path if isinstance(path, Output) else self._own_output
        descriptor = self._output.open() if self._output else None
        self.log = Log(self.formula, descriptor, buffer << 20, stop or Stop())
        self.query = Query(self.log)
        if self._output:
            self._output.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._end(is_kept=failure is None)

    def close(self) -> None:
        """Ends the output, concluded or not. A file that it does not supersede is kept as `PATH.bak`."""
        self._end(is_kept=True)

    def _end(self, is_kept: bool, is_final: bool = False) -> None:
        self.log.abandon()
        try:
            if self._output:
                self._output.close()
            if self._own_output and is_kept:
                self._own_output.keep(is_final)
        finally:
            if self._own_output:
                self._own_output.discard()

    @cached_property
    def variables(self) -> dict[str, int]:
        """The formula's variables by name. A variable's number is its positive literal."""
        return {name: number for number, name in enumerate(self.formula.names(), 1)}

    @cached_property
    def constraints(self) -> list[Constraint]:
        """The input, in order. An equality is two constraints, the `>=` half first."""
        return self.log.inputs()

    @property
    def objective(self) -> Objective:
        """Always to be minimised. Empty for a decision problem."""
        return self.formula.objective or Objective([])

    def combine(self, parts: Sequence[tuple[int, Constraint]]) -> Constraint:
        """A weighted sum, in one `pol` step."""
        return self.log.combine(parts)

    def rup(self, claim: Inequality, hints: Sequence[Constraint]) -> Constraint:
        """`claim`, since its negation propagates to a conflict on `hints`. Only the checker tests that."""
        return self.log.rup(claim, hints)

    def define(self, inequality: Inequality) -> Definition:
        """A fresh variable that is true exactly when `inequality` holds, by two `red` steps."""
        return Definition(*self.log.define(inequality))

    def red(self, claim: Inequality, witness: Sequence[int]) -> Constraint:
        """`claim`, since making the `witness` literals true mends any solution that violates it, at no cost.

        Only the checker tests that. It has to come before any definition or solution.
        """
        return self.log.reduce(claim, witness)

    def solution(self, true_literals: Sequence[int]) -> Constraint | None:
        """Takes a solution, in which other variables are false. If it is the best so far, returns the
        constraint that the objective is below it, which `soli` gives."""
        assignment = bytearray(self.formula.variable_count + 1)
        for literal in true_literals:
            if 0 < literal < len(assignment):
                assignment[literal] = 1
        try:
            improvement = self.query.offer(bytes(assignment))
        except ValueError as error:
            raise UsageError(f"not a solution: {error}") from None
        return None if improvement is None else improvement[1]

    def comment(self, text: str) -> None:
        self.log.comment(text)

    def conclude(self, bound: Constraint | None = None) -> None:
        """Ends the proof with the best solution and the lower bound that `bound` gives.

        A contradiction concludes optimality, or infeasibility if there is no solution.
        """
        if bound is None or not bound.is_contradiction:
            bound = (bound or self.log.combine([])).bound(self.objective)
        try:
            self.query.conclude(bound)
        except OSError as error:
            # If the compressor has failed, its reason replaces the broken pipe.
            self._end(is_kept=False)
            raise OutputError.of(self._output and self._output.name, error) from None
        is_decided = self.formula.objective is None and self.query.best() is not None
        self._end(is_kept=True, is_final=bound.is_contradiction or is_decided)
