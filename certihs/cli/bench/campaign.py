"""Spreading runs over local processes or a Dask cluster, with results kept as they come."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed

from certihs.cli.bench.runs import RECORD_VERSION, Record, Task, kill_all, perform
from certihs.model.errors import InputError, OutputError, UsageError, require_package

JOURNAL = "results.jsonl"
_RECORD_OPENING = b'{"instance": '


def read_journal(path: str) -> list[Record]:
    """A last line that was cut short is left out, so that its run is done again."""
    if not os.path.exists(path):
        return []
    with open(path, "rb") as file:
        *lines, rest = file.read().split(b"\n")
    if not _RECORD_OPENING.startswith(rest[: len(_RECORD_OPENING)].rstrip(b"\0")):
        raise InputError(path, len(lines) + 1, "this is not a benchmark record")
    records = []
    for number, line in enumerate(lines, 1):
        try:
            fields = json.loads(line)
            if fields["version"] > RECORD_VERSION:
                raise InputError(path, number, "a later version of certihs wrote this record")
            records.append(Record(**fields))
        except (ValueError, TypeError, KeyError):
            raise InputError(path, number, "this is not a benchmark record") from None
    return records


def run(tasks: list[Task], jobs: int, scheduler: str | None, folder: str | None) -> Iterator[Record]:
    """Yields the records that `folder` has already, then the others as they end."""
    path = os.path.join(folder, JOURNAL) if folder else os.devnull
    try:
        if folder:
            os.makedirs(folder, exist_ok=True)
        done = {record.key: record for record in read_journal(path)}
        with open(path, "a+b", buffering=0) as journal:
            if folder:
                journal.seek(0)
                journal.truncate(journal.readall().rfind(b"\n") + 1)
            yield from (done[key] for task in tasks if (key := Record.of(task).key) in done)
            left = [task for task in tasks if Record.of(task).key not in done]
            for record in _on_cluster(left, scheduler) if scheduler else _locally(left, jobs):
                journal.write(json.dumps(dataclasses.asdict(record)).encode() + b"\n")
                yield record
    except OSError as error:
        raise OutputError.of(error.filename or path, error) from None


def _locally(tasks: list[Task], jobs: int) -> Iterator[Record]:
    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(perform, task) for task in tasks]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        kill_all()
        pool.shutdown()


def _on_cluster(tasks: list[Task], scheduler: str) -> Iterator[Record]:
    """Dask itself gives the runs of a lost worker to another."""
    require_package("distributed", "cluster")
    import distributed

    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError):
        raise UsageError(f"cannot reach a Dask scheduler at {scheduler}") from None
    with client:
        futures = {client.submit(perform, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(futures):
            try:
                yield future.result()
            except Exception as error:  # Whatever went wrong on the cluster, the other runs go on.
                yield dataclasses.replace(Record.of(futures[future]), status="error", message=str(error))
