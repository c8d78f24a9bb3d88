"""The best solutions, a lexicographic optimum or a Pareto front, and the one proof of that.

The checker's own `Series` says what to ask, and what the answers so far establish.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from certihs._kernel import Point, Series
from certihs.api.courses.course import Answer, Course
from certihs.api.session import Asked, Reply, Row
from certihs.api.solving import Run
from certihs.model.changes import linear_model
from certihs.model.errors import UsageError
from certihs.model.result import Result, Value, simplest, tolerance_text
from certihs.model.rounded import marked
from certihs.model.tolerance import TooLong
from certihs.model.translation import Translation
from certihs.proof.earlier import SERIES_OPENING
from certihs.system.files import blocks_of


@dataclass
class _Part:
    """An ordinary proof."""

    path: str
    is_needed: bool
    """If not, a later one that proves as much takes its place."""


def solve_series(run: Run, aim: int | str, folder: str | None) -> Answer:
    return run.tolerating(lambda translation: _Search(run, translation, aim, folder).answer())


class _Search:
    def __init__(self, run: Run, translation: Translation, aim: int | str, folder: str | None) -> None:
        self.run, self.translation, self.aim, self.is_logging = run, translation, aim, folder is not None
        self.series = Series(linear_model(translation.as_written or translation), aim, translation.tolerance)
        self.course = Course(run, self.series.question, folder, translation.asked_tolerance)
        self.points: list[Point] = []
        self.floor: Value | None = None
        """The series's own bound on the question's objective."""
        self._items: list[_Part | bytes] = []
        self._last_part: _Part | None = None
        self._is_certified = True

    def answer(self) -> Answer:
        if self.aim == "pareto":
            self._require_bounded_objectives()
        reply = self._step()
        while reply.result.is_final and reply.point and not reply.result.ray and not self.series.is_complete:
            reply = self._step()
        return Answer(self._result(reply.result), self._text())

    def _ask(self, asked: Asked, is_proved: bool = True) -> tuple[Reply, str | None]:
        """The user's start and callbacks are for the first question, whose objective is the user's."""
        run, settings = self.run, {}
        if not self.points and is_proved and asked.may_hurry and self._leads_with_first():
            names = ("initial_solution", "on_solution", "on_bound")
            settings = {name: getattr(run, name) for name in names if getattr(run, name) is not None}
        reply, path = self.course.ask(
            replace(asked, may_hurry=asked.may_hurry and not settings), is_proved, **settings
        )
        if reply.result.tolerance != self.translation.tolerance:
            raise TooLong
        self._is_certified &= reply.result.certified
        return reply, path

    def _leads_with_first(self) -> bool:
        return self.aim != "pareto" or self.series.leads_with_first

    def _step(self) -> Reply:
        """One question: its bound, and then its solution."""
        reply, path = self._ask(Asked(floor=self.floor, may_hurry=True))
        if self.is_logging and path is None and self._needs_proof(reply):
            reply, path = self._ask(Asked())
        if path is not None or not self.is_logging:
            self._take_bound(reply, path)
        point = reply.point
        if reply.result.status == "infeasible" and self.aim == "lexicographic" and self.points:
            # Under a tolerance, the last solution may be the only one that is so good.
            point = self.points[-1]
        if point is not None and (reply.result.is_final or not self.points or isinstance(self.aim, str)):
            is_tied = self.aim == "pareto" and reply.result.status == "optimal"
            self._take_solution(self._best_among_ties(point) if is_tied else point)
        return reply._replace(point=point)

    def _needs_proof(self, reply: Reply) -> bool:
        """Of the best solutions, most need only the last one's bound."""
        if reply.point is None or not self.series.settles(reply.point):
            return True
        is_last = len(self.points) + 1 == self.aim
        return is_last and reply.floor is not None and (self.floor is None or reply.floor > self.floor)

    def _take_bound(self, reply: Reply, path: str | None) -> None:
        is_infeasible = reply.result.status == "infeasible"
        if reply.result.status == "unbounded":
            self.series.take_unbounded()
        elif is_infeasible or (reply.floor is not None and (self.floor is None or reply.floor > self.floor)):
            self.series.take_floor(reply.floor)
            self.floor = reply.floor
        else:
            return
        if path is not None:
            if self._last_part is not None and not self._last_part.is_needed:
                self._items.remove(self._last_part)
                self.course.kept_bytes -= os.path.getsize(self._last_part.path)
            self._last_part = _Part(path, is_needed=not self.points)
            self._items.append(self._last_part)
            self.course.kept_bytes += os.path.getsize(path)

    def _take_solution(self, point: Point) -> None:
        if self._last_part is not None and not self._last_part.is_needed:
            self._last_part.is_needed = not self.series.is_best_with_its_integers(point)
        self.series.take_solution(point)
        self.points.append(point)
        if self.is_logging:
            self._items.append(line := f"solution {self.series.spelled(point)}\n".encode())
            self.course.kept_bytes += len(line)
        if self.aim == "lexicographic":
            self.floor = None

    def _minimise(self, terms: list[tuple[Value, int]], assumed: list[Row]) -> Reply:
        """A question on the side, on which nothing rests."""
        question = self.series.question
        own = question.objective()
        assert own is not None
        question.set_objective(terms, 0, False)
        reply, _ = self._ask(Asked(assumed, may_hurry=True), is_proved=False)
        question.set_objective(*own)
        return reply

    def _best_among_ties(self, point: Point) -> Point:
        """One that nothing dominates, so that no question is spent on getting past it."""
        terms, limit = self.series.row_that_ties(point)
        others = [term for objective in self.series.following() for term in objective]
        better = self._minimise(others, [Row("ties", terms, None, limit)]).point
        return better if better is not None and self.series.settles(better) else point

    def _require_bounded_objectives(self) -> None:
        """Otherwise the series would not end."""
        for terms in self.series.following() if self.translation.mixed else ():
            if self._minimise(terms, []).result.status == "unbounded":
                raise UsageError("one of the objectives is unbounded, so the front is no list of points")

    def _result(self, last: Result) -> Result:
        status, lower, upper, listed, _ = self.series.established()
        tolerance = simplest(self.translation.tolerance)
        solutions = [self.course.named(self.points[place], tolerance) for place, _ in listed]
        front = [tuple(values) for _, values in listed]
        objective = None
        if listed and self.translation.has_objective:
            exact = self.series.headline_at(self.points[listed[0][0]])
            objective = self.translation.reported(exact)
        lower, upper = (marked(end) if end and tolerance else end for end in (lower, upper))
        result = Result(status, objective, lower, upper, self._is_certified, tolerance=tolerance)
        result = replace(result, solution=next(iter(solutions), None), solutions=solutions, front=front)
        ray = last.ray and {name: last.ray[name] for name in solutions[0]}
        result = replace(
            result, ray=ray, statistics=last.statistics, notes=tuple(last.statistics.get("gave_up", ()))
        )
        return self.course.finished(result, self.series.is_complete or status == "unbounded")

    def _text(self) -> Iterator[bytes]:
        aim = self.aim if isinstance(self.aim, str) else f"solutions {self.aim}"
        yield SERIES_OPENING + f"aim {aim}\n".encode()
        if tolerance := Fraction(self.translation.tolerance):
            yield f"% tolerance {tolerance_text(tolerance)}\n".encode()
        for item in self._items:
            yield from blocks_of(item.path) if isinstance(item, _Part) else [item]
        yield f"conclusion {self.series.established()[-1]}\n".encode()
