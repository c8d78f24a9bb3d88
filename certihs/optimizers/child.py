"""A script's `Server` in a child process, where it can neither stall nor crash its parent."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from typing import Any

from certihs._kernel import Stop

_FAR_END = os.path.join(os.path.dirname(__file__), "child_process.py")
# How long a child that has been asked to stop may take to answer.
_GRACE_SECONDS = 0.3
_POLL_SECONDS = 0.02


class ChildFailure(Exception):
    """The child is gone. The message says why, as a verb phrase."""


class ChildSilence(ChildFailure):
    """It was killed for taking too long."""


class Child:
    def __init__(self, script: str) -> None:
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", _FAR_END, script], stdin=pipe, stdout=pipe, stderr=nowhere
            )
        except OSError as error:
            raise ChildFailure(f"could not be started ({error.strerror})") from None
        self._requests: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        # Both pipes can block, so each has a thread.
        for work in (self._write, self._read):
            threading.Thread(target=work, daemon=True).start()

    def _write(self) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError), self.process.stdin as pipe:
            while (request := self._requests.get()) is not None:
                pickle.dump(request, pipe)
                pipe.flush()

    def _read(self) -> None:
        assert self.process.stdout is not None
        with contextlib.suppress(Exception), self.process.stdout as pipe:
            while True:
                self._answers.put(pickle.load(pipe))
        self._answers.put(None)

    def send(self, *request: object) -> None:
        self._requests.put(request)

    def poll(self, stop: Stop) -> Any:
        """The next answer, or None if `stop` is set first."""
        while True:
            with contextlib.suppress(queue.Empty):
                if (answer := self._answers.get(timeout=_POLL_SECONDS)) is not None:
                    return answer
                self.close()
                raise ChildFailure("failed or crashed")
            if stop.is_set():
                return None

    def receive(self, stop: Stop, patience: float) -> Any:
        """The next answer. Once `stop` is set the child is interrupted, and None means it did not answer."""
        answer = self.poll(Stop(patience, stop))
        if answer is None and stop.is_set():
            self.send("interrupt")
            answer = self.poll(Stop(_GRACE_SECONDS))
        if answer is None:
            self.close()
            if not stop.is_set():
                raise ChildSilence(f"gave no answer for {patience:.3g} s")
        return answer

    def close(self) -> None:
        self._requests.put(None)
        self.process.kill()
        self.process.wait()
