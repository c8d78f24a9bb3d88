"""Constraints as clauses, for a SAT solver."""

from __future__ import annotations

from collections import deque
from itertools import product

from pysat.card import CardEnc, EncType

from certihs._kernel import Inequality


class Encoder:
    def __init__(self, last_variable: int) -> None:
        self.last_variable = last_variable

    def encode(self, inequality: Inequality) -> list[list[int]]:
        """Precondition: the inequality is no contradiction."""
        literals, degree = inequality.literals, inequality.degree
        if degree <= 1:
            return [literals] * (degree == 1)
        if inequality.largest > 1:
            return self._adder_network(inequality)
        kind = EncType.seqcounter if len(literals) - degree <= 4 else EncType.kmtotalizer
        encoding = CardEnc.atleast(literals, degree, top_id=self.last_variable, encoding=kind)
        self.last_variable = max(self.last_variable, encoding.nv)
        clauses: list[list[int]] = encoding.clauses
        return clauses

    def _adder_network(self, inequality: Inequality) -> list[list[int]]:
        """Warners's encoding. PySAT has weighted ones only through pypblib, and only up to 64 bits."""
        clauses: list[list[int]] = []
        terms, degree = inequality.terms, inequality.degree
        sum_bits: list[int | None] = []
        carries: list[int] = []
        for bit in range(sum(size for size, _ in terms).bit_length()):
            column, carries = deque(carries + [literal for size, literal in terms if size >> bit & 1]), []
            while len(column) > 1:
                inputs = [column.popleft() for _ in range(min(3, len(column)))]
                low, high = self.last_variable + 1, self.last_variable + 2
                self.last_variable += 2
                for values in product((0, 1), repeat=len(inputs)):
                    unless = [-each if value else each for each, value in zip(inputs, values, strict=True)]
                    clauses += [
                        [*unless, low if sum(values) & 1 else -low],
                        [*unless, high if sum(values) > 1 else -high],
                    ]
                column.append(low)
                carries.append(high)
            sum_bits.append(column[0] if column else None)
        # Where the degree has a 1, so has the sum, unless it is ahead in a higher place.
        for bit in (bit for bit in range(degree.bit_length()) if degree >> bit & 1):
            places = [bit, *(higher for higher in range(bit + 1, len(sum_bits)) if not degree >> higher & 1)]
            clauses.append([literal for place in places if (literal := sum_bits[place]) is not None])
        return clauses
