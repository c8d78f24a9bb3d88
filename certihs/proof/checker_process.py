"""Runs the checking crate, as a script:
`python checker_process.py EXTENSION FOLDER PROOF [elaborate] [progress]`.

FOLDER has the model in its file `subject`. The proof is standard input, and PROOF is its path or empty. The
last line of the output is the answer, as a Python literal. With `progress`, reports come before it. The
script loads the extension by its path, so that none of the solver's Python code is in the process.
"""

import sys
from importlib.machinery import ExtensionFileLoader, ModuleSpec

SUBJECT_FILE = "subject"
_REPORT_SECONDS = 0.1


def main(extension: str, folder: str, proof: str, *flags: str) -> None:
    loader = ExtensionFileLoader("_kernel", extension)
    kernel = loader.create_module(ModuleSpec("_kernel", loader, origin=extension))
    loader.exec_module(kernel)
    with open(f"{folder}/{SUBJECT_FILE}", "r+b") as file:
        subject = file.read()
        file.truncate(0)  # VeriPB's files need the room.
    meter, is_watched = kernel.Meter(), "progress" in flags

    def report_reading() -> None:
        import time

        share = 0.0
        while share < 1:
            time.sleep(_REPORT_SECONDS)
            share = meter.share
            sys.stdout.write(f"read {share:.3f}\n")
            sys.stdout.flush()

    if is_watched:
        import threading

        (reporter := threading.Thread(target=report_reading)).start()
    try:
        answer = kernel.check_proof(subject, proof or None, folder, "elaborate" in flags, is_watched, meter)
    finally:
        meter.share = 1.0
        if is_watched:
            reporter.join()
    sys.stdout.write(f"\n{answer!a}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
