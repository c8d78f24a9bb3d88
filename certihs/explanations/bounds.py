"""The bounds that a conflict of rows needs."""

from __future__ import annotations

from collections.abc import Iterator

from certihs._kernel import LinearModel, without_bounds
from certihs.explanations.oracle import Decision, Members, Oracle, Part
from certihs.explanations.parts import GaveUp, PartSolver
from certihs.explanations.shrinking import Shrinking
from certihs.explanations.support import Support, relaxation_support
from certihs.model.result import Value, exact_text
from certihs.work import effort


class BoundOracle(Oracle):
    """Its members are bounds of a model whose rows always hold, numbered as in a `Support`."""

    _may_round = False

    def __init__(self, model: LinearModel, columns: list[int], solver: PartSolver) -> None:
        """The bounds of other columns than these always hold too."""
        super().__init__(solver)
        self._model, self._names, domains = model, model.names(), model.columns()
        ends = (
            (2 * column + side, end) for column in columns for side, end in enumerate(domains[column][:2])
        )
        self._ends: dict[int, Value] = {bound: end for bound, end in ends if end is not None}
        self.everything = frozenset(self._ends)

    def texts(self, bounds: Members) -> Iterator[str]:
        for bound in sorted(bounds):
            column, is_upper = divmod(bound, 2)
            yield f"{self._names[column]} {'<=' if is_upper else '>='} {exact_text(self._ends[bound])}"

    def of_vertex(self) -> Members | None:
        """The bounds that a linear program needs, if a basis's Farkas sum has all its rows.

        With these bounds the basic columns are free, and have to cancel. That leaves the multipliers no
        choice, so no sum does without one of the bounds (Gleeson and Ryan, 1990). That holds of the model as
        written, whose solutions are solutions under any tolerance.
        """
        model = self._model
        if model.indicators() or any(is_integer for _, _, is_integer in model.columns()):
            return None
        support = relaxation_support(model, 0, self.solver.stop, may_round=False)
        if support is None or len(support.rows) < len(model.row_lines()):
            return None
        bounds = frozenset(support.bounds)
        decision = self._ask_solver(bounds, self.solver.stop)
        return bounds if decision is not None and decision.solution is None else None

    def part(self, members: Members) -> Part:
        model = without_bounds(self._model, list(self.everything - members))
        return Part(model, range(len(model.row_lines())), range(len(self._names)))

    def _members_in(self, part: Part, support: Support) -> Members:
        return self.everything.intersection(support.bounds)

    def _support_in(self, part: Part, member: int) -> Support:
        return Support([], [member])

    def _solved(self, members: Members, part: Part, values: list[Value]) -> Decision:
        def is_violated(bound: int) -> bool:
            column, is_upper = divmod(bound, 2)
            return values[column] > self._ends[bound] if is_upper else values[column] < self._ends[bound]

        return Decision(frozenset(filter(is_violated, self.everything - members)), values)


class NeededBounds:
    """Invariant: if the conflict's rows have a checked proof, so have they within just `bounds`."""

    def __init__(self, conflict: Part, first_column: int, helpers: Members, solver: PartSolver) -> None:
        """The whole model's truth values, before `first_column`, and its helpers have no bounds to name."""
        own = enumerate(conflict.columns)
        columns = [place for place, column in own if column >= first_column and column not in helpers]
        self._oracle = BoundOracle(conflict.model, columns, solver)
        self._bounds = self._oracle.everything
        self._shrinking: Shrinking | None = None
        self.is_minimal = not self._bounds
        self.has_given_up = False

    def texts(self) -> list[str]:
        return list(self._oracle.texts(self._bounds))

    def minimise(self) -> None:
        """Without its bounds an integer may have to be searched for good, so no question gets for ever."""
        if self.is_minimal or self.has_given_up:
            return
        if self._shrinking is None:
            if (bounds := self._oracle.of_vertex()) is not None:
                self._oracle.verify(bounds)
                self._bounds, self.is_minimal = bounds, True
                return
            bounds = self._oracle.decide(self._bounds).members
            self._shrinking = Shrinking(self._oracle, bounds, seconds=effort.BOUND_DECISION_SECONDS)
        try:
            for _ in self._shrinking.decisions():
                pass
        except GaveUp:
            self.prove()
            self.has_given_up = True
        else:
            self.prove()
            self.is_minimal = True

    def prove(self) -> None:
        """Takes the fewest bounds so far."""
        if self._shrinking is not None and self._shrinking.conflict != self._bounds:
            self._oracle.verify(self._shrinking.conflict)
            self._bounds = self._shrinking.conflict
