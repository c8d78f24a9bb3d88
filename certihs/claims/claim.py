"""What another solver says of a problem, and whether its solution is one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

from certihs._kernel import Stop
from certihs.api.solving import solve_part
from certihs.claims.mixed import Point, fault_of, open_gap
from certihs.claims.values import ClaimedValue, could_be_printed
from certihs.formats.solutions.completion import (
    completed,
    continuous_names,
    describe_helpers,
    with_integers_fixed,
)
from certihs.formats.solutions.matching import readings
from certihs.formats.solutions.record import SolutionFile
from certihs.model.errors import InputError
from certihs.model.linear import Habits, LinearSource, translate_linear
from certihs.model.problem import Problem
from certihs.model.result import Result, Value, distance, shown
from certihs.model.translation import Translation, Violation
from certihs.search.mixed import Claimed

_NAMES_SHOWN = 5


class Unfinished(Exception):
    """The run was stopped while the claim's solution was being completed."""


@dataclass
class Claim:
    """Infeasibility, or an optimum given by a value, a solution or both."""

    is_infeasible: bool = False
    value: ClaimedValue | None = None
    """With a sound solution, that solution's exact value."""
    solution: dict[str, Value] | None = None
    fault: str | None = None
    """What is wrong with the solution itself."""
    status: str | None = None
    """The solver's own words, where they stop short of claiming optimality."""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        found: SolutionFile,
        translation: Translation,
        stop: Stop,
        cost_error: Value = 0,
        solved: Result | None = None,
    ) -> Claim:
        """A solution that can be read in two ways is faulty only if it is in both.

        The solver's objective may differ from the model's by `cost_error` at the solution. A model without
        integers may have been `solved` already.
        """
        candidates = readings(found, translation)
        judged = partial(_with_mixed_solution, solved=solved) if translation.mixed else _with_solution
        claims = [judged(found, values, translation, stop, cost_error) for values in candidates]
        if not claims:
            return _without_solution(found, translation)
        claim = next((claim for claim in claims if claim.fault is None), claims[0])
        if claim.fault is None and any(other.fault for other in claims):
            order = ", ".join(list(candidates[claims.index(claim)])[:_NAMES_SHOWN])
            claim.notes.append(f"the columns are numbered, and fit the model in only one order: {order}, ...")
        if claim.fault and found.doubt:
            raise InputError(found.name, *found.doubt)
        return claim


def _without_solution(found: SolutionFile, translation: Translation) -> Claim:
    claim = Claim(found.says_infeasible, status=found.status, notes=list(found.notes))
    if found.objective is not None and translation.has_objective:
        claim.value = ClaimedValue.of(found.objective, translation, claim.notes)
    return claim


def _with_solution(
    found: SolutionFile, values: Mapping[str, Value], translation: Translation, stop: Stop, cost_error: Value
) -> Claim:
    solution, notes, open_columns, is_start = completed(values, found, translation)
    value = translation.source.evaluate(solution)
    if open_columns and (is_start or isinstance(value, Violation) or not found.omits_zeros):
        best = _best_completion(solution, translation, stop)
        notes += describe_helpers(best, solution)
        solution, value = best, translation.source.evaluate(best)
    # A decision problem has no optimality to claim.
    status = None if value is None else found.status
    claim = Claim(solution=solution, status=status, notes=[*found.notes, *notes])
    if isinstance(value, Violation):
        claim.fault = f"the solution violates {value.what} by {shown(value.amount)}"
    elif value is not None:
        claim.value = ClaimedValue.exactly(value)
        return _with_printed_value(found, {**solution, **values}, claim, translation, cost_error)
    return claim


def claimed_start(found: SolutionFile, values: Mapping[str, Value], source: LinearSource) -> Claimed | None:
    """None for values beyond floating point."""
    try:
        point = [float(values.get(name, 0)) for name in source.names]
    except OverflowError:
        return None
    rows = range(len(source.model.row_lines()))
    if found.basis is None or len(found.basis[1]) != len(rows) - len(source.idle_rows):
        return Claimed(point, None)
    basic_names, stated = found.basis[0], iter(found.basis[1])
    by_row = [row in source.idle_rows or next(stated) for row in rows]
    return Claimed(point, ([name in basic_names for name in source.names], by_row))


def _with_mixed_solution(
    found: SolutionFile,
    values: Mapping[str, Value],
    translation: Translation,
    stop: Stop,
    cost_error: Value,
    solved: Result | None,
) -> Claim:
    """The claim is about the exact solution with these integers, unless that is clearly better or worse."""
    assert isinstance(translation.source, LinearSource)
    model = translation.source.model
    solution, notes, open_columns, is_start = completed(values, found, translation)
    claim = Claim(
        solution=solution,
        status=found.status if translation.has_objective else None,
        notes=[*found.notes, *notes],
    )
    continuous = continuous_names(model)
    for name, given in solution.items():
        if name not in continuous and (amount := distance(given, round(given))):
            claim.fault = f"the solution violates the integrality of {name} by {shown(amount)}"
            return claim
    claimed = None if is_start or solved else claimed_start(found, solution, translation.source)
    exact = solved or _solved(with_integers_fixed(model, solution, open_columns), translation, stop, claimed)
    claim.solution = {name: (exact.solution or {}).get(name, 0) for name in open_columns} | solution
    unrounded, unknown = {**claim.solution, **values}, open_columns if is_start else ()
    rounded = Point.of(model, claim.solution, found.printing_error, unknown)
    value = exact.objective if is_start else model.objective_at(rounded.values)
    claim.fault = fault_of(rounded, Point.of(model, unrounded, found.printing_error, unknown), value, exact)
    if claim.fault:
        return claim
    claim.solution, noise = exact.solution, rounded.value_noise()
    if value is None or exact.objective is None:
        return claim
    if found.digits is not None and found.objective is not None and not cost_error:
        # The value was printed before the point lost its digits, so it shows a loss that they hide.
        printed = ClaimedValue.of(found.objective, translation, [])
        if distance(printed.value, value) <= noise:
            value = printed.value
            noise = rounded._replace(printing_error=Fraction(0)).value_noise() + printed.tolerance
    if exact.status == "unbounded" or (value - exact.objective) * translation.unit > noise + open_gap(exact):
        claim.value = ClaimedValue(str(shown(value)), Fraction(value), noise)
    else:
        claim.value = ClaimedValue.exactly(exact.objective)
        if value != exact.objective or rounded.worst_violation(0):
            note = "the solution is right up to rounding: with its integers, the"
            claim.notes.append(f"{note} {'best' if exact.tolerance else 'exact'} value is {claim.value.text}")
    return _with_printed_value(found, unrounded, claim, translation, noise + open_gap(exact) + cost_error)


def _with_printed_value(
    found: SolutionFile,
    unrounded: Mapping[str, Value],
    claim: Claim,
    translation: Translation,
    noise: Value = 0,
) -> Claim:
    """Holds the value that the file states against the solution's."""
    value = claim.value
    assert value is not None
    if found.objective is None or _explains(found, unrounded, claim, translation, noise):
        return claim
    if any(could_be_printed(text, value.value, translation, noise) for text in found.earlier_objectives):
        claim = _without_solution(found, translation)
        claim.notes.append("the log's solution is an earlier one, so only its best value is judged")
    else:
        claim.fault = f"the solution's value is {value.text}, not {found.objective}"
    return claim


def _explains(
    found: SolutionFile, unrounded: Mapping[str, Value], claim: Claim, translation: Translation, noise: Value
) -> bool:
    """Whether the printed value is the solution's, as the solver saw the model. Notes how, if it differs."""
    assert found.objective is not None and claim.value is not None
    source, habits = translation.source, Habits()
    values: list[Value] = [claim.value.value]
    constant: Value = 0
    if isinstance(source, LinearSource):
        habits, constant = source.habits or habits, source.constant
        values.append(source.model.objective_at([unrounded.get(name, 0) for name in source.names]) or 0)

    def is_printed(factor: int = 1, shift: Value = 0) -> bool:
        return any(
            could_be_printed(str(found.objective), factor * each + shift, translation, noise)
            for each in values
        )

    if is_printed():
        return True
    if habits.dropped_constant and is_printed(shift=habits.dropped_constant):
        claim.notes.append(
            f"the solution's file has the value {found.objective}, with the constant that is left out"
        )
        return True
    may_be_negated = found.may_be_negated if translation.unit < 0 else habits.may_be_negated
    # CPLEX negates the coefficients, but not the constant.
    if may_be_negated and (is_printed(factor=-1) or is_printed(factor=-1, shift=2 * constant)):
        claim.notes.append(
            f"the solution's file has the value {found.objective}, for the negated objective: "
            "one of the two files has a maximum as the minimum of its negation"
        )
        return True
    return False


def _best_completion(solution: dict[str, Value], translation: Translation, stop: Stop) -> dict[str, Value]:
    """The best values for the columns that `solution` lacks. Where none will do, they are left out."""
    source = translation.source
    assert isinstance(source, LinearSource)
    rest = translate_linear(source.model.with_fixed([solution.get(name) for name in source.names]))
    if rest.mixed:
        # The whole model was translated, so only a fractional value can have left a column continuous.
        return solution
    return _solved(Problem.of(rest), translation, stop).solution or solution


def _solved(part: Problem, whole: Translation, stop: Stop, claimed: Claimed | None = None) -> Result:
    return finished(solve_part(part, whole, stop, check=True, claimed=claimed))


def finished(result: Result) -> Result:
    if not result.verified or not result.is_final:
        raise Unfinished
    return result
