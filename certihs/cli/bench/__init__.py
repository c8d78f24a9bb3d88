"""`certihs bench`: configurations and other solvers over instances, each run in a process of its own."""

from __future__ import annotations

import argparse
import os
import shlex

from certihs.cli.bench import campaign, report
from certihs.cli.bench.peers import PEERS
from certihs.cli.bench.runs import Task
from certihs.cli.output import complain, say
from certihs.cli.parser import Parser
from certihs.formats import FORMATS
from certihs.model.errors import InputError, UsageError, require_package


def describe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = """examples:
  certihs bench instances --time-limit 10 --peer scip --peer cpsat --jobs 2 --out results
  certihs bench instances --config 'cores=--optimizer core-guided' --config 'bare=--no-proof'

A configuration takes the flags of 'certihs solve'. It writes a proof, which is then checked, unless it
has --no-proof or the optimizer 'ip'. Optima are compared with a manifest.tsv in or above each folder.
The exit code is 1 if a proof is rejected, a claim is refuted or two answers disagree, and else 2 if
a run ended in an error."""
    parser.add_argument("paths", nargs="+", metavar="PATH", help="instances, or folders of them")
    parser.add_argument(
        "--time-limit", type=float, default=60.0, metavar="SECONDS", help="a run (default 60)"
    )
    parser.add_argument(
        "--memory-limit", type=float, default=8000.0, metavar="MEGABYTES", help="a run (default 8000)"
    )
    parser.add_argument("--config", action="append", default=[], metavar="NAME=FLAGS", help="a configuration")
    parser.add_argument("--peer", action="append", default=[], choices=PEERS, help="another solver")
    parser.add_argument("--audit", choices=("scip", "highs"), help="audit this solver on every instance")
    parser.add_argument("--rationalize", action="store_true", help="for every configuration and audit")
    parser.add_argument("--no-check", action="store_true", help="write the proofs, but do not check them")
    parser.add_argument("--checker", metavar="PATH", help="a binary of VeriPB to check with")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="runs at a time (default 1)")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler whose workers share the files"
    )
    parser.add_argument("--out", metavar="DIR", help="for the results and plots; a campaign there goes on")
    parser.add_argument("--quiet", action="store_true", help="print the summary only")


def execute(arguments: argparse.Namespace) -> int:
    if arguments.jobs < 1 or not 0 < arguments.time_limit < 1e8 or not arguments.memory_limit > 0:
        raise UsageError("--jobs, --time-limit and --memory-limit must be positive")
    solvers = _solvers(arguments)
    checker = None if arguments.no_check else arguments.checker or ""
    tasks = [
        Task(os.path.abspath(instance), name, flags, arguments.time_limit, arguments.memory_limit, checker)
        for instance in _instances(arguments.paths)
        for name, flags in solvers.items()
    ]
    records = []
    for record in campaign.run(tasks, arguments.jobs, arguments.scheduler, arguments.out):
        records.append(record)
        if not arguments.quiet:
            say([f"[{len(records)}/{len(tasks)}] {report.line(record)}"])
    faults = report.faults(records)
    summary = [*report.table(records, list(solvers)), *faults]
    say(summary)
    if arguments.out:
        say(report.save(records, list(solvers), summary, arguments.out))
    if errors := [record for record in records if record.status == "error"]:
        complain(f"{len(errors)} of {len(records)} runs ended in an error, such as {report.line(errors[0])}")
    return 1 if faults else 2 if errors else 0


def _solvers(arguments: argparse.Namespace) -> dict[str, tuple[str, ...] | None]:
    """Each configuration's flags, and None for each peer."""
    from certihs.cli import flags, solve

    parser = Parser(prog="certihs solve", allow_abbrev=False)
    solve.describe(parser)
    solvers: dict[str, tuple[str, ...] | None] = {}
    default = ["certihs="] if arguments.audit is None else []
    for config in arguments.config or default:
        name, equals, text = config.partition("=")
        if not name or not equals or name in solvers or name in arguments.peer:
            raise UsageError(f"--config takes NAME=FLAGS with a name of its own, not {config!r}")
        try:
            words = shlex.split(text)
        except ValueError as error:
            raise UsageError(f"--config {name}: {error}") from None
        parsed, unknown = parser.parse_known_args(["-", *(word for word in words if word != "--no-proof")])
        if unknown:
            parser.refuse(unknown)
        if flags.options_of(parsed).optimizer == "ip":
            words.append("--no-proof")
        solvers[name] = tuple(words)
    if arguments.audit:
        solvers[f"audit-{arguments.audit}"] = ("--solver", arguments.audit)
    if arguments.rationalize:
        if arguments.peer:
            raise UsageError(
                "--rationalize cannot go with --peer, whose answers are about the files as written"
            )
        solvers = {name: (*(given or ()), "--rationalize") for name, given in solvers.items()}
    for peer in arguments.peer:
        require_package(PEERS[peer], "peers")
        solvers[peer] = None
    return solvers


def _instances(paths: list[str]) -> list[str]:
    found = []
    for path in paths:
        inside = [os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names]
        inside = [name for name in inside if set(name.lower().rsplit(".", 2)[1:]) & set(FORMATS)]
        if not inside and not os.path.isfile(path):
            raise InputError(path, None, "there is no instance here")
        found += sorted(inside) or [path]
    return list(dict.fromkeys(found))
