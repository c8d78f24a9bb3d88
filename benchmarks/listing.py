"""The instances that `instances.tsv` lists, for the scripts beside it."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

_Item = TypeVar("_Item")


def listed_instances() -> list[dict[str, str]]:
    with open(Path(__file__).with_name("instances.tsv")) as file:
        return list(csv.DictReader(file, delimiter="\t"))


def evenly_spaced(items: Sequence[_Item], count: int) -> list[_Item]:
    """The middle one of each of `count` equal parts."""
    return [items[len(items) * (2 * part + 1) // (2 * count)] for part in range(count)]
