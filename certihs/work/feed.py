"""Passing constraints from one search to others."""

from __future__ import annotations

from typing import Generic, TypeVar

_Item = TypeVar("_Item")


class Feed(Generic[_Item]):
    """One search's place in a list that only grows."""

    def __init__(self, items: list[_Item], position: int = 0) -> None:
        self._items, self._position = items, position

    def take(self) -> list[_Item]:
        fresh = self._items[self._position :]
        self._position += len(fresh)
        return fresh
