"""`certihs explain`."""

from __future__ import annotations

import argparse
import contextlib
import sys
from functools import partial

from certihs.api.reading import Input
from certihs.cli import flags
from certihs.cli.display import Display
from certihs.cli.findings import Report
from certihs.cli.output import complain, say, say_json
from certihs.explanations.explaining import Explaining
from certihs.explanations.explanation import Explanation
from certihs.model.errors import OutputError
from certihs.model.rounded import tolerance_of
from certihs.system.activity import Activity


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = """examples:
  certihs explain model.lp
  certihs explain model.mps --minimal --json
  certihs explain model.mps --keep balance --keep capacity --time-limit 60

A row with no name is called by its line. The exit code is 0, or 3 if a search ended early."""
    flags.add_input(parser)
    flags.add_tolerance(parser)
    parser.add_argument("--minimal", action="store_true", help="stop at a conflict that has no row to spare")
    parser.add_argument(
        "--keep",
        action="append",
        default=[],
        metavar="ROW",
        help="never drop or move this row; may be repeated",
    )
    flags.add_limits(parser, "then give the best answer so far")
    parser.add_argument("--checker", metavar="PATH", help="check with this binary of VeriPB")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def execute(arguments: argparse.Namespace) -> int:
    activity, report = Activity(), Report()
    display, supervisor = Display(activity), flags.supervisor_of(arguments, activity)

    def show(found: Explanation) -> None:
        lines = report.established(found)
        if lines and not arguments.json:
            display.say(lines, sys.stdout)
        elif lines and sys.stderr is not None:
            # The answer does not depend on these being seen.
            with contextlib.suppress(OutputError):
                display.say(lines, sys.stderr)

    run = Explaining(supervisor, arguments.checker, arguments.minimal, arguments.keep, show, activity)
    read = partial(Input.of, arguments.file, arguments.format, activity, rationalize=arguments.rationalize)
    tolerance = tolerance_of(arguments.tolerance)
    with display:
        explanation = run.explain(partial(read, tolerance=tolerance))
    if arguments.json:
        say_json(explanation.to_json())
    else:
        say(report.rest(explanation))
    if explanation.rejection is not None:
        complain(f"a proof was not accepted: {explanation.rejection}")
        return 1
    return 0 if explanation.is_complete else 3
