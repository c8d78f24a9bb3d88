"""A 0-1 formula's proof from its opening to its conclusion."""

from __future__ import annotations

import os
from typing import Self

from certihs._kernel import Constraint, Formula, Log, Objective, Query, Stop
from certihs.model.errors import OutputError
from certihs.proof.output import Output
from certihs.system.files import Path


class OpenProof:
    def __init__(
        self, formula: Formula, path: Path | Output | None, buffer: int, stop: Stop, always_logs: bool = False
    ) -> None:
        """A write error sets `stop`, and is raised by `conclude`. An `Output` is left to its giver."""
        self.formula, path = formula, os.devnull if path is None and always_logs else path
        self._own_output = None if path is None or isinstance(path, Output) else Output(path)
        self._output = path if isinstance(path, Output) else self._own_output
        self.log = Log(formula, self._output.open() if self._output else None, buffer << 20, stop)
        self.query = Query(self.log)
        self.has_ended = False
        if self._output:
            self._output.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.end(is_kept=failure is None)

    def end(self, is_kept: bool, is_final: bool = False) -> None:
        self.has_ended = True
        self.log.abandon()
        try:
            if self._output:
                self._output.close()
            if self._own_output and is_kept:
                self._own_output.keep(is_final)
        finally:
            if self._own_output:
                self._own_output.discard()

    def conclude(self, bound: Constraint | None, solution: bytes | None) -> None:
        if bound is None or not bound.is_contradiction:
            bound = (bound or self.log.combine([])).bound(self.formula.objective or Objective([]))
        try:
            self.query.conclude(bound, solution)
        except OSError as error:
            # If the compressor has failed, its reason replaces the broken pipe.
            self.end(is_kept=False)
            raise OutputError.of(self._output and self._output.name, error) from None
        is_decided = self.formula.objective is None and solution is not None
        self.end(is_kept=True, is_final=bound.is_contradiction or is_decided)
