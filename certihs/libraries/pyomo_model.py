"""The active part of a Pyomo model. It keeps no status, so its claim is that its values are optimal."""

from __future__ import annotations

from typing import Any

from pyomo.core import Block, Constraint, Objective, SOSConstraint, Suffix, maximize, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from certihs.formats.solutions.record import SolutionFile
from certihs.libraries.copying import Copy, loaded_solution, unsupported
from certihs.model.errors import UsageError
from certihs.model.objectives import NO_PRODUCTS

HAS_OWN_INFINITY = False
# Any other kind that can be active, such as a disjunct, restricts the solutions.
_KNOWN_KINDS = (Block, Constraint, Objective, SOSConstraint, Suffix)


def copy_model(model: Any, copy: Copy) -> None:
    _require_linear_parts(model)
    columns: dict[int, int] = {}

    def column(variable: Any) -> int:
        if id(variable) not in columns:
            if not (variable.is_integer() or variable.is_continuous()):
                raise unsupported(f"the domain of {variable.name} has gaps")
            lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
            columns[id(variable)] = copy.add_column(
                variable.name, variable, lower, upper, variable.is_integer()
            )
        return columns[id(variable)]

    def parts(expression: Any, name: str) -> tuple[list[tuple[Any, int]], list[tuple[Any, int, int]], Any]:
        """The terms, the products and the constant. Parameters and fixed variables count as numbers."""
        form = generate_standard_repn(expression, quadratic=True)
        if form.nonlinear_expr is not None:
            raise unsupported(f"{name} is not linear")
        terms = list(zip(form.linear_coefs, map(column, form.linear_vars), strict=True))
        pairs = zip(form.quadratic_coefs, form.quadratic_vars, strict=True)
        return (
            terms,
            [(size, column(first), column(second)) for size, (first, second) in pairs],
            form.constant,
        )

    objectives = list(model.component_data_objects(Objective, active=True))
    ranked = []
    for place, objective in enumerate(objectives):
        terms, products, constant = parts(objective.expr, objective.name)
        if products and len(objectives) > 1:
            raise unsupported(NO_PRODUCTS)
        ranked.append(copy.ranked(terms, constant, objective.sense == maximize, -place))
        copy.add_products(products, is_of_objective=True)
    copy.linear.set_objectives(ranked)
    for row in model.component_data_objects(Constraint, active=True):
        terms, products, constant = parts(row.body, row.name)
        copy.add_row(row.name, terms, row.lb, row.ub, constant)
        copy.add_products(products, is_of_objective=False)
    for ordered in model.component_data_objects(SOSConstraint, active=True):
        if ordered.level not in (1, 2):
            raise unsupported(f"{ordered.name} is a special ordered set of type {ordered.level}")
        members = [(value(weight), column(variable)) for variable, weight in ordered.get_items()]
        copy.add_set(ordered.name, members, is_sos2=ordered.level == 2)


def _require_linear_parts(model: Any) -> None:
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise UsageError("expected a ConcreteModel, or what an AbstractModel's create_instance gives")
    for kind in model.collect_ctypes(active=True):
        if issubclass(kind, ActiveComponent) and kind not in _KNOWN_KINDS:
            raise unsupported(f"the model has an active {kind.__name__}")


def claim_of(model: Any, copy: Copy) -> SolutionFile | None:
    return loaded_solution({name: variable.value for name, variable in copy.variables.items()}, copy)
