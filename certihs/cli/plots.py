"""The plots. Importing this imports matplotlib."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence

from matplotlib.figure import Figure

from certihs.api.progress import Progress
from certihs.model.errors import printable
from certihs.system.files import Draft, blocks_of
from certihs.system.outputs import head_of, put

_CREATOR = "drawn by certihs"

Runs = dict[str, dict[str, float]]
"""By solver and instance, the seconds of each solved run."""


def _save(figure: Figure, path: str) -> list[str]:
    """Returns the notes. A plot supersedes one of our own, which is known by its metadata."""
    suffix, image = os.path.splitext(path)[1][1:].lower(), io.BytesIO()
    format = suffix if suffix in ("svg", "pdf") else "png"
    figure.savefig(image, format=format, dpi=110, metadata={"Creator": _CREATOR})
    with Draft(path) as draft:
        return put(draft.write([image.getvalue()]), _is_own_plot(path))


def _is_own_plot(path: str) -> bool:
    """A PDF has its metadata at the end."""
    head = head_of(path)
    if head.startswith(b"%PDF"):
        return any(_CREATOR.encode() in block for block in blocks_of(path))
    return head.startswith((b"\x89PNG", b"<?xml")) and _CREATOR.encode() in head


def _plain(text: str) -> str:
    return printable(text).replace("$", r"\$")


def cactus(runs: Runs, limit: float, path: str) -> list[str]:
    figure = Figure((7, 4.2), layout="constrained")
    axes = figure.subplots()
    for solver, times in runs.items():
        ordered = sorted(times.values())
        counts = [*range(1, len(ordered) + 1), len(ordered)]
        axes.step([*ordered, limit], counts, where="post", label=_plain(f"{solver} ({len(ordered)})"))
    axes.set(xlabel="seconds", ylabel="instances solved", xlim=(0, limit), ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return _save(figure, path)


def scatter(runs: Runs, limit: float, path: str) -> list[str]:
    """The first solver against each other one. Unsolved runs are drawn at twice the limit."""
    (first, ours), *others = runs.items()
    figure = Figure((3.8 * len(others), 3.8), layout="constrained")
    for axes, (other, theirs) in zip(figure.subplots(1, len(others), squeeze=False)[0], others, strict=True):
        instances, span = sorted(ours.keys() | theirs.keys()), (0.008, 2.5 * limit)
        across, up = (
            [max(0.01, times.get(each, 2 * limit)) for each in instances] for times in (theirs, ours)
        )
        axes.scatter(across, up, s=14, alpha=0.7)
        axes.plot(span, span, color="grey", linewidth=0.8)
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
        axes.set(xlabel=_plain(f"{other}, seconds"), ylabel=_plain(f"{first}, seconds"))
    return _save(figure, path)


def bounds(history: Sequence[Progress], seconds: float, path: str) -> list[str]:
    figure = Figure((7, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, side in (("upper bound", "upper_bound"), ("lower bound", "lower_bound")):
        known = [(each.seconds, value) for each in history if (value := getattr(each, side)) is not None]
        known += [(seconds, value) for _, value in known[-1:]]
        values = [float(max(-1e300, min(1e300, value))) for _, value in known]
        axes.step([moment for moment, _ in known], values, where="post", label=label)
    axes.set(xlabel="seconds", ylabel="objective", xlim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend()
    return _save(figure, path)
