"""Holding a claim against a certified result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from certihs.claims.claim import Claim
from certihs.model.errors import quote
from certihs.model.result import Result, Value, exact_text, is_within_gap, shown, under_text
from certihs.model.rounded import DEFAULT_TOLERANCE, OPTIMALITY_GAP
from certihs.model.translation import Translation

# Within this relative gap Gurobi, CPLEX and HiGHS stop by default, and still say "optimal".
DEFAULT_GAP = Fraction(1, 10**4)


@dataclass(frozen=True)
class Audit:
    verdict: str
    """`confirmed`, `refuted` or `undecided`."""
    reason: str
    result: Result
    """What certihs itself established. Its solution is the witness, where one refutes the claim."""

    def to_json(self) -> dict[str, Any]:
        return {"verdict": self.verdict, "reason": self.reason, **self.result.to_json()}


def accepted(result: Result, is_mixed: bool) -> str:
    checkers = "the lemma checker and VeriPB accept" if is_mixed else "VeriPB accepts"
    return f"{checkers} a proof that {result.summary}"


def _margin(value: Fraction, translation: Translation) -> Fraction:
    """By how much two right answers under the tolerance can differ. Whole values are never shortened."""
    if not translation.tolerance or (not translation.mixed and translation.unit.denominator == 1):
        return Fraction(0)
    return abs(value) * (2 * OPTIMALITY_GAP if translation.mixed else DEFAULT_TOLERANCE)


@dataclass(frozen=True)
class Judge:
    claim: Claim
    unit: Fraction
    """Negative when maximising."""
    gap: Fraction
    """The share of the claimed value by which the optimum may be better."""
    is_mixed: bool = False

    @classmethod
    def of(cls, claim: Claim, translation: Translation, gap: Fraction) -> Judge:
        if claim.value is not None:
            margin = claim.value.tolerance + _margin(claim.value.value, translation)
            claim = replace(claim, value=replace(claim.value, tolerance=margin))
        return cls(claim, translation.unit, gap, bool(translation.mixed))

    def is_beaten(self, value: Value | None) -> bool:
        """Whether a solution of this value refutes the claim."""
        claimed = self.claim.value
        if claimed is None or value is None:
            return self.claim.is_infeasible
        return claimed.is_beaten_by(value, self.unit) and not is_within_gap(claimed.value, value, self.gap)

    def is_out_of_reach(self, bound: Value | None) -> bool:
        """Whether the proven bound refutes the claim."""
        claimed = self.claim.value
        return claimed is not None and bound is not None and claimed.is_beaten_by(bound, -self.unit)

    def is_near_enough(self, value: Value | None, bound: Value | None) -> bool:
        """Whether a solution reaches the claimed value, and the bound leaves none that would refute it."""
        if not self.gap or self.claim.value is None or value is None or bound is None:
            return False
        return not self.is_out_of_reach(value) and not self.is_beaten(bound)

    def proven_bound(self, lower: Value | None, upper: Value | None) -> Value | None:
        return lower if self.unit > 0 else upper

    def verdict(self, result: Result) -> tuple[str, str]:
        """With its reason. Only a solution, or a proof that has been accepted, is evidence."""
        verdict, reason = self._evidence(result)
        if under_text(result.tolerance) not in reason:
            reason += f"; the model is taken{under_text(result.tolerance)}"
        if self.claim.status is not None and not self.claim.fault:
            reason += f"; the solver said {quote(self.claim.status)}, and never claimed optimality"
        return verdict, reason

    def _evidence(self, result: Result) -> tuple[str, str]:
        claim, proven = self.claim, accepted(result, self.is_mixed)
        if claim.fault:
            return "refuted", f"{claim.fault}; {result.summary}" if result.verified else claim.fault
        if result.solution is not None and self.is_beaten(result.objective):
            return "refuted", self._better_solution(result)
        if not result.verified:
            return (
                "undecided",
                "no proof has been accepted" if self.is_mixed else "VeriPB has accepted no proof",
            )
        if result.status == "unbounded":
            return "refuted", proven
        if result.status == "infeasible":
            return "confirmed" if claim.is_infeasible else "refuted", proven
        bound = self.proven_bound(result.lower_bound, result.upper_bound)
        if claim.value is not None and bound is not None:
            if self.is_out_of_reach(bound):
                return "refuted", f"{claim.value.text} cannot be reached: {proven}"
            is_exact = result.status == "optimal" and claim.value.admits(bound)
            if not is_exact and self.is_near_enough(result.objective, bound):
                return (
                    "confirmed",
                    f"{claim.value.text} is within the gap of {exact_text(self.gap)}: {proven}",
                )
        is_decided = result.status == "optimal" or (
            result.status == "satisfiable" and result.objective is None
        )
        return ("confirmed", proven) if is_decided else ("undecided", result.summary)

    def _better_solution(self, result: Result) -> str:
        claimed, value = self.claim.value, result.objective
        reason = "a solution exists" if claimed is None else f"a solution is better than {claimed.text}"
        if value is not None:
            reason += f", with the value {shown(value)}"
        if result.status in ("optimal", "unbounded"):
            reason += f"; {result.summary}"
        if claimed is not None and value is not None and is_within_gap(claimed.value, value, DEFAULT_GAP):
            reason += (
                f"; the two are within the relative gap of {exact_text(DEFAULT_GAP)} at which Gurobi, "
                "CPLEX and HiGHS say 'optimal' by default; --gap allows for that"
            )
        return reason
