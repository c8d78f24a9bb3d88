"""Runs the linked VeriPB, as a script:
`python checker_process.py EXTENSION FORMAT MODE FORMULA PROOF [ELABORATED]`.

With the mode `progress`, VeriPB prints how far it has come. The script loads the extension by its path, so
that none of the solver's Python code is in the process.
"""

import sys
from importlib.machinery import ExtensionFileLoader, ModuleSpec


def main(extension: str, format: str, mode: str, formula: str, proof: str, elaborated: str = "") -> int:
    loader = ExtensionFileLoader("_kernel", extension)
    kernel = loader.create_module(ModuleSpec("_kernel", loader, origin=extension))
    loader.exec_module(kernel)
    try:
        kernel.run_veripb(formula, proof, format, mode == "progress", elaborated or None)
    except RuntimeError as error:
        sys.stderr.write(f"Error: {error}\n")
        return 1
    except BaseException:  # A panic has printed itself. This is the exit code of one.
        return 101
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
