"""Where a proof goes: a file, a pipe, standard output, or through a compressor."""

from __future__ import annotations

import os
import threading

from certihs._kernel import Stop
from certihs.model.errors import OutputError
from certihs.model.files import Path, compression_named, through


class Output:
    """The kernel writes to a copy of `descriptor`. `release` once it has one, and `close` at its end."""

    def __init__(self, path: Path, stop: Stop) -> None:
        self.name, self._stop = os.fspath(path), stop
        self.error: OSError | None = None
        self._packer: threading.Thread | None = None
        try:
            flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
            self.descriptor = os.dup(1) if self.name == "-" else os.open(path, flags, 0o666)
        except OSError as error:
            raise OutputError.of(self.name, error) from None
        if kind := compression_named(path):
            target, (source, self.descriptor) = self.descriptor, os.pipe()
            self._packer = threading.Thread(target=self._pack, args=(kind, source, target), daemon=True)
            self._packer.start()

    def _pack(self, kind: str, source: int, target: int) -> None:
        """Goes on reading after a failure, so that the writer is never blocked or signalled."""
        with open(source, "rb", buffering=0) as plain:
            try:
                with open(target, "wb") as file, through(kind, file, "wb") as packed:
                    while block := plain.read(1 << 20):
                        packed.write(block)
            except OSError as error:
                self.error = error
                self._stop.set()
                while plain.read(1 << 20):
                    pass

    def release(self) -> None:
        os.close(self.descriptor)

    def close(self) -> None:
        if self._packer is not None:
            self._packer.join()
        if self.error is not None:
            raise OutputError.of(self.name, self.error)
