"""Where a proof goes: a file, a pipe, standard output, or through a compressor.

The compressor is this module, run as a process. A thread would deadlock with a writer that blocks on the
pipe while it holds the interpreter's lock.
"""

from __future__ import annotations

import os
import signal
import sys

from certihs.model.errors import OutputError
from certihs.model.files import Path, compression_named, through


class Output:
    """The kernel writes to a copy of `descriptor`. `release` once it has one, and `close` at its end."""

    def __init__(self, path: Path) -> None:
        self.name, self._packer = os.fspath(path), None
        try:
            flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
            self.descriptor = os.dup(1) if self.name == "-" else os.open(path, flags, 0o666)
            if kind := compression_named(path):
                import subprocess

                target, (source, self.descriptor) = self.descriptor, os.pipe()
                command = [sys.executable, "-P", "-c", f"from {__name__} import pack; pack({kind!r})"]
                self._packer = subprocess.Popen(
                    command, stdin=source, stdout=target, stderr=subprocess.PIPE, process_group=0
                )
                os.close(source)
                os.close(target)
        except OSError as error:
            raise OutputError.of(self.name, error) from None

    def release(self) -> None:
        os.close(self.descriptor)

    def close(self) -> None:
        """Precondition: the kernel has closed its copy."""
        packer, self._packer = self._packer, None
        if packer is not None:
            cause = packer.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]
            if packer.returncode:
                raise OutputError(f"{self.name}: cannot write: {cause or 'the compressor was killed'}")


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
