"""`certihs solve`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from certihs.api.progress import Progress
from certihs.api.solving import Run
from certihs.cli import flags
from certihs.cli.closing import closing_lines
from certihs.cli.display import Display
from certihs.cli.output import json_line, say
from certihs.model.errors import require_package
from certihs.model.linear import LinearSource
from certihs.model.names import pair_lines
from certihs.model.objectives import MODES
from certihs.model.options import relative_gap
from certihs.model.result import Result, Value, exact_text, shown
from certihs.system.files import require_outputs

_Spelling = Callable[[Value | None], str | None]
_STATUS = {
    "optimal": ("OPTIMUM FOUND", 30),
    "infeasible": ("UNSATISFIABLE", 20),
    "satisfiable": ("SATISFIABLE", 10),
    "unbounded": ("UNBOUNDED", 10),
    "unknown": ("UNKNOWN", 0),
}
_RUN_FLAGS = ("check", "solution", "initial_solution", "save_disputes", "duals", "solutions", "objectives")


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = """examples:
  certihs solve x.opb --proof out.pbp --check
  certihs solve x.wcnf.xz --time-limit 60 --solution best.txt
  certihs solve x.opb --optimizer core-boosted --hybrid optlb --set shuffles=0
  certihs solve x.opb --proof - | certihs check x.opb -"""
    flags.add_input(parser)
    flags.add_tolerance(parser)
    proof = parser.add_argument_group("proof")
    proof.add_argument(
        "--proof", metavar="PATH", help="write one; - is standard output; .gz, .xz and .zst compress"
    )
    proof.add_argument(
        "--check",
        action="store_true",
        help="have it checked, by VeriPB and for a mixed model the lemma checker",
    )
    proof.add_argument("--checker", metavar="PATH", help="also with this binary of VeriPB")
    output = parser.add_argument_group("solutions and output")
    output.add_argument("--solution", metavar="PATH", help="write the best solution so far to this file")
    output.add_argument(
        "--duals", action="store_true", help="add duals and reduced costs, with the integers fixed"
    )
    output.add_argument(
        "--solutions", type=int, metavar="N", help="find the best N that differ in their integers"
    )
    output.add_argument(
        "--objectives", choices=MODES, help="how several objectives are traded (default lexicographic)"
    )
    output.add_argument("--initial-solution", metavar="PATH", help="go on from this solution")
    output.add_argument(
        "--save-disputes", metavar="DIR", help="save the hitting-set problems that SCIP got wrong"
    )
    output.add_argument("--plot", metavar="PATH", help="draw both bounds over time, as PNG, SVG or PDF")
    output.add_argument("--json", action="store_true", help="print one JSON object in place of the lines")
    output.add_argument("--quiet", action="store_true", help="leave out comments and the live display")
    output.add_argument("--competition-exit-codes", action="store_true", help="exit with 30, 20, 10 or 0")
    flags.add_search(parser, gap="stop once the proved relative gap is at most this")


def execute(arguments: argparse.Namespace) -> int:
    stream = sys.stderr if arguments.proof == "-" else sys.stdout
    run, history = flags.run_of(arguments), list[Progress]()
    for name in _RUN_FLAGS:
        setattr(run, name, getattr(arguments, name))
    run.gap = relative_gap(arguments.gap)
    if arguments.plot is not None:
        require_package("matplotlib", "plot")
        require_outputs(
            [arguments.file, arguments.proof, arguments.solution, arguments.initial_solution],
            [arguments.plot],
        )
    spell = shown if stream is not None and stream.isatty() else exact_text
    run.only_prints = spell is exact_text and arguments.solution is None
    early: list[Result] = []
    display = Display(run.activity, run, is_wanted=not arguments.quiet)

    def on_solution(progress: Progress) -> None:
        history.append(progress.without_solution())
        if progress.objective is not None and not arguments.json:
            display.say([f"o {spell(progress.objective)}"], stream)

    def answer(result: Result) -> Iterable[str]:
        if not arguments.json:
            return _lines(result, run, history, arguments.quiet, spell)
        ends = ((each.seconds, each.lower_bound, each.upper_bound) for each in history)
        result.statistics["history"] = [
            [round(seconds, 3), *map(exact_text, both)] for seconds, *both in ends
        ]
        asked = dict.fromkeys(["duals", "reduced_costs"] if run.duals and result.duals is None else [])
        solution = {} if run.spelled is None else {"solution": run.spelled}
        return [json_line(result.to_json() | asked | solution)]

    def report(result: Result) -> None:
        display.summarise(result)
        if not early:
            say(answer(result), stream)
            return
        # Nothing may follow a JSON document.
        verdict = result.notes[len(early[0].notes) :]
        say((f"c {note}" for note in verdict), sys.stderr if arguments.json else stream)

    def report_if_stopped(result: Result) -> None:
        """Whoever stopped the run may not wait for the check, so the answer goes out before it."""
        if run.supervisor.was_signalled:
            early.append(result)
            display.say(answer(result), stream)

    run.before_check = report_if_stopped
    run.on_solution = on_solution
    run.on_bound = lambda progress: history.append(progress.without_solution())
    try:
        with display:
            result = run.solve(arguments.file, arguments.format)
    except BaseException as error:
        if (found := getattr(error, "result", None)) is not None:
            report(found)
        raise
    report(result)
    if not arguments.quiet and not arguments.json and sys.stderr is not None and sys.stderr.isatty():
        say(["", *closing_lines(result, run)], sys.stderr)
    if arguments.plot is not None:
        from certihs.cli import plots

        notes = plots.bounds(history, result.statistics.get("seconds", {}).get("total", 0), arguments.plot)
        say((f"c {note}" for note in notes), sys.stderr)
    if result.verified is False:
        return 1
    return _STATUS[result.status][1] if arguments.competition_exit_codes else 0


def _lines(
    result: Result, run: Run, history: list[Progress], is_quiet: bool, spell: _Spelling
) -> Iterator[str]:
    last_shown = history[-1].objective if history else None
    if result.objective not in (None, last_shown):
        yield f"o {spell(result.objective)}"
    if not is_quiet or result.verified is False:
        yield from (f"c {note}" for note in result.notes)
    if not is_quiet and result.lower_bound != result.upper_bound:
        yield f"c bounds {spell(result.lower_bound) or '-inf'} {spell(result.upper_bound) or 'inf'}"
    if not result.certified:
        yield "c the bound rests on SCIP's floating point, and is not certified"
    yield f"s {_STATUS[result.status][0]}"
    if result.solution is not None and run.given is not None:
        source = run.given.translation.source
        # Only a linear model's own variables have long values.
        value_lines = partial(pair_lines, spell=spell) if type(source) is LinearSource else source.value_lines
        lines = value_lines(result.solution) if run.spelled is None else pair_lines(run.spelled)
        yield from (f"v {line}" for line in lines)
        for name, values in result.further_values().items():
            yield from (f"c {name} {line}" for line in value_lines(values))
        listed = zip(result.solutions or (), result.front or (), strict=True)
        for place, (solution, point) in enumerate(listed, 1):
            yield " ".join([f"c solution {place}:", *(spell(value) or "" for value in point)])
            if place > 1:
                yield from (f"c v {line}" for line in value_lines(solution))
