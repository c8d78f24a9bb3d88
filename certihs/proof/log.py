"""The proof-logging API. `docs/proofs.md` is its guide."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Self

from certihs._kernel import Author, Constraint, Stop
from certihs.model.errors import UsageError
from certihs.model.expression import Number
from certihs.model.faults import call_users, with_misuse_as_error
from certihs.model.problem import Problem
from certihs.proof.derivations import Claim, Definition, Derivations
from certihs.proof.opened import OpenProof
from certihs.system.files import Path

Witness = Iterable[int] | Mapping[int, int | bool]
"""Literals to make true, or for some literals the truth value or the literal that each becomes."""
Goals = Mapping[Constraint | str, Callable[[Constraint, Constraint], Constraint]]


@with_misuse_as_error
class Proof(Derivations):
    """A VeriPB proof about a problem's translation. With no `path` all works the same, unlogged.

    Up to `buffer` megabytes of steps wait, and are written only if used. With `check`, each step is checked
    at its call. One that it rejects raises `UsageError`, and leaves the proof as it was.
    """

    def __init__(
        self,
        problem: Problem,
        path: Path | None = None,
        buffer: int = 64,
        stop: Stop | None = None,
        *,
        check: bool = False,
    ) -> None:
        """A write error sets `stop`, and is raised by `conclude`."""
        if not isinstance(problem, Problem):
            raise UsageError(
                f"a proof is about a Problem, such as 'read' gives, not {type(problem).__name__}"
            )
        self._translation = problem.translate()
        self._open = OpenProof(self._translation.formula, path, buffer, stop or Stop(), always_logs=check)
        super().__init__(self._translation, self._open.log)
        self.query, self._author = self._open.query, Author(self.log, check)
        self._kept: list[dict[Constraint, None]] = [{}]
        """What stays until it is deleted: outside any subproof, and in each that is open."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._open.end(is_kept=failure is None)

    def close(self) -> None:
        """Ends the output, concluded or not. A file that it does not supersede is kept as `PATH.bak`."""
        self._open.end(is_kept=True)

    def _require_open(self, outside_subproofs: str | None = None) -> None:
        if self._open.has_ended:
            raise UsageError("the proof has been concluded or closed")
        if outside_subproofs and self._author.is_in_subproof:
            raise UsageError(f"a subproof cannot have {outside_subproofs}")

    def _keep(self, constraint: Constraint | None) -> Constraint:
        assert constraint is not None
        self._kept[-1][constraint] = None
        return constraint

    def rup(self, claim: Claim, hints: Iterable[Constraint] | None = None) -> Constraint:
        """`claim`, since its negation propagates to a conflict on `hints`.

        With none it propagates on all that is alive, and the claim stays alive until it is deleted.
        """
        self._require_open()
        derived = self._author.rup(self.inequality(claim), None if hints is None else list(hints))
        return self._keep(derived) if hints is None else derived

    def delete(self, *constraints: Constraint) -> None:
        """Lets go of those that stay alive by themselves. Each is deleted with its last reference."""
        for constraint in constraints:
            if not isinstance(constraint, Constraint):
                raise UsageError(f"expected a derived constraint, not {constraint!r:.60}")
            for kept in self._kept:
                kept.pop(constraint, None)

    def define(self, inequality: Claim) -> Definition:
        self._require_open("a definition")
        return super().define(inequality)

    def fresh(self) -> int:
        """A new variable, which means nothing until `red` steps constrain it."""
        self._require_open()
        return self._author.fresh()

    def red(self, claim: Claim, witness: Witness, goals: Goals | None = None) -> Constraint:
        """`claim`, since the witness mends any solution that violates it, at no cost. It stays alive until it
        is deleted.

        `goals` is for what VeriPB cannot show by itself of a constraint, `"claim"` or `"objective"`. Each
        function takes the negations of the claim and of that goal, and returns a contradiction.
        """
        self._require_open("a step with a witness")
        images = list(witness.items()) if isinstance(witness, Mapping) else [(each, True) for each in witness]
        if not goals:
            return self._keep(self._author.red(self.inequality(claim), images))
        negation = self._author.open(self.inequality(claim), images)
        with self._inside_subproof():
            for goal, refute in goals.items():
                if (negated_goal := self._author.open_goal(goal)) is not None:
                    self._refute(partial(refute, negation, negated_goal))
            derived = self._author.close(None)
        return self._keep(derived)

    def pbc(self, claim: Claim, refute: Callable[[Constraint], Constraint]) -> Constraint:
        """`claim`, since `refute` takes its negation and returns a contradiction. What that derives on the
        way ends with the subproof."""
        self._require_open()
        derived = self._refute(partial(refute, self._author.open(self.inequality(claim), None)))
        assert derived is not None
        return derived

    def _refute(self, derive: Callable[[], Constraint]) -> Constraint | None:
        """Closes the subproof that has just been opened."""
        with self._inside_subproof():
            contradiction = call_users(derive)
            if not isinstance(contradiction, Constraint) or not contradiction.is_contradiction:
                raise UsageError(f"a subproof has to return a contradiction, not {contradiction!r:.60}")
            return self._author.close(contradiction)

    @contextmanager
    def _inside_subproof(self) -> Iterator[None]:
        self._kept.append({})
        try:
            yield
        except BaseException:
            self._author.abandon()
            raise
        finally:
            self._kept.pop()

    def solution(self, values: Iterable[int] | Mapping[str, Number]) -> Constraint | None:
        """Takes a solution: the true literals, or values by the model's names. Others are 0. If it is
        the best so far, returns the constraint that the objective is below it, which `soli` gives."""
        self._require_open("a solution")
        try:
            improvement = self.query.offer(self._assignment(values))
        except UsageError:
            raise
        except ValueError as error:
            raise UsageError(f"not a solution: {error}") from None
        return None if improvement is None else improvement[1]

    def _assignment(self, values: Iterable[int] | Mapping[str, Number]) -> bytes:
        if isinstance(values, Mapping):
            return self._names.assignment(values)
        assignment = bytearray(self.formula.variable_count + 1)
        for literal in values:
            if 0 < literal < len(assignment):
                assignment[literal] = 1
        return bytes(assignment)

    def comment(self, text: str) -> None:
        self.log.comment(text)

    def conclude(self, bound: Constraint | None = None) -> None:
        """Ends the proof with the best solution and the lower bound that `bound` gives.

        A contradiction concludes optimality, or infeasibility if there is no solution.
        """
        self._require_open("the conclusion")
        if not isinstance(bound, Constraint | None):
            raise UsageError(f"a conclusion rests on a derived constraint, not {bound!r:.60}")
        self._open.conclude(bound, self.query.best())
