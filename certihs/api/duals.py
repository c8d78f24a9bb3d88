"""A solution's duals and reduced costs: those of the LP that is left once its integers are fixed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from certihs import _kernel
from certihs._kernel import MixedRelaxation, Stop
from certihs.model.errors import UsageError
from certihs.model.linear import LinearSource
from certihs.model.result import Result, Value
from certihs.model.rounded import marked
from certihs.model.translation import Translation, values_of


class Prices(NamedTuple):
    """By row and by column of the model as written. The model has confirmed them."""

    duals: list[Value]
    reduced_costs: list[Value]


def linear_source(translation: Translation) -> LinearSource:
    if type(translation.source) is not LinearSource:
        raise UsageError("duals need a linear model: an MPS or LP file, a Problem, or a library's model")
    return translation.source


def prices_of(
    translation: Translation, solution: Mapping[str, Value], solved: MixedRelaxation | None, stop: Stop
) -> Prices | None:
    """None on a stop, or if the solution is not the best one with its integers."""
    source = linear_source(translation)
    if stop.is_set():
        return None
    values = values_of(source.names, source.with_helpers(solution))
    found = _kernel.duals(source.model, values, translation.tolerance, solved, stop)
    return found and Prices(*found)


def with_prices(result: Result, translation: Translation, prices: Prices | None) -> Result:
    if prices is None:
        if result.solution is None or result.status == "unbounded":
            return result
        cause = "the run was stopped first" if result.stopped_by else "none fit this solution"
        return replace(result, notes=(*result.notes, f"there are no duals: {cause}"))
    source = linear_source(translation)
    duals, reduced_costs = (list(map(marked, values)) if result.tolerance else values for values in prices)
    rows = [row for row in source.rows() if not row.is_general]
    places = zip(_distinct(row.name for row in rows), (row.parts.start for row in rows), strict=True)
    by_name = {name: duals[row] for name, row in places if row not in source.idle_rows}
    return replace(result, duals=by_name, reduced_costs=source.named(reduced_costs))


def _distinct(names: Iterable[str]) -> Iterator[str]:
    """
    >>> list(_distinct(["cap", "cap", "cap (2)"]))
    ['cap', 'cap (3)', 'cap (2)']
    """
    listed = list(names)
    taken, counts = set(listed), Counter[str]()
    for name in listed:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        yield name if counts[name] == 1 else f"{name} ({counts[name]})"
