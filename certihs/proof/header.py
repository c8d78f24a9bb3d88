"""How a proof says how its model was read. One that says nothing is about the model as written."""

from __future__ import annotations

from fractions import Fraction

from certihs._kernel import Log
from certihs.model.result import tolerance_text


def name_tolerance(log: Log, tolerance: Fraction) -> None:
    """Precondition: the proof has just been opened. Without rounded numbers, a mixed one lacks a solution."""
    if tolerance:
        log.comment(f"tolerance {tolerance_text(tolerance)}")
