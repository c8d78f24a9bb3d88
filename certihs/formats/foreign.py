"""Formats that are not read, so that a refusal can name them."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from typing import NamedTuple

from certihs.model.translation import ModelFile


class _Foreign(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    mark: bytes | None = None
    """How one of its first lines starts."""


_HEAD_BYTES = 2000
_FORMATS = (
    _Foreign("SCIP's CIP format", ("cip",), rb"\ASTATISTICS\s+Problem name"),
    _Foreign("AMPL's NL format", ("nl",), rb"\A[bg]\d(?:[ \t]++\d++)++[ \t]++#"),
    _Foreign("GLPK's own format", ("glp",), rb"p (?:lp|mip) m(?:in|ax) "),
    _Foreign("a DIMACS graph", (), rb"p (?:edge|col|min|max|asn|sp) \d"),
    _Foreign("GAMS", ("gms",), rb"\$(?i:offlisting|offdigit|title|ontext)"),
    _Foreign("MiniZinc or FlatZinc", ("mzn", "fzn"), rb"var [^:;\n]++: |predicate \w++\("),
    _Foreign("AMPL or MathProg", ("mod", "ampl", "gmpl"), rb"(?:var|param|set) \w[^:\n]*;"),
    _Foreign("ZIMPL", ("zpl",), rb"subto \w++:"),
    _Foreign("MathOptFormat", ("mof",), rb'[^\n]*"(?:MathOptFormat Model|ScalarAffineFunction)"'),
    _Foreign("OSiL", ("osil",), rb"[^\n]*<osil\b"),
    _Foreign("XCSP3", (), rb'[^\n]*<instance format="XCSP'),
    _Foreign("SMT-LIB", ("smt2",), rb"\((?:set-logic|set-info|declare-fun|declare-const) "),
    _Foreign("the conic benchmark format", ("cbf",), rb"VER\r?\n\d"),
    _Foreign("QPLIB's format", ("qplib",)),
    _Foreign("the UAI format", ("uai",), rb"\A(?:MARKOV|BAYES)\s"),
)


def foreign_format(file: ModelFile, own_suffixes: Collection[str]) -> str | None:
    """For a text that could not be read. The marks are too weak to turn away any other."""
    # The last of the two may be a compressor's.
    suffixes = set(os.path.basename(file.name).lower().rsplit(".", 2)[1:])
    if not suffixes.isdisjoint(own_suffixes):
        return None
    head = file.data[:_HEAD_BYTES]
    named = (each for each in _FORMATS if not suffixes.isdisjoint(each.suffixes))
    marked = (each for each in _FORMATS if each.mark and re.search(b"(?m)^(?:%b)" % each.mark, head))
    found = next(named, None) or next(marked, None)
    return found and found.name
