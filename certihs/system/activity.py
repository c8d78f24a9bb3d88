"""What a command is doing outside the search, for the live display."""

from __future__ import annotations

from certihs._kernel import Meter


class Activity(Meter):
    """`share` is 0 until the task says how far it has come."""

    name = "reading"
    is_watched = False
    """Whether anyone looks. VeriPB's own progress costs time, so it is only asked for then."""

    def begin(self, name: str) -> None:
        self.name, self.share = name, 0.0
