"""All that is known of an infeasible model so far, and that in the user's names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from certihs.explanations.bounds import NeededBounds
from certihs.explanations.duality import Duality
from certihs.explanations.explanation import NOT_ESTABLISHED, Explanation
from certihs.explanations.oracle import Members
from certihs.explanations.parts import PartSolver
from certihs.explanations.rows import RowOracle
from certihs.explanations.shortfall import Shortfall
from certihs.formats.literals import LiteralSource
from certihs.model.changes import ChangedSource
from certihs.model.errors import UsageError, quote
from certihs.model.linear import LinearSource
from certihs.model.options import suggestion
from certihs.model.result import exact_text
from certihs.model.translation import NamedRow, Translation


class Normalised(NamedTuple):
    """The beginning of a linear model that comes from a formula, and so is not as the user wrote it."""

    columns: int
    rows: int
    has_sides: bool
    """Whether a unit of each row's side is still one of the user's."""

    @classmethod
    def of(cls, translation: Translation) -> Normalised:
        source = translation.source
        if isinstance(source, ChangedSource):
            return cls.of(source.read)
        if isinstance(source, LinearSource):
            return cls(0, 0, True)
        formula = translation.formula
        # The class itself is that of plain OPB. Its subclasses have clauses, or rows that were scaled.
        return cls(formula.variable_count, formula.constraint_count, type(source) is LiteralSource)


class Findings:
    def __init__(
        self, translation: Translation, solver: PartSolver, keep: Iterable[str], stops_at_minimal: bool
    ) -> None:
        self.solver, self.stops_at_minimal = solver, stops_at_minimal
        self._translation, self._normalised = translation, Normalised.of(translation)
        self._oracle = RowOracle(translation, solver)
        self._names = list(_distinct_names(self._oracle.named))
        kept = self._rows_called(keep)
        self.duality, self.shortfall = Duality(self._oracle, kept), Shortfall(self._oracle, kept)
        self._bounds: dict[Members, NeededBounds] = {}

    def _rows_called(self, names: Iterable[str]) -> Members:
        """A name that several rows have stands for them all."""
        wanted, known = list(names), set(self._names)
        for name in wanted:
            if not isinstance(name, str):
                raise UsageError(f"'keep' takes names of rows, not {type(name).__name__}")
            if name not in known:
                raise UsageError(f"the model has no row {quote(name)} to keep{suggestion(name, self._names)}")
        unique, rows = set(wanted), enumerate(zip(self._names, self._oracle.named, strict=True))
        return frozenset(row for row, (name, named) in rows if name in unique or named.name in unique)

    @property
    def bounds(self) -> NeededBounds:
        """Of the conflict as it stands. Precondition: there is one."""
        conflict = self.duality.conflict
        assert conflict is not None
        if conflict not in self._bounds:
            part = self._oracle.part(conflict)
            self._bounds = {
                conflict: NeededBounds(part, self._normalised.columns, self._oracle.helpers, self.solver)
            }
        return self._bounds[conflict]

    @property
    def is_verified(self) -> bool:
        return self.duality.conflict is not None and self._oracle.is_verified(self.duality.conflict)

    @property
    def is_repairable(self) -> bool | None:
        if self.duality.kept_conflict is not None or self.duality.conflict == frozenset():
            return False
        return True if self.duality.repair is not None else None

    def prove_conflict(self) -> None:
        assert self.duality.conflict is not None
        self._oracle.verify(self.duality.conflict)

    def find_shortfall(self) -> None:
        if not self.is_repairable or not self._normalised.has_sides:
            return
        try:
            self.shortfall.minimise()
        finally:
            if self.shortfall.moves:
                self.duality.note_repair(frozenset(self.shortfall.moves))

    def open_claims(self) -> list[str]:
        """What was asked for and is not established. Precondition: there is a conflict."""
        duality, bounds = self.duality, self.bounds
        claims = {
            "a proof of the conflict has been checked": self.is_verified,
            "the conflict needs each of its rows": duality.is_minimal,
            "the conflict needs each of its bounds": bounds.is_minimal or bounds.has_given_up,
        }
        if not self.stops_at_minimal:
            claims["no conflict is smaller"] = duality.is_smallest
            claims["the kept rows can hold"] = self.is_repairable is not None
        if not self.stops_at_minimal and self.is_repairable:
            claims["no move of sides is less"] = self.shortfall.is_least or not self._normalised.has_sides
            claims["no repair is smaller"] = duality.is_smallest_repair
        return [claim for claim, holds in claims.items() if not holds]

    def explanation(self, causes: Sequence[str] = (), rejection: str | None = None) -> Explanation:
        """`causes` say why searches have ended early."""
        return replace(self._explanation(causes, rejection), tolerance=self.solver.tolerance)

    def _explanation(self, causes: Sequence[str], rejection: str | None) -> Explanation:
        duality, notes = self.duality, self._translation.notes
        if duality.conflict is None and duality.repair == frozenset():
            solved = Explanation("satisfiable", repair=[], shortfall={}, moved_sides={}, notes=notes)
            return replace(
                solved, is_smallest_repair=True, is_least_shortfall=True, is_repairable=True, is_complete=True
            )
        if duality.conflict is None:
            unknown = (f"it is not known whether there is a solution; {cause}" for cause in causes)
            return Explanation("unknown", notes=(*notes, *unknown))
        claims = self.open_claims()
        explanation = Explanation(
            "infeasible",
            self._named(duality.conflict),
            is_minimal=duality.is_minimal,
            is_smallest=duality.is_smallest,
            verified=self.is_verified,
            rejection=rejection,
            notes=tuple(self._notes(causes, claims)),
            bounds=self.bounds.texts(),
            are_bounds_minimal=self.bounds.is_minimal,
            is_repairable=self.is_repairable,
            is_complete=not claims and rejection is None,
        )
        return explanation if self.stops_at_minimal else self._with_remedies(explanation)

    def _with_remedies(self, explanation: Explanation) -> Explanation:
        explanation = replace(
            explanation,
            repair=self._named(self.duality.repair),
            is_smallest_repair=self.duality.is_smallest_repair,
            kept_conflict=self._named(self.duality.kept_conflict or None),
        )
        if self.shortfall.moves is None:
            return explanation
        moves = {self._names[row]: move for row, move in sorted(self.shortfall.moves.items())}
        written = {name: move for name, move in moves.items() if move.part >= self._normalised.rows}
        return replace(
            explanation,
            shortfall={name: move.amount for name, move in moves.items()},
            moved_sides={name: f"{move.relation} {exact_text(move.side)}" for name, move in written.items()},
            is_least_shortfall=self.shortfall.is_least,
        )

    def _notes(self, causes: Sequence[str], claims: Sequence[str]) -> Iterator[str]:
        yield from self._translation.notes_with_hint
        if not self.stops_at_minimal and not self._normalised.has_sides:
            yield "no shortfall is sought: only the rows of linear models and plain OPB have sides to move"
        if self.bounds.has_given_up:
            yield "some of the bounds may not be needed: without them, the search gave up on the integers"
        if claims:
            yield from filter(None, dict.fromkeys([self.duality.why_not_minimal, *causes]))
        yield from (f"{NOT_ESTABLISHED}that {claim}" for claim in claims)

    def _named(self, rows: Members | None) -> list[str] | None:
        return None if rows is None else [self._names[row] for row in sorted(rows)]


def _distinct_names(rows: Sequence[NamedRow]) -> Iterator[str]:
    """The second row of a name, or of a line, gets `(2)` after it."""
    seen = Counter[str]()
    for row in rows:
        seen[row.name] += 1
        yield row.name if seen[row.name] == 1 else f"{row.name} ({seen[row.name]})"
