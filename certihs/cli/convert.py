"""`certihs convert`."""

from __future__ import annotations

import argparse
import sys

from certihs.api.reading import write_translation
from certihs.cli import flags
from certihs.cli.output import say
from certihs.model.rounded import tolerance_of


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "This is the formula that a proof is about where VeriPB cannot read FILE itself."
    flags.add_input(parser)
    flags.add_tolerance(parser)
    parser.add_argument("output", metavar="OUT.opb", help="- is standard output")
    parser.add_argument("--map", metavar="PATH", help="also write how its variables make up yours, as JSON")


def execute(arguments: argparse.Namespace) -> int:
    notes = write_translation(
        arguments.file,
        arguments.output,
        arguments.format,
        arguments.rationalize,
        tolerance_of(arguments.tolerance),
        arguments.map,
    )
    say((f"c {note}" for note in notes), sys.stderr)
    return 0
