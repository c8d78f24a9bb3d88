"""The entry point: arguments in, an exit code out, and never a traceback for a user's error."""

from __future__ import annotations

import argparse
import contextlib
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import certihs
from certihs.cli import signals
from certihs.cli.output import complain, say
from certihs.cli.parser import Parser
from certihs.model.faults import as_error

_COMMANDS = {
    "solve": "solve a problem, with a proof if asked",
    "check": "check a proof with VeriPB",
    "audit": "judge another solver's claim, with evidence",
    "explain": "say which rows make a problem infeasible",
    "convert": "write a problem's translation to standard OPB",
    "bench": "run configurations and other solvers over instances",
}
# These release the signals themselves, once they have a search to stop.
_SEARCHING = ("solve", "audit", "explain")
# With Python's own 700, a quarter of the time for a large solution goes into looking for cycles.
_OBJECTS_A_COLLECTION = 50_000
_EXAMPLES = """examples:
  certihs solve x.opb --proof out.pbp --check
  certihs check x.opb out.pbp
  certihs audit model.mps --solution other-solver.sol
  certihs explain infeasible.lp

'certihs COMMAND --help' describes a command."""
INTERNAL_ERROR = 70


def main(arguments: Sequence[str]) -> int:
    raw = argparse.RawDescriptionHelpFormatter
    parser = Parser(prog="certihs", description=certihs.__doc__, epilog=_EXAMPLES, formatter_class=raw)
    parser.add_argument("--version", action="version", version=f"certihs {certihs.__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=summary, formatter_class=raw, allow_abbrev=False
        )
        if name in arguments[:1]:
            module = import_module(f"certihs.cli.{name}")
            module.describe(command)
            command.set_defaults(execute=module.execute, refuse=command.refuse)
    try:
        if arguments and arguments[0] not in _COMMANDS and not arguments[0].startswith("-"):
            parser.error(f"unknown command {arguments[0]!r}{_advice(arguments[0])}")
        parsed, unknown = parser.parse_known_args(arguments)
        if unknown:
            getattr(parsed, "refuse", parser.refuse)(unknown)
        if arguments[0] not in _SEARCHING:
            signals.release()
        return int(parsed.execute(parsed))
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (certihs.Error, MemoryError, OSError) as failure:
        error = failure if isinstance(failure, certihs.Error) else as_error(failure)
        if isinstance(error, certihs.InternalError):
            raise
        complain(str(error))
    return 2


def _advice(word: str) -> str:
    from certihs.model.options import suggestion

    if os.path.isfile(word):
        return f"; did you mean 'certihs solve {word}'?"
    return suggestion(word, _COMMANDS) or f"; the commands are {', '.join(_COMMANDS)}"


def run() -> NoReturn:
    """Leaves without tearing the search's memory down, which can take longer than a small solve."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        code = main(sys.argv[1:])
    except SystemExit as exit:
        code = exit.code if isinstance(exit.code, int) else 0
    except BaseException:
        import traceback

        with contextlib.suppress(certihs.OutputError):
            say(traceback.format_exc().rstrip().split("\n"), sys.stderr)
        complain("this is a fault in certihs; please report it with the input and the command")
        code = INTERNAL_ERROR
    with contextlib.suppress(OSError, AttributeError):
        sys.stdout.flush()
    os._exit(code)
