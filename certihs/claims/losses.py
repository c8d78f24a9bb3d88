"""A second look at a refuted claim, where the model's file may not be the model that the solver had."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from certihs._kernel import LinearModel
from certihs.claims.claim import Claim, Unfinished
from certihs.claims.judgement import Audit
from certihs.claims.lost_digits import LostDigits
from certihs.model.linear import Habits, LinearSource, translate_linear
from certihs.model.result import Result, Value, distance
from certihs.model.tolerance import under
from certihs.model.translation import Translation


@dataclass(frozen=True)
class Review:
    """A refutation stands only if it holds for every model that the file's writer may have had."""

    claim_about: Callable[[Translation, Value], Claim]
    """The same claim about another model, whose objective may be off by this much."""
    audit: Callable[[Claim, Translation], Audit]

    def of(self, outcome: Audit, claim: Claim, translation: Translation) -> Audit:
        source = translation.source
        if outcome.verdict != "refuted" or not isinstance(source, LinearSource) or source.habits is None:
            return outcome
        model, habits = source.model, source.habits
        try:
            digits = LostDigits(model, habits, translation.tolerance)
            if digits.example is not None:
                outcome = self._of_digits(outcome, claim, translation, digits)
            if habits.loses_sense and outcome.verdict == "refuted" and not claim.is_infeasible:
                outcome = self._of_sense(outcome, model, habits, translation.tolerance)
        except Unfinished:
            lost = "the sense" if habits.loses_sense else "digits"
            return _undecided(outcome, f"{_writer(habits)} may have lost {lost}, and the run was stopped")
        return outcome

    def _of_sense(self, outcome: Audit, model: LinearModel, habits: Habits, tolerance: Fraction) -> Audit:
        objective = model.objective()
        if objective is None:
            return outcome
        terms, constant, maximises = objective
        opposite = model.as_written()
        opposite.set_objective(terms, constant, not maximises)
        translation = under(translate_linear(opposite, habits=habits._replace(loses_sense=False)), tolerance)
        claim = self.claim_about(translation, 0)
        other = self.of(self.audit(claim, translation), claim, translation)
        if other.verdict == "refuted":
            return outcome
        return _undecided(
            outcome,
            f"{_writer(habits)} records no sense; add OBJSENSE MAX if a maximum is meant, "
            f"for which the claim is {other.verdict} ({other.reason})",
        )

    def _of_digits(self, outcome: Audit, claim: Claim, translation: Translation, digits: LostDigits) -> Audit:
        """What is too good has to be so for the widest model, and what is too bad for the narrowest."""
        point, habits = claim.solution or outcome.result.solution or {}, digits.habits
        error = digits.value_error(point)
        excused = _undecided(
            outcome, f"{_writer(habits)} keeps {digits.description}, so the solver's model may differ"
        )
        if not claim.is_infeasible and not _is_beaten(claim, outcome.result, translation):
            wide = under(translate_linear(digits.widened(point), habits=habits), translation.tolerance)
            if not claim.fault:
                best = self._finished(_loosened(claim, error), wide)
                is_too_good = best.verdict == "refuted" and not _is_beaten(claim, best.result, translation)
                return outcome if is_too_good else excused
            # A start may have a completion only now, and with it a value that shows what the rows have lost.
            completed = self.claim_about(wide, 0)
            error = digits.value_error(completed.solution or point)
            if completed.value and claim.value:
                error += 2 * distance(completed.value.value, claim.value.value)
            claim = self.claim_about(wide, error)
            if claim.fault:
                further = f"with all that the file's lost digits allow, {claim.fault}"
                return replace(outcome, reason=f"{outcome.reason}; {further}")
        loose = _loosened(claim, error)
        narrow = under(translate_linear(digits.narrowed(point), habits=habits), translation.tolerance)
        strict = self._finished(loose, narrow)
        if strict.result.status == "infeasible" and not claim.is_infeasible:
            # The rows leave no room, so the margin has to do.
            strict = self._finished(loose, translation)
        if strict.verdict != "refuted" or not _is_beaten(loose, strict.result, translation):
            return excused
        if _is_beaten(loose, outcome.result, translation):
            return outcome
        # Its solution is one of the file's model too, but its bounds are not that model's.
        witness = Result("satisfiable", strict.result.objective, solution=strict.result.solution)
        return Audit(
            "refuted",
            strict.reason.partition(";")[0],
            replace(witness, notes=translation.notes, tolerance=outcome.result.tolerance),
        )

    def _finished(self, claim: Claim, translation: Translation) -> Audit:
        outcome = self.audit(claim, translation)
        if outcome.verdict == "undecided":
            raise Unfinished
        return outcome


def _is_beaten(claim: Claim, result: Result, translation: Translation) -> bool:
    if result.solution is None:
        return False
    if claim.value is None or result.objective is None:
        return claim.is_infeasible
    return result.status == "unbounded" or claim.value.is_beaten_by(result.objective, translation.unit)


def _loosened(claim: Claim, margin: Value) -> Claim:
    """About the value alone, and that only to within the margin."""
    value = claim.value and replace(claim.value, tolerance=Fraction(claim.value.tolerance + margin))
    return Claim(claim.is_infeasible, value)


def _writer(habits: Habits) -> str:
    return f"the file's writer, {habits.writer}," if habits.writer else "the file's writer"


def _undecided(outcome: Audit, loss: str) -> Audit:
    return replace(outcome, verdict="undecided", reason=f"{loss}; as the file stands, {outcome.reason}")
