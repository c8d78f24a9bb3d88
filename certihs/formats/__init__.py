"""One file a format: from text to a translation, and the way back to the user's terms."""

from __future__ import annotations

import gc
import re
from importlib import import_module

from certihs._kernel import Fractions, ReadError
from certihs.formats.text import Text
from certihs.model.errors import InputError, UsageError
from certihs.model.options import suggestion
from certihs.model.rounding import with_rounding_notes
from certihs.model.translation import Translation

_MODULES = {
    "opb": "opb",
    "wbo": "opb",
    "cnf": "dimacs",
    "wcnf": "dimacs",
    "mps": "mps",
    "lp": "lp",
    "wcsp": "network",
    "cfn": "network",
}
FORMATS = tuple(_MODULES)
# A match cannot be stopped, so no pattern in this package may have two ways to divide a run of characters.
_COMMENTS = re.compile(rb"(?:\s*(?:[*\\#]|c(?![\w:])|C\s)[^\n]*\n)*+\s*")
_OPENINGS = (
    ("cnf", rb"p\s+cnf\s"),
    ("wcnf", rb"p\s+wcnf\s|h(?:\s++-?\d++)++$"),
    ("cfn", rb'[{\[]\s*+(?:$|"?problem\b|[{\[])'),
    ("opb", rb"(?:min|max|soft)\s*:"),
    ("mps", rb"NAME(?:\s+[^\s<>=;:]+)*$|ROWS$|OBJSENSE\b"),
    ("lp", rb"(?:min|max)(?:imi[sz]e|imum)?(?:$|\s+[^:\s])"),
)
_WCSP_HEADER = re.compile(rb"[^\s\d.][^\s]*(?:\s+\d+){4}")
# So much of the first line is looked at.
_LINE_BYTES = 2000


def format_of(text: Text) -> str:
    """By the first line that is no comment where that tells, and else by the name."""
    opening = _COMMENTS.match(text.data)
    start = opening.end() if opening else 0
    line = text.data[start : start + _LINE_BYTES].partition(b"\n")[0].strip()
    named = next((suffix for suffix in text.suffixes if suffix in _MODULES), None)
    told = next((name for name, pattern in _OPENINGS if re.match(pattern, line, re.IGNORECASE)), None)
    # lp_solve's language opens as OPB does, but its variables are continuous. Only OPB has the counts.
    if (named, told) == ("lp", "opb") and b"#variable" not in text.data[:start]:
        return "lp"
    # A weighted CSP opens with a name of its author's choice.
    if named in (None, "wcsp") and _WCSP_HEADER.fullmatch(line) and (named or not told):
        return "wcsp"
    if format := told or named:
        return format
    if re.fullmatch(rb"[\d.]+(?:\s+-?\d+)*\s+0", line):
        return "wcnf"
    return "opb"


def translate(text: Text, format: str, rationalize: bool = False) -> Translation:
    if format not in _MODULES:
        raise UsageError(f"unknown format {format!r}{suggestion(format, _MODULES)}")
    if text.data.startswith(b"pseudo-Boolean proof"):
        raise text.error(1, "this is a proof, not a problem; the problem's file comes first")
    fractions = Fractions(rationalize)
    # A reader makes many objects and few cycles. Collecting among them would hold up a stop.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        translation: Translation = import_module(f"{__name__}.{_MODULES[format]}").read(
            text, format, fractions
        )
    except ReadError as error:
        raise _foreign(text) or text.error(*error.args) from None
    except InputError as error:
        raise _foreign(text) or error from None
    finally:
        if was_collecting:
            gc.enable()
    return with_rounding_notes(translation, fractions, rationalize)


def _foreign(text: Text) -> InputError | None:
    from certihs.formats.foreign import foreign_format

    # A file that says which of our formats it is in keeps the error of that reader.
    name = None if _MODULES.keys() & text.suffixes else foreign_format(text)
    return (
        text.error(None, f"this is {name}, which is not supported; have it written as MPS or LP")
        if name
        else None
    )
