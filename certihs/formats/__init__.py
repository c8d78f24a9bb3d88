"""From a text, which the checking crate reads, to a translation with the way back to the user's terms."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from certihs._kernel import ReadError, read_model
from certihs.model.errors import InputError, UsageError
from certihs.model.options import suggestion
from certihs.model.translation import ModelFile, Source, Translation
from certihs.system.activity import Activity

FORMATS = ("opb", "wbo", "cnf", "wcnf", "mcnf", "mps", "lp", "wcsp", "cfn")


def format_named(name: str | None) -> str | None:
    format = name.lower() if name else None
    if format and format not in FORMATS:
        raise UsageError(f"unknown format {format!r}{suggestion(format, FORMATS)}")
    return format


def translate(file: ModelFile, activity: Activity) -> Translation:
    try:
        parts = read_model(file, activity)
    except ReadError as error:
        raise refusal(file, *error.args) from None
    translation = _of_program(parts) if "model" in parts else _of_formula(parts)
    return replace(
        translation,
        notes=tuple(parts["notes"]),
        rounding_hint=parts["hint"],
        file=file._replace(format=parts["format"]),
    )


def _of_program(parts: dict[str, Any]) -> Translation:
    from certihs.formats.writers import habits_of
    from certihs.model.linear import translate_linear

    habits = habits_of(parts["format"], parts["writer"])
    habits = habits._replace(
        may_be_negated=habits.may_be_negated or parts["lacks_sense"],
        loses_sense=parts["loses_sense"],
        bounds_order=parts["bounds_order"],
        dropped_constant=parts["dropped_constant"],
    )
    return translate_linear(parts["model"], habits=habits)


def _of_formula(parts: dict[str, Any]) -> Translation:
    from certihs.formats.dimacs import ClauseSource
    from certihs.formats.literals import LiteralSource
    from certihs.formats.network import NetworkSource
    from certihs.formats.opb import GeneralSource

    formula, unit = parts["formula"], Fraction(parts["unit"])
    if "network" in parts:
        network = NetworkSource(formula, parts["network"], unit)
        return Translation(formula, network, unit, list_ladders=network.ladders, network=network.network)
    source: Source
    sign = -1 if unit < 0 else 1
    if "last_index" in parts:
        source = ClauseSource(formula, unit, parts["last_index"])
    elif "written" in parts:
        source = GeneralSource(formula, sign, parts["written"])
    else:
        source = LiteralSource(formula, sign)
    return Translation(formula, source, unit, parts["is_native"])


def refusal(file: ModelFile, line: int, cause: str) -> InputError:
    """A reader's error, unless the file is in a foreign format and its name does not say otherwise."""
    from certihs.formats.foreign import foreign_format

    if name := foreign_format(file, FORMATS):
        line, cause = 0, f"this is {name}, which is not supported; have it written as MPS or LP"
    return InputError(file.name, line, cause)
