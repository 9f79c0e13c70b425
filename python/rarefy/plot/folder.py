"""All the pictures of an output folder."""

from __future__ import annotations

from pathlib import Path
from typing import Iterator, Sequence

from matplotlib.figure import Figure

from ..errors import BadInput
from ..results import PathLike, Results, Sweep
from ..vtu import Grid, read_surface
from . import style
from .curves import history_figure, line_figure
from .fields import FieldPlotter
from .overview import overview_figures
from .section import Window
from .surfaces import surface_figure
from .sweeps import sweep_figure


def figures(folder: PathLike, window: Window | None = None,
            slices: Sequence[tuple[str, float]] = ()) -> Iterator[tuple[str, Figure]]:
    """Each figure that the folder has data for, after its file's stem."""
    for axis, _ in slices:
        if axis not in ("x", "y", "z"):
            raise BadInput(f"a slice's axis is {axis!r}. Give 'x', 'y' or 'z'.")
    if Path(folder, "sweep.csv").exists():
        sweep = Sweep(folder)
        if len(sweep.table.get("status", ())):
            yield "sweep", sweep_figure(sweep)
    results = Results(folder)
    grid: Grid | None = None
    if results.boundaries and (results.folder / "solution.vtu").exists():
        plotter = FieldPlotter(results, window, [("xyz".index(axis), at) for axis, at in slices])
        grid = plotter.grid
        for name in plotter.names:
            yield "field-" + name.replace("_", "-"), plotter.figure(name)
    elif results.boundaries and (results.folder / "surface.vtu").exists():
        grid = read_surface(results.folder / "surface.vtu")
    for name, line in results.lines.items():
        if len(results.line(name)["distance"]):
            yield Path(line["file"]).stem, line_figure(results, name)
    if grid and grid.dimension == 3:
        for column, overview in overview_figures(results, grid):
            yield "surface-" + column.replace("_", "-"), overview
    for name in results.real_patches:
        figure = surface_figure(results, name, grid)
        if figure:
            yield Path(results.boundaries[name]["file"]).stem, figure
    if (results.folder / "history.csv").exists():
        history = results.history
        if len(history.get("iteration", ())):
            yield "convergence", history_figure(results, history)


def each_file(folder: PathLike, output: PathLike | None, window: Window | None,
              slices: Sequence[tuple[str, float]]) -> Iterator[Path]:
    """Saves the figures one by one."""
    path = None
    for stem, figure in figures(folder, window, slices):
        path = Path(output or folder, f"{stem}.png")
        style.save(figure, path)
        yield path
    if not path:
        raise BadInput(f"{folder} holds no results. Give the output folder of a run or a sweep.")


def draw(folder: PathLike, output: PathLike | None = None, window: Window | None = None,
         slices: Sequence[tuple[str, float]] = ()) -> list[Path]:
    """Does what `rarefy plot` does, and returns the PNG files."""
    return list(each_file(folder, output, window, slices))
