"""One audit: get the claim, solve from it with a proof, and judge."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from certihs._kernel import Stop
from certihs.api.progress import Progress
from certihs.api.reading import Given, path_of
from certihs.api.solving import Run
from certihs.api.stopping import Supervisor
from certihs.claims.claim import Claim, Unfinished, claimed_start, finished
from certihs.claims.judgement import Audit as Audit
from certihs.claims.judgement import Judge, accepted
from certihs.claims.losses import Review
from certihs.claims.values import ClaimedValue
from certihs.formats.solutions.keeping import save_solution
from certihs.formats.solutions.matching import readings
from certihs.formats.solutions.reading import read_solution
from certihs.formats.solutions.record import SolutionFile
from certihs.libraries import is_library_model, take_over
from certihs.model.errors import UsageError
from certihs.model.expression import Number, exact
from certihs.model.linear import LinearSource
from certihs.model.options import Options, relative_gap
from certihs.model.problem import Problem
from certihs.model.result import Result, Value, simplest
from certihs.model.rounded import tolerance_of
from certihs.model.translation import Translation, Violation
from certihs.system.files import Path, require_outputs, temporary_folder

# With no time limit, a solver is waited for this long before our own search, and as long after it.
_PATIENCE_SECONDS = 10.0
# The second wait is longer by so many times what our search took.
_PATIENCE_RATIO = 10


@dataclass(frozen=True)
class Request:
    """The claim, in one of four forms; where a witness goes; and how near to optimal is near enough."""

    solution: Path | Mapping[str, Number] | None = None
    optimum: str | int | float | Fraction | Decimal | None = None
    infeasible: bool = False
    solver: str | None = None
    witness: Path | None = None
    gap: Number | str | None = None

    @property
    def forms(self) -> int:
        return sum(each is not None for each in (self.solution, self.optimum, self.solver)) + self.infeasible


def audit(
    problem: Given,
    *,
    solution: Path | Mapping[str, Number] | None = None,
    optimum: str | int | float | Fraction | Decimal | None = None,
    infeasible: bool = False,
    solver: str | None = None,
    witness: Path | None = None,
    proof: Path | None = None,
    checker: Path | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    proof_limit: float | None = None,
    format: str | None = None,
    stop: Stop | None = None,
    gap: Number | str | None = None,
    rationalize: bool = False,
    tolerance: Number | str | None = None,
    **options: Any,
) -> Audit:
    """Judges one claim: that a `solution` or an `optimum` is optimal, that the problem is `infeasible`, or
    what the `solver` `scip` or `highs` answers. A solved model of PuLP, Pyomo, highspy or
    PySCIPOpt brings its own claim.

    >>> import certihs
    >>> problem = certihs.Problem()
    >>> first, second = problem.binary(), problem.binary()
    >>> problem.add(first + second >= 1)
    >>> problem.minimize(3 * first + 2 * second)
    >>> certihs.audit(problem, optimum=3).verdict, certihs.audit(problem, optimum=2).verdict
    ('refuted', 'confirmed')
    """
    supervisor = Supervisor(time_limit, memory_limit, stop, proof_limit)
    run = Run(Options.of(options), supervisor, proof=proof, checker=checker)
    run.rationalize, run.tolerance = rationalize, tolerance_of(tolerance)
    return run_audit(problem, format, Request(solution, optimum, infeasible, solver, witness, gap), run)


def run_audit(problem: Given, format: str | None, request: Request, run: Run) -> Audit:
    found, gap = None, relative_gap(request.gap)
    if is_library_model(problem):
        problem, _, found = take_over(problem, run.rationalize)
        run.rationalize = False
        if not request.forms and found is None:
            raise UsageError(
                "an audit takes one claim, and this model holds neither a solution nor infeasibility"
            )
    if request.forms > 1 or (not request.forms and found is None):
        raise UsageError(
            "an audit takes one claim: a solution, an optimum, infeasibility, a solver or a solved model"
        )
    require_outputs([path_of(problem), path_of(request.solution)], [run.proof, request.witness])
    run.check, run.given = True, run.read(problem, format)
    if run.given is None:
        return Audit("undecided", "stopped while reading", Result("unknown"))
    if run.given.translation.objective_count > 1:
        raise UsageError("an audit is of a claim about one objective, and the model has several objectives")
    try:
        if request.solver is not None:
            outcome = _audit_solver(request.solver, problem, gap, run)
        else:
            found = _stated_solution(request, found, run.given.translation)
            outcome = _audit_stated(request, found, problem, gap, run)
    except Unfinished:
        return Audit("undecided", "stopped while working out what the solution lacks", Result("unknown"))
    is_witnessed = outcome.verdict == "refuted" and outcome.result.solution is not None
    if request.witness is not None and (is_witnessed or outcome.result.status == "infeasible"):
        return replace(outcome, result=save_solution(request.witness, run.given.translation, outcome.result))
    return outcome


def _stated_solution(
    request: Request, in_model: SolutionFile | None, translation: Translation
) -> SolutionFile | None:
    if isinstance(request.solution, Mapping):
        for name in translation.source.unknown_names(request.solution):
            raise UsageError(f"the model has no variable {name!r}")
        return SolutionFile({name: Fraction(exact(value)) for name, value in request.solution.items()})
    return in_model if request.solution is None else read_solution(request.solution, translation)


def _stated_claim(
    request: Request,
    found: SolutionFile | None,
    stop: Stop,
    translation: Translation,
    cost_error: Value = 0,
    solved: Result | None = None,
) -> Claim:
    if request.optimum is not None:
        if not translation.has_objective:
            raise UsageError("the problem has no objective, so it has no optimum")
        claim = Claim()
        claim.value = ClaimedValue.of(request.optimum, translation, claim.notes)
        return claim
    if request.infeasible or found is None:
        return Claim(is_infeasible=True)
    return Claim.of(found, translation, stop, cost_error, solved)


def _audit_stated(
    request: Request, found: SolutionFile | None, problem: Given, gap: Fraction, run: Run
) -> Audit:
    assert run.given is not None
    supervisor = run.supervisor

    def audit_variant(claim: Claim, variant: Translation) -> Audit:
        """In a run of its own, since the first one's stop is set once that has decided."""
        limits = Supervisor(None, supervisor.memory_limit, supervisor.limits, supervisor.proof_limit)
        other, changed = Run(run.options, limits, check=True, checker=run.checker), Problem.of(variant)
        other.tolerance = variant.asked_tolerance
        other.given = None if supervisor.cause else other.read(changed, None)
        if other.given is None:
            raise Unfinished
        return _audit_claim(claim, gap, changed, other, goes_on=False)

    solved = _solved_from(found, problem, run)
    claim = run.tolerating(partial(_stated_claim, request, found, supervisor.stop, solved=solved))
    outcome = _audit_claim(claim, gap, problem, run, goes_on=False, solved=solved)
    review = Review(partial(_stated_claim, request, found, supervisor.limits), audit_variant)
    return run.tolerating(partial(review.of, outcome, claim))


def _solved_from(found: SolutionFile | None, problem: Given, run: Run) -> Result | None:
    """A model without integers is solved just once, and from the claimed point. None for any other."""
    assert run.given is not None
    translation, source = run.given.translation, run.given.translation.source
    if (
        found is None
        or not translation.mixed
        or not isinstance(source, LinearSource)
        or source.model.has_integers()
    ):
        return None
    for values in readings(found, translation):
        run.claimed = claimed_start(found, values, source) if values else None
        return finished(run.solve(problem))
    return None


def _audit_claim(
    claim: Claim, gap: Fraction, problem: Given, run: Run, goes_on: bool, solved: Result | None = None
) -> Audit:
    """The search ends once the claim is near enough. So it does once that is refuted, unless it `goes_on`."""
    assert run.given is not None
    translation = run.given.translation
    if solved is not None:
        return _audit_of(claim, gap, solved, run)
    if claim.fault and not goes_on:
        unsolved = Result("unknown", notes=translation.notes, tolerance=simplest(translation.tolerance))
        return _audit_of(claim, gap, unsolved, run)

    def end_if_decided(progress: Progress) -> None:
        assert run.given is not None
        judge = Judge.of(claim, run.given.translation, gap)
        bound = judge.proven_bound(progress.lower_bound, progress.upper_bound)
        is_refuted = (progress.has_solution and judge.is_beaten(progress.objective)) or judge.is_out_of_reach(
            bound
        )
        if (is_refuted and not goes_on) or judge.is_near_enough(progress.objective, bound):
            run.supervisor.stop.set()

    run.on_solution = run.on_bound = end_if_decided
    # Under a tolerance, a completion can use up more of it than the whole model allows.
    is_sound = claim.solution is not None and not claim.fault
    if is_sound and not isinstance(translation.source.evaluate(claim.solution or {}), Violation):
        run.initial_solution = claim.solution
    return _audit_of(claim, gap, run.solve(problem), run)


def _audit_of(claim: Claim, gap: Fraction, result: Result, run: Run) -> Audit:
    """The run may have taken a tolerance since the claim was made."""
    assert run.given is not None
    translation = run.given.translation
    judge = Judge.of(claim, translation, gap)
    verdict, reason = judge.verdict(result)
    notes = [*judge.claim.notes, *result.notes]
    if verdict == "refuted":
        notes += (hint for hint in _hints(judge.claim, result, translation) if hint not in notes)
    return Audit(verdict, reason, replace(result, notes=tuple(notes)))


def _hints(claim: Claim, result: Result, translation: Translation) -> Iterator[str]:
    """How a claim that is false of the file can be true of the model that the user had in mind."""
    if translation.rounding_hint:
        yield translation.rounding_hint
    source = translation.source
    may_be_negated = isinstance(source, LinearSource) and source.habits and source.habits.may_be_negated
    if may_be_negated and translation.unit > 0 and claim.solution is None and claim.value is not None:
        other = result.lower_bound if result.objective is None else result.objective
        if other is not None and other * claim.value.value < 0:
            yield "if the file's writer negated a maximum, as CPLEX and CBC do, negate the claim too"


def _audit_solver(solver: str, problem: Given, gap: Fraction, run: Run) -> Audit:
    """A solver that is slow to answer goes on beside our own search, whose result is worth having anyway."""
    from certihs.claims.solvers import Question

    assert run.given is not None
    supervisor, translation = run.supervisor, run.given.translation
    with (
        temporary_folder() as folder,
        contextlib.closing(Question(solver, run.given, folder)) as question,
    ):

        def ask(seconds: float | None) -> SolutionFile | None:
            return supervisor.run(lambda: question.answer(Stop(seconds, supervisor.stop)))

        def claim_of(found: SolutionFile, solved: Result | None = None) -> Claim:
            return run.tolerating(partial(Claim.of, found, stop=supervisor.stop, solved=solved))

        if found := ask(_PATIENCE_SECONDS if supervisor.time_limit is None else supervisor.time_limit / 2):
            solved = _solved_from(found, problem, run)
            return _audit_claim(claim_of(found, solved), gap, problem, run, goes_on=True, solved=solved)
        started, result = time.perf_counter(), run.solve(problem)
        patience = _PATIENCE_SECONDS + _PATIENCE_RATIO * (time.perf_counter() - started)
        if found := ask(None if supervisor.time_limit else patience):
            return _audit_of(claim_of(found), gap, result, run)
    own = f"; {accepted(result, bool(translation.mixed))}" if result.verified else ""
    return Audit("undecided", f"{question.name} {question.failure or 'gave no answer in time'}{own}", result)
