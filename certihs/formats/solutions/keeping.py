"""`--solution` is an output of `solve`, but an input of `audit`. Mixing them up must lose nothing."""

from __future__ import annotations

import itertools
import os
import shutil

from certihs.formats.solutions.reading import read_solution
from certihs.formats.text import load
from certihs.model.errors import InputError, OutputError
from certihs.model.files import Path, is_stream
from certihs.model.translation import Translation


def keep_foreign_solution(path: Path, translation: Translation) -> list[str]:
    """Copies a file that is about to be replaced, if it is another program's answer. Returns the notes."""
    if is_stream(path) or not _is_foreign_solution(path, translation):
        return []
    names = (f"{os.fspath(path)}.bak{number or ''}" for number in itertools.count())
    backup = next(itertools.filterfalse(os.path.lexists, names))
    try:
        shutil.copy2(path, backup)
    except OSError as error:
        raise OutputError.of(backup, error) from None
    held = f"{os.fspath(path)} held another program's solution, which is kept as {backup}"
    return [f"{held}; --solution writes a file, and --initial-solution and 'certihs audit' read one"]


def _is_foreign_solution(path: Path, translation: Translation) -> bool:
    try:
        if all(line.startswith((b"o ", b"v ")) for line in load(path).data.splitlines()):
            return False
        read_solution(path, translation)
    except InputError:
        return False
    return True
