"""The far end of `child.Child`: `python child_process.py SCRIPT`. It does not import certihs.

It makes one `Server` of the script's, and calls the method that each pickled request names. A result other
than None is the answer. It ends when its input does, so it cannot outlive its parent.
"""

import os
import pickle
import queue
import runpy
import signal
import sys
import threading
from typing import Any


def main(script: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Solvers write to the standard output whatever they are told, so the answers get a copy of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    requests: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
    servers: list[Any] = []

    def listen() -> None:
        try:
            while True:
                request = pickle.load(sys.stdin.buffer)
                if request[0] != "interrupt":
                    requests.put(request)
                elif servers:
                    servers[0].interrupt()
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    servers.append(runpy.run_path(script)["Server"]())
    while True:
        name, *arguments = requests.get()
        if (answer := getattr(servers[0], name)(*arguments)) is not None:
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    finally:
        os._exit(1)
