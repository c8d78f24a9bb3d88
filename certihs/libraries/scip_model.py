"""PySCIPOpt's `Model`: its original problem, and what it claims if it is solved."""

from __future__ import annotations

from typing import Any

from certihs.formats.solutions.record import SolutionFile
from certihs.libraries.copying import Copy, exact_values, unsupported
from certihs.model.errors import UsageError, quote
from certihs.model.result import Value

_LINEAR_KINDS = ("linear", "setppc", "logicor", "knapsack", "varbound")
# SCIP names a variable's negation by adding this, and tells of it in no other way.
_NEGATION = "_neg"


def copy_model(model: Any, copy: Copy) -> None:
    def finite(*ends: float) -> list[float | None]:
        return [None if model.isInfinity(abs(end)) else end for end in ends]

    columns = {}
    for each in model.getVars(transformed=False):
        lower, upper = finite(each.getLbOriginal(), each.getUbOriginal())
        columns[each.name] = copy.add_column(each.name, each, lower, upper, each.vtype() != "CONTINUOUS")
    for row in model.getConss(transformed=False):
        terms, constant = _sum(model, row, columns, copy)
        lower, upper = finite(model.getLhs(row), model.getRhs(row))
        copy.add_row(row.name, terms, lower, upper, constant)
    costs = [(variable.getObj(), columns[name]) for name, variable in copy.variables.items()]
    copy.set_objective(costs, model.getObjoffset(original=True), model.getObjectiveSense() == "maximize")


def _sum(model: Any, row: Any, columns: dict[str, int], copy: Copy) -> tuple[list[tuple[Value, int]], Value]:
    """A row's terms over columns, and the constant that its negated variables leave."""
    if (kind := row.getConshdlrName()) not in _LINEAR_KINDS:
        raise unsupported(f"the constraint {row.name!r} is of the kind {kind!r}")
    terms: list[tuple[Value, int]] = []
    constant: Value = 0
    for size, variable in zip(model.getConsVals(row), model.getConsVars(row), strict=True):
        coefficient, name = copy.exact(size), variable.name
        if name in columns and copy.variables[name].ptr() == variable.ptr():
            terms.append((coefficient, columns[name]))
            continue
        original = copy.variables.get(name.removesuffix(_NEGATION))
        if original is None or not name.endswith(_NEGATION):
            raise UsageError(f"{quote(name)} is no variable of the original problem")
        # The negation is the sum of the bounds less the variable, and for a binary one 1 less it.
        bounds = copy.exact(original.getLbOriginal()) + copy.exact(original.getUbOriginal())
        terms.append((-coefficient, columns[original.name]))
        constant += coefficient * (1 if original.vtype() == "BINARY" else bounds)
    return terms, constant


def claim_of(model: Any, copy: Copy) -> SolutionFile | None:
    found = SolutionFile()
    found.set_status(model.getStatus(), optimal="optimal", infeasible="infeasible")
    if found.says_infeasible:
        return found
    if found.status == "unknown" or not model.getNSols():
        return None
    best = model.getBestSol()
    found.values = exact_values({name: best[variable] for name, variable in copy.variables.items()})
    found.objective = repr(model.getSolObjVal(best))
    return found
