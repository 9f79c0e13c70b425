"""Filled contours of the fields, with streamlines."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..errors import BadInput
from ..results import Results
from ..tables import Array, vectors
from ..vtu import Grid
from . import style
from .faces import face_corners
from .labels import Labels
from .scales import linear_levels, log_levels, log_range
from .section import Section, Window, cut, whole
from .surfaces import face_ends, flat_surface


@dataclass(frozen=True)
class Field:
    label: str
    unit: str
    colour_map: str
    lines_of: str = ""  # The vector whose streamlines are drawn on top.
    line_colour: str = "white"
    is_size: bool = False  # Of a vector, so that it may vanish anywhere.


FIELDS = {
    "density": Field(r"density $\rho$", "kg/m$^3$", "viridis"),
    "temperature": Field("temperature $T$", "K", "RdYlBu_r", "velocity", "0.15"),
    "pressure": Field("pressure $p$", "Pa", "viridis"),
    "velocity": Field("speed $|u|$", "m/s", "viridis", "velocity", is_size=True),
    "mach": Field("Mach number", "", "viridis", is_size=True),
    "heat_flux": Field("heat flux $|q|$", "W/m$^2$", "plasma", "heat_flux", is_size=True),
    "temperature_translational": Field("translational temperature", "K", "RdYlBu_r"),
    "temperature_rotational": Field("rotational temperature", "K", "RdYlBu_r"),
    "swirl": Field(r"swirl $u_\theta$", "m/s", "viridis"),
}


def _species_fields(name: str) -> dict[str, Field]:
    return {f"fraction_{name}": Field(f"{name} fraction", "", "viridis", f"velocity_{name}"),
            f"pressure_{name}": Field(f"{name} pressure", "Pa", "viridis")}


class FieldPlotter:
    """Draws a run's fields on the whole 2D mesh, or on slices through a 3D one."""

    def __init__(self, results: Results, window: Window | None = None,
                 slices: Sequence[tuple[int, float]] = ()) -> None:
        self.results = results
        self.labels = Labels(results.summary)
        self.grid = results.grid
        self.fields = FIELDS | {
            key: field for name in results.species for key, field in _species_fields(name).items()}
        self.window = window
        self.unit = self.labels.unit("m", np.reshape(window, (2, 2)).T if window
                                     else self.grid.points)
        if self.grid.dimension == 2:
            if slices:
                raise BadInput("--slice is for 3D runs, and this one is 2D. Leave it out.")
            self.sections = {"": whole(self.grid)}
        else:
            if window:
                raise BadInput("--window is for 2D runs, and this one is 3D. Leave it out.")
            walls = [face_corners(self.grid, results.surface(name))
                     for name in results.real_patches]
            boundary = np.vstack(walls) if walls else None
            self.sections = {
                f"{self.labels.coordinate(axis)} = {self.unit.quantity(position)}":
                _slice(self.grid, axis, position, boundary)
                for axis, position in slices or self._default_planes()}

    @property
    def names(self) -> list[str]:
        """The fields that this run has."""
        names = [name for name in self.fields if name in self.grid.fields]
        swirl = np.abs(self.grid.fields["velocity"][:, 2]).max() if self.labels.axisymmetric else 0
        has_swirl = swirl > 1e-9 * self.results.summary["reference"]["thermal_speed"]
        return names + ["swirl"] if has_swirl else names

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

    @style.applied()
    def figure(self, name: str) -> Figure:
        field = self.fields[name]
        values = self.grid.fields["velocity"][:, 2] if name == "swirl" else self.grid.fields[name]
        if values.ndim > 1:
            values = np.linalg.norm(values, axis=1)
        if self.grid.dimension == 3 and name not in ("density", "pressure", "heat_flux"):
            # A cell that no ray reached has no temperature or speed, though the file holds 0.
            is_empty = self.grid.fields["density"] == 0
            values = np.nan_to_num(values) if is_empty.all() else np.where(is_empty, np.nan, values)
        windows = [self.window or section.bounds for section in self.sections.values()]
        limits = None if name == "swirl" else log_range(values, field.is_size)
        if limits:
            shown = [section.log_at_points(values, limits[0]) for section in self.sections.values()]
            levels = log_levels(*limits)
        else:
            shown = [section.at_points(values) for section in self.sections.values()]
            known = np.concatenate(shown)
            levels = linear_levels(known if np.isfinite(known).any() else values)
        shape = min(max(_shape(window) for window in windows), 1.5)
        width = 4.4 if len(windows) == 1 else 3.2
        figure, panels = style.panels(len(windows), size=(width + 1, width * shape + 0.35))
        for axes, (title, section), window, at_points in zip(panels, self.sections.items(),
                                                             windows, shown):
            contours = axes.tricontourf(section.triangulation(np.isfinite(at_points)), at_points,
                                        levels, cmap=field.colour_map,
                                        norm=LogNorm(levels[0], levels[-1]) if limits else None)
            if field.lines_of:
                self._draw_streamlines(axes, section, window, field)
            self._draw_frame(axes, section, window, title)
        bar = panels[-1].inset_axes((1.04, 0, 0.045, 1))
        colours = figure.colorbar(contours, cax=bar, ticks=MaxNLocator(7, steps=[1, 2, 5, 10]),
                                  label=self.labels(field.label, field.unit))
        if limits:
            style.tick_decades(bar.yaxis, *limits)
            colours.minorticks_off()
        return style.finish(figure)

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
                    faces = np.stack(face_ends(flat_surface(self.results, name)), axis=1)
                    axes.add_collection(LineCollection(faces, colors="black", linewidths=1.2,
                                                       capstyle="round", zorder=3))
        for axis, coordinate in zip((axes.xaxis, axes.yaxis), section.axes):
            self.unit.mark(axis, self.labels.coordinate(coordinate))
        axes.set(xlim=window[:2], ylim=window[2:], title=title, facecolor="0.88")
        axes.set_box_aspect(_shape(window))


def _shape(window: Window) -> float:
    """Height over width on the page: true to scale, unless the domain is very slender."""
    shape = (window[3] - window[2]) / (window[1] - window[0])
    return shape if 1 / 8 <= shape <= 8 else 0.4 if shape < 1 else 2.5


def _slice(grid: Grid, axis: int, position: float, boundary: Array | None) -> Section:
    section = cut(grid, axis, position, boundary)
    if not section:
        along = grid.points[:, axis]
        raise BadInput(f"the plane {'xyz'[axis]}={position:g} misses the mesh, which spans "
                       f"{along.min():g} to {along.max():g}. Choose another with --slice.")
    return section
