"""What the courses share: a session, a run for each question, and a file for each proof."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from certihs._kernel import LinearModel, Point
from certihs.api.session import Asked, Reply, Session
from certihs.api.solving import Run
from certihs.api.stopping import Supervisor
from certihs.model.changes import changed_source, linear_model
from certihs.model.result import Result, Value
from certihs.model.rounded import marked
from certihs.model.translation import ModelFile
from certihs.proof.checker import Subject
from certihs.proof.earlier import MODEL_ENDING
from certihs.proof.output import Output
from certihs.system.files import Draft, Path, is_stream, require_outputs


class Answer(NamedTuple):
    result: Result
    proof: Iterable[bytes] = ()
    model: LinearModel | None = None
    """What the proof is about, if that is not what was given."""

    def save_model(self, run: Run, source: Path | None, output: Output, stack: ExitStack) -> list[str]:
        """Beside the proof. The run's check is then against that very text. Returns the notes."""
        if self.model is None:
            return []
        assert run.given is not None
        text, path = self.model.to_mps().encode(), output.name + MODEL_ENDING
        run.given = replace(run.given, subject=Subject(ModelFile(path, text, True, "mps", False)))
        if run.proof is None:
            return []
        if is_stream(run.proof):
            return ["the proof is about the model with its lazy rows, which only a plain PATH gets beside it"]
        require_outputs([source, run.solution], [path])
        notes = output.add_formula([stack.enter_context(Draft(path)).write([text])])
        return [f"the proof is about the model with its lazy rows, saved as {path}", *notes]


class Course:
    def __init__(self, run: Run, model: LinearModel, folder: str | None, tolerance: Fraction | None) -> None:
        """`model` is the run's own, perhaps with more."""
        assert run.given is not None
        written = run.given.translation.as_written or run.given.translation
        self.run, self.folder, self.tolerance = run, folder, tolerance
        self.session = Session(model, written, run.options)
        self._source = changed_source(linear_model(written), written)
        self._counts: Counter[str] = Counter()
        self.kept_bytes = 0
        """What the whole's proof has from the questions that are over."""
        self._asking: Run | None = None
        run.supervisor.measure_proof(self._proof_bytes)

    def _proof_bytes(self) -> int:
        asking = self._asking
        return self.kept_bytes + (asking.proof_bytes() if asking else 0)

    def ask(self, asked: Asked, is_proved: bool = True, **settings: Any) -> tuple[Reply, str | None]:
        """With the path of its proof, if it has one. The `settings` are those of its run."""
        self._counts["questions"] += 1
        path = (
            os.path.join(self.folder, str(self._counts["questions"])) if self.folder and is_proved else None
        )
        whole = self.run
        run = Run(whole.options, Supervisor(None, None, whole.supervisor.stop), own=whole.own, **settings)
        run.proof, run.saves_translation = path, False
        run.tolerance, run.started = self.tolerance, whole.started
        self._asking = run
        reply = self.session.ask(run, asked)
        self._asking = None
        self._counts["hurried_questions"] += reply.is_hurried
        return reply, None if reply.is_hurried else path

    def named(self, point: Point, tolerance: Value) -> dict[str, Value]:
        solution = self._source.named_point(point)
        return {name: marked(value) for name, value in solution.items()} if tolerance else solution

    def finished(self, result: Result, is_final: bool) -> Result:
        """With the course's own statistics, and the cause of a stop."""
        statistics = {**result.statistics, "seconds": {}, **self._counts}
        stopped_by = None if is_final else "gap" if result.stopped_by == "gap" else self.run.supervisor.cause
        return replace(result, statistics=statistics, stopped_by=stopped_by)
