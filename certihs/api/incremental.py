"""A problem that is solved again and again."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from certihs.api.entry import run_of
from certihs.api.reading import Assumed, Given, Input
from certihs.api.session import Asked, Row, Session
from certihs.api.solving import Run
from certihs.api.stopping import Supervisor
from certihs.model.changes import changed_source
from certihs.model.errors import UsageError
from certihs.model.expression import Number, Variable, exact
from certihs.model.faults import guarded, with_guarded_methods
from certihs.model.problem import Problem
from certihs.model.result import Result

_QUIET_KEYWORDS = frozenset(
    ["assume", "time_limit", "memory_limit", "proof_limit", "stop", "tolerance", "gap"]
)
"""A solve with only these, and options of the search, has nothing to give but its result."""


class _Extent(NamedTuple):
    """How much of the problem a session's model has."""

    columns: int
    rows: int
    indicators: int
    objectives: object
    others: object
    """Of the parts that cannot be added to it."""


@with_guarded_methods
class Solver(Problem):
    """A copy of a problem, which keeps what it has learned from one `solve` to the next.

    It has all the methods of a `Problem`, and takes the variables of the one that it was made from.

    >>> import certihs
    >>> solver = certihs.Solver()
    >>> tea, cake = solver.binary("tea"), solver.binary("cake")
    >>> solver.add(tea + cake >= 1)
    >>> solver.minimize(2 * tea + 3 * cake)
    >>> solver.solve().objective, solver.solve(assume={"tea": 0}, check=True).objective
    (2, 3)
    """

    def __init__(
        self,
        problem: Given | None = None,
        format: str | None = None,
        *,
        rationalize: bool = False,
        **keywords: Any,
    ) -> None:
        """The `keywords` are those of `certihs.solve`, and are the defaults of each `solve`."""
        super().__init__()
        if problem is not None and (rationalize or not isinstance(problem, Problem)):
            problem = Input.of(problem, format, rationalize=rationalize, tolerance=exact(0)).problem  # type: ignore[arg-type]
        if isinstance(problem, Problem):
            self._take_parts(problem)
        run_of(**keywords)
        self._origin, self._keywords = problem, keywords
        self._adopted: dict[str, Variable] = dict(getattr(problem, "_adopted", {}))
        """The origin's variables that are newer than this copy."""
        self._session: Session | None = None
        self._extent, self._settings = self._present_extent(), tuple[object, ...]()

    def _column(self, variable: Variable) -> int:
        name, origin = variable.name, self._origin
        if (
            name not in self._variables
            and isinstance(origin, Problem)
            and origin._variables.get(name) is variable
        ):
            self._variable(name, variable.lower, variable.upper, variable.is_integer)
            self._adopted[name] = variable
        return super()._column(self._variables[name] if self._adopted.get(name) is variable else variable)

    @guarded
    def solve(self, assume: Assumed = None, **keywords: Any) -> Result:
        """Solves the model as it stands. It takes the keywords of `certihs.solve`.

        `assume` fixes variables by name for this call. If there is then no solution, `failed` has
        those of them that are to blame.
        """
        keywords = self._keywords | keywords | {"assume": assume}
        run = run_of(**keywords)
        rows = {name: self._assumed_row(name, value) for name, value in _listed(assume)}
        session = self._current_session(run)
        if run.is_course or session.model.objective_count > 1:
            return run.solve(self)
        is_quiet, inputs = _is_quiet(keywords, run), partial(self._input, run)
        reply = session.ask(run, Asked([*rows.values()], may_hurry=is_quiet, inputs=inputs))
        result = reply.result
        if reply.is_hurried:
            solution = None if reply.point is None else self._source.named_point(reply.point)
            result = replace(result, solution=solution, notes=self._notes)
        if result.status != "infeasible":
            return result
        blamed = _needed(partial(self._has_no_solution, session, run), [], [*rows.values()], True)
        return replace(
            result, failed={name: exact(value) for name, value in _listed(assume) if rows[name] in blamed}
        )

    def _assumed_row(self, name: str, value: Number) -> Row:
        terms, constant = self._terms(self.variable(name))
        return Row(f"assume {name}", terms, exact(value) - constant, exact(value) - constant)

    def _input(self, run: Run, has_assumed: bool) -> Input:
        return Input.of(self, assume=run.assume if has_assumed else None, tolerance=run.tolerance)

    def _present_extent(self) -> _Extent:
        products = {row: listed for row, listed in self._products.items() if listed}
        # Helpers come after all the user's columns, so a new one of those would move them.
        columns = len(self._variables) if self._generals or products else None
        others = len(self._generals), products, columns, len(self._huge.rows), len(self._huge.columns)
        return _Extent(len(self._variables), len(self._rows), len(self._indicators), self._objectives, others)

    def _current_session(self, run: Run) -> Session:
        extent, settings = self._present_extent(), (run.options, run.tolerance)
        if self._session is None or extent.others != self._extent.others or settings != self._settings:
            model, notes = self._written_model()
            self._session, self._settings = Session(model, self._read, run.options), settings
            self._source = changed_source(model, self._read)
            self._notes = (*(self._read.notes if self._read else ()), *notes)
        else:
            self._catch_up(self._session, extent)
        self._extent = extent
        return self._session

    def _catch_up(self, session: Session, extent: _Extent) -> None:
        model, had = session.model, self._extent
        shift = model.shape[0] - had.rows
        indicators = [(shift + row, *rest) for row, *rest in self._indicators[had.indicators :]]
        self._extend(model, had.columns, self._rows[had.rows :], indicators)
        if extent.objectives is not had.objectives:
            model.set_objectives(self._objectives)
        if extent.columns > had.columns:
            self._source = changed_source(model, self._read)

    def _has_no_solution(self, session: Session, whole: Run, assumed: Sequence[Row]) -> bool:
        """False after a stop, so that nothing is then left out."""
        run = Run(whole.options, Supervisor(None, None, whole.supervisor.limits), tolerance=whole.tolerance)
        if run.supervisor.stop.is_set():
            return False
        return (
            session.ask(run, Asked(assumed, ignores_objective=True, may_hurry=True)).result.status
            == "infeasible"
        )


def _listed(assume: Assumed) -> Iterable[tuple[str, Number]]:
    if not isinstance(assume, Mapping | None):
        raise UsageError(f"'assume' takes a dictionary from names to values, not {type(assume).__name__}")
    return (assume or {}).items()


def _is_quiet(keywords: Mapping[str, object], run: Run) -> bool:
    given = {name for name, value in keywords.items() if value is not None and value is not False}
    return given <= _QUIET_KEYWORDS | run.options.given


def _needed(
    has_no_solution: Callable[[list[Row]], bool], kept: list[Row], candidates: list[Row], has_grown: bool
) -> list[Row]:
    """By halves: as few of the candidates as leave no solution beside the kept rows, as all of them do."""
    if not candidates or (has_grown and has_no_solution(kept)):
        return []
    if len(candidates) == 1:
        return candidates
    first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
    of_second = _needed(has_no_solution, kept + first, second, True)
    return _needed(has_no_solution, kept + of_second, first, bool(of_second)) + of_second
