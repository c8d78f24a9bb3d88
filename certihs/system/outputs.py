"""The one rule for every file that the user gets: it replaces only an earlier output that it supersedes.

Whatever else stands at its path is kept as `PATH.bak`. Each kind of output says what it supersedes.
"""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence

from certihs.model.errors import OutputError
from certihs.system.files import Draft, Path, compression_of, is_stream, through

_HEAD_BYTES = 1 << 12


def is_occupied(path: Path) -> bool:
    """Whether there is anything to lose. An empty file only reserves a name."""
    return not is_stream(path) and os.path.isfile(path) and os.path.getsize(path) > 0


def head_of(path: Path) -> bytes:
    """The start of the file, unpacked, by which its kind is told. Empty if it cannot be read."""
    if not is_occupied(path):
        return b""
    try:
        with open(path, "rb") as file:
            kind = compression_of(file.peek())
            return (through(kind, file, "rb") if kind else file).read(_HEAD_BYTES)
    except Exception:  # Each codec has error classes of its own.
        return b""


def put(
    draft: Draft,
    supersedes: bool,
    held: str = "another file",
    beside: Sequence[str] = (),
    source: Path | None = None,
) -> list[str]:
    """Gives a finished draft its name. Returns the notes. The last three are as for `set_aside`."""
    is_safe = supersedes or not is_occupied(draft.name) or draft.changes_nothing()
    notes = [] if is_safe else [set_aside(draft.name, held, beside, source)]
    draft.place()
    return notes


def set_aside(path: Path, held: str, beside: Sequence[str] = (), source: Path | None = None) -> str:
    """Returns the note, in which `held` says what the file is. Those with the endings `beside` go with it.

    One that is the `source` of the run stays too.
    """
    import shutil

    name, endings = os.fspath(path), ["", *beside]
    names = (f"{name}.bak{number or ''}" for number in itertools.count())
    backup = next(each for each in names if not any(os.path.lexists(each + ending) for ending in endings))
    try:
        for ending in endings:
            real = os.path.realpath(name + ending)
            if source is not None and real == os.path.realpath(source):
                shutil.copy2(real, backup + ending)
            else:
                shutil.move(real, backup + ending)
    except OSError as error:
        raise OutputError.of(backup, error) from None
    return f"{name} held {held}, which is kept as {backup}"
