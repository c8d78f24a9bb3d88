"""highspy's `Highs`: its model, and what it claims if it has been run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import compress, pairwise
from typing import Any

import highspy

from certihs.formats.solutions.record import SolutionFile
from certihs.libraries.copying import Copy, exact_values, unsupported
from certihs.model.errors import UsageError
from certihs.model.objectives import NO_PRODUCTS, Ranked

HAS_OWN_INFINITY = True


def copy_model(highs: Any, copy: Copy) -> None:
    model = highs.getModel()
    if hasattr(highs, "addLinearObjective") and not hasattr(highs, "getNumLinearObjectives"):
        raise UsageError(
            f"highspy {highs.version()} does not tell whether a model has a list of objectives; "
            "install highspy 1.12 or later"
        )
    lp = model.lp_
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * lp.num_col_
    columns = zip(_names(lp.col_names_, "c", lp.num_col_), lp.col_lower_, lp.col_upper_, kinds, strict=True)
    for column, (name, lower, upper, kind) in enumerate(columns):
        copy.add_column(name, column, lower, upper, kind.endswith("Integer"))
        if kind.startswith("kSemi"):
            copy.generals.append(partial(copy.linear.make_semi, column))
    names = _names(lp.row_names_, "r", lp.num_row_)
    for row in zip(names, _row_terms(lp), lp.row_lower_, lp.row_upper_, strict=True):
        copy.add_row(*row)
    costs = [(cost, column) for column, cost in enumerate(lp.col_cost_)]
    copy.set_objective(costs, lp.offset_, lp.sense_ == highspy.ObjSense.kMaximize)
    copy.add_products(_products(model.hessian_), is_of_objective=True)
    count = getattr(highs, "getNumLinearObjectives", int)()
    if listed := [highs.getLinearObjective(place) for place in range(count)]:
        if model.hessian_.dim_:
            raise unsupported(NO_PRODUCTS)
        blends = highs.getOptionValue("blend_multi_objectives")[1]
        copy.linear.set_objectives([_ranked(objective, blends, copy) for objective in listed])


def _ranked(objective: Any, blends: bool, copy: Copy) -> Ranked:
    """The list takes the place of the costs and the sense. HiGHS passes over a tolerance that is negative."""
    costs = [(cost, column) for column, cost in enumerate(objective.coefficients)]
    ranked = copy.ranked(costs, objective.offset, False, 0 if blends else objective.priority)
    absolute, relative = (
        copy.exact(each) if 0 <= each < math.inf else None
        for each in (objective.abs_tolerance, objective.rel_tolerance)
    )
    return ranked._replace(weight=copy.exact(objective.weight), absolute=absolute, relative=relative)


def _products(hessian: Any) -> Iterator[tuple[float, int, int]]:
    """The objective has half of the matrix's form, and HiGHS keeps one triangle of it."""
    rows, values = list(hessian.index_), list(hessian.value_)
    for column, (start, end) in enumerate(pairwise(hessian.start_)):
        for row, value in zip(rows[start:end], values[start:end], strict=True):
            yield value / 2 if row == column else value, row, column


def _names(given: list[str], letter: str, count: int) -> list[str]:
    """HiGHS numbers those that have none in this way when it writes a file."""
    padded = given + [""] * (count - len(given))
    return [name or f"{letter}{index}" for index, name in enumerate(padded)]


def _row_terms(lp: Any) -> list[list[tuple[float, int]]]:
    matrix = lp.a_matrix_
    indices, values = list(matrix.index_), list(matrix.value_)
    is_by_column = matrix.format_ == highspy.MatrixFormat.kColwise
    rows: list[list[tuple[float, int]]] = [[] for _ in range(lp.num_row_)]
    for line, (start, end) in enumerate(pairwise(matrix.start_)):
        for index, value in zip(indices[start:end], values[start:end], strict=True):
            row, column = (index, line) if is_by_column else (line, index)
            rows[row].append((value, column))
    return rows


def claim_of(highs: Any, copy: Copy) -> SolutionFile | None:
    found, status = SolutionFile(), highs.modelStatusToString(highs.getModelStatus())
    found.set_status(status, optimal="optimal", infeasible="infeasible")
    if found.says_infeasible:
        return found
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    found.values = exact_values(dict(zip(copy.variables, highs.getSolution().col_value, strict=True)))
    found.objective = repr(highs.getObjectiveValue())
    if (basis := highs.getBasis()).valid:
        columns, rows = (
            [each.name == "kBasic" for each in part] for part in (basis.col_status, basis.row_status)
        )
        found.basis = set(compress(copy.variables, columns)), rows
    return found
