"""Runs the linked VeriPB behind its guards, as a script:
`python checker_process.py EXTENSION FORMAT FORMULA PROOF ELABORATED [elaborate] [progress]`.

The proof may be written to ELABORATED in the kernel format, and is with `elaborate`. With `progress`,
VeriPB prints how far it has come. The script loads the extension by its path, so that none of the solver's
Python code is in the process.
"""

import sys
from importlib.machinery import ExtensionFileLoader, ModuleSpec

REJECTED = 1
NO_VERDICT = 3


def main(extension: str, format: str, formula: str, proof: str, elaborated: str, *flags: str) -> int:
    loader = ExtensionFileLoader("_kernel", extension)
    kernel = loader.create_module(ModuleSpec("_kernel", loader, origin=extension))
    loader.exec_module(kernel)
    is_accepted, reason = kernel.run_veripb(
        formula, format, proof, elaborated, "elaborate" in flags, "progress" in flags
    )
    if is_accepted:
        return 0
    sys.stderr.write(f"{reason}\n" if is_accepted is None else f"Error: {reason}\n")
    return NO_VERDICT if is_accepted is None else REJECTED


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
