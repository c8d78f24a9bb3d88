"""What a campaign's records say: the table, the disagreements, and the files."""

from __future__ import annotations

import csv
import dataclasses
import functools
import io
import os
import re
import statistics
from importlib.util import find_spec

from certihs.cli.bench.runs import Record
from certihs.model.errors import printable
from certihs.model.result import exact_value, gap_between
from certihs.model.rounded import OPTIMALITY_GAP
from certihs.system.files import Draft
from certihs.system.outputs import head_of, put

_GAP_TIMES = (0.1, 0.3, 1.0)
_CSV_OPENING = rb"instance,solver,flags,time_limit,"
_TABLE_OPENING = rb"\| Solver +\| Solved +\| PAR-2 "


def line(record: Record) -> str:
    proof = {None: "", True: " proof accepted", False: " PROOF REJECTED"}[record.verified]
    value = f" {record.objective}" if record.objective is not None else ""
    name = os.path.basename(record.instance)
    outcome = f"{record.status}{value} in {record.seconds:.2f} s{proof}"
    return f"{record.solver} {name}: {outcome} {record.message}".rstrip()


def par2(record: Record) -> float:
    return record.seconds if record.is_solved else 2 * record.time_limit


def gap_at(record: Record, seconds: float) -> float:
    """At most 1, which it is while a bound is missing."""
    history = [
        *record.statistics.get("history", []),
        (record.seconds, record.lower_bound, record.upper_bound),
    ]
    known = [ends for moment, *ends in history if moment <= seconds or seconds >= record.time_limit]
    if not known or None in known[-1]:
        return 1.0
    lower, upper = (exact_value(str(end)) for end in known[-1])
    return min(1.0, float(gap_between(lower, upper)))


def table(records: list[Record], solvers: list[str]) -> list[str]:
    """In Markdown. The gaps are means over the runs that did not finish, at shares of the time limit."""
    gaps = " / ".join(f"{share:.0%}" for share in _GAP_TIMES)
    rows = [["Solver", "Solved", "PAR-2 (s)", "Peak MB", "Proofs accepted", "Errors", f"Open gap at {gaps}"]]
    for solver in solvers:
        own = [record for record in records if record.solver == solver]
        checked = [record.verified for record in own if record.verified is not None]
        left = [record for record in own if not record.is_solved and "history" in record.statistics]
        means = (
            statistics.fmean(gap_at(each, share * each.time_limit) for each in left) for share in _GAP_TIMES
        )
        rows.append(
            [
                printable(solver).replace("|", r"\|"),
                f"{sum(record.is_solved for record in own)} of {len(own)}",
                f"{statistics.fmean(map(par2, own)):.2f}",
                f"{max(record.peak_megabytes for record in own):.0f}",
                f"{sum(checked)} of {len(checked)}" if checked else "",
                str(sum(record.status == "error" for record in own)),
                " / ".join(f"{mean:.0%}" for mean in means) if left else "",
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]


@functools.cache
def _manifest(folder: str) -> dict[str, str]:
    """The optima by path, from the nearest `manifest.tsv` in or above `folder`."""
    path = os.path.join(folder, "manifest.tsv")
    if not os.path.isfile(path):
        return {} if os.path.dirname(folder) == folder else _manifest(os.path.dirname(folder))
    with open(path, newline="", errors="replace") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {os.path.join(folder, row.get("file") or ""): row.get("optimum") or "" for row in rows}


def _contradicts(record: Record, optimum: str, is_tolerant: bool) -> bool:
    if optimum == "infeasible" or record.status == "infeasible":
        return record.status in ("optimal", "satisfiable") or (
            record.status == "infeasible" and optimum != "infeasible"
        )
    try:
        value = exact_value(optimum)
    except (ValueError, ArithmeticError):
        return False
    margin = OPTIMALITY_GAP * abs(value) if is_tolerant else 0
    is_above = record.lower_bound is not None and exact_value(record.lower_bound) > value + margin
    return is_above or (record.upper_bound is not None and exact_value(record.upper_bound) < value - margin)


def faults(records: list[Record]) -> list[str]:
    answers: dict[str, dict[str, str]] = {record.instance: {} for record in records}
    for instance, known in answers.items():
        if optimum := _manifest(os.path.dirname(instance)).get(instance):
            known[optimum] = "the manifest"
    for record in sorted(records, key=lambda record: record.verified is not True):
        if record.status in ("optimal", "infeasible"):
            answers[record.instance].setdefault(record.objective or "infeasible", record.solver)
    tolerant = {record.instance for record in records if record.tolerance != "0"}
    found = [f"REJECTED {line(record)}" for record in records if record.verified is False]
    found += [f"REFUTED {line(record)}" for record in records if record.verdict == "refuted"]
    for record in records:
        for optimum, source in answers[record.instance].items():
            if _contradicts(record, optimum, record.instance in tolerant):
                found.append(f"DISAGREEMENT {line(record)}, but {source} has {optimum}")
    return found


def _cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(value, str):
        return value
    is_risky = value.startswith(tuple("=+-@")) and value.strip("-0123456789./")
    return printable(f"'{value}" if is_risky else value)


def _save_text(path: str, text: str, opening: bytes) -> list[str]:
    """It supersedes a file with this opening, whose records are still in the journal."""
    with Draft(path) as draft:
        return put(draft.write([text.encode()]), re.match(opening, head_of(path)) is not None)


def save(records: list[Record], solvers: list[str], summary: list[str], folder: str) -> list[str]:
    """Writes the CSV, the table and the plots. Returns what to tell the user."""
    names = [field.name for field in dataclasses.fields(Record) if field.name != "statistics"]
    text = io.StringIO()
    ordered = sorted(records, key=lambda record: record.key)
    csv.writer(text).writerows(
        [names, *([_cell(getattr(record, name)) for name in names] for record in ordered)]
    )
    notes = _save_text(os.path.join(folder, "results.csv"), text.getvalue(), _CSV_OPENING)
    notes += _save_text(
        os.path.join(folder, "table.md"), "\n".join([*map(printable, summary), ""]), _TABLE_OPENING
    )
    if find_spec("matplotlib") is None:
        return [*notes, "no plots: they need matplotlib, which comes with certihs[plot]"]
    from certihs.cli import plots

    runs = {
        name: {each.instance: each.seconds for each in records if each.solver == name and each.is_solved}
        for name in solvers
    }
    notes += plots.cactus(runs, records[0].time_limit, os.path.join(folder, "cactus.png"))
    if len(solvers) > 1:
        notes += plots.scatter(runs, records[0].time_limit, os.path.join(folder, "scatter.png"))
    return notes
