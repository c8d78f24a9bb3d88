"""What stands where a proof and its formula are to go, and whether they supersede it."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from certihs.model.errors import OutputError
from certihs.model.result import Value, exact_value
from certihs.system.files import Draft, Path
from certihs.system.outputs import head_of, is_occupied, put

FORMULA_ENDING, MAP_ENDING, MODEL_ENDING = ".opb", ".map.json", ".mps"
SERIES_OPENING = b"certihs series 1\n"
_MODEL_OPENING = b"* Written by certihs"
CORES_OPENING = b"* the cores of a mixed model's proof, saved by certihs\n"
_PROOF_OPENING, _PROOF_END = b"pseudo-Boolean proof", b"\nend pseudo-Boolean proof"
_FORMULA_OPENING = re.compile(rb"\* #variable= \d+ #constraint= \d+\n")
_MAP_OPENING = re.compile(rb'\{"version": \d+, "objective_unit": ')
_BOUNDS = re.compile(rb"\nconclusion BOUNDS (-?\d++|INF)(?: : -?\d++)? (-?\d++|INF)")
# VeriPB, unlike our own writer, puts a blank before a semicolon.
_ELABORATED_OUTPUT = b"output NONE ;"
_TAIL_BYTES = 1 << 16


class _Ending(NamedTuple):
    """Of a proof. Without bounds that can be read, there is no telling how much it proves."""

    is_concluded: bool = True
    bounds: tuple[Value | float, Value | float] | None = None
    is_elaborated: bool = False

    @classmethod
    def of(cls, path: Path) -> _Ending:
        """A compressed proof is not unpacked, since a stop would have to wait for that."""
        import mmap

        try:
            with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
                if text[: len(_PROOF_OPENING)] != _PROOF_OPENING:
                    return cls()
                if _PROOF_END not in text[-_TAIL_BYTES:]:
                    return cls(is_concluded=False)
                start = max(0, text.rfind(b"\nconclusion "))
                is_elaborated = text[max(0, start - len(_ELABORATED_OUTPUT)) : start] == _ELABORATED_OUTPUT
                stated = _BOUNDS.match(text[start : start + _TAIL_BYTES])
        except (OSError, ValueError):
            return cls()
        if stated is None:
            return cls(is_elaborated=is_elaborated)
        lower, upper = (math.inf if end == b"INF" else exact_value(end.decode()) for end in stated.groups())
        return cls(True, (lower, upper), is_elaborated)

    def covers(self, earlier: _Ending) -> bool:
        """Whether the earlier proof adds nothing to this one."""
        if not earlier.is_concluded:
            return True
        if self.bounds is None or earlier.bounds is None:
            return False
        (lower, upper), (earlier_lower, earlier_upper) = self.bounds, earlier.bounds
        is_same_kind = self.is_elaborated == earlier.is_elaborated
        return is_same_kind and earlier_lower <= lower and upper <= earlier_upper


def put_proof(proof: Draft, beside: Sequence[Draft], is_final: bool, source: Path | None = None) -> list[str]:
    """Returns the notes. A proof that `is_final` supersedes any, and another only one that proves no more.

    An earlier proof that is kept takes its formula with it.
    """
    formula, map_path = proof.name + FORMULA_ENDING, proof.name + MAP_ENDING
    if (head := head_of(proof.name)).startswith((_PROOF_OPENING, SERIES_OPENING)):
        endings = [MODEL_ENDING] if _is_saved_model(proof.name + MODEL_ENDING) else []
        if _is_saved_formula(formula, map_path):
            endings += [FORMULA_ENDING] if _is_cores(formula) else [FORMULA_ENDING, MAP_ENDING]
        if head.startswith(SERIES_OPENING):
            supersedes = is_final and head_of(proof.path).splitlines()[:2] == head.splitlines()[:2]
        else:
            supersedes = is_final or _Ending.of(proof.path).covers(_Ending.of(proof.name))
        notes = put(proof, supersedes, "a proof that may show more", endings, source)
    else:
        notes = put(proof, supersedes=False)
    return [*notes, *put_formula(beside, map_path)]


def put_formula(drafts: Sequence[Draft], map_path: Path | None) -> list[str]:
    """A formula, and its map if it has one. Returns the notes.

    The map goes last, and so shows that the formula has not been changed since.
    """
    if not drafts:
        return []
    formula, *maps = drafts
    if formula.name.endswith(MODEL_ENDING) and not maps and _is_saved_model(formula.path):
        return put(formula, _is_saved_model(formula.name))
    notes = put(formula, _is_saved_formula(formula.name, map_path))
    for each in maps:
        notes += put(each, _is_map(each.name))
    return notes


def _is_saved_formula(path: str, map_path: Path | None) -> bool:
    """A user's own model may look just like a translation, so only a map can vouch for one."""
    if _is_cores(path):
        return True
    if map_path is None or not _looks_like_translation(path, map_path):
        return False
    return os.stat(path).st_ctime_ns <= os.stat(map_path).st_ctime_ns


def is_concluded(path: Path) -> bool:
    return head_of(path).startswith(_PROOF_OPENING) and _Ending.of(path).is_concluded


def is_elaborated(path: Path) -> bool:
    return is_occupied(path) and _Ending.of(path).is_elaborated


def require_room_beside(proof: Path, formula: bytes | None) -> None:
    """The user never named these two paths, so a file of the user's own there is not even moved.

    `formula` is the translation that is to be saved, or None for a mixed model's cores, which have no map.
    """
    name = os.fspath(proof)
    path, map_path = name + FORMULA_ENDING, name + MAP_ENDING
    is_ours = _is_cores(path) or _looks_like_translation(path, map_path)
    is_ours = is_ours or (is_elaborated(proof) if formula is None else _holds(path, formula))
    for each, may_go in ((path, is_ours), (map_path, formula is None or _is_map(map_path))):
        if is_occupied(each) and not may_go:
            cause = f"the formula of the proof {name} would overwrite this file"
            raise OutputError(f"{each}: {cause}; move it, or give the proof another name")


def _holds(path: str, content: bytes) -> bool:
    if not head_of(path) or os.path.getsize(path) != len(content):
        return False
    with open(path, "rb") as file:
        return file.read() == content


def _looks_like_translation(path: str, map_path: Path) -> bool:
    return _is_map(map_path) and _FORMULA_OPENING.match(head_of(path)) is not None


def _is_map(path: Path) -> bool:
    return _MAP_OPENING.match(head_of(path)) is not None


def _is_saved_model(path: str) -> bool:
    return head_of(path).startswith(_MODEL_OPENING)


def _is_cores(path: str) -> bool:
    return head_of(path).startswith(CORES_OPENING)
