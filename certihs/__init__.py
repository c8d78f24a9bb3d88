"""An optimiser for 0-1 linear problems whose every answer comes with a VeriPB proof."""

from certihs._kernel import Constraint, Inequality, Objective, Stop
from certihs.api.checking import check
from certihs.api.reading import convert, read
from certihs.api.solving import Progress, solve

# The function takes the name of its package, whose modules are imported as `from certihs.audit.x import y`.
from certihs.audit.auditing import Audit, audit
from certihs.model.errors import CheckerError, Error, InputError, OutputError, UsageError
from certihs.model.problem import Problem
from certihs.model.result import Result
from certihs.proof.checker import Verdict
from certihs.proof.log import Proof

__version__ = "0.1.0"
__all__ = [
    "Audit",
    "CheckerError",
    "Constraint",
    "Error",
    "Inequality",
    "InputError",
    "Objective",
    "OutputError",
    "Problem",
    "Progress",
    "Proof",
    "Result",
    "Stop",
    "UsageError",
    "Verdict",
    "audit",
    "check",
    "convert",
    "read",
    "solve",
]
