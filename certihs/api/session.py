"""Questions about one linear model, which may grow and change its objective in between."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from certihs._kernel import Formula, Growing, LinearModel, Objective, Point, Stop, first_violated
from certihs.api.floors import Floors
from certihs.api.plugins import OwnParts
from certihs.api.reading import Input
from certihs.api.solving import Run
from certihs.model.changes import changed_source, point_of
from certihs.model.linear import translate_source
from certihs.model.options import Options
from certihs.model.problem import Problem
from certihs.model.result import Result, Value, simplest
from certihs.model.translation import Translation
from certihs.search.warm import Memory
from certihs.search.warm.question import Question

if TYPE_CHECKING:
    from certihs.search.mixed.memory import MixedMemory


class Row(NamedTuple):
    name: str
    terms: Sequence[tuple[Value, int]]
    lower: Value | None
    upper: Value | None


@dataclass(frozen=True)
class Asked:
    assumed: Sequence[Row] = ()
    """Rows of this question alone."""
    ignores_objective: bool = False
    floor: Value | None = None
    """Another proof's bound on the objective as a minimum. A run with no proof takes any that is known."""
    may_hurry: bool = False
    """Whether the warm searches may answer without the run, and so with no proof or other output."""
    inputs: Callable[[bool], Input] | None = None
    """The model that a proof is about, with the assumed rows or without. By default the session's."""


class Reply(NamedTuple):
    result: Result
    """With no `solution` if it was hurried."""
    point: Point | None
    floor: Value | None
    """What is known of the objective as a minimum."""
    is_hurried: bool = False


class Session:
    def __init__(self, model: LinearModel, read: Translation | None, options: Options) -> None:
        """`model` is `linear_model(read)`, perhaps with more. Its giver goes on to change it."""
        self.model, self._read, self._options = model, read, options
        self._memory: Memory | None = None
        self._growing: Growing | None = None
        self._is_growing = True
        """False once the model has to be translated whole."""
        self._formula: Formula | None = None
        """If it is, its last translation."""
        self._mixed_memory: MixedMemory | None = None
        self._floors = Floors(model)

    def ask(self, run: Run, asked: Asked) -> Reply:
        """`run` has the limits and the outputs."""
        if asked.ignores_objective:
            return self._answer(run, asked)
        assumed = frozenset[Hashable]((*row.terms, row.lower, row.upper) for row in asked.assumed)
        if run.proof is None and not run.check and run.checker is None:
            asked = replace(asked, floor=self._floors.under(assumed))
        reply = self._answer(run, asked)
        if reply.floor is not None and reply.result.certified:
            self._floors.note(assumed, reply.floor)
        return reply

    def _answer(self, run: Run, asked: Asked) -> Reply:
        is_warm = self._options.algorithm == "auto" and run.own == OwnParts()
        inputs = asked.inputs or partial(self._input, asked, run.tolerance)
        question, unit = (is_warm and self._pose_part(asked, run.supervisor.stop)) or (None, 1)
        if question is not None:
            question.enough = -math.inf if asked.floor is None else asked.floor / abs(Fraction(unit))
            if asked.may_hurry and (reply := self._hurry(run, question, unit, asked)):
                return reply
        given = run.given = inputs(True)
        if given.translation.mixed:
            run.mixed_memory = self._remembering()
        elif is_warm and not self._is_growing:
            question = self._pose_whole(inputs(False) if asked.assumed else given, given, run.supervisor.stop)
        run.warm, run.floor = question, asked.floor
        return _reply_of(run, run.solve(given.problem))

    def _remembering(self) -> MixedMemory:
        from certihs.search.mixed.memory import MixedMemory

        self._mixed_memory = self._mixed_memory or MixedMemory()
        return self._mixed_memory

    def _input(self, asked: Asked, tolerance: Fraction | None, has_assumed: bool) -> Input:
        model = self.model.without_objective() if asked.ignores_objective else self.model.as_written()
        for row in asked.assumed if has_assumed else ():
            model.add_row(*row)
        return Input.of(
            Problem.of(translate_source(changed_source(model, self._read), ())), tolerance=tolerance
        )

    def _pose_part(self, asked: Asked, stop: Stop) -> tuple[Question, Value] | None:
        """Translates only what is new. With the question comes its objective's unit."""
        if not self._is_growing or not self._follow_growth(stop):
            self._is_growing = False
            return None
        assert self._growing is not None and self._memory is not None
        parts = [self._growing.inequalities(*row[1:]) for row in asked.assumed]
        if any(part is None for part in parts):
            return None
        objective, unit = (None, 1) if asked.ignores_objective else self._growing.objective(self.model)
        assumed = [inequality for part in parts for inequality in part or ()]
        return self._memory.pose(objective or Objective([]), assumed, self._growing.variable_count), unit

    def _follow_growth(self, stop: Stop) -> bool:
        if self._growing is not None and self._memory is not None and not self._memory.is_full:
            part = self._growing.next_part(self.model)
            if part is not None and self._growing.variable_count <= self._memory.room:
                self._memory.add(part)
                return True
        self._growing, first = Growing.of(self.model) or (None, None)
        self._memory = None if first is None else Memory(first, self._options, stop)
        return first is not None

    def _pose_whole(self, lasting: Input, given: Input, stop: Stop) -> Question | None:
        """What is known stays if the new translation has all of the old one's inequalities."""
        if lasting.translation.mixed:
            return None
        formula, asked, memory = lasting.translation.formula, given.translation.formula, self._memory
        part = None if self._formula is None else formula.beyond(self._formula)
        if part is None or memory is None or memory.is_full or formula.variable_count > memory.room:
            memory = self._memory = Memory(formula, self._options, stop)
        else:
            memory.add(part)
        self._formula, assumed = formula, asked.beyond(formula)
        if assumed is None or asked.variable_count > formula.variable_count:
            return None
        return memory.pose(asked.objective or Objective([]), assumed, asked.variable_count)

    def _hurry(self, run: Run, question: Question, unit: Value, asked: Asked) -> Reply | None:
        assert self._growing is not None
        if not question.is_closed:
            run.supervisor.run(partial(question.work, question.opening_ticks, run.supervisor.stop))
        if not question.is_closed:
            return None
        statistics = {
            "seconds": {"total": time.perf_counter() - run.started},
            "proved_by": f"warm {question.prover or 'start'}",
            "ticks": question.team.spent,
        }
        if question.best is None:
            return Reply(Result("infeasible", statistics=statistics), None, None, is_hurried=True)
        # The user's function sees them all, since each may give it rows.
        verdicts = (
            [run.accepts(self._growing.decode(each)) for each in question.solutions] if run.accepts else []
        )
        floor = simplest(int(question.upper) * abs(Fraction(unit)))
        if verdicts and not verdicts[-1]:
            return Reply(Result("unknown", statistics=statistics), None, floor, is_hurried=True)
        point = self._growing.decode(question.best)
        violated, value = self.model.evaluate_point(point)
        assumed = [assumption.row for assumption in question.assumptions.values()]
        assert violated is None and first_violated(assumed, question.best) is None, (
            f"a solution violates {violated}"
        )
        if value is None or asked.ignores_objective:
            return Reply(Result("satisfiable", statistics=statistics), point, None, is_hurried=True)
        assert value == question.upper * unit, (
            f"the model gives {value} for a solution of value {question.upper}"
        )
        result = Result(
            "optimal", value, value, value, statistics=statistics, tolerance=simplest(run.tolerance or 0)
        )
        return Reply(result, point, floor, is_hurried=True)


def _reply_of(run: Run, result: Result) -> Reply:
    assert run.given is not None and run.last is not None
    translation, last = run.given.translation, run.last
    point = None if last.solution is None else point_of(translation, last.solution)
    floor: Value | None = None
    if last.lower is not None and translation.has_objective:
        floor = last.lower * abs(translation.unit)
    if result.status == "satisfiable" and (reached := run.reached_floor(last)) is not None:
        floor = reached
        lower, upper = translation.user_bounds(floor / abs(translation.unit), last.upper)
        result = replace(result, status="optimal", lower_bound=lower, upper_bound=upper, stopped_by=None)
    return Reply(result, point, floor)
