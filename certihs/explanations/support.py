"""The rows and bounds that a proof of infeasibility uses. This is advice, which the solver has to confirm."""

from __future__ import annotations

import os
from typing import NamedTuple

from certihs._kernel import LinearModel, Stop, farkas_support, lemma_log
from certihs.model.options import Options
from certihs.model.result import Value
from certihs.search.mixed import search_mixed
from certihs.work.context import Context


class Support(NamedTuple):
    """Some of a linear model's rows and bounds."""

    rows: list[int]
    bounds: list[int]
    """A column's lower bound has the number `2 * column`, and its upper bound the next."""


def relaxation_support(
    model: LinearModel, tolerance: Value, stop: Stop, may_round: bool = True
) -> Support | None:
    """Of an exact Farkas sum. None if the linear relaxation has a solution, or on a stop.

    Rounded multipliers are cheaper than those of the basis, but may use bounds that these do not.
    """
    widened, origins = _widened(model, tolerance)
    return _as_written(farkas_support(widened, may_round, stop), origins)


def refutation_support(model: LinearModel, tolerance: Value, stop: Stop) -> Support | None:
    """Of branch-and-cut's proof. None if that ends with none."""
    linear, origins = _widened(model, tolerance)
    origins += [origins[row] for row in _two_sided_indicator_rows(linear)]
    linear.linearise_indicators()
    with open(os.devnull, "wb") as nowhere:
        log = lemma_log(nowhere.fileno(), Options.proof_buffer << 20, stop)
    context = Context(log, Options(), Stop(parent=stop))
    prover, interval = search_mixed(context, linear, None, lambda _: None, is_traced=True)
    for failure in context.failures:
        raise failure
    if not interval.is_infeasible:
        return None
    prover.tree.conclude()
    return _as_written(prover.relaxation.support(), origins)


def _widened(model: LinearModel, tolerance: Value) -> tuple[LinearModel, list[int]]:
    """A copy, and for each of its rows the model's."""
    if not tolerance:
        return model.as_written(), list(range(len(model.row_lines())))
    widened = model.widened(tolerance)
    return widened, widened.origins()


def _as_written(found: tuple[list[int], list[int]] | None, origins: list[int]) -> Support | None:
    return None if found is None else Support(sorted({origins[row] for row in found[0]}), found[1])


def _two_sided_indicator_rows(model: LinearModel) -> list[int]:
    """In the order in which linearising puts their second sides at the end."""
    indicators = model.indicators()
    rows = model.rows() if indicators else []
    return [row for row, _, _ in indicators if None not in rows[row][:2]]
