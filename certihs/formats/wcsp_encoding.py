"""A cost function network as a 0-1 formula.

Each value has a literal, and each cost function a ladder of literals "costs at least this level". Small
tables get a variable for each tuple, tied to the values by marginal equations: that gives the LP the
bound of the local polytope. Large binary tables get arc-consistent at-most-ones, and others clauses.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from certihs._kernel import Builder, Formula
from certihs.model.translation import Ladder

_SMALL_TABLE = 300
# Binary tables are listed in full while they have at most this many tuples for each one written.
_LISTING_RATIO = 100
# Stands for the level of forbidden tuples, which no literal excuses.
_FORBIDDEN = math.inf
_TABLES_KEPT = 1000

Values = tuple[int, ...]


class Function(NamedTuple):
    scope: Values
    default: int
    costs: dict[Values, int]
    position: int
    """Of its first word in the file."""

    def cost(self, values: Sequence[int]) -> int:
        return self.costs.get(tuple(map(values.__getitem__, self.scope)), self.default)


class _Table:
    """A function's level for every tuple."""

    def __init__(self, levels: dict[Values, float], sizes: list[int]) -> None:
        self.levels, self.sizes = levels, sizes
        self.forbidden = list(levels.values()).count(_FORBIDDEN)
        self._cliques: dict[float, set[Values]] = {}

    def cliques(self, level: float) -> set[Values]:
        """Of a binary table: values that reach `level` with the same values of the other variable, and those.

        The second variable's values are numbered on from the first's.
        """
        if level not in self._cliques:
            (height, width), reaches = self.sizes, [each >= level for each in self.levels.values()]
            first, second = range(height), range(height, height + width)
            rows = (reaches[row * width : (row + 1) * width] for row in first)
            columns = (reaches[column::width] for column in range(width))
            groups = defaultdict(list)
            for own, other, lines in ((first, second, rows), (second, first, columns)):
                for value, line in zip(own, lines, strict=True):
                    groups[tuple(itertools.compress(other, line))].append(value)
            self._cliques[level] = {(*clashing, *group) for clashing, group in groups.items() if clashing}
        return self._cliques[level]


class Encoder:
    def __init__(self, domains: list[int], top: int) -> None:
        self.builder, self.top = Builder(), top
        self.ladders: list[Ladder] = []
        self._meanings: list[Callable[[Sequence[int]], bool]] = []
        self._objective: list[tuple[int, int]] = []
        self._constant = 0
        self._tables: dict[object, _Table] = {}
        self.values = [self._domain(variable, size) for variable, size in enumerate(domains)]

    def assignment(self, values: Sequence[int]) -> bytes:
        return bytes([0, *(meaning(values) for meaning in self._meanings)])

    def chosen(self, assignment: bytes) -> list[int]:
        """Each variable's value. A domain of two shares one variable, and any other has consecutive ones."""
        return [
            assignment[each[1]]
            if len(each) == 2
            else max(0, assignment.find(1, each[0], each[-1] + 1) - each[0])
            for each in self.values
        ]

    def finish(self) -> Formula:
        self.builder.minimise(self._objective, self._constant)
        if self._constant + sum(cost for cost, _ in self._objective) >= self.top:
            self.builder.add(self._objective, "<=", self.top - 1 - self._constant)
        return self.builder.finish()

    def _variable(self, meaning: Callable[[Sequence[int]], bool]) -> int:
        self._meanings.append(meaning)
        return self.builder.variable(f"x{len(self._meanings)}") or 0

    def _selector(self, scope: Values, chosen: Values) -> int:
        return self._variable(lambda values: tuple(values[variable] for variable in scope) == chosen)

    def _domain(self, variable: int, size: int) -> list[int]:
        if size == 2:
            return [-(literal := self._selector((variable,), (1,))), literal]
        literals = [self._selector((variable,), (value,)) for value in range(size)]
        self.builder.add([(1, literal) for literal in literals], "=", 1)
        return literals

    def _at_most(self, literals: list[int], count: int, excuse: int | None) -> None:
        self.builder.add(
            [(1, literal) for literal in literals] + ([(-1, excuse)] if excuse else []), "<=", count
        )

    def add(self, function: Function) -> None:
        sizes = [len(self.values[variable]) for variable in function.scope]
        size = math.prod(sizes)
        costs = {*function.costs.values(), *[function.default] * (len(function.costs) < size)}
        if min(costs) >= self.top:
            return self.builder.add([], ">=", 1)
        rungs = self._ladder(function, sorted(cost for cost in costs if cost < self.top))
        is_soft = bool(rungs)
        if max(costs) >= self.top:
            rungs[_FORBIDDEN] = None
        is_listed = (
            size <= max(_SMALL_TABLE, _LISTING_RATIO * len(function.costs))
            if len(sizes) == 2
            else size <= _SMALL_TABLE
        )
        if not rungs:
            return None
        if not is_listed and len(sizes) > 1:
            return self._add_sparse(function, rungs, min(costs))
        table = self._table(function, sizes)
        if len(sizes) == 1:
            self._tie(
                rungs,
                [(level, self.values[function.scope[0]][each[0]]) for each, level in table.levels.items()],
            )
        elif size <= _SMALL_TABLE and (is_soft or (len(sizes) > 2 and 2 * table.forbidden > size)):
            self._add_tuples(function.scope, table.levels, rungs)
        elif len(sizes) == 2:
            self._add_supports(function.scope, table, rungs)
        else:
            self._add_sparse(function, rungs, min(costs))

    def _table(self, function: Function, sizes: list[int]) -> _Table:
        """Networks repeat a few tables many times, so the last ones are kept."""
        key = (*sizes, function.default, tuple(function.costs.items()))
        if key not in self._tables:
            if len(self._tables) >= _TABLES_KEPT:
                self._tables.clear()
            levels = dict.fromkeys(itertools.product(*map(range, sizes)), self._level(function.default))
            levels.update((each, self._level(cost)) for each, cost in function.costs.items())
            self._tables[key] = _Table(levels, sizes)
        return self._tables[key]

    def _level(self, cost: int) -> float:
        return cost if cost < self.top else _FORBIDDEN

    def _ladder(self, function: Function, levels: list[int]) -> dict[float, int | None]:
        """The literal for each level above the lowest, which every solution pays."""
        self._constant += levels[0]
        literals: list[int] = []
        for below, level in itertools.pairwise(levels):
            literals.append(self._variable(lambda values, level=level: function.cost(values) >= level))  # type: ignore[misc]
            self._objective.append((level - below, literals[-1]))
        for lower, higher in itertools.pairwise(literals):
            self._at_most([higher], 0, lower)
        self.ladders.append(Ladder(tuple(literals), function.scope))
        return dict(zip(levels[1:], literals, strict=True))

    def _tie(self, rungs: dict[float, int | None], choices: list[tuple[float, int]]) -> None:
        """Exactly one of the `choices` holds, so each rung is the one above plus the choices on its level."""
        by_level = defaultdict(list)
        for level, literal in choices:
            by_level[level].append((1, literal))
        above: list[tuple[int, int]] = []
        for level, rung in reversed(rungs.items()):
            self.builder.add(by_level[level] + above + ([(-1, rung)] if rung else []), "=", 0)
            above = [(1, rung)] if rung else []

    def _add_tuples(self, scope: Values, table: dict[Values, float], rungs: dict[float, int | None]) -> None:
        tuples = {each: self._selector(scope, each) for each, level in table.items() if level != _FORBIDDEN}
        for place, variable in enumerate(scope):
            for value, literal in enumerate(self.values[variable]):
                supports = [(1, selector) for each, selector in tuples.items() if each[place] == value]
                self.builder.add([*supports, (-1, literal)], "=", 0)
        soft = {level: rung for level, rung in rungs.items() if rung}
        self._tie(dict(soft), [(table[each], selector) for each, selector in tuples.items()])

    def _add_supports(self, scope: Values, table: _Table, rungs: dict[float, int | None]) -> None:
        literals = self.values[scope[0]] + self.values[scope[1]]
        for level, rung in rungs.items():
            for clique in sorted(
                {tuple(sorted(map(literals.__getitem__, each))) for each in table.cliques(level)}
            ):
                self._at_most(list(clique), 1, rung)

    def _add_sparse(self, function: Function, rungs: dict[float, int | None], least: int) -> None:
        """Takes room only for the tuples that are written."""
        escapes = []
        for each, cost in function.costs.items():
            literals = [
                self.values[variable][value] for variable, value in zip(function.scope, each, strict=True)
            ]
            if cost > least:
                self._at_most(literals, len(literals) - 1, rungs[self._level(cost)])
            if self._level(cost) < self._level(function.default):
                escapes.append(self._selector(function.scope, each))
                for literal in literals:
                    self._at_most([escapes[-1]], 0, literal)
        is_default_used = len(function.costs) < math.prod(
            len(self.values[variable]) for variable in function.scope
        )
        if function.default > least and is_default_used:
            self._at_most(
                [-escape for escape in escapes], len(escapes) - 1, rungs[self._level(function.default)]
            )
