"""The user's own optimizer or oracle, given where the name of one would go."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from certihs._kernel import Constraint, Log, Objective
from certihs.model.errors import UsageError
from certihs.model.faults import call_users
from certihs.model.result import Value
from certihs.model.translation import Translation
from certihs.optimizers.protocol import Optimizer
from certihs.proof.derivations import Derivations
from certihs.proof.names import Names
from certihs.work.context import Context, Plugins


class _UsersObject:
    """Has the methods of the user's own object, whose exceptions stay the user's."""

    def __init__(self, own: object) -> None:
        self._own = own

    def __getattr__(self, name: str) -> Any:
        member = call_users(getattr, self._own, name)
        return partial(call_users, member) if callable(member) else member


class _DerivingOracle:
    """The user's class, which speaks in the model's names."""

    def __init__(self, kind: Callable[[Derivations], object], translation: Translation, log: Log) -> None:
        self._own = _UsersObject(own := call_users(kind, Derivations(translation, log)))
        self._completes, self._names = hasattr(own, "complete"), Names(translation)
        costly = {abs(literal) for literal in (translation.formula.objective or Objective([])).literals}
        sums = {name: self._names.sum_of(name) for name in self._names.origin}
        self._sums = {name: each for name, each in sums.items() if any(term[1] in costly for term in each[0])}
        # Such as the variable of a soft clause.
        costly -= {variable for terms, _ in self._sums.values() for _, variable in terms}
        named = self._names.of_formula.items()
        self._sums |= {name: ([(1, variable)], 0) for name, variable in named if variable in costly}

    def _named(self, hitting_set: bytes) -> dict[str, Value]:
        values = hitting_set.ljust(len(self._names.of_formula) + 1, b"\0")
        return {
            name: offset + sum(weight * values[variable] for weight, variable in terms)
            for name, (terms, offset) in self._sums.items()
        }

    def cores(self, hitting_set: bytes) -> list[Constraint]:
        answer = self._own.cores(self._named(hitting_set))
        cores = [answer] if isinstance(answer, Constraint) else call_users(list, answer or ())
        for other in (core for core in cores if not isinstance(core, Constraint)):
            raise UsageError(f"an oracle returns constraints that it has derived, not {other!r:.60}")
        return [] if all(core.holds(hitting_set) for core in cores) else cores

    def complete(self, hitting_set: bytes) -> bytes | None:
        solution = self._own.complete(self._named(hitting_set)) if self._completes else None
        return None if solution is None else self._names.assignment(solution)


@dataclass(frozen=True)
class OwnParts:
    optimizer: Callable[[Context, Objective], Optimizer] | None = None
    oracle: Callable[..., Any] | None = None
    """A function that judges solutions, or a class that derives cores."""

    @property
    def has_deriving_oracle(self) -> bool:
        kind = self.oracle.func if isinstance(self.oracle, partial) else self.oracle
        return isinstance(kind, type) and hasattr(kind, "cores")

    @classmethod
    def take_from(cls, options: dict[str, Any], is_logged: bool) -> OwnParts:
        """Removes the callables from `options`, and sets the options that they need."""
        own = cls(
            *(options.pop(name) if callable(options.get(name)) else None for name in ("optimizer", "oracle"))
        )
        if own.optimizer is not None and options.setdefault("algorithm", "ihs") == "auto":
            raise UsageError("an optimizer of your own needs the algorithm 'ihs' or 'direct'")
        if own.oracle is not None:
            if options.setdefault("algorithm", "ihs") != "ihs":
                raise UsageError("an oracle of your own needs the algorithm 'ihs'")
            if is_logged and not own.has_deriving_oracle:
                raise UsageError(
                    "an oracle that is a function allows no proof; give a class with 'cores', or use 'lazy'"
                )
            # Presolve would drop solutions and variables that only the oracle knows to be needed.
            options["presolve"] = ()
        return own

    def bind(self, translation: Translation) -> Plugins:
        oracle, source = self.oracle, translation.source

        def refusal(solution: dict[str, Value]) -> list[str] | None:
            assert oracle is not None
            return None if (answer := oracle(solution)) is None else list(answer)

        def optimizer(context: Context, objective: Objective) -> _UsersObject:
            assert self.optimizer is not None
            return _UsersObject(call_users(self.optimizer, context, objective))

        def nogood(assignment: bytes) -> list[int] | None:
            if (names := call_users(refusal, source.decode(assignment))) is None:
                return None
            for unknown in source.unknown_names(names):
                raise UsageError(f"the oracle named {unknown!r}, which is no variable")
            return [variable for name in names for _, variable in source.terms_of(name)]

        plugins = Plugins(optimizer if self.optimizer else None)
        if oracle is not None and self.has_deriving_oracle:
            return plugins._replace(oracle=partial(_DerivingOracle, oracle, translation))
        return plugins._replace(nogood=nogood if oracle else None)
