"""The look that all figures share."""

from __future__ import annotations

import math
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, NullFormatter

from ..errors import BadInput
from ..results import PathLike

Axes = Any

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"]

_SETTINGS = {
    # The labels are written for matplotlib's own typesetting, whatever the user's settings are.
    "text.usetex": False,
    **({"text.parse_math": True} if "text.parse_math" in matplotlib.rcParams else {}),
    "figure.autolayout": False,
    "font.family": "serif",
    "font.serif": ["STIXGeneral"],
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.prop_cycle": matplotlib.cycler(color=COLOURS),
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.offset_threshold": 6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 9,
}


@contextmanager
def applied() -> Iterator[None]:
    """Also a decorator. The settings are not global, so that a user's own figures keep theirs."""
    with matplotlib.rc_context(_SETTINGS):
        yield


def panels(count: int, columns: int = 3, size: tuple[float, float] = (3.5, 2.8),
           **options: Any) -> tuple[Figure, list[Axes]]:
    """A figure with `count` axes of `size` inches each, in rows of at most `columns`."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), constrained_layout=True)
    return figure, [figure.add_subplot(rows, columns, i + 1, **options) for i in range(count)]


def plain(name: str) -> str:
    """A user's name for something, made safe from being read as mathematics."""
    return name.replace("$", r"\$")


def tick_decades(axis: Any, low: float, high: float) -> None:
    """Labels the powers of ten, and 2 and 5 times them where they are too few."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(math.inf, math.inf)))
    axis.set_minor_formatter(NullFormatter())


def set_log_ordinate(axes: Axes) -> None:
    axes.set_yscale("log")
    tick_decades(axes.yaxis, *axes.get_ylim())


def _hide_round_off(axes: Axes) -> None:
    """A constant is drawn level, and not as its last digits."""
    low, high = axes.get_ylim()
    if abs(high - low) < 1e-9 * abs(high) and axes.get_lines():
        axes.set_ylim(low - 0.05 * abs(low), high + 0.05 * abs(high))


def finish(figure: Figure) -> Figure:
    """Lowers each x label that would meet the power of ten at the end of its axis."""
    for axes in figure.axes:
        _hide_round_off(axes)
        formatter = axes.xaxis.get_major_formatter()
        formatter.set_locs(axes.xaxis.get_majorticklocs())
        if formatter.get_offset():
            axes.xaxis.labelpad = 18
    return figure


@applied()
def save(figure: Figure, path: PathLike, dpi: int = 200) -> None:
    """In the format of the path's ending. A path with none gets .png."""
    file = Path(path)
    if not file.suffix:
        file = file.with_suffix(".png")
    kind, known = file.suffix[1:].lower(), figure.canvas.get_supported_filetypes()
    if kind not in known:
        raise BadInput(f"{path}: {file.suffix} is no format of pictures. End the name in one of "
                       f"{', '.join(sorted(known))}.")
    # Without matplotlib's version in it, a PNG file changes only when its picture does.
    options = {"metadata": {"Software": None}} if kind == "png" else {}
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, format=kind, dpi=dpi, bbox_inches="tight", **options)
