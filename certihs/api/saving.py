"""Saving the formula that a proof is about, with the map from its variables to the user's."""

from __future__ import annotations

import os

from certihs.model.files import Path, write_whole
from certihs.model.result import exact_text
from certihs.model.translation import Translation

MAP_VERSION = 1


def paths_beside(proof: Path) -> tuple[str, str]:
    """Of the translation, and of its map."""
    return f"{os.fspath(proof)}.opb", f"{os.fspath(proof)}.map.json"


def save_translation(translation: Translation, proof: Path) -> str:
    """Returns the note that says so."""
    formula_path, map_path = paths_beside(proof)
    write_whole(formula_path, translation.formula.to_opb())
    write_whole(map_path, variable_map(translation))
    return f"the proof is about the translation saved as {formula_path}"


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
    opening = f'{{"version": {MAP_VERSION}, "objective_unit": {unit}, "variables": {{'
    return "\n".join([opening, ",\n".join(lines), "}}\n"]).encode()
