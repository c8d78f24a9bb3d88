# The public names. `__init__.py` reads them from here, one a line.

from certihs._kernel import Constraint as Constraint
from certihs._kernel import Inequality as Inequality
from certihs._kernel import Objective as Objective
from certihs._kernel import Stop as Stop
from certihs.api.checking import check as check
from certihs.api.entry import solve as solve
from certihs.api.incremental import Solver as Solver
from certihs.api.progress import Progress as Progress
from certihs.api.reading import convert as convert
from certihs.api.reading import read as read
from certihs.claims.auditing import Audit as Audit
from certihs.claims.auditing import audit as audit
from certihs.explanations.explaining import explain as explain
from certihs.explanations.explanation import Explanation as Explanation
from certihs.model.errors import CheckerError as CheckerError
from certihs.model.errors import Error as Error
from certihs.model.errors import InputError as InputError
from certihs.model.errors import InternalError as InternalError
from certihs.model.errors import OutputError as OutputError
from certihs.model.errors import UsageError as UsageError
from certihs.model.problem import Problem as Problem
from certihs.model.result import Result as Result
from certihs.optimizers.protocol import Answer as Answer
from certihs.optimizers.protocol import Cutoff as Cutoff
from certihs.optimizers.protocol import Goal as Goal
from certihs.optimizers.protocol import Optimizer as Optimizer
from certihs.proof.checker import Verdict as Verdict
from certihs.proof.derivations import Derivations as Derivations
from certihs.proof.log import Proof as Proof
from certihs.work.context import Budget as Budget
from certihs.work.context import Context as Context

__version__: str
