"""The way back for OPB that is not plain, and for WBO."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from certihs._kernel import Formula, Written
from certihs.formats.literals import LiteralSource, outside_binary
from certihs.model.result import Value
from certihs.model.translation import Violation


class GeneralSource(LiteralSource):
    """Judges solutions by the statements as they were written."""

    def __init__(self, formula: Formula, sign: int, written: Written) -> None:
        super().__init__(formula, sign)
        self.written = written

    @cached_property
    def variables(self) -> dict[str, int]:
        return self.written.variables()

    def encode(self, solution: Mapping[str, Value]) -> bytes:
        return self.written.complete(super().encode(solution))

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        if violation := outside_binary(solution):
            return violation
        assignment = self.encode(solution)
        what, amount = self.written.evaluate(assignment)
        if what is not None:
            return Violation(what, amount or 0)
        # The file's plain beginning is only in the formula.
        value = self.evaluate_formula(assignment)
        return value if isinstance(value, Violation) or amount is None else amount
