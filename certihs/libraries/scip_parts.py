"""The parts of a PySCIPOpt model that are not in its original rows, and so cannot be taken over."""

from __future__ import annotations

import gc
import re
from typing import Any

import pyscipopt

from certihs.libraries.copying import unsupported
from certihs.model.errors import UsageError, quote

# Plug-ins of these kinds add rows or columns. Any other may only speed up the search.
_PLUG_INS = {"constraints": "constraint handler", "benders": "Benders decomposition", "pricers": "pricer"}
_SYMMETRY_ROW = re.compile(r"orbitope|orbisack|symresack|SSTcut|(?:strong|weak)_sbcs")


def require_no_plug_ins(model: Any) -> None:
    """A plug-in shows only in the parameters that it brings."""
    stock = {tuple(name.split("/")[:2]) for name in pyscipopt.Model().getParams()}
    for kind, name, *_ in (parameter.split("/") for parameter in model.getParams() if "/" in parameter):
        if kind in _PLUG_INS and (kind, name) not in stock:
            raise unsupported(f"the model has the {_PLUG_INS[kind]} {quote(name)}")
    if model.getParam("constraints/benders/active"):
        raise unsupported("the model has a Benders decomposition")


def require_no_later_rows(model: Any) -> None:
    """A row that is added after `presolve`, or in a callback, is only in the transformed problem."""
    if model.getStage() == pyscipopt.SCIP_STAGE.PROBLEM:
        return
    handled = _handled_rows(model)
    originals = model.getConss(transformed=False)
    if handled is not None:
        handled -= {row.ptr() for row in originals}
        if not handled:
            return
    rows = model.getConss(transformed=True)
    known = {row.name for row in originals}
    names = [row.name for row in rows if row.isChecked() and not _is_scips_own(row.name, known)]
    has_new_name = len(known.intersection(names)) < len(names)
    # SCIP deletes a row once it has become a bound, and a new row can get the name of a deleted one.
    has_lost_one = handled is not None and not handled <= {row.ptr() for row in rows}
    if has_new_name or has_lost_one or model.getStage() == pyscipopt.SCIP_STAGE.PRESOLVED:
        raise UsageError(
            "the model may have rows that are only in its transformed problem, which is not supported; "
            "add each row before presolve() and optimize(), or after freeTransform()"
        )


def _is_scips_own(name: str, known: set[str]) -> bool:
    """Presolve names a new row after the one that it comes from."""
    stems = (name[: mark.start()] for mark in re.finditer("_", name))
    return name not in known and (bool(_SYMMETRY_ROW.match(name)) or not known.isdisjoint(stems))


def _handled_rows(model: Any) -> set[int] | None:
    """The addresses of the rows that Python code has added or seen, or None if this version keeps none.

    No method returns the model's table of them. Its rows may have been freed, so only the keys are read.
    """
    for table in gc.get_referents(model):
        if isinstance(table, dict) and table:
            address, row = next(iter(table.items()))
            if isinstance(address, int) and isinstance(row, pyscipopt.scip.Constraint):
                return set(table)
    return None
