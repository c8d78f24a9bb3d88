"""A file as text, which the checking crate unpacks and decodes."""

from __future__ import annotations

import os
import sys
from typing import NamedTuple

from certihs._kernel import ReadError, load_text
from certihs.model.errors import InputError
from certihs.model.translation import ModelFile
from certihs.system.files import Path, is_stream


class Text(NamedTuple):
    name: str
    data: bytes
    """UTF-8, but for stray bytes of legacy code pages."""
    is_verbatim: bool
    """Whether `data` is what the file holds, once unpacked."""
    is_plain_file: bool
    """Whether the user can hand `name` to another program. It may have changed since, so we never do."""

    @property
    def is_empty(self) -> bool:
        return not self.data or self.data.isspace()

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(self.name, line, cause)

    def decoded(self) -> str:
        """A stray byte is spelled by its code, as it is in a model's names."""
        return self.data.decode(errors="backslashreplace")

    def as_model(self, format: str | None, rationalizes: bool) -> ModelFile:
        return ModelFile(self.name, self.data, self.is_verbatim, format, rationalizes)


def load(path: Path) -> Text:
    """`-` is standard input."""
    is_standard_input = os.fspath(path) == "-"
    name = "<stdin>" if is_standard_input else os.fspath(path)
    try:
        source = sys.stdin.fileno() if is_standard_input else path
        with open(source, "rb", buffering=0, closefd=not is_standard_input) as file:
            data, is_verbatim, was_packed = load_text(file)
    except (OSError, ValueError) as error:
        raise InputError(name, None, f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    except ReadError as error:
        raise InputError(name, *error.args) from None
    return Text(name, data, is_verbatim, is_verbatim and not was_packed and not is_stream(path))
