"""Where a proof goes: a file, a pipe, standard output, or through a compressor.

The compressor is this module, run as a process. A thread would deadlock with a writer that blocks on the
pipe while it holds the interpreter's lock.
"""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from certihs.model.errors import OutputError
from certihs.proof.earlier import MAP_ENDING, put_formula, put_proof
from certihs.system.files import Draft, Path, compression_named, open_in_place, through
from certihs.system.outputs import is_occupied

if TYPE_CHECKING:
    from subprocess import Popen


class Output:
    """The kernel writes to a copy of the descriptor from `open`. `release` once it has one, `close` at its
    end, and then `keep` or `discard` the proof.

    Where a file stands, the proof is a draft until it is kept. Otherwise it can be watched as it grows.
    """

    def __init__(self, path: Path, source: Path | None = None) -> None:
        """The `source` is the file that is solved, which may have been saved beside an earlier proof."""
        self.name, self._source = os.fspath(path), source
        self._draft = Draft(path) if is_occupied(path) else None
        self._beside: Sequence[Draft] = ()
        self._packer: Popen[bytes] | None = None

    def add_formula(self, drafts: Sequence[Draft]) -> list[str]:
        """They take their names when the proof does. Returns the notes."""
        self._beside = drafts
        return [] if self._draft else put_formula(drafts, self.name + MAP_ENDING)

    def open(self) -> int:
        try:
            self._descriptor = self._draft.open() if self._draft else open_in_place(self.name)
            if kind := compression_named(self.name):
                import subprocess

                target, (source, self._descriptor) = self._descriptor, os.pipe()
                command = [sys.executable, "-P", "-c", f"from {__name__} import pack; pack({kind!r})"]
                self._packer = subprocess.Popen(
                    command, stdin=source, stdout=target, stderr=subprocess.PIPE, process_group=0
                )
                os.close(source)
                os.close(target)
        except OSError as error:
            raise OutputError.of(self.name, error) from None
        return self._descriptor

    def write(self, blocks: Iterable[bytes]) -> None:
        """The whole proof, in place of the kernel."""
        try:
            with open(self.open(), "wb") as file:
                file.writelines(blocks)
        except OSError as error:
            self.close()
            raise OutputError.of(self.name, error) from None
        self.close()

    def release(self) -> None:
        os.close(self._descriptor)

    def close(self) -> None:
        """Precondition: the kernel has closed its copy."""
        packer, self._packer = self._packer, None
        if packer is not None:
            cause = packer.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]
            if packer.returncode:
                raise OutputError(f"{self.name}: cannot write: {cause or 'the compressor was killed'}")

    def keep(self, is_final: bool) -> list[str]:
        """Returns the notes. A draft that cannot take its name is left under its own."""
        draft, self._draft = self._draft, None
        return [] if draft is None else put_proof(draft, self._beside, is_final, self._source)

    def discard(self) -> None:
        """Unless it has been kept."""
        draft, self._draft = self._draft, None
        if draft is not None:
            draft.discard()


def pack(kind: str) -> None:
    """Ends only with its input, so that a run that is stopped by a signal still leaves a whole proof."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    try:
        with open(1, "wb") as file, through(kind, file, "wb") as packed:
            while block := sys.stdin.buffer.read(1 << 20):
                packed.write(block)
    except OSError as error:
        os.write(2, str(error.strerror).encode())
        os._exit(1)
