"""`certihs check`."""

from __future__ import annotations

import argparse
import sys

from certihs.api.checking import read_and_check
from certihs.cli import flags
from certihs.cli.display import Display
from certihs.cli.output import complain, say, say_json
from certihs.system.activity import Activity


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The exit code is 0 if the proof is accepted, 1 if it is rejected, and 2 if there is no verdict."
    )
    flags.add_input(parser)
    parser.add_argument("proof", metavar="PROOF", help="may be compressed, a pipe, or - for standard input")
    parser.add_argument(
        "--checker", metavar="PATH", help="a binary of VeriPB that has to agree with the linked one"
    )
    parser.add_argument(
        "--elaborate", metavar="PATH", help="also write the proof in the kernel format, which CakePB reads"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def execute(arguments: argparse.Namespace) -> int:
    activity = Activity()
    stream = sys.stderr if arguments.elaborate == "-" else sys.stdout
    with Display(activity):
        verdict = read_and_check(
            arguments.file,
            arguments.proof,
            arguments.checker,
            arguments.format,
            arguments.rationalize,
            activity,
            elaborate=arguments.elaborate,
        )
    if arguments.json:
        say_json(verdict.to_json(), stream)
    else:
        # Standard output is the one verdict line, which scripts compare.
        say([verdict.line if verdict.verified else "s NOT VERIFIED"], stream)
        say((f"c {note}" for note in verdict.notes), sys.stderr)
        if not verdict.verified:
            complain(verdict.line)
    return 0 if verdict.verified else 1
