"""Rows that the model cannot state. Each round solves the model with those that are known so far.

A bound of a round holds for all the rows, and a solution counts once the user's function has none against it.
"""

from __future__ import annotations

from dataclasses import replace

from certihs._kernel import LinearModel, Point
from certihs.api.courses.course import Answer, Course
from certihs.api.session import Asked, Reply, Row
from certihs.api.solving import Run
from certihs.model.changes import linear_model
from certihs.model.expression import Comparison
from certihs.model.faults import call_users
from certihs.model.problem import Problem
from certihs.model.result import Value
from certihs.model.rounded import DEFAULT_TOLERANCE
from certihs.system.files import blocks_of

# An unbounded round counts only if these multiples of its ray lead to no row either.
_RAY_STEPS = (1, 10**3, 10**6, 10**9)


def solve_lazily(run: Run, folder: str | None) -> Answer:
    assert run.given is not None and run.stated is not None
    translation = run.given.translation
    model = linear_model(translation.as_written or translation).without_generals()
    return _Rounds(run, run.stated, model, Course(run, model, folder, run.tolerance)).answer()


class _Rounds:
    def __init__(self, run: Run, problem: Problem, model: LinearModel, course: Course) -> None:
        assert run.given is not None
        self.run, self.problem, self.model, self.course = run, problem, model, course
        self.tolerance: Value = run.given.translation.tolerance
        self.given_rows = model.shape[0]
        self.found: dict[object, Row] = {}
        """The rows that this round has found, each once."""
        self._best: tuple[Value, Point] | None = None
        """Of the solutions that were accepted, with its value as a minimum."""
        self._is_first = True

    def answer(self) -> Answer:
        while True:
            reply, path = self._round(may_hurry=True)
            if reply.result.ray is not None and not self._accepts_ray(reply):
                self._add_found()
            elif self._is_over(reply) or not self._add_found():
                break
        wants_run = (
            self.course.folder is not None or self.run.duals or self.run.on_solution or self.run.on_bound
        )
        if reply.is_hurried and (wants_run or not reply.result.is_final):
            reply, path = self._round(may_hurry=False)
        result = reply.result
        if reply.point is not None:
            result = replace(result, solution=self.course.named(reply.point, result.tolerance))
        result.statistics["lazy_rows"] = self.model.shape[0] - self.given_rows
        return Answer(
            self.course.finished(result, result.is_final), blocks_of(path) if path else (), self.model
        )

    def _is_over(self, reply: Reply) -> bool:
        return reply.result.is_final or reply.result.stopped_by == "gap" or self.run.supervisor.stop.is_set()

    def _round(self, may_hurry: bool) -> tuple[Reply, str | None]:
        run = self.run
        start = run.initial_solution if self._is_first else None
        asked, self._is_first = Asked(may_hurry=may_hurry and start is None), False
        if self._best is not None:
            start = self.course.named(self._best[1], self.tolerance)
        settings = {name: getattr(run, name) for name in ("on_solution", "on_bound", "gap", "duals")}
        reply, path = self.course.ask(asked, accepts=self._accepts, initial_solution=start, **settings)
        self.tolerance = self.tolerance or reply.result.tolerance
        return reply, path

    def _add_found(self) -> bool:
        for row in self.found.values():
            self.model.add_row(f"lazy {self.model.shape[0] - self.given_rows + 1}", *row[1:])
        has_new, self.found = bool(self.found), {}
        return has_new

    def _accepts_ray(self, reply: Reply) -> bool:
        assert reply.point is not None and reply.result.ray is not None
        values, ray = reply.point.values(), [reply.result.ray.get(name, 0) for name in self.model.names()]
        ahead = (
            [value + step * move for value, move in zip(values, ray, strict=True)] for step in _RAY_STEPS
        )
        return all(not self._broken_rows(Point(values)) for values in ahead)

    def _accepts(self, point: Point) -> bool:
        if self._broken_rows(point):
            return False
        self._keep_if_best(point)
        return True

    def _keep_if_best(self, point: Point) -> None:
        value = self.model.objective_at(point.values()) or 0
        value = -value if self.model.maximises() else value
        if self._best is None or value < self._best[0]:
            self._best = value, point

    def _broken_rows(self, point: Point) -> list[Row]:
        """They are also noted. A row that holds after all, within any tolerance, is passed over."""
        assert self.run.lazy is not None
        answer = call_users(self.run.lazy, self.course.named(point, self.tolerance))
        given = (
            [answer]
            if isinstance(answer, Comparison | bool)
            else call_users(list, () if answer is None else answer)
        )
        rows = [Row("", *self.problem.row_of(comparison)) for comparison in given]
        if not rows:
            return []
        alone = self.model.with_rows([])
        for row in rows:
            alone.add_row(*row)
        if self.run.tolerance is None and alone.has_rounded_numbers():
            self.tolerance = DEFAULT_TOLERANCE
        broken = [rows[place] for place in alone.violated_rows(point.values(), self.tolerance)]
        self.found |= {(*sorted(row.terms), row.lower, row.upper): row for row in broken}
        return broken
