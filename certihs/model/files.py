"""Compressed streams, and outputs that fail early, cleanly and whole."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterable
from typing import IO, cast

from certihs.model.errors import OutputError, UsageError

Path = str | os.PathLike[str]
_MAGIC = {"gz": b"\x1f\x8b", "xz": b"\xfd7zXZ\x00", "bz2": b"BZh", "zst": b"\x28\xb5\x2f\xfd"}
_BLOCK_BYTES = 1 << 20


def compression_of(head: bytes) -> str | None:
    return next((kind for kind, magic in _MAGIC.items() if head.startswith(magic)), None)


def compression_named(path: Path) -> str | None:
    return next((kind for kind in _MAGIC if os.fspath(path).endswith(f".{kind}")), None)


def through(kind: str, stream: IO[bytes], mode: str) -> IO[bytes]:
    """A stream that unpacks `stream` (mode `rb`) or packs into it (`wb`), favouring speed."""
    if kind == "gz":
        import gzip

        return cast(IO[bytes], gzip.GzipFile("", mode, 2, stream, mtime=0))
    if kind == "xz":
        import lzma

        return cast(IO[bytes], lzma.LZMAFile(stream, mode, preset=0 if mode == "wb" else None))
    if kind == "bz2":
        import bz2

        return cast(IO[bytes], bz2.open(stream, mode))
    import pyzstd

    return cast(IO[bytes], pyzstd.ZstdFile(stream, "w" if mode == "wb" else "r"))  # type: ignore[arg-type]


def is_descriptor(path: Path) -> bool:
    """Whether it names one of this process's open files, and so means another thing to any other."""
    return re.match(r"/dev/std(in|out|err)$|/dev/fd/|/proc/[^/]+/fd/", os.path.abspath(path)) is not None


def is_stream(path: Path) -> bool:
    """Whether it is a pipe, a device or a descriptor, which can be neither opened twice nor replaced."""
    is_special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return os.fspath(path) == "-" or is_descriptor(path) or is_special


def _is_redirected(path: Path) -> bool:
    return is_descriptor(path) and os.path.isfile(path)


def require_outputs(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    """Fails, touching nothing, if an output cannot be written, or is an input or another output."""
    taken = [path for path in inputs if path is not None and os.fspath(path) != "-"]
    for path in outputs:
        if path is None or (is_stream(path) and not _is_redirected(path)):
            continue
        real = os.path.realpath(path)
        for other in taken:
            is_linked = os.path.exists(real) and os.path.exists(other) and os.path.samefile(real, other)
            if is_linked or real == os.path.realpath(other):
                raise UsageError(f"{os.fspath(path)}: writing this would overwrite {os.fspath(other)}")
        taken.append(path)
        if is_stream(path):
            continue
        try:
            is_new = not os.path.exists(real)
            os.close(os.open(real, os.O_WRONLY | os.O_CREAT, 0o666))
            if is_new:
                os.unlink(real)
        except OSError as error:
            raise OutputError.of(os.fspath(path), error) from None


def write_whole(path: Path, data: bytes) -> None:
    """Replaces a file in one step, so that it is never seen in part. `-` is standard output."""
    _write_blocks(path, [data])


def copy_whole(source: Path, path: Path) -> None:
    """As `write_whole`, for a file that may not fit in memory."""
    with open(source, "rb") as file:
        _write_blocks(path, iter(lambda: file.read(_BLOCK_BYTES), b""))


def _write_blocks(path: Path, blocks: Iterable[bytes]) -> None:
    is_direct = is_stream(path)
    real = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(real), f".{os.getpid()}-{id(blocks)}.part")
    try:
        with open(os.dup(1) if os.fspath(path) == "-" else path if is_direct else draft, "wb") as file:
            kind = compression_named(path)
            with through(kind, file, "wb") if kind else contextlib.nullcontext(file) as stream:
                for block in blocks:
                    stream.write(block)
        if not is_direct:
            os.replace(draft, real)
    except OSError as error:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise OutputError.of(os.fspath(path), error) from None
