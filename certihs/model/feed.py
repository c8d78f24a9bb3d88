"""Passing constraints from one search to others."""

from __future__ import annotations

from certihs._kernel import Constraint


class Feed:
    """One search's place in a list that only grows."""

    def __init__(self, items: list[Constraint], position: int = 0) -> None:
        self._items, self._position = items, position

    def take(self) -> list[Constraint]:
        fresh = self._items[self._position :]
        self._position += len(fresh)
        return fresh
