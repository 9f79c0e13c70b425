"""Filled contours of the fields, with streamlines."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from . import style
from .results import Array, BadInput, Results, vectors
from .section import Section, Window, cut, whole
from .surfaces import face_ends
from .vtu import Grid, read_vtu


@dataclass(frozen=True)
class Field:
    label: str
    unit: str
    colour_map: str
    lines_of: str = ""  # The vector whose streamlines are drawn on top.
    line_colour: str = "white"


FIELDS = {
    "density": Field(r"density $\rho$", "kg/m$^3$", "viridis"),
    "temperature": Field("temperature $T$", "K", "RdYlBu_r", "velocity", "0.15"),
    "pressure": Field("pressure $p$", "Pa", "viridis"),
    "velocity": Field("speed $|u|$", "m/s", "viridis", "velocity"),
    "mach": Field("Mach number", "", "viridis"),
    "heat_flux": Field("heat flux $|q|$", "W/m$^2$", "plasma", "heat_flux"),
}


class FieldPlotter:
    """Draws a run's fields on the whole 2D mesh, or on slices through a 3D one."""

    def __init__(self, results: Results, window: Window | None = None,
                 slices: Sequence[tuple[int, float]] = ()) -> None:
        self.results = results
        self.grid = read_vtu(results.folder / "solution.vtu")
        self.window = window
        if self.grid.dimension == 2:
            if slices:
                raise BadInput("--slice is for 3D runs, and this one is 2D. Leave it out.")
            self.sections = {"": whole(self.grid)}
        else:
            if window:
                raise BadInput("--window is for 2D runs, and this one is 3D. Leave it out.")
            self.sections = _slices(self.grid, slices or self._default_planes())

    def _default_planes(self) -> list[tuple[int, float]]:
        """Through the middle of the walls, so as to cut a body; where they are flat, the mesh's."""
        points = self.grid.points
        walls = [vectors(self.results.surface(name))
                 for name, patch in self.results.boundaries.items() if patch["type"] == "wall"]
        planes = []
        for axis in (2, 1, 0):
            along = np.concatenate(walls or [points])[:, axis]
            if np.ptp(along) < 1e-6 * np.ptp(points[:, axis]):
                along = points[:, axis]
            middle = (along.min() + along.max()) / 2
            planes.append((axis, middle if abs(middle) > 1e-3 * np.ptp(along) else 0))
        return planes

    def figure(self, name: str) -> Figure:
        field = FIELDS[name]
        values = self.grid.fields[name]
        if values.ndim > 1:
            values = np.linalg.norm(values, axis=1)
        windows = [self.window or section.bounds for section in self.sections.values()]
        shown = [section.at_points(values) for section in self.sections.values()]
        levels = _levels(np.concatenate(shown))
        shape = min(max(_shape(window) for window in windows), 1.5)
        width = 4.4 if len(windows) == 1 else 3.2
        figure, panels = style.panels(len(windows), size=(width + 1, width * shape + 0.35))
        for axes, (title, section), window, at_points in zip(panels, self.sections.items(),
                                                             windows, shown):
            contours = axes.tricontourf(section.triangulation(np.isfinite(at_points)), at_points,
                                        levels, cmap=field.colour_map)
            if field.lines_of:
                self._draw_streamlines(axes, section, window, field)
            self._draw_frame(axes, section, window, title)
        bar = panels[-1].inset_axes((1.04, 0, 0.045, 1))
        figure.colorbar(contours, cax=bar, ticks=MaxNLocator(7, steps=[1, 2, 5, 10]),
                        label=self.results.label(field.label, field.unit))
        return figure

    def _draw_streamlines(self, axes: style.Axes, section: Section, window: Window,
                          field: Field) -> None:
        x, y, (u, v) = section.on_raster(self.grid.fields[field.lines_of], window)
        reference = self.results.summary["reference"]
        scale = reference["thermal_speed"]
        if field.lines_of == "heat_flux":
            scale *= reference["pressure"]
        # Streamlines of round-off would be noise.
        if np.nan_to_num(np.hypot(u, v)).max() > 1e-9 * scale:
            axes.streamplot(x, y, u, v, color=field.line_colour, linewidth=0.5, arrowsize=0.6,
                            density=1.1)

    def _draw_frame(self, axes: style.Axes, section: Section, window: Window, title: str) -> None:
        axes.add_collection(LineCollection(section.outline(), colors="black", linewidths=0.5))
        if self.grid.dimension == 2:  # A thin plate has gas on both sides, so no outline.
            for name, patch in self.results.boundaries.items():
                if patch["type"] == "wall":
                    faces = np.stack(face_ends(self.results.surface(name)), axis=1)
                    axes.add_collection(LineCollection(faces, colors="black", linewidths=1.2,
                                                       capstyle="round", zorder=3))
        across, up = (self.results.label(f"${'xyz'[axis]}$", "m") for axis in section.axes)
        axes.set(xlim=window[:2], ylim=window[2:], xlabel=across, ylabel=up, title=title,
                 facecolor="0.88")
        axes.set_box_aspect(_shape(window))


def _shape(window: Window) -> float:
    """Height over width on the page: true to scale, unless the domain is very slender."""
    shape = (window[3] - window[2]) / (window[1] - window[0])
    return shape if 1 / 8 <= shape <= 8 else 0.4 if shape < 1 else 2.5


def _levels(values: Array) -> Array:
    values = values[np.isfinite(values)]  # An unconverged run may hold others.
    low, high = values.min(), values.max()
    least_range = max(1e-9 * max(abs(low), abs(high)), 1e-30)
    if high - low < least_range:
        low, high = low - least_range, high + least_range
    return np.asarray(MaxNLocator(36, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def _slices(grid: Grid, planes: Sequence[tuple[int, float]]) -> dict[str, Section]:
    sections = {}
    for axis, position in planes:
        section = cut(grid, axis, position)
        if not section:
            along = grid.points[:, axis]
            raise BadInput(f"the plane {'xyz'[axis]}={position:g} misses the mesh, which spans "
                           f"{along.min():g} to {along.max():g}. Choose another with --slice.")
        sections[f"${'xyz'[axis]}$ = {position:.3g}"] = section
    return sections
