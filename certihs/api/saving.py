"""Saving the formula that a proof is about, with the map from its variables to the user's."""

from __future__ import annotations

import os
from contextlib import ExitStack

from certihs.model.result import exact_text, tolerance_text
from certihs.model.translation import Translation
from certihs.proof.earlier import FORMULA_ENDING, MAP_ENDING, require_room_beside
from certihs.system.files import Draft, Path

MAP_VERSION = 1


def paths_beside(proof: Path) -> tuple[str, str]:
    """Of the translation, and of its map."""
    return os.fspath(proof) + FORMULA_ENDING, os.fspath(proof) + MAP_ENDING


def draft_translation(translation: Translation, proof: Path, stack: ExitStack) -> list[Draft]:
    """The two files beside a proof, which `stack` discards unless they have been put in place."""
    formula = translation.formula.to_opb()
    require_room_beside(proof, formula)
    contents = zip(paths_beside(proof), (formula, variable_map(translation)), strict=True)
    return [stack.enter_context(Draft(path)).write([content]) for path, content in contents]


def translation_note(proof: Path) -> str:
    return f"the proof is about the translation saved as {paths_beside(proof)[0]}"


def variable_map(translation: Translation) -> bytes:
    """JSON with a line for each variable. `docs/formats.md` describes it."""
    import json

    names, lines = translation.formula.names(), []
    for name, offset in translation.origin().items():
        # A formula's names need no escapes.
        terms = translation.source.terms_of(name)
        weights = ", ".join([f'"{names[variable - 1]}": {exact_text(weight)}' for weight, variable in terms])
        lines.append(f'  {json.dumps(name)}: {{"offset": "{exact_text(offset)}", "weights": {{{weights}}}}}')
    unit = json.dumps(exact_text(translation.unit) if translation.has_objective else None)
    tolerance = f'"tolerance": "{tolerance_text(translation.tolerance)}", ' if translation.tolerance else ""
    opening = f'{{"version": {MAP_VERSION}, "objective_unit": {unit}, {tolerance}"variables": {{'
    return "\n".join([opening, ",\n".join(lines), "}}\n"]).encode()
