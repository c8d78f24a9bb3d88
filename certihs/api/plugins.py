"""The user's own optimizer or oracle, given where the name of one would go."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from certihs._kernel import Objective
from certihs.model.errors import UsageError
from certihs.model.faults import call_users
from certihs.model.result import Value
from certihs.model.translation import Translation
from certihs.optimizers.protocol import Optimizer
from certihs.work.context import Context, Plugins


class _UsersObject:
    """Has the methods of the user's own object, whose exceptions stay the user's."""

    def __init__(self, own: object) -> None:
        self._own = own

    def __getattr__(self, name: str) -> Any:
        member = call_users(getattr, self._own, name)
        return partial(call_users, member) if callable(member) else member


@dataclass(frozen=True)
class OwnParts:
    optimizer: Callable[[Context, Objective], Optimizer] | None = None
    oracle: Callable[[dict[str, Value]], Iterable[str] | None] | None = None

    @classmethod
    def take_from(cls, options: dict[str, Any], is_logged: bool) -> OwnParts:
        """Removes the callables from `options`, and sets the options that they need."""
        own = cls(
            *(options.pop(name) if callable(options.get(name)) else None for name in ("optimizer", "oracle"))
        )
        if own.optimizer is not None and options.setdefault("algorithm", "ihs") == "auto":
            raise UsageError("an optimizer of your own needs the algorithm 'ihs' or 'direct'")
        if own.oracle is not None:
            if is_logged or options.setdefault("algorithm", "ihs") != "ihs":
                raise UsageError("an oracle of your own needs the algorithm 'ihs', and allows no proof")
            # Presolve would drop solutions that only the oracle knows to be needed.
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

        return Plugins(optimizer if self.optimizer else None, nogood if oracle else None)
