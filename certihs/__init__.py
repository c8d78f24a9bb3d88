"""An optimiser for 0-1 linear problems whose every answer comes with a VeriPB proof."""

# The names are imported on first use, so that the program can take over signals before anything slow.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from certihs._kernel import Constraint, Inequality, Objective, Stop
    from certihs.api.checking import check
    from certihs.api.progress import Progress
    from certihs.api.reading import convert, read
    from certihs.api.solving import solve
    from certihs.claims.auditing import Audit, audit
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
_HOMES = {
    "_kernel": "Constraint Inequality Objective Stop",
    "api.checking": "check",
    "api.progress": "Progress",
    "api.reading": "convert read",
    "api.solving": "solve",
    "claims.auditing": "Audit audit",
    "model.context": "Budget Context",
    "model.errors": "CheckerError Error InputError OutputError UsageError",
    "model.problem": "Problem",
    "model.result": "Result",
    "optimizers.protocol": "Answer Cutoff Goal Optimizer",
    "proof.checker": "Verdict",
    "proof.log": "Proof",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        for module, names in _HOMES.items():
            if name in names.split():
                return globals().setdefault(name, getattr(import_module(f"certihs.{module}"), name))
        raise AttributeError(f"module 'certihs' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
