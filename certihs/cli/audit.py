"""`certihs audit`."""

from __future__ import annotations

import argparse

from certihs.claims.auditing import Request, run_audit
from certihs.cli import flags
from certihs.cli.display import Display
from certihs.cli.output import say, say_json
from certihs.model.errors import UsageError

_EXIT_CODES = {"confirmed": 0, "refuted": 1, "undecided": 3}


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = """examples:
  certihs audit model.mps --solution gurobi.sol --witness better.txt
  certihs audit model.lp --optimum 1120 --proof evidence.pbp
  certihs audit model.mps --solver scip --time-limit 600

The exit code is 0 if the claim is confirmed, 1 if it is refuted, and 3 if it is undecided."""
    flags.add_input(parser)
    flags.add_tolerance(parser)
    claim = parser.add_argument_group("the claim").add_mutually_exclusive_group(required=True)
    claim.add_argument("--solution", metavar="PATH", help="a solver's solution file, or a competition log")
    claim.add_argument("--optimum", metavar="VALUE", help="judged at the precision that it is written with")
    claim.add_argument("--infeasible", action="store_true", help="that there is no solution")
    claim.add_argument("--solver", choices=("scip", "highs"), help="whatever this solver answers")
    evidence = parser.add_argument_group("evidence and output")
    evidence.add_argument("--proof", metavar="PATH", help="keep the proof")
    evidence.add_argument("--witness", metavar="PATH", help="keep our solution if the claim is refuted")
    evidence.add_argument("--checker", metavar="PATH", help="also check with this binary of VeriPB")
    evidence.add_argument("--json", action="store_true", help="print one JSON object")
    flags.add_search(parser, gap="confirm a claim that is proved to be within this relative gap")


def execute(arguments: argparse.Namespace) -> int:
    if arguments.file == "-" == arguments.solution:
        raise UsageError("the problem and the solution cannot both come from standard input")
    run = flags.run_of(arguments)
    request = Request(
        arguments.solution,
        arguments.optimum,
        arguments.infeasible,
        arguments.solver,
        arguments.witness,
        arguments.gap,
    )
    with Display(run.activity, run):
        audit = run_audit(arguments.file, arguments.format, request, run)
    if arguments.json:
        say_json(audit.to_json())
    else:
        say([*(f"c {note}" for note in audit.result.notes), f"{audit.verdict}: {audit.reason}"])
    return _EXIT_CODES[audit.verdict]
