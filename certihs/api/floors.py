"""The bounds of earlier questions, as mere numbers. They can spare a search, but not a proof."""

from __future__ import annotations

from collections.abc import Hashable

from certihs._kernel import Aim, LinearModel
from certihs.model.result import Value
from certihs.work import effort


class Floors:
    """Each is of the objective as a minimum, under some assumptions. More rows or assumptions keep it."""

    def __init__(self, model: LinearModel) -> None:
        self._model, self._aim = model, Aim(model)
        self._floors: dict[frozenset[Hashable], Value] = {}

    def under(self, assumed: frozenset[Hashable]) -> Value | None:
        self._follow_objective()
        return max((floor for earlier, floor in self._floors.items() if earlier <= assumed), default=None)

    def note(self, assumed: frozenset[Hashable], floor: Value) -> None:
        self._follow_objective()
        self._floors[assumed] = max(floor, self._floors.pop(assumed, floor))
        if len(self._floors) > effort.KEPT_BOUNDS:
            del self._floors[next(key for key in self._floors if key)]

    def _follow_objective(self) -> None:
        if not self._aim.is_that_of(self._model):
            excess, self._aim = self._aim.least_excess(self._model), Aim(self._model)
            self._floors = (
                {} if excess is None else {key: each + excess for key, each in self._floors.items()}
            )
