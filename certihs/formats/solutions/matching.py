"""From the names or positions in a solution file to the model's variables."""

from __future__ import annotations

import re
from fractions import Fraction

from certihs._kernel import ReadError
from certihs.formats.solutions.completion import HELPER_NAME, continuous_names
from certihs.formats.solutions.record import SolutionFile
from certihs.model.errors import quote
from certihs.model.linear import LinearSource
from certihs.model.translation import Translation

# Punctuation, and the index that CPLEX puts after every name once it has had to change one.
_RESPELLING = re.compile(r"#\d+$|[\W_]")
# What Gurobi writes for every variable once one name has a blank: the type and the index.
_GUROBI_STAND_IN = re.compile(r"[BCI](\d{1,12})\(\w+\)")


def match_names(found: SolutionFile, translation: Translation) -> None:
    """Solvers change the punctuation of names that a format forbids, such as `E4` to `E_4`."""
    values = found.values or {}
    unknown = _migrate_stray_bytes(found, translation, translation.source.unknown_names(values))
    if not unknown:
        return
    stand_ins = [_GUROBI_STAND_IN.fullmatch(name) for name in values]
    if all(match and int(match[1]) == place for place, match in enumerate(stand_ins)):
        found.values, found.by_position = None, list(values.values())
        return
    unlisted: dict[str, list[str]] = {}
    for name in translation.origin():
        if name not in values:
            unlisted.setdefault(_RESPELLING.sub("", name), []).append(name)
    for name in unknown:
        matches = unlisted.pop(_RESPELLING.sub("", name), [])
        if len(matches) != 1:
            raise ReadError(found.lines[name], f"the model has no variable {quote(name)}")
        values[matches[0]] = values.pop(name)
    found.notes.append(f"names were matched without their punctuation, such as {quote(unknown[0])}")


def _migrate_stray_bytes(found: SolutionFile, translation: Translation, unknown: list[str]) -> list[str]:
    """Stored solutions spell a byte that is not UTF-8 as its letter in Latin-1, and not by its code.
    Returns the names that are still unknown."""
    values = found.values or {}
    lettered = [name for name in unknown if max(name, default="") <= "\xff"]
    by_code = {name.encode("latin-1").decode(errors="backslashreplace"): name for name in lettered}
    for name in by_code.keys() - {*translation.source.unknown_names(by_code), *values}:
        values[name], found.lines[name] = values.pop(by_code[name]), found.lines[by_code[name]]
    return [name for name in unknown if name in values]


def check_positions(found: SolutionFile, translation: Translation) -> None:
    if found.by_position is None:
        return
    source = translation.source
    if not isinstance(source, LinearSource) or source.habits is None:
        raise ReadError(
            0, "this solution numbers its columns, so it needs the MPS or LP file that was solved"
        )
    count = len(found.by_position)
    if len(_solvers_columns(source.own_names, count)) != count:
        raise ReadError(0, f"there are {count} values for the model's {len(source.own_names)} columns")
    if source.habits.reorders_columns and len(source.habits.bounds_order) < len(source.own_names):
        found.doubt = 0, "the columns are numbered, in an order that the LP file has lost; audit an MPS file"


def doubt_long_integers(found: SolutionFile, translation: Translation) -> None:
    """An integer with more digits than its writer prints may be another. A continuous one is worked out."""
    if found.digits is None:
        return
    source = translation.source
    continuous = continuous_names(source.model) if isinstance(source, LinearSource) else set()
    for values in readings(found, translation):
        for name, value in values.items():
            if abs(value) >= 10**found.digits and name not in continuous:
                cause = f"{quote(name)} is rounded to {found.digits} digits; {found.remedy}"
                found.doubt = found.lines.get(name, 0), cause


def doubt_partial_start(found: SolutionFile, translation: Translation) -> None:
    """A start may leave integers open too. They are tried at 0, which proves nothing if it fails."""
    source = translation.source
    if (
        not found.is_start
        or found.omits_zeros
        or found.values is None
        or not isinstance(source, LinearSource)
    ):
        return
    for name, (lower, upper, is_integer) in zip(source.names, source.model.columns(), strict=True):
        is_fixed = lower is not None and lower == upper
        is_helper = name in source.helpers or HELPER_NAME.fullmatch(name)
        if is_integer and not is_fixed and name not in found.values and not is_helper:
            found.doubt = 0, f"this start has no value for the integer {quote(name)}, so it is no solution"
            return


def readings(found: SolutionFile, translation: Translation) -> list[dict[str, Fraction]]:
    """The solution by name. Numbered columns can mean two: as a solver reads the file, or as it wrote it."""
    source, values = translation.source, found.by_position
    if values is None or not isinstance(source, LinearSource) or source.habits is None:
        return [] if found.values is None else [found.values]
    orders = [source.own_names]
    if len(source.habits.bounds_order) == len(source.own_names):
        writers = [orders[0][column] for column in source.habits.bounds_order]
        if writers != orders[0]:
            orders.insert(0 if source.habits.reorders_columns else 1, writers)
    return [dict(zip(_solvers_columns(order, len(values)), values, strict=True)) for order in orders]


def _solvers_columns(names: list[str], count: int) -> list[str]:
    """The solver that wrote a file may lack its helpers. Gurobi has a range's, but not a constant's."""
    if len(names) > count:
        names = [name for name in names if name != "Constant"]
    if len(names) > count:
        names = [name for name in names if not HELPER_NAME.fullmatch(name)]
    return names
