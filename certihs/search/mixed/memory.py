"""What a mixed model's search leaves for the next question."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from certihs._kernel import LinearModel, MixedKept, MixedQuery, MixedRelaxation, MixedTree, Point, Stop
from certihs.work import effort


class MixedMemory:
    """The model may have more columns and rows each time, and another objective."""

    def __init__(self) -> None:
        self._solutions: deque[Point] = deque(maxlen=effort.KEPT_MIXED_SOLUTIONS)
        self._kept = MixedKept()

    def recall(
        self,
        model: LinearModel,
        relaxation: MixedRelaxation,
        new_relaxation: Callable[[], MixedRelaxation],
        stop: Stop,
    ) -> None:
        """Offers the earlier solutions as they are, and then with the best values for their integers."""
        relaxation.inherit(self._kept)
        if not model.has_integers():
            return  # The basis says more.
        columns = model.shape[1]
        padded = [
            (values + [0] * columns)[:columns] for values in map(Point.values, reversed(self._solutions))
        ]
        for values in padded:
            relaxation.offer(values)
        if padded and model.has_continuous():
            completer = new_relaxation()
            for values in padded:
                completer.complete(list(map(float, values)), stop)

    def remember(self, query: MixedQuery, tree: MixedTree) -> None:
        self._kept = tree.kept()
        if (best := query.best()) is not None:
            self._solutions.append(best[1])
