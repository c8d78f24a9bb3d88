"""Taking over the model objects of other libraries, and what a solver has claimed of them."""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple

from certihs._kernel import ReadError
from certihs.formats.solutions.record import SolutionFile
from certihs.libraries.copying import Copy
from certihs.model.errors import UsageError
from certihs.model.linear import translate_linear
from certihs.model.problem import Problem
from certihs.model.rounding import with_rounding_notes

# By a method that only this library's models have, so that none has to be imported to tell.
_MODULES = {
    "getConss": "scip_model",
    "variablesDict": "pulp_model",
    "component_data_objects": "pyomo_model",
    "getModelStatus": "highs_model",
}


class TakenOver(NamedTuple):
    problem: Problem
    variables: dict[str, Any]
    """The library's own object for each name."""
    claim: SolutionFile | None


def is_library_model(given: object) -> bool:
    return any(hasattr(given, method) for method in _MODULES)


def take_over(model: Any, rationalize: bool, relaxes: bool = False) -> TakenOver:
    """Each float is taken as the decimal that it prints as. With `relaxes` no variable is an integer."""
    module = import_module(f"{__name__}.{next(_MODULES[each] for each in _MODULES if hasattr(model, each))}")
    copy = Copy(rationalize, relaxes)
    try:
        module.copy_model(model, copy)
        copy.finish()
        if not module.HAS_OWN_INFINITY:
            copy.notes += copy.huge.open_in(copy.linear)
        translation = translate_linear(copy.linear, copy.notes)
    except ReadError as error:
        raise UsageError(error.args[1]) from None
    problem = Problem.of(with_rounding_notes(translation, copy.fractions))
    return TakenOver(problem, copy.variables, module.claim_of(model, copy))
