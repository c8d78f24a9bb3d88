"""Compressed streams, and outputs that fail early, cleanly and whole."""

from __future__ import annotations

import contextlib
import os
import re
import stat
from collections.abc import Iterable, Iterator
from typing import IO, Self, cast

from certihs.model.errors import OutputError, UsageError

Path = str | os.PathLike[str]
_MAGIC = {"gz": b"\x1f\x8b", "xz": b"\xfd7zXZ\x00", "bz2": b"BZh", "zst": b"\x28\xb5\x2f\xfd"}
_BLOCK_BYTES = 1 << 20
# So many letters of a file's name leave room for a draft's ending, in any alphabet.
_DRAFT_STEM = 50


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
    for path in (*inputs, *outputs):
        if not isinstance(path, str | os.PathLike | None) or "\0" in str(path):
            raise UsageError(f"expected a path, not {path!r}")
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


def open_in_place(name: str) -> int:
    """A descriptor to write to. A file that the shell opened with `>>` is added to, and not emptied."""
    if name == "-":
        return os.dup(1)
    if _is_redirected(name):
        import fcntl

        last = os.path.basename(name)
        with contextlib.suppress(ValueError, OSError):
            descriptor = {"stdout": 1, "stderr": 2}.get(last) or int(last)
            if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND:
                return os.open(name, os.O_WRONLY | os.O_APPEND)
    return os.open(name, os.O_WRONLY | os.O_TRUNC | (0 if is_stream(name) else os.O_CREAT), 0o666)


class Draft:
    """A file's next content, under a name of its own until it is whole. A stream has none, and is written to.

    What has not been placed by the end of a `with` block is removed.
    """

    def __init__(self, path: Path) -> None:
        self.name, self._real = os.fspath(path), os.path.realpath(path)
        folder, stem = os.path.split(self._real)
        self._is_direct = is_stream(path)
        self._is_pending = False
        own = os.path.join(folder, f"{stem[:_DRAFT_STEM]}.{os.urandom(4).hex()}.part")
        self.path = self.name if self._is_direct else own

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.discard()

    def open(self) -> int:
        """A descriptor. The draft has the mode of the file that it is to replace, and its owner if it may."""
        if self._is_direct:
            return open_in_place(self.name)
        replaced = os.stat(self._real) if os.path.exists(self._real) else None
        descriptor = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if replaced else 0o666)
        self._is_pending = True
        if replaced:
            for owner, group in ((-1, replaced.st_gid), (replaced.st_uid, -1)):
                with contextlib.suppress(OSError):
                    os.fchown(descriptor, owner, group)
            with contextlib.suppress(OSError):  # Some file systems have no modes.
                os.fchmod(descriptor, stat.S_IMODE(replaced.st_mode))
        return descriptor

    def write(self, blocks: Iterable[bytes]) -> Self:
        """The whole content, which is compressed if the name says so."""
        kind = compression_named(self.name)
        try:
            with (
                open(self.open(), "wb") as file,
                through(kind, file, "wb") if kind else contextlib.nullcontext(file) as stream,
            ):
                for block in blocks:
                    stream.write(block)
        except OSError as error:
            raise OutputError.of(self.name, error) from None
        return self

    def changes_nothing(self) -> bool:
        import filecmp

        with contextlib.suppress(OSError):
            return filecmp.cmp(self.path, self._real, shallow=False)
        return False

    def place(self) -> None:
        """Replaces the file in one step, whatever it held. `outputs.put` first sees that nothing is lost."""
        if self._is_pending:
            try:
                os.replace(self.path, self._real)
            except OSError as error:
                raise OutputError.of(self.name, error) from None
            self._is_pending = False

    def discard(self) -> None:
        if self._is_pending:
            with contextlib.suppress(OSError):
                os.unlink(self.path)
            self._is_pending = False


def write_whole(path: Path, data: bytes) -> None:
    """For a file that is new or temporary."""
    with Draft(path) as draft:
        draft.write([data]).place()


def blocks_of(path: Path) -> Iterator[bytes]:
    """For a file that may not fit in memory."""
    with open(path, "rb") as file:
        yield from iter(lambda: file.read(_BLOCK_BYTES), b"")


def temporary_folder() -> contextlib.AbstractContextManager[str]:
    import tempfile

    try:
        return tempfile.TemporaryDirectory(prefix="certihs-")
    except OSError as error:
        raise OutputError.of("the temporary folder (TMPDIR)", error) from None
