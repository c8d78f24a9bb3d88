"""`certihs explain`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from functools import partial

from certihs.api.reading import Input
from certihs.cli import flags
from certihs.cli.display import Display
from certihs.cli.output import complain, say, say_json
from certihs.conflicts.explaining import Explanation, run_explanation
from certihs.model.activity import Activity


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = """examples:
  certihs explain model.lp
  certihs explain model.mps --time-limit 60 --json

A row with no name is called by its line. The exit code is 0, or 3 if time ran out first."""
    flags.add_input(parser)
    flags.add_limits(parser, "then give the best answer so far")
    parser.add_argument("--checker", metavar="PATH", help="check with this binary of VeriPB")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def execute(arguments: argparse.Namespace) -> int:
    activity = Activity()
    supervisor = flags.supervisor_of(arguments, activity)
    read = partial(Input.of, arguments.file, arguments.format, activity, rationalize=arguments.rationalize)
    with Display(activity):
        explanation = run_explanation(read, supervisor, arguments.checker, activity)
    if arguments.json:
        say_json(explanation.to_json())
    else:
        say([*(f"c {note}" for note in explanation.notes), *_lines(explanation)])
    if explanation.rejection is not None:
        complain(f"a proof was not accepted: {explanation.rejection}")
        return 1
    return 0 if explanation.is_complete else 3


def _lines(explanation: Explanation) -> Iterator[str]:
    conflict, repair = explanation.conflict, explanation.repair
    if conflict is None:
        is_feasible = explanation.status == "satisfiable"
        yield "satisfiable: all rows can hold together" if is_feasible else "unknown: no conflict was found"
        return
    proof = "with a checked proof" if explanation.verified else "with no checked proof"
    if not conflict:
        yield f"infeasible, {proof}: a variable has no value within its bounds, whatever the rows"
        return
    smallest = ", and no conflict is smaller" if explanation.is_smallest else ""
    failing = "this row cannot hold" if len(conflict) == 1 else f"these {len(conflict)} rows cannot all hold"
    yield f"infeasible, {proof}: {failing}{smallest}"
    yield from (f"  {name}" for name in conflict)
    if repair is not None:
        fewest = ", and no fewer will do" if explanation.is_smallest_repair and len(repair) > 1 else ""
        dropped = "this row" if len(repair) == 1 else f"these {len(repair)} rows"
        yield f"there is a solution without {dropped}{fewest}"
        yield from (f"  {name}" for name in repair)
