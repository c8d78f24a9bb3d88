"""The model's own variables and rows, in the terms of the formula that a proof is about."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import accumulate

from certihs._kernel import Inequality
from certihs.model.changes import helper_name
from certihs.model.errors import UsageError
from certihs.model.expression import Comparison, Number, Variable, exact
from certihs.model.linear import LinearSource
from certihs.model.result import Value
from certihs.model.translation import Translation, Violation


class Names:
    def __init__(self, translation: Translation) -> None:
        self.translation, self.formula = translation, translation.formula

    @cached_property
    def of_formula(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.formula.names(), 1)}

    @cached_property
    def origin(self) -> dict[str, Value]:
        return self.translation.origin()

    @cached_property
    def _helpers(self) -> dict[str, int]:
        """What `Problem.variable` calls the formula's variables, in a model that was read as a formula."""
        return {helper_name(variable): variable for variable in self.of_formula.values()}

    def sum_of(self, name: str) -> tuple[list[tuple[int, int]], Value]:
        """A variable as terms and a constant."""
        if name in self.origin:
            return self.translation.source.terms_of(name), self.origin[name]
        is_linear = type(self.translation.source) is LinearSource
        if is_linear or not (variable := self.of_formula.get(name) or self._helpers.get(name)):
            raise UsageError(f"the model has no variable {name!r}")
        return [(1, variable)], 0

    def literal(self, name: str) -> int:
        match self.sum_of(name):
            case [(1, variable)], 0:
                return variable
        raise UsageError(f"{name!r} is not a variable that is 0 or 1, so it has no literal")

    def inequality(self, comparison: Comparison) -> Inequality:
        if (comparison.lower is None) == (comparison.upper is None):
            raise UsageError("a claim is made with <= or >=; an equality is two claims")
        parts, constant = comparison.expression.flattened()
        terms: list[tuple[Value, int]] = []
        for size, variable in parts:
            if not isinstance(variable, Variable):
                raise UsageError("a claim cannot have a product")
            digits, offset = self.sum_of(variable.name)
            terms += [(size * weight, digit) for weight, digit in digits]
            constant += size * offset
        sign, side = (1, comparison.lower) if comparison.upper is None else (-1, comparison.upper)
        assert side is not None
        factor = sign * math.lcm(*(size.denominator for size, _ in terms))
        return Inequality(
            [(int(size * factor), digit) for size, digit in terms], math.ceil((side - constant) * factor)
        )

    def assignment(self, values: Mapping[str, Number]) -> bytes:
        """Of a solution, in which variables that are left out are 0."""
        source = self.translation.source
        for unknown in source.unknown_names(values):
            raise UsageError(f"the model has no variable {unknown!r}")
        solution = {name: exact(value) for name, value in values.items()}
        if isinstance(violation := source.evaluate(solution), Violation):
            raise UsageError(f"not a solution: it violates {violation.what}")
        return source.encode(solution)

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """The places of each row's inequalities in the formula."""
        source = self.translation.source
        if not isinstance(source, LinearSource):
            return {row.name: list(row.parts) for row in source.rows()}
        sides = [(lower is not None) + (upper is not None) for lower, upper, _ in source.solved.rows()]
        starts = list(accumulate(sides, initial=self.formula.constraint_count - sum(sides)))
        places: defaultdict[str, list[int]] = defaultdict(list)
        for row in source.rows():
            places[row.name] += range(starts[row.parts.start], starts[row.parts.stop])
        # An indicator's or a widened row's second side comes after all that were written.
        written, _ = source.model.as_written().shape
        for later, name in enumerate(source.solved.row_names()[written:], written):
            places[name] += range(starts[later], starts[later + 1])
        return dict(places)
