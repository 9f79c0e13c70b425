"""The command `rarefy plot`."""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path
from typing import Iterator

from matplotlib.figure import Figure

from . import style
from .curves import history_figure, line_figure
from .fields import FIELDS, FieldPlotter
from .results import BadInput, Results, read_table
from .section import Window
from .surfaces import surface_figure


def _number(text: str) -> float:
    """NaN if the text is not a finite number."""
    try:
        return float(text) if math.isfinite(float(text)) else math.nan
    except ValueError:
        return math.nan


def _window(text: str) -> Window:
    limits = [_number(word) for word in text.split(",")]
    if len(limits) != 4 or not (limits[0] < limits[1] and limits[2] < limits[3]):
        raise BadInput(f"--window {text}: give X0,X1,Y0,Y1 with X0 < X1 and Y0 < Y1.")
    return limits[0], limits[1], limits[2], limits[3]


def _plane(text: str) -> tuple[int, float]:
    axis, _, position = text.lower().partition("=")
    if axis not in ("x", "y", "z") or math.isnan(_number(position)):
        raise BadInput(f"--slice {text}: give an axis and a position, such as z=0.5.")
    return "xyz".index(axis), _number(position)


def _figures(options: argparse.Namespace) -> Iterator[tuple[str, Figure]]:
    """Each figure that the folder has data for, and its file's stem."""
    window = _window(options.window) if options.window else None
    planes = [_plane(text) for text in options.slice]
    results = Results(options.folder)
    grid = None
    if results.boundaries and (results.folder / "solution.vtu").exists():
        plotter = FieldPlotter(results, window, planes)
        grid = plotter.grid
        for name in FIELDS:
            yield "field-" + name.replace("_", "-"), plotter.figure(name)
    for name, line in results.lines.items():
        if len(results.line(name)["distance"]):
            yield Path(line["file"]).stem, line_figure(results, name)
    for name, patch in results.boundaries.items():
        if patch["type"] not in ("symmetry", "periodic") and patch["area"] > 0:
            figure = surface_figure(results, name, grid)
            if figure:
                yield Path(patch["file"]).stem, figure
    if (results.folder / "history.csv").exists():
        history = read_table(results.folder / "history.csv")
        if len(history.get("iteration", ())):
            yield "convergence", history_figure(results, history)


def _plot(options: argparse.Namespace) -> None:
    path = None
    for stem, figure in _figures(options):
        path = (options.output or options.folder) / f"{stem}.png"
        style.save(figure, path)
        print(path, flush=True)
    if not path:
        raise BadInput(f"{options.folder} holds no results. Give the output folder of a run.")


def main() -> int:
    """Returns the exit code. The program has checked the options' names, and prints the help."""
    parser = argparse.ArgumentParser(prog="rarefy plot")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--output", type=Path)
    parser.add_argument("--window")
    parser.add_argument("--slice", action="append", default=[])
    options = parser.parse_args()
    try:
        _plot(options)
        return 0
    except BadInput as error:
        code, message = 2, str(error)
    except FileNotFoundError as error:
        code, message = 2, f"{error.filename} is missing. Run the case again."
    except (KeyError, IndexError, TypeError, ValueError) as error:
        code, message = 2, f"a file in {options.folder} is damaged ({error!r}). Run the case again."
    except OSError as error:
        code, message = 1, f"{error.filename}: {error.strerror}. --output names another folder."
    print(f"rarefy: error: {message}", file=sys.stderr)
    return code
