"""Names on `v` lines, which stay text and can be read back whatever they hold, and `NAME=VALUE` pairs."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from certihs.model.result import Value, exact_text
from certihs.model.translation import wrapped

_PAIRS_A_LINE = 6
# The last branch takes the rest of a bad line, which would else be tried from every place in it.
_PAIR = re.compile(r"(\S.*?)=([-+.\d][^\s=]*)(?:\s+|$)|\S.*")
_ESCAPE = re.compile(r"\\(?:x[\da-f]{2}|u[\da-f]{4}|U00(?:0[\da-f]|10)[\da-f]{4})")


def pair_lines(
    solution: Mapping[str, Value | str], spell: Callable[[Value], str | None] = exact_text
) -> Iterator[str]:
    """A value that is text is spelled already."""
    endings = {each: f"={each if isinstance(each, str) else spell(each)}" for each in set(solution.values())}
    names = spelled_names(solution)
    return wrapped(map(operator.add, names, map(endings.__getitem__, solution.values())), _PAIRS_A_LINE)


def read_pairs(lines: list[str]) -> Iterator[tuple[str, str]]:
    """Raises `ValueError` with the cause if the lines are not such."""
    for line in lines:
        pairs = _PAIR.findall(line)
        if " ".join(f"{name}={value}" for name, value in pairs).split() != line.split():
            raise ValueError("expected NAME=VALUE pairs after 'v'")
        yield from ((meant(name), value) for name, value in pairs)


def spelled_names(names: Collection[str]) -> Iterable[str]:
    """Millions of names are told to be plain in one pass."""
    letters = "".join(names)
    are_plain = letters.isprintable() and '"' not in letters and " " not in letters
    return names if are_plain else map(_spelled, names)


def _spelled(name: str) -> str:
    """A name that would be misread, or is not text, goes in quotes, with codes for its odd letters."""
    looks_like_pairs = "=" in name and " " in name.partition("=")[2]
    if name.isprintable() and not name.startswith(" ") and not looks_like_pairs and meant(name) == name:
        return name
    letters = (letter if letter.isprintable() and letter not in '\\"=' else _code(letter) for letter in name)
    return f'"{"".join(letters)}"'


def meant(spelled: str) -> str:
    """Quotes that `_spelled` would not have put there are part of the name."""
    if not (spelled.startswith('"') and spelled.endswith('"') and spelled.count('"') == 2):
        return spelled
    name = _ESCAPE.sub(lambda escape: chr(int(escape[0][2:], 16)), spelled[1:-1])
    return name if _spelled(name) == spelled else spelled


def _code(letter: str) -> str:
    point = ord(letter)
    return f"\\x{point:02x}" if point <= 0xFF else f"\\u{point:04x}" if point <= 0xFFFF else f"\\U{point:08x}"
