"""PuLP's `LpProblem`, and what its status and values claim."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pulp

from certihs.formats.solutions.record import SolutionFile
from certihs.libraries.copying import Copy, loaded_solution
from certihs.model.errors import UsageError

HAS_OWN_INFINITY = False
# PuLP puts this variable, which is fixed at 0, into an objective that has no other.
_DUMMY = "__dummy"


def constraints_of(model: Any) -> Mapping[str, Any]:
    """From PuLP 3.3.1 on, the public mapping warns of its end, and nothing else has the default names."""
    constraints: Mapping[str, Any] = (
        model._constraints if hasattr(model, "_constraints") else model.constraints
    )
    return constraints


def _is_integer(variable: Any) -> bool:
    """PuLP takes any word as a category, and tells its solvers that one it does not know is continuous."""
    if variable.cat == pulp.LpInteger:
        return True
    if variable.cat is None or str(variable.cat).lower() == pulp.LpContinuous.lower():
        return False
    raise UsageError(
        f"{variable.name} has the category {variable.cat!r}, which PuLP's solvers take as continuous; "
        "create it with cat='Integer', 'Binary' or 'Continuous'"
    )


def copy_model(model: Any, copy: Copy) -> None:
    sets = [(name, weights, False) for name, weights in model.sos1.items()]
    sets += [(name, weights, True) for name, weights in model.sos2.items()]
    members = (member for _, weights, _ in sets for member in weights)
    columns = {
        each.name: copy.add_column(each.name, each, each.lowBound, each.upBound, _is_integer(each))
        for each in {id(each): each for each in (*model.variables(), *members)}.values()
        if each.name != _DUMMY
    }

    def terms(expression: Any) -> list[tuple[Any, int]]:
        return [(size, columns[each.name]) for each, size in expression.items() if each.name != _DUMMY]

    for name, row in constraints_of(model).items():
        copy.add_row(name, terms(row), row.getLb(), row.getUb())
    for name, weights, is_sos2 in sets:
        copy.add_set(
            f"set {name}", [(weight, columns[each.name]) for each, weight in weights.items()], is_sos2
        )
    if model.objective is not None:
        copy.set_objective(terms(model.objective), model.objective.constant, model.sense == pulp.LpMaximize)


def claim_of(model: Any, copy: Copy) -> SolutionFile | None:
    if model.status == pulp.LpStatusInfeasible:
        return SolutionFile(says_infeasible=True)
    if model.status != pulp.LpStatusOptimal:
        return None
    found = loaded_solution({name: variable.varValue for name, variable in copy.variables.items()}, copy)
    if found and model.sol_status != pulp.LpSolutionOptimal:
        found.status = pulp.LpSolution[model.sol_status]
    return found
