"""One solve: from the problem to a result, with the proof and the other outputs."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from certihs._kernel import Log, MixedRelaxation, Point, Stop
from certihs.api.checking import check_input
from certihs.api.duals import Prices, linear_source, prices_of, with_prices
from certihs.api.plugins import OwnParts
from certihs.api.progress import Progress
from certihs.api.reading import Assumed, Given, Input, path_of
from certihs.api.results import proves, result_of
from certihs.api.saving import draft_translation, paths_beside, translation_note
from certihs.api.stopping import Supervisor
from certihs.model.changes import point_of
from certihs.model.errors import UsageError
from certihs.model.expression import Comparison
from certihs.model.linear import LinearSource
from certihs.model.options import Options
from certihs.model.problem import Problem
from certihs.model.result import Result, Value, exact_text, is_within_gap
from certihs.model.rounded import DEFAULT_TOLERANCE, bounds_meet
from certihs.model.tolerance import TOO_LONG_NOTE, TooLong
from certihs.model.translation import Assignment, Translation
from certihs.proof.header import name_tolerance
from certihs.proof.opened import OpenProof
from certihs.proof.output import Output
from certihs.search.interval import Interval
from certihs.search.solve import search
from certihs.search.warm.question import Question
from certihs.system.activity import Activity
from certihs.system.files import Path, is_stream, require_outputs, temporary_folder
from certihs.system.memory import peak_megabytes
from certihs.work import effort
from certihs.work.context import Context

if TYPE_CHECKING:
    from certihs.formats.solutions.keeping import SolutionOutput
    from certihs.search.mixed import Claimed
    from certihs.search.mixed.memory import MixedMemory

Callback = Callable[[Progress], object]
Lazy = Callable[[dict[str, Value]], Iterable[Comparison] | Comparison | None]
_Returned = TypeVar("_Returned")


def solve_part(
    part: Problem, whole: Translation, stop: Stop, check: bool = False, claimed: Claimed | None = None
) -> Result:
    """Under the whole's tolerance. Raises `TooLong` if that has to be taken after all."""
    run = Run(
        Options(), Supervisor(None, None, stop), check=check, tolerance=whole.asked_tolerance, claimed=claimed
    )
    result = run.solve(part)
    if result.tolerance and whole.may_tolerate:
        raise TooLong
    return result


def _attach(result: Result, failure: BaseException) -> None:
    with contextlib.suppress(AttributeError):  # A user's exception may be read-only.
        failure.result = result  # type: ignore[attr-defined]


@dataclass
class Run:
    """One solve. The command line and the audit use it directly, to see more than the result."""

    options: Options
    supervisor: Supervisor
    on_solution: Callback | None = None
    on_bound: Callback | None = None
    own: OwnParts = field(default_factory=OwnParts)
    proof: Path | None = None
    check: bool = False
    checker: Path | None = None
    solution: Path | None = None
    initial_solution: Path | Mapping[str, Value] | None = None
    save_disputes: Path | None = None
    gap: Fraction = Fraction(0)
    rationalize: bool = False
    tolerance: Fraction | None = None
    assume: Assumed = None
    duals: bool = False
    solutions: int | None = None
    objectives: str | None = None
    lazy: Lazy | None = None
    only_prints: bool = False
    """If so, a mixed model's solution is left empty in the result, and is `spelled` here."""
    spelled: dict[str, int | str] | None = None
    claimed: Claimed | None = None
    warm: Question | None = None
    mixed_memory: MixedMemory | None = None
    """Both have what earlier questions have left."""
    floor: Value | None = None
    """Their bound on the objective as a minimum. A solution that meets it ends the search."""
    accepts: Callable[[Point], bool] | None = None
    """A solution that it refuses still cuts the search off, but is never reported."""
    saves_translation: bool = True
    started: float = field(default_factory=time.perf_counter)
    activity: Activity = field(default_factory=Activity)
    before_check: Callable[[Result], object] | None = None
    given: Input | None = None
    stated: Problem | None = None
    """The user's own, if that was given."""
    context: Context | None = None
    progress: Progress | None = None
    last: Interval | None = None
    _screened: tuple[Assignment | None, bool] = None, True
    """The search's last solution, and whether that was accepted."""
    _solution_output: SolutionOutput | None = None
    _prices: Prices | None = None
    _is_concluded: bool = False
    _failures: list[BaseException] = field(default_factory=list)

    @property
    def is_course(self) -> bool:
        """Whether its answer takes many questions, whatever the model."""
        return self.lazy is not None or self.solutions is not None or self.objectives is not None

    def proof_bytes(self) -> int:
        """With room for the steps that wait, any of which the conclusion may need."""
        log = self.context and self.context.log
        return log.bytes_written + effort.TEXT_A_WAITING_BYTE * log.waiting_bytes if log else 0

    def read(self, problem: Given, format: str | None) -> Input | None:
        """None if the run is stopped first."""
        reading = self.rationalize, self.assume, self.tolerance
        work = partial(Input.of, problem, format, self.activity, *reading)
        return self.supervisor.run(work, abandons=True)

    def solve(self, problem: Given, format: str | None = None) -> Result:
        self.check |= self.checker is not None
        if self.options.optimizer == "ip" and (self.proof is not None or self.check):
            raise UsageError("the optimizer 'ip' cannot write a proof; choose a certifying optimizer")
        if self.check and self.proof is not None and is_stream(self.proof):
            raise UsageError("a proof that goes to a pipe cannot be checked here; pipe it to 'certihs check'")
        require_outputs([path_of(problem)], [self.proof, self.solution])
        require_outputs([path_of(self.initial_solution)], [self.proof])
        self.stated = problem if isinstance(problem, Problem) else None
        if self.lazy is not None and self.stated is None:
            raise UsageError("'lazy' gives rows over the variables of a Problem; get one from 'certihs.read'")
        self.given = self.given or self.read(problem, format)
        if self.given is None:
            said = (*self.supervisor.notes, "stopped while reading")
            return Result("unknown", notes=said, stopped_by=self.supervisor.cause)
        if self.given.translation.mixed:
            self._require_mixed_options()
        is_course = self.is_course or self.given.translation.objective_count > 1
        if self.duals:
            linear_source(self.given.translation)
        start = None if is_course else self.tolerating(self._start)
        notes = list(self.given.translation.notes)
        with contextlib.ExitStack() as stack:
            proof = self.proof
            if self.check and proof is None:
                proof = os.path.join(stack.enter_context(temporary_folder()), "proof")
            output = None if proof is None else Output(proof, path_of(problem))
            if output is not None:
                stack.callback(output.discard)
            if output is not None and self.saves_translation and not is_course:
                notes += self._save_translation(self.given, path_of(problem), output, stack)
            if self.solution is not None:
                from certihs.formats.solutions.keeping import SolutionOutput

                self._solution_output = SolutionOutput(self.solution, self.given.translation, notes)
            if is_course:
                result = self._follow_course(path_of(problem), output, notes, stack)
            else:
                result = self._search(self.given, output, start, notes)
            if self._failures:
                _attach(result, self._failures[0])
                raise self._failures[0]
            return self._verify(result, self.given, proof) if self.check and proof is not None else result

    def tolerating(self, work: Callable[[Translation], _Returned]) -> _Returned:
        """Does the work again under the default tolerance, if it needs that."""
        assert self.given is not None
        try:
            return work(self.given.translation)
        except TooLong:
            return work(self.tolerate())

    def tolerate(self) -> Translation:
        assert self.given is not None
        given = self.given.under(DEFAULT_TOLERANCE)
        translation = replace(given.translation, notes=(*given.translation.notes, TOO_LONG_NOTE))
        self.given = replace(given, translation=translation)
        return translation

    def _require_mixed_options(self) -> None:
        if self.own != OwnParts():
            raise UsageError("a mixed model cannot be solved with parts of your own")
        self.options.require_mixed()

    def _start(self, translation: Translation) -> Assignment | None:
        if self.initial_solution is None:
            return None
        from certihs.formats.solutions.reading import read_feasible_solution

        complete = partial(solve_part, whole=translation, stop=self.supervisor.stop)
        return read_feasible_solution(self.initial_solution, translation, complete)

    def _save_translation(
        self, given: Input, source: Path | None, output: Output, stack: contextlib.ExitStack
    ) -> list[str]:
        if self.proof is None or not given.needs_saved_translation:
            return []
        if is_stream(self.proof):
            return ["the proof is about the translation that 'certihs convert' writes"]
        require_outputs([source, self.solution, path_of(self.initial_solution)], [*paths_beside(self.proof)])
        drafts = draft_translation(given.translation, self.proof, stack)
        return [translation_note(self.proof), *output.add_formula(drafts)]

    def _follow_course(
        self, source: Path | None, output: Output | None, notes: list[str], stack: contextlib.ExitStack
    ) -> Result:
        """For an answer that takes many questions, each with a run of its own."""
        from certihs.api.courses import chosen_course

        folder = stack.enter_context(temporary_folder()) if output else None
        self.activity.begin("searching")
        answer = self.supervisor.run(chosen_course(self, folder))
        assert answer is not None
        if output is not None:
            with self._noting_failure():
                notes += answer.save_model(self, source, output, stack)
                output.write(answer.proof)
                self._is_concluded = True
        self._finish_outputs(answer.result, output, notes)
        answer.result.statistics["seconds"]["total"] = time.perf_counter() - self.started
        said = dict.fromkeys([*notes, *answer.result.notes, *self.supervisor.notes])
        return replace(answer.result, notes=tuple(said))

    def _search(
        self, given: Input, output: Output | None, start: Assignment | None, notes: list[str]
    ) -> Result:
        stop, translation = Stop(parent=self.supervisor.stop), given.translation
        self.activity.begin("searching")
        self.supervisor.measure_proof(self.proof_bytes)

        def new_context(log: Log) -> Context:
            name_tolerance(log, translation.tolerance)
            self.context = Context(log, self.options, stop, notes=notes, failures=self._failures)
            self.context.statistics.seconds["reading"] = time.perf_counter() - self.started
            return self.context

        def search_formula() -> Interval:
            assert start is None or isinstance(start, bytes)
            with OpenProof(translation.formula, output, self.options.proof_buffer, stop) as proof:
                context = new_context(proof.log)
                context.list_ladders = translation.list_ladders
                context.network = translation.network
                if isinstance(source := translation.source, LinearSource) and not translation.tolerance:
                    context.written = source.solved if source.solved.has_continuous() else None
                context.plugins = self.own.bind(translation)
                if self.save_disputes is not None:
                    from certihs.api.disputes import DisputeWriter

                    context.on_dispute = DisputeWriter(self.save_disputes, notes).save
                bounds = search(context, proof.query, translation.formula, start, self._report, self.warm)
                last = self._screen(Interval.of(bounds))
                assert last.solution is None or isinstance(last.solution, bytes)
                with context.statistics.timing("proof"), self._noting_failure():
                    proof.conclude(bounds.whole_witness(), last.solution)
                    self._is_concluded = True
                context.engines.clear()
                self._find_prices(last, None)
                return last

        def search_model() -> Interval:
            from certihs.proof.mixed import mixed_log
            from certihs.search.mixed import search_mixed

            assert translation.mixed and (start is None or isinstance(start, list))
            with contextlib.ExitStack() as stack:
                context = new_context(stack.enter_context(mixed_log(output, self.options, stop)))
                asked = translation.mixed.model, start, self._report
                prover, found = search_mixed(
                    context, *asked, False, translation.may_tolerate, self.claimed, self.mixed_memory
                )
                interval = self._screen(found)
                self._find_prices(interval, prover.relaxation)
                with context.statistics.timing("proof"), self._noting_failure():
                    with stack.pop_all():
                        if interval.has_fallen_back:
                            name_tolerance(context.log, DEFAULT_TOLERANCE)
                        if interval.solution is found.solution:
                            prover.tree.conclude(self._prices and self._prices.duals)
                        else:
                            assert interval.solution is None or isinstance(interval.solution, Point)
                            prover.tree.conclude_with(interval.solution)
                    self._is_concluded = True
                return interval

        try:
            self.last = self.supervisor.run(search_model if translation.mixed else search_formula)
        except BaseException as failure:
            if self.last is None or isinstance(failure, KeyboardInterrupt):
                raise
            # What was last reported had been checked or derived, and so it stands.
            self._failures.append(failure)
        assert self.last is not None and self.context is not None and self.given is not None
        final = self.given.translation
        if self.only_prints and isinstance(self.last.solution, Point) and type(final.source) is LinearSource:
            self.spelled = final.source.by_name(self.last.solution.spelled())
        result = result_of(final, self.last, decodes=self.spelled is None)
        self._finish_outputs(result, output, notes)
        result = self._with_details(result, final, self.context)
        return with_prices(result, final, self._prices) if self.duals else result

    def _find_prices(self, interval: Interval, solved: MixedRelaxation | None) -> None:
        assert self.given is not None and self.context is not None
        if self.duals and interval.solution is not None and interval.ray is None and not self._failures:
            with self.context.statistics.timing("duals"):
                translation = self.given.translation
                solution = translation.decode_with_helpers(interval.solution)
                self._prices = prices_of(translation, solution, solved, self.supervisor.limits)

    def _finish_outputs(self, result: Result, output: Output | None, notes: list[str]) -> None:
        if output is not None and self._is_concluded:
            with self._noting_failure():
                notes += output.keep(result.is_final)
        if self._solution_output is not None:
            with self._noting_failure():
                self._solution_output.finish(result)

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """An output or a callback that fails ends the search, but not before its result is in hand."""
        try:
            yield
        except BaseException as failure:
            self._failures.append(failure)
            self.supervisor.stop.set()

    def _screen(self, interval: Interval) -> Interval:
        """With the last solution that was accepted, in place of one that is not."""
        if self.accepts is None or interval.solution is None:
            return interval
        assert self.given is not None
        if interval.solution != self._screened[0]:
            self._screened = interval.solution, False
            with self._noting_failure():
                point = point_of(self.given.translation, interval.solution)
                self._screened = interval.solution, self.accepts(point)
        if self._screened[1]:
            return interval
        accepted = self.last or Interval(None, None, True, None)
        return interval._replace(upper=accepted.upper, solution=accepted.solution, ray=None)

    def _report(self, interval: Interval) -> None:
        assert self.given is not None
        interval = self._screen(interval)
        if interval.has_fallen_back and self.given.translation.may_tolerate:
            assert self.context is not None
            self.tolerate()
            self.context.notes.append(TOO_LONG_NOTE)
        last, self.last = self.last, interval
        progress = self.progress = Progress.of(
            self.given.translation, interval, time.perf_counter() - self.started
        )
        with self._noting_failure():
            if interval.upper != (last.upper if last else None):
                if self._solution_output is not None:
                    self._solution_output.offer(progress.solution or {}, progress.objective)
                if self.on_solution is not None:
                    self.on_solution(progress)
                if isinstance(interval.solution, bytes) and (last is None or last.solution is None):
                    # The first decoding builds the table of names, which a stop should not have to wait for.
                    self.given.translation.decode(interval.solution)
            if self.on_bound is not None and (
                last is None or (interval.lower, interval.has_lower) != (last.lower, last.has_lower)
            ):
                self.on_bound(progress)
        if self._has_reached_gap(progress) or self.reached_floor(interval) is not None:
            self.supervisor.stop.set()

    def reached_floor(self, interval: Interval) -> Value | None:
        """The known bound, if the best solution meets it. Under a tolerance it is at most that value."""
        assert self.given is not None
        if self.floor is None or interval.upper is None:
            return None
        translation = self.given.translation
        upper = interval.upper * abs(translation.unit)
        floor = min(self.floor, upper)
        return floor if bounds_meet(floor, upper, translation.tolerance) else None

    def _has_reached_gap(self, progress: Progress | Result) -> bool:
        ends = progress.lower_bound, progress.upper_bound
        if not self.gap or progress.objective is None or ends[0] == ends[1]:
            return False
        if isinstance(progress, Result) and progress.is_final:
            return False
        return all(end is not None and is_within_gap(progress.objective, end, self.gap) for end in ends)

    def _with_details(self, result: Result, translation: Translation, context: Context) -> Result:
        statistics = {
            "seconds": {**context.statistics.seconds, "total": time.perf_counter() - self.started},
            "calls": dict(context.statistics.calls),
            "proved_by": context.statistics.proved_by,
            **dict(sorted(context.statistics.counts.items())),
            "proof_bytes": context.log.bytes_written,
            "peak_megabytes": round(peak_megabytes()),
        }
        if context.statistics.gave_up:
            statistics["gave_up"] = context.statistics.gave_up
        notes = [*context.notes, *self.supervisor.notes]
        stopped_by = None if result.is_final else self.supervisor.cause
        if self._has_reached_gap(result):
            notes.append(f"the bounds are within the gap of {exact_text(self.gap)}")
            stopped_by = "gap"
        if result.status == "infeasible" and translation.rounding_hint:
            notes.append(translation.rounding_hint)
        return replace(result, statistics=statistics, notes=tuple(notes), stopped_by=stopped_by)

    def _verify(self, result: Result, given: Input, proof: Path) -> Result:
        try:
            if self.before_check is not None:
                self.before_check(result)
            verdict = check_input(given, proof, self.checker, self.activity)
        except KeyboardInterrupt:
            return replace(result, notes=(*result.notes, "the check was interrupted"))
        except BaseException as failure:
            _attach(result, failure)
            raise
        finally:
            self.activity.begin("finishing")
        result.statistics["seconds"]["checking"] = verdict.seconds
        agrees = proves(verdict, result)
        note = f"{'proof' if given.translation.mixed else 'VeriPB'}: {verdict.line}"
        return replace(result, verified=agrees, notes=(*result.notes, note))
