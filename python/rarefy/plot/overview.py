"""The whole boundary of a 3D run, from three sides."""

from __future__ import annotations

from typing import Iterator

import numpy as np
from matplotlib.figure import Figure

from ..results import Results
from ..tables import Array, Table, vectors
from ..vtu import Grid
from . import style
from .faces import face_polygons
from .labels import Labels
from .raster import Shell, camera
from .scales import surface_scale
from .views import Views

# Two from above and one from below. Together they see all six sides of a box.
CAMERAS = (camera(-145, 25), camera(-35, 25), camera(115, -30))

_LOADS = {"pressure": ("pressure", "Pa"),
          "incident_mass_flux": ("incident mass flux", "kg/m$^2$s")}


def shown_patches(results: Results, grid: Grid) -> dict[str, tuple[Table, Array]]:
    """The table and polygons of each wall, and of each opening that lies among the walls.

    That keeps a chamber's ports, and drops the far field around a body.
    """
    tables = {name: results.surface(name) for name in results.real_patches}
    patches = {name: (table, face_polygons(grid, table)) for name, table in tables.items()}
    walls = [polygons for name, (_, polygons) in patches.items()
             if results.boundaries[name]["type"] in ("wall", "pump")]
    if not walls:
        return patches
    points = np.concatenate(walls).reshape(-1, 3)
    margin = 0.02 * np.ptp(points, axis=0).max()
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    return {name: (table, polygons) for name, (table, polygons) in patches.items()
            if ((low <= polygons) & (polygons <= high)).all()}


def overview_figures(results: Results, grid: Grid) -> Iterator[tuple[str, Figure]]:
    """Each figure after the column that it shows."""
    patches = shown_patches(results, grid)
    if not patches:
        return
    tables, polygons = zip(*patches.values())
    faces = {column: np.concatenate([table[column] for table in tables]) for column in tables[0]}
    shell = Shell(np.concatenate(polygons), vectors(faces, "n"),
                  np.repeat(np.arange(len(tables)), [len(part) for part in polygons]))
    labels = Labels(results.summary)
    views = Views(shell, CAMERAS, labels, pixels=900)
    loads = _LOADS | {f"pressure_{name}": (f"pressure of {name}", "Pa") for name in results.species}
    for column, (text, unit) in loads.items():
        if column in faces:
            yield column, _figure(views, faces[column], faces["area"], labels(text, unit))


@style.applied()
def _figure(views: Views, values: Array, areas: Array, label: str) -> Figure:
    width = min(11.5, 5.5 / views.shape)
    figure, (axes,) = style.panels(1, size=(width + 1, width * views.shape + 0.4))
    views.draw(axes, values, label, surface_scale(values, areas))
    finite = values[np.isfinite(values)]
    if len(finite):
        axes.set_title(f"{label}: {finite.min():.3g} to {finite.max():.3g}. "
                       "Faces are seen from the gas.")
    return figure
