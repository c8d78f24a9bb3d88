"""Where a proof comes from. It is opened here, since `/dev/fd/7` means another thing to the checker."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from certihs.model.errors import CheckerError, InputError
from certihs.system.files import Path, is_descriptor


class Proof(NamedTuple):
    name: str
    file: IO[bytes]
    path: str | None
    """Where another process may find that file."""
    opened: os.stat_result

    def require_unchanged(self) -> None:
        """For a program that was given `path`."""
        assert self.path is not None
        if not os.path.exists(self.path) or _state(os.stat(self.path)) != _state(self.opened):
            raise CheckerError(
                f"{self.name}: the proof changed while it was being checked, so there is no verdict"
            )


def _state(file: os.stat_result) -> tuple[int, ...]:
    return file.st_dev, file.st_ino, file.st_size, file.st_mtime_ns


@contextmanager
def open_proof(proof: Path) -> Iterator[Proof]:
    name = os.fspath(proof)
    try:
        file = open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(name, None, f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    with file:
        path = os.path.realpath(name)
        yield Proof(name, file, None if name == "-" or is_descriptor(path) else path, os.fstat(file.fileno()))
