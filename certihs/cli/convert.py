"""`certihs convert`."""

from __future__ import annotations

import argparse

import certihs
from certihs.cli import flags


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "This is the formula that a proof is about where VeriPB cannot read FILE itself."
    flags.add_input(parser)
    parser.add_argument("output", metavar="OUT.opb", help="- is standard output")


def execute(arguments: argparse.Namespace) -> int:
    certihs.convert(arguments.file, arguments.output, arguments.format)
    return 0
