"""From where a search ended to the user's result, and whether a verdict is about just that result."""

from __future__ import annotations

from certihs._kernel import Point
from certihs.api.progress import Progress
from certihs.model.result import Result, Value, simplest
from certihs.model.rounded import bounds_meet
from certihs.model.translation import Assignment, Translation, Violation
from certihs.proof.checker import Verdict
from certihs.search.interval import Interval


def result_of(translation: Translation, interval: Interval, decodes: bool = True) -> Result:
    """Unless it `decodes`, a mixed model's solution is left empty."""
    final = Progress.of(translation, interval, 0)
    lower, upper = final.lower_bound, final.upper_bound
    solution, objective = None, None
    if interval.solution is None:
        status = "infeasible" if interval.is_infeasible else "unknown"
    else:
        status = "optimal" if _is_optimal(translation, interval) else "satisfiable"
        upper_end = interval.upper if translation.has_objective else None
        value = None if upper_end is None else translation.user_value(upper_end)
        solution, true_value = _judged(translation, interval.solution, decodes)
        objective = translation.reported(_confirmed(translation, true_value, value, status == "optimal"))
    ray = None if interval.ray is None else translation.decode(interval.ray)
    if ray is not None:
        status = "unbounded"
    certified, tolerance = interval.certified, simplest(translation.tolerance)
    return Result(status, objective, lower, upper, certified, solution=solution, ray=ray, tolerance=tolerance)


def _judged(
    translation: Translation, assignment: Assignment, decodes: bool
) -> tuple[dict[str, Value], Value | Violation | None]:
    """The solution, and what the model as it was read says of it."""
    mixed = translation.mixed
    if mixed and isinstance(assignment, Point) and not decodes:
        what, amount = mixed.model.evaluate_point(assignment)
        return {}, amount if what is None else Violation(what, amount or 0)
    solution = translation.decode(assignment)
    whole = translation.decode_with_helpers(assignment) if mixed and mixed.model.helpers() else solution
    return solution, translation.source.evaluate(whole)


def _is_optimal(translation: Translation, interval: Interval) -> bool:
    if not translation.has_objective or interval.lower is None or interval.upper is None:
        return False
    return bounds_meet(interval.lower, interval.upper, translation.tolerance if translation.mixed else 0)


def proves(verdict: Verdict, result: Result) -> bool:
    stated = verdict.status, verdict.lower_bound, verdict.upper_bound, verdict.tolerance, verdict.front
    return verdict.verified and stated == (
        result.status,
        result.lower_bound,
        result.upper_bound,
        result.tolerance,
        result.front,
    )


def _confirmed(
    translation: Translation, true_value: Value | Violation | None, value: Value | None, is_optimal: bool
) -> Value | None:
    """Takes a solution's value in the model as it was read, which guards against a faulty translation.

    That can be better than the formula's, where the formula pays for a soft constraint that holds.
    """
    if not isinstance(true_value, Violation):
        is_better = (
            true_value is not None and value is not None and (value - true_value) * translation.unit > 0
        )
        if true_value == value or (is_better and not is_optimal):
            return true_value
    raise AssertionError(f"the model as read gives {true_value} for a solution of value {value}")
