"""Where a proof comes from. VeriPB maps it into memory, so it needs a plain file."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from certihs.model.errors import CheckerError, Error, InputError, OutputError
from certihs.system.files import Path, compression_of, is_descriptor, through

_BLOCK_BYTES = 1 << 20
# Enough for the mark of any compressor.
_HEAD_BYTES = 8


@contextmanager
def plain_proof(proof: Path, folder: str) -> Iterator[str]:
    """A path under which another process finds the proof's text. Any copy goes into `folder`.

    A plain file can be gigabytes long, so it is not copied. It must then stay as it was when opened.
    """
    name = os.fspath(proof)
    try:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as file:
            head = file.peek(_HEAD_BYTES)
            if not head:
                raise InputError(name, None, "the proof is empty")
            kind, opened, path = compression_of(head), os.fstat(file.fileno()), os.path.realpath(name)
            is_plain = not kind and name != "-" and stat.S_ISREG(opened.st_mode)
            is_in_place = is_plain and not is_descriptor(path) and _is_unchanged(path, opened)
            if not is_in_place:
                path = os.path.join(folder, "proof")
                _spool(through(kind, file, "rb") if kind else file, path)
    except (Error, MemoryError):
        raise
    except Exception as error:  # Each codec has error classes of its own.
        raise InputError(name, None, f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    yield path
    if is_in_place and not _is_unchanged(path, opened):
        raise CheckerError(f"{name}: the proof changed while it was being checked, so there is no verdict")


def _is_unchanged(path: str, opened: os.stat_result) -> bool:
    with suppress(OSError):
        now = os.stat(path)
        is_untouched = (now.st_size, now.st_mtime_ns) == (opened.st_size, opened.st_mtime_ns)
        return os.path.samestat(now, opened) and is_untouched
    return False


def _spool(stream: IO[bytes], copy: str) -> None:
    with _writing(copy):
        target = open(copy, "wb", buffering=0)  # noqa: SIM115
    with target:
        while block := stream.read(_BLOCK_BYTES):
            with _writing(copy):
                while block:
                    block = block[target.write(block) :]


@contextmanager
def _writing(path: str) -> Iterator[None]:
    """Tells a full folder from a proof that cannot be read."""
    try:
        yield
    except OSError as error:
        raise OutputError.of(path, error) from None
