"""An optimiser for 0-1 linear problems whose every answer comes with a VeriPB proof."""

from certihs._kernel import Constraint, Inequality, Objective, Stop
from certihs.api.checking import check
from certihs.api.progress import Progress
from certihs.api.reading import convert, read
from certihs.api.solving import solve

# The function takes the name of its package, whose modules are imported as `from certihs.audit.x import y`.
from certihs.audit.auditing import Audit, audit
from certihs.model.context import Budget, Context
from certihs.model.errors import CheckerError, Error, InputError, OutputError, UsageError
from certihs.model.problem import Problem
from certihs.model.result import Result
from certihs.optimizers.protocol import Answer, Cutoff, Goal, Optimizer
from certihs.proof.checker import Verdict
from certihs.proof.log import Proof

__version__ = "0.1.0"
__all__ = [
    "Answer",
    "Audit",
    "Budget",
    "CheckerError",
    "Constraint",
    "Context",
    "Cutoff",
    "Error",
    "Goal",
    "Inequality",
    "InputError",
    "Objective",
    "Optimizer",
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
