"""The way back for CNF and WCNF, which are read in VeriPB's own encoding."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from certihs._kernel import Formula, with_blockers
from certihs.formats.literals import LiteralSource
from certihs.model.result import Value
from certihs.model.translation import Violation, wrapped

# A header or one large index must not decide how much memory is taken. Beyond as many as are used, so many
# unused variables are listed in a solution.
_UNUSED_IN_SOLUTION = 1_000_000


class ClauseSource(LiteralSource):
    """Variable 7 is `x7`. Each longer soft clause has a variable `_b...`, false where it may be violated."""

    row_kind = "clause"

    def __init__(self, formula: Formula, unit: Fraction, last_index: int) -> None:
        super().__init__(formula, 1)
        self.unit, self.last_index = unit, last_index

    @cached_property
    def variables(self) -> dict[str, int]:
        return self.formula.variables("x")

    def encode(self, solution: Mapping[str, Value]) -> bytes:
        return with_blockers(self.formula, super().encode(solution))

    def evaluate(self, solution: Mapping[str, Value]) -> Value | Violation | None:
        value = super().evaluate(solution)
        return value * self.unit if isinstance(value, int) and self.unit != 1 else value

    def value_lines(self, solution: Mapping[str, Value]) -> Iterator[str]:
        if self.last_index > 2 * self.formula.variable_count + _UNUSED_IN_SOLUTION:
            used = (name[1:] if value else f"-{name[1:]}" for name, value in solution.items())
            return wrapped(iter([*used, "0"]), 20)
        bits = bytearray(b"0") * self.last_index
        for name in filter(solution.__getitem__, solution):
            bits[int(name[1:]) - 1] = ord("1")
        if self.formula.objective is not None:
            return iter([bits.decode()])
        signed = (str(index if bit == ord("1") else -index) for index, bit in enumerate(bits, 1))
        return wrapped(iter([*signed, "0"]), 20)

    def read_values(self, lines: list[str]) -> Iterator[tuple[str, str]]:
        words = " ".join(lines).split()
        is_empty_list = words == ["0"] and not self.variables
        if len(words) == 1 and not words[0].strip("01") and not is_empty_list:
            if len(words[0]) < self.last_index:
                raise ValueError(f"there are {len(words[0])} values for {self.last_index} variables")
            return ((f"x{index}", bit) for index, bit in enumerate(words[0], 1))
        return ((f"x{word.lstrip('-x')}", "0" if word[0] == "-" else "1") for word in words if word != "0")
