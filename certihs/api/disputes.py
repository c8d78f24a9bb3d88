"""Saving the hitting-set problems on which SCIP's claim was overturned, for a bug report."""

from __future__ import annotations

import itertools
import json
import math
import os
import threading

from certihs._kernel import Builder, Constraint, Objective
from certihs.model.errors import OutputError
from certihs.model.result import exact_text
from certihs.system.files import Path, write_whole


class DisputeWriter:
    def __init__(self, folder: Path, notes: list[str]) -> None:
        self.folder, self.notes, self._lock = os.fspath(folder), notes, threading.Lock()
        try:
            os.makedirs(folder, exist_ok=True)
        except OSError as error:
            raise OutputError.of(self.folder, error) from None

    def save(self, objective: Objective, constraints: list[Constraint], claim: float, witness: bytes) -> None:
        """Writes `dispute-N.opb`, the witness as `.sol`, and the claim as `.json`. Earlier ones stay."""
        builder = Builder()

        def renamed(terms: list[tuple[int, int]]) -> list[tuple[int, int]]:
            variables = (builder.variable(f"x{abs(literal)}") or 0 for _, literal in terms)
            return [
                (size, each if literal > 0 else -each)
                for (size, literal), each in zip(terms, variables, strict=True)
            ]

        builder.minimise(renamed(objective.terms), objective.constant)
        for constraint in constraints:
            builder.add(renamed(constraint.terms), ">=", constraint.degree)
        formula, value = builder.finish(), exact_text(objective.value(witness))
        literals = (name if witness[int(name[1:]) :][:1] == b"\1" else f"-{name}" for name in formula.names())
        claimed = (
            "infeasible" if claim == math.inf else f"no solution costs less than {exact_text(int(claim))}"
        )
        contents = {
            "opb": formula.to_opb(),
            "sol": f"o {value}\nv {' '.join(literals)}\n".encode(),
            "json": json.dumps(
                {"version": 1, "solver": "SCIP", "claim": claimed, "witness_cost": value}
            ).encode(),
        }
        with self._lock:
            stems = (os.path.join(self.folder, f"dispute-{number}") for number in itertools.count(1))
            stem = next(
                stem for stem in stems if not any(os.path.lexists(f"{stem}.{kind}") for kind in contents)
            )
            try:
                for kind, content in contents.items():
                    write_whole(f"{stem}.{kind}", content)
                self.notes.append(f"a claim of SCIP's was overturned, and is saved as {stem}.opb")
            except OutputError as error:
                self.notes.append(f"a dispute was not saved: {error}")
