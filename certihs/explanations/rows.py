"""The oracle whose members are the user's rows, numbered from 0."""

from __future__ import annotations

from certihs._kernel import Stop, compacted
from certihs.explanations.oracle import Decision, Members, Oracle, Part
from certihs.explanations.parts import PartSolver
from certihs.explanations.selectors import Selectors
from certihs.explanations.support import Support, relaxation_support
from certihs.model.changes import linear_model
from certihs.model.result import Value
from certihs.model.translation import Translation
from certihs.work import effort
from certihs.work.context import Budget


class RowOracle(Oracle):
    """The incremental oracle is asked first, since it is the cheaper. The whole solver decides the rest."""

    def __init__(self, translation: Translation, solver: PartSolver) -> None:
        super().__init__(solver)
        self.named, self.model = translation.source.rows(), linear_model(translation)
        self.everything = frozenset(range(len(self.named)))
        self.owners = {part: row for row, named in enumerate(self.named) for part in named.parts}
        self._definitions = [part for part in range(len(self.model.row_lines())) if part not in self.owners]
        self._selectors, self._ticks = Selectors.of(self.model, self.named), effort.MOST_SELECTING_TICKS
        self.is_widened = solver.tolerance > 0 and self.model.has_rounded_numbers()
        self.helpers = frozenset(self.model.helpers())
        self._last_solution: list[Value] | None = None

    def part(self, members: Members) -> Part:
        """Once there is a solution, a column that the rows lack keeps its value and is left out."""
        rows = sorted([part for row in members for part in self.named[row].parts] + self._definitions)
        model = self.model.with_rows(rows)
        if self._last_solution is None:
            return Part(model, rows, range(len(model.names())))
        model, columns = compacted(model)
        return Part(model, rows, columns)

    def _members_in(self, part: Part, support: Support) -> Members:
        rows = (part.rows[row] for row in support.rows)
        return frozenset(self.owners[row] for row in rows if row in self.owners)

    def _support_in(self, part: Part, member: int) -> Support:
        return Support([place for place, row in enumerate(part.rows) if row in self.named[member].parts], [])

    def _solved(self, members: Members, part: Part, values: list[Value]) -> Decision:
        solution = list(self._last_solution or values)
        for column, value in zip(part.columns, values, strict=True):
            solution[column] = value
        return self._judged(members, solution)

    def _judged(self, members: Members, solution: list[Value]) -> Decision:
        # A violated definition has no owner, and so fails here too.
        parts = self.model.violated_rows(solution)
        violated = frozenset(
            self.owners[part] for part in parts if part in self.owners or not self.solver.tolerance
        )
        if self.solver.tolerance and members:
            # The solver has judged these. Some of the others stay in doubt, since the whole model may be
            # infeasible by less than a solution is allowed.
            violated = violated - members or self.everything - members
        assert violated.isdisjoint(members), "a solution violates a row that it was to satisfy"
        self._last_solution = solution
        return Decision(violated, solution)

    def _decide(self, members: Members, stop: Stop) -> Decision | None:
        answer = self._ask_selectors(members, stop)
        if isinstance(answer, list):
            return self._judged(members, answer)
        if answer is None or not self._is_confirmed(answer, stop):
            return None if stop.is_set() else super()._decide(members, stop)
        if members == self.everything:
            answer = min(answer, self._by_relaxation(stop), key=len)
        return Decision(answer)

    def _is_confirmed(self, core: Members, stop: Stop) -> bool:
        """The selectors take every number exactly, so a tolerance may leave their core a solution."""
        if not self.is_widened:
            return True
        decision = self._ask_solver(core, stop)
        return decision is not None and decision.solution is None

    def _ask_selectors(self, rows: Members, stop: Stop) -> list[Value] | Members | None:
        """Their budget halves each time that they fail. On clauses the whole solver would do no better."""
        if self._selectors is None:
            return None
        while (answer := self._selectors.decide(rows, Budget(stop, self._ticks))) is None:
            if stop.is_set() or not self._selectors.is_clausal:
                self._ticks = max(self._ticks // 2, effort.LEAST_SELECTING_TICKS)
                return None
        self._ticks = min(self._ticks * 2, effort.MOST_SELECTING_TICKS)
        return answer

    def _by_relaxation(self, stop: Stop) -> Members:
        """A conflict of an infeasible model. A Farkas sum often has far fewer rows than the engine's core."""
        if self._selectors is not None and self._selectors.is_clausal:
            return self.everything
        brief, part = Stop(effort.BRIEF_DECISION_SECONDS, stop), self.part(self.everything)
        return self._narrowed(
            self.everything, part, relaxation_support(part.model, self.solver.tolerance, brief), brief
        )
