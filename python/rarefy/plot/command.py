"""The command `rarefy plot`."""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path

from ..errors import BadInput
from .folder import each_file
from .patches import draw_patches
from .section import Window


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


def _plane(text: str) -> tuple[str, float]:
    axis, _, position = text.lower().partition("=")
    if axis not in ("x", "y", "z") or math.isnan(_number(position)):
        raise BadInput(f"--slice {text}: give an axis and a position, such as z=0.5.")
    return axis, _number(position)


def _plot(options: argparse.Namespace) -> None:
    if options.patches:
        print(draw_patches(options.folder, options.output or Path()))
        return
    window = _window(options.window) if options.window else None
    planes = [_plane(text) for text in options.slice]
    for path in each_file(options.folder, options.output, window, planes):
        print(path, flush=True)


def main() -> int:
    """Returns the exit code. The program has checked the options' names, and prints the help."""
    parser = argparse.ArgumentParser(prog="rarefy plot")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--output", type=Path)
    parser.add_argument("--window")
    parser.add_argument("--slice", action="append", default=[])
    parser.add_argument("--patches", action="store_true")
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
