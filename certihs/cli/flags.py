"""The flags that several commands share."""

from __future__ import annotations

import argparse
import signal
from typing import Any, NoReturn

from certihs._kernel import Stop
from certihs.api.solving import Run
from certihs.api.stopping import Supervisor
from certihs.cli import signals
from certihs.cli.output import say
from certihs.formats import FORMATS
from certihs.model.errors import UsageError
from certihs.model.options import RUN_KEYWORDS, Options
from certihs.model.rounded import tolerance_of
from certihs.system.activity import Activity

_FIELDS = Options.fields()
_FLAGS = (
    "algorithm",
    "optimizer",
    "hybrid",
    "local_search",
    "core_sls",
    "bounding",
    "oracle",
    "threads",
    "seed",
)


class _ListOptions(argparse.Action):
    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        for name, field in _FIELDS.items():
            setting = f"{name}={_as_typed(field.default)}"
            say([f"{setting:34}{field.metadata['help']}"])
            if choices := field.metadata["choices"]:
                kind = "any of" if isinstance(field.default, tuple) else "one of"
                say([f"{'':36}{kind} {','.join(choices)}"])
        raise SystemExit(0)


def _as_typed(default: object) -> str:
    """A default that is a tuple has all its choices."""
    if isinstance(default, bool):
        return "on" if default else "off"
    return "all" if isinstance(default, tuple) else str(default)


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the problem; may be compressed, or - for standard input"
    )
    parser.add_argument("--format", choices=FORMATS, help="if content and name do not tell")
    parser.add_argument(
        "--rationalize", action="store_true", help="take a decimal such as 0.333333333333 as the fraction 1/3"
    )


def add_tolerance(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tolerance",
        metavar="T",
        help="a decimal of 12 or more digits stands for any number within this share of it (default 1e-10); "
        "0 takes every number exactly, and gives an exact solution however long",
    )


def add_limits(parser: argparse.ArgumentParser, at_limit: str) -> argparse._ArgumentGroup:
    limits = parser.add_argument_group("limits")
    limits.add_argument("--time-limit", type=float, metavar="SECONDS", help=at_limit)
    limits.add_argument("--memory-limit", type=float, metavar="MEGABYTES", help="the same for memory")
    return limits


def add_search(parser: argparse.ArgumentParser, gap: str) -> None:
    """`gap` is the help for that flag."""
    limits = add_limits(parser, "then stop, with both bounds proved")
    limits.add_argument(
        "--proof-limit", type=float, metavar="MEGABYTES", help="the same for the proof's size"
    )
    limits.add_argument("--gap", metavar="FRACTION", help=gap)
    group = parser.add_argument_group("search")
    for name in _FLAGS:
        field, flag = _FIELDS[name], f"--{name.replace('_', '-')}"
        text, choices = field.metadata["help"], field.metadata["choices"]
        if isinstance(field.default, bool):
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=text)
        else:
            listed = f": {', '.join(choices)}" if choices else ""
            group.add_argument(
                flag, metavar="NAME" if choices else "N", help=f"{text}{listed} (default {field.default})"
            )
    group.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="any finer switch")
    group.add_argument("--list-options", action=_ListOptions, nargs=0, help="list those switches")


def options_of(arguments: argparse.Namespace) -> Options:
    values = {name: getattr(arguments, name) for name in _FLAGS}
    for setting in arguments.set:
        name, equals, value = setting.partition("=")
        if not equals:
            raise UsageError(f"--set takes NAME=VALUE, not {setting!r}")
        if name.replace("-", "_") in RUN_KEYWORDS:
            raise UsageError(f"{name} has a flag of its own, --{name.replace('_', '-')}")
        values[name.replace("-", "_")] = value
    return Options.of(values)


def run_of(arguments: argparse.Namespace) -> Run:
    activity, options = Activity(), options_of(arguments)
    run = Run(options, supervisor_of(arguments, activity), activity=activity)
    run.proof, run.checker, run.rationalize = arguments.proof, arguments.checker, arguments.rationalize
    run.tolerance = tolerance_of(arguments.tolerance)
    return run


def supervisor_of(arguments: argparse.Namespace, activity: Activity) -> Supervisor:
    """A signal stops its search as a time limit does, and its check. A second Ctrl-C ends the program."""
    stop, seen = Stop(), set[int]()
    proof_limit = getattr(arguments, "proof_limit", None)
    supervisor = Supervisor(arguments.time_limit, arguments.memory_limit, stop, proof_limit)

    def end(number: int) -> None:
        # The system repeats SIGXCPU every second, so that alone does not mean that the user is impatient.
        is_reminder = number == signal.SIGXCPU and stop.is_set()
        is_second_interrupt = number == signal.SIGINT and number in seen
        seen.add(number)
        stop.set()
        if is_second_interrupt or (activity.name == "checking" and not is_reminder):
            raise KeyboardInterrupt

    signals.release(end)
    return supervisor
