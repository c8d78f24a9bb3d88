"""PySAT's `RC2`, on certihs: `from certihs.pysat import RC2`."""

from __future__ import annotations

import operator
import time
from collections.abc import Iterable, Iterator
from typing import Any, Self

from certihs._kernel import LinearModel, Stop
from certihs.api.session import Asked, Session
from certihs.api.solving import Run
from certihs.api.stopping import Supervisor
from certihs.model.errors import CheckerError, UsageError
from certihs.model.expression import Number, exact
from certihs.model.faults import with_misuse_as_error
from certihs.model.options import Options
from certihs.model.result import Result, Value
from certihs.system.files import Path


@with_misuse_as_error
class RC2:
    """A MaxSAT solver with the methods of `pysat.examples.rc2.RC2`, whose options for tuning it passes over.

    With `check`, each answer's proof is checked, and a rejected one raises `CheckerError`. `proof` keeps
    the last one, with its formula beside it. `result` is the last `certihs.Result`.
    """

    def __init__(
        self, formula: Any, *_: object, check: bool = False, proof: Path | None = None, **_tuning: object
    ) -> None:
        if not all(hasattr(formula, part) for part in ("hard", "soft", "wght", "nv")):
            raise UsageError(f"expected a WCNF, not {type(formula).__name__}")
        self.model: list[int] | None = None
        self.cost: Value = 0
        self.result: Result | None = None
        self._check, self._proof, self._stop, self._seconds = check, proof, Stop(), 0.0
        self._options, self._linear = Options(), LinearModel()
        self._session: Session | None = Session(self._linear, None, self._options)
        self._inner: dict[int, int] = {}
        """Each of the user's literals as ours. The variable of column `i` is `i + 1`."""
        self._shown: list[tuple[int, int]] = []
        """The user's variables in order, each with ours."""
        self._soft: list[tuple[Value, int]] = []
        """Each soft clause's weight, and the literal that implies it."""
        self._relaxed: list[tuple[int, list[int]]] = []
        """The soft clauses that do not yet imply their literals."""
        self._is_aimed, self._values = False, b""
        for variable in range(1, formula.nv + 1):
            self._name(variable)
        self._linear.add_clauses([self._literals(clause) for clause in formula.hard])
        for literals, bound in getattr(formula, "atms", ()):
            self.add_clause((literals, bound))
        for clause, weight in zip(formula.soft, formula.wght, strict=True):
            self._add_soft(self._literals(clause), weight)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.delete()

    def delete(self) -> None:
        self._session = None

    def _new_variable(self, name: str) -> int:
        self._linear.add_column(name, 0, 1, True, 0)
        return self._linear.shape[1]

    def _name(self, variable: int) -> None:
        inner = self._inner[variable] = self._new_variable(f"x{variable}")
        self._inner[-variable] = -inner
        self._shown.append((variable, inner))

    def _literals(self, clause: Iterable[int]) -> list[int]:
        listed = list(clause)
        try:
            return list(map(self._inner.__getitem__, listed))
        except KeyError:
            for variable in dict.fromkeys(abs(operator.index(literal)) for literal in listed):
                if variable == 0:
                    raise UsageError(
                        f"a clause is a list of integers other than 0, not {listed!r:.60}"
                    ) from None
                if variable not in self._inner:
                    self._name(variable)
            self._shown.sort()
            return self._literals(listed)

    def _add_soft(self, literals: list[int], weight: Number) -> int:
        if exact(weight) < 0:
            raise UsageError("a weight cannot be negative")
        if len(literals) == 1:
            (selector,) = literals
        else:
            selector = self._new_variable(f"_b{len(self._soft) + 1}")
            self._linear.add_clauses([[*literals, -selector]])
            self._relaxed.append((selector, literals))
        self._soft.append((exact(weight), selector))
        self._is_aimed = False
        return selector

    def add_clause(self, clause: Any, weight: Number | None = None) -> int | None:
        """A hard clause, a soft one if it has a weight, or a pair: literals, and how many may be true."""
        listed = list(clause)
        if len(listed) in (2, 3) and isinstance(listed[0], Iterable):
            if weight:
                raise UsageError("a cardinality constraint cannot be soft")
            literals = self._literals(listed[0])
            sizes = list(map(exact, listed[2])) if listed[2:] else [1] * len(literals)
            pairs = list(zip(sizes, literals, strict=True))
            terms = [(size if literal > 0 else -size, abs(literal) - 1) for size, literal in pairs]
            self._linear.add_row(
                "", terms, None, exact(listed[1]) - sum(size for size, each in pairs if each < 0)
            )
        elif weight:
            return self._add_soft(self._literals(listed), weight)
        else:
            self._linear.add_clauses([self._literals(listed)])
        return None

    def compute(self, expect_interrupt: bool = False) -> list[int] | None:
        """An optimal model. None if there is none, or after `interrupt`."""
        values = self._solve()
        if values is None:
            return None
        self.model = [variable if values[inner] else -variable for variable, inner in self._shown]
        return self.model

    def _solve(self) -> bytes | None:
        if self._session is None:
            raise UsageError("the solver has been deleted")
        if not self._is_aimed:
            costs = [(-weight if literal > 0 else weight, abs(literal) - 1) for weight, literal in self._soft]
            self._linear.set_objective(
                costs, sum(weight for weight, literal in self._soft if literal > 0), False
            )
            self._is_aimed = True
        started, is_quiet = time.perf_counter(), not self._check and self._proof is None
        run = Run(self._options, Supervisor(None, None, self._stop), proof=self._proof, check=self._check)
        reply = self._session.ask(run, Asked(may_hurry=is_quiet))
        self._seconds += time.perf_counter() - started
        self.result, self.model = reply.result, None
        if reply.result.verified is False:
            raise CheckerError(f"the proof was not accepted: {reply.result.notes[-1]}")
        if not reply.result.is_final and not self._stop.is_set():
            raise KeyboardInterrupt
        if reply.point is None or not reply.result.is_final:
            self._stop = Stop()
            return None
        self.cost = reply.result.objective or 0
        self._values = reply.point.bits(self._linear.shape[1])
        return self._values

    def enumerate(self, block: int = 0, expect_interrupt: bool = False) -> Iterator[list[int]]:
        """The models, best first. With `block` 1 or -1, one for each set of soft clauses that hold: no later
        one has all that an earlier one satisfies, or violates all that it violates."""
        if block not in (-1, 0, 1):
            raise UsageError(f"block is -1, 0 or 1, not {block!r}")
        return self._models(block)

    def _models(self, block: int) -> Iterator[list[int]]:
        while True:
            while block and self._relaxed:
                selector, literals = self._relaxed.pop()
                self._linear.add_clauses([[selector, -literal] for literal in literals])
            if (model := self.compute()) is None:
                return
            values = self._values
            if block == 0:
                blocking = [-inner if values[inner] else inner for _, inner in self._shown]
            else:
                holds = {literal: values[abs(literal)] == (literal > 0) for _, literal in self._soft}
                blocking = [-block * literal for literal, is_true in holds.items() if is_true == (block == 1)]
            self._linear.add_clauses([blocking])
            yield model

    def interrupt(self) -> None:
        """From another thread: ends the call in hand."""
        self._stop.set()

    def clear_interrupt(self) -> None:
        self._stop = Stop()

    def oracle_time(self) -> float:
        """The seconds that all calls have taken."""
        return self._seconds


RC2Stratified = RC2
