"""PySCIPOpt's `Model`: its original problem, and what it claims if it is solved."""

from __future__ import annotations

from functools import partial
from typing import Any

from certihs.formats.solutions.record import SolutionFile
from certihs.libraries.copying import Copy, exact_values, unsupported
from certihs.libraries.scip_parts import require_no_later_rows, require_no_plug_ins
from certihs.model.errors import UsageError, quote
from certihs.model.result import Value

HAS_OWN_INFINITY = True
_LINEAR_KINDS = ("linear", "setppc", "logicor", "knapsack", "varbound")
# SCIP names a variable's negation by adding this, and tells of it in no other way.
_NEGATION = "_neg"


def copy_model(model: Any, copy: Copy) -> None:
    require_no_plug_ins(model)
    require_no_later_rows(model)
    columns = {}
    for each in model.getVars(transformed=False):
        lower, upper = _finite(model, each.getLbOriginal(), each.getUbOriginal())
        columns[each.name] = copy.add_column(each.name, each, lower, upper, _is_integer(each))
    rows = model.getConss(transformed=False)
    if cuts := [row.name for row in rows if not row.isChecked()]:
        others = f" (and {len(cuts) - 1} more like it)" if len(cuts) > 1 else ""
        copy.notes.append(f"the user cut {quote(cuts[0])} is left out, since SCIP does not check it{others}")
    for row in rows:
        if row.isModifiable():
            raise unsupported(f"the constraint {row.name!r} is open to a pricer's columns")
        if row.isChecked() and not _copy_general(model, row, columns, copy):
            terms, constant = _sum(model, row, columns, copy)
            copy.add_row(row.name, terms, *_finite(model, model.getLhs(row), model.getRhs(row)), constant)
    costs = [(variable.getObj(), columns[name]) for name, variable in copy.variables.items()]
    copy.set_objective(costs, model.getObjoffset(original=True), model.getObjectiveSense() == "maximize")


def _copy_general(model: Any, row: Any, columns: dict[str, int], copy: Copy) -> bool:
    """Returns whether the row is a general constraint of a kind that can be taken over."""
    kind = row.getConshdlrName()
    if kind in ("SOS1", "SOS2"):
        members = [_column(each, columns) for each in model.getConsVars(row)]
        copy.add_set(row.name, enumerate(members), is_sos2=kind == "SOS2")
    elif kind in ("and", "or"):
        *operands, result = (_column(each, columns) for each in model.getConsVars(row))
        copy.generals.append(partial(copy.linear.add_connective, row.name, result, operands, kind == "and"))
    elif kind == "indicator":
        # SCIP gives the row a slack, which the indicator holds at 0.
        switch, slack = (each.name for each in model.getConsVars(row)[:2])
        copy.add_row(row.name, [(1, columns[slack])], None, 0)
        column = columns[switch if switch in columns else switch.removesuffix(_NEGATION)]
        copy.linear.add_indicator(copy.row_count - 1, column, switch in columns)
    elif kind == "nonlinear" and model.checkQuadraticNonlinear(row):
        pairs, squares, linear = model.getTermsQuadratic(row)
        terms = [(size, _column(each, columns)) for each, *_, size in (*linear, *squares)]
        copy.add_row(row.name, terms, *_finite(model, model.getLhs(row), model.getRhs(row)))
        products = [*pairs, *((each, each, size) for each, size, _ in squares)]
        copy.add_products(
            [(size, _column(one, columns), _column(other, columns)) for one, other, size in products], False
        )
    else:
        return False
    return True


def _column(variable: Any, columns: dict[str, int]) -> int:
    if variable.name not in columns:
        raise UsageError(f"{quote(variable.name)} is no variable of the original problem")
    return columns[variable.name]


def _finite(model: Any, lower: float, upper: float) -> tuple[float | None, float | None]:
    return None if model.isInfinity(-lower) else lower, None if model.isInfinity(upper) else upper


def _is_integer(variable: Any) -> bool:
    """From SCIP 10 on, an implied integer has the type of a continuous variable."""
    return variable.vtype() != "CONTINUOUS" or getattr(variable, "isImpliedIntegral", bool)()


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
        # Under a limit on the objective, that only says that no solution is within it.
        return found if model.isInfinity(abs(model.getObjlimit())) else None
    if found.status == "unknown" or not model.getNSols():
        return None
    best = model.getBestSol()
    found.values = exact_values({name: best[variable] for name, variable in copy.variables.items()})
    found.objective = repr(model.getSolObjVal(best))
    return found
