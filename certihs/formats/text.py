"""From a file's bytes to text that every reader can take: unpacked, in UTF-8, with plain line ends."""

from __future__ import annotations

import codecs
import io
import os
import sys
from typing import IO, NamedTuple

from certihs.model.errors import InputError
from certihs.system.activity import Activity
from certihs.system.files import Path, compression_of, is_stream, through

SIZE_LIMIT = 1 << 32
# A small file may unpack to this much whatever the ratio; a larger one, to this many times its size.
_FREE_SIZE = 1 << 28
_RATIO_LIMIT = 1000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Text(NamedTuple):
    name: str
    data: bytes
    """UTF-8, but for stray bytes of legacy code pages."""
    is_verbatim: bool
    """Whether `data` is what the file holds, once unpacked."""
    is_plain_file: bool
    """Whether the user can hand `name` to another program. It may have changed since, so we never do."""
    activity: Activity
    """Where its reader says how far it has come."""

    @property
    def is_empty(self) -> bool:
        return not self.data or self.data.isspace()

    @property
    def suffixes(self) -> list[str]:
        """The name's last two endings, the last first, since that may be a compressor's."""
        return os.path.basename(self.name).lower().rsplit(".", 2)[:0:-1]

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(self.name, line, cause)

    def decoded(self, start: int = 0) -> str:
        try:
            return self.data[start:].decode()
        except UnicodeDecodeError:
            lines = self.data[start:].split(b"\n")
            return "\n".join(map(decode_line, lines))


def decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1")


def load(path: Path, activity: Activity | None = None) -> Text:
    """`-` is standard input."""
    is_standard_input = os.fspath(path) == "-"
    name = "<stdin>" if is_standard_input else os.fspath(path)
    try:
        with open(
            sys.stdin.fileno() if is_standard_input else path, "rb", closefd=not is_standard_input
        ) as file:
            data = _read_at_most(file, SIZE_LIMIT, name, "the file is too large")
    except (OSError, ValueError) as error:
        raise InputError(name, None, f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    if kind := compression_of(data):
        data = _unpack(kind, data, name)
    clean = _normalise(data, name)
    is_verbatim = clean is data
    is_plain_file = is_verbatim and not kind and not is_stream(path)
    return Text(name, clean, is_verbatim, is_plain_file, activity or Activity())


def _read_at_most(stream: IO[bytes], limit: int, name: str, cause: str) -> bytes:
    collected = io.BytesIO()
    while block := stream.read(1 << 22):
        if not collected.tell() and not compression_of(block) and block[:4096].count(0) > 3500:
            raise InputError(name, None, "this is not a text file")
        if collected.write(block) and collected.tell() > limit:
            raise InputError(name, None, f"{cause}: the limit is {limit >> 20} MB")
    return collected.getvalue()


def _unpack(kind: str, packed: bytes, name: str) -> bytes:
    limit = min(SIZE_LIMIT, max(_FREE_SIZE, _RATIO_LIMIT * len(packed)))
    try:
        with through(kind, io.BytesIO(packed), "rb") as stream:
            return _read_at_most(stream, limit, name, "it unpacks to too much")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each codec has error classes of its own.
        raise InputError(name, None, f"damaged {kind} data: {error}") from None


def _normalise(data: bytes, name: str) -> bytes:
    """Returns the very same object if nothing has to change."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if not encoding and len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(name, None, f"this is neither plain text nor valid {encoding}") from None
    if data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\f" in data or b"\v" in data:
        # These are blanks to our readers but not to VeriPB's.
        data = data.translate(bytes.maketrans(b"\f\v", b"  "))
    if data[-3:].rstrip().endswith(b"\x1a"):
        data = data.rstrip()[:-1]
    if (position := data.find(b"\0")) >= 0:
        raise InputError(name, data.count(b"\n", 0, position) + 1, "a zero byte; this is not a text file")
    return data
