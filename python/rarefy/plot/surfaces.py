"""Loads along a patch: curves in 2D, coloured faces in 3D."""

from __future__ import annotations

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ..results import Results
from ..tables import Array, Table, vectors
from ..vtu import Grid
from . import style
from .faces import face_polygons as face_polygons
from .labels import Labels
from .raster import Shell, camera
from .scales import face_limits, spans_decades
from .views import Views


def flat_surface(results: Results, name: str) -> Table:
    """A 2D patch as it lies in the plane: each face has its middle, and its length as `area`."""
    surface = results.surface(name)
    if not Labels(results.summary).axisymmetric:
        return surface
    surface = {column: values[surface["area"] > 0] for column, values in surface.items()}
    # A turned face of length L and middle radius m has the area 2 pi m L, and its centroid at the
    # radius m + (L nx)^2 / (12 m). Bisect for m, from where the face would touch the axis.
    moment, nx = surface["area"] / (2 * np.pi), surface["nx"]
    low, high = np.sqrt(moment * np.abs(nx) / 2), surface["y"]
    for _ in range(60):
        middle = (low + high) / 2
        shift = moment ** 2 * nx / (12 * middle ** 3)
        is_below = middle + shift * nx < surface["y"]
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return surface | {"x": surface["x"] + shift * surface["ny"], "y": middle,
                      "area": moment / middle}


def face_ends(surface: Table) -> tuple[Array, Array]:
    """Where each 2D face starts and ends, going with the gas on the left."""
    half = np.column_stack([-surface["ny"], surface["nx"]]) * surface["area"][:, None] / 2
    return vectors(surface) - half, vectors(surface) + half


def chains(surface: Table) -> list[list[int]]:
    """The faces in the order in which they join. A closed curve starts at its lowest x."""
    starts, ends = face_ends(surface)
    following = {}
    for face, end in enumerate(ends):
        gaps = np.abs(starts - end).sum(axis=1)
        if gaps.min() < 1e-3 * surface["area"][face]:
            following[face] = int(gaps.argmin())
    joined = set(following.values())
    # Of the faces at the lowest x, the first above the middle: a body's stagnation point.
    x, y = vectors(surface).T
    x = np.round((x - x.min()) / surface["area"].min(), 3)
    candidates = np.lexsort((np.abs(y - y.mean()), y < y.mean(), x))
    left = set(range(len(ends)))
    found = []
    for face in sorted(map(int, candidates), key=joined.__contains__):
        chain = []
        while face in left:
            left.remove(face)
            chain.append(face)
            face = following.get(face, -1)
        if chain:
            found.append(chain)
    return found


def _loads(results: Results, name: str, surface: Table,
           tangents: Array | None) -> list[tuple[str, Array, bool]]:
    """Each label, its values, and whether they need a log scale.

    Vectors become their part along `tangents`, or their size.
    """
    def along(prefix: str) -> Array:
        vector = vectors(surface, prefix)
        return np.asarray(np.linalg.norm(vector, axis=1) if tangents is None
                          else (vector[:, :2] * tangents).sum(axis=1))

    def add(text: str, unit: str, values: Array, is_positive: bool = False) -> None:
        loads.append((labels(text, unit), values, is_positive and spans_decades(values)))

    labels = Labels(results.summary)
    loads: list[tuple[str, Array, bool]] = []
    add("pressure", "Pa", surface["pressure"], is_positive=True)
    add("shear stress", "Pa", along("shear_"))
    heat = surface["heat_flux"]
    noise = 1e-10 * surface["pressure"].max() * results.summary["reference"]["thermal_speed"]
    add("heat flux out of the gas", "W/m$^2$",
        np.zeros_like(heat) if np.abs(heat).max() < noise else heat)
    is_wall = results.boundaries[name]["type"] == "wall"
    if is_wall:
        add("slip velocity", "m/s", along("slip_"))
        add("temperature jump", "K", surface["temperature_jump"])
    else:
        add("mass flux out of the gas", "kg/m$^2$s", surface["mass_flux"])
        add("temperature", "K", surface["temperature"])
    add("density", "kg/m$^3$", surface["density"], is_positive=True)
    if "incident_mass_flux" in surface:
        incident = surface["incident_mass_flux"]
        add("incident mass flux", "kg/m$^2$s", incident, is_positive=True)
        # Only a wall that sticks or outgasses passes more than round-off.
        if is_wall and np.abs(surface["mass_flux"]).max() > 1e-9 * incident.max():
            add("mass flux out of the gas", "kg/m$^2$s", surface["mass_flux"])
    if labels.axisymmetric and "shear_z" in surface:
        if np.abs(surface["shear_z"]).max() > 1e-9 * surface["pressure"].max():
            add("shear stress about the axis", "Pa", surface["shear_z"])
    for species in results.species:
        add(f"pressure of {species}", "Pa", surface[f"pressure_{species}"], is_positive=True)
        flux = surface[f"mass_flux_{species}"]
        if np.abs(flux).max() > 1e-9 * surface[f"incident_mass_flux_{species}"].max():
            add(f"mass flux of {species}", "kg/m$^2$s", flux)
    return loads


def _curves(results: Results, name: str, surface: Table) -> Figure:
    labels = Labels(results.summary)
    pieces = chains(surface)
    order = np.concatenate(pieces)
    tangents = np.column_stack([-surface["ny"], surface["nx"]])
    position = np.empty(len(order))
    position[order] = np.cumsum(surface["area"][order]) - surface["area"][order] / 2
    start = face_ends(surface)[0][order[0]]
    start = np.where(np.abs(start) < 1e-6 * surface["area"].sum(), 0, start)
    unit = labels.unit("m", np.append(position, 0))
    label = "distance from ({}, {}) along the patch".format(*map(unit.figure, start))
    for axis, coordinate in enumerate("xy"):
        if np.abs(tangents[:, axis]).min() > 1 - 1e-9 and np.ptp(tangents[:, axis]) < 1:
            position, label = surface[coordinate], labels.coordinate(axis)
            unit = labels.unit("m", np.concatenate(face_ends(surface))[:, axis])
            tangents = np.abs(tangents)
    loads = _loads(results, name, surface, tangents)
    figure, panels = style.panels(len(loads))
    for axes, (quantity, values, is_log) in zip(panels, loads):
        for piece in pieces:
            axes.plot(position[piece], values[piece], "C0", marker="o" if len(piece) < 4 else "")
        axes.set_ylabel(quantity)
        if is_log:
            style.set_log_ordinate(axes)
        unit.mark(axes.xaxis, label)
    return figure


def _scale(values: Array, is_log: bool) -> tuple[float, float, bool]:
    low, high = face_limits(values)
    return max(low, 1e-8 * high) if is_log else low, high, is_log


def _flat_faces(loads: list[tuple[str, Array, bool]], polygons: Array, shown: Array,
                labels: Labels) -> Figure:
    low, high = polygons.min(axis=(0, 1)), polygons.max(axis=(0, 1))
    unit = labels.unit("m", np.array([low, high])[:, shown])
    figure, panels = style.panels(len(loads), size=(4, 3.2))
    for axes, (quantity, values, is_log) in zip(panels, loads):
        faces = PolyCollection(polygons[:, :, shown], array=values, linewidths=0,
                               antialiaseds=False,
                               norm=(LogNorm if is_log else Normalize)(*_scale(values, is_log)[:2]))
        axes.add_collection(faces, autolim=False)
        for side, axis in zip("xy", shown):
            axes.set(**{f"{side}lim": (low[axis], high[axis])})
            unit.mark(getattr(axes, f"{side}axis"), labels.coordinate(axis))
        axes.locator_params(nbins=4)
        figure.colorbar(faces, ax=axes, label=quantity, pad=0.03)
    return figure


def _faces(results: Results, name: str, surface: Table, grid: Grid) -> Figure:
    polygons, normals = face_polygons(grid, surface), vectors(surface, "n")
    loads = _loads(results, name, surface, None)
    labels = Labels(results.summary)
    extent = np.ptp(polygons, axis=(0, 1))
    across = extent.argmin()
    # A patch in a plane of two axes is drawn flat, unless it is a plate with two sides.
    if extent[across] <= 1e-9 * extent.max() and np.ptp(normals[:, across]) < 1:
        return _flat_faces(loads, polygons, np.delete(np.arange(3), across), labels)
    # Every face shows its gas side in one of two opposite views. Take the pair that sees most.
    azimuth, elevation = max(
        ((a, e) for a in (-145, -125, -55, -35) for e in (25, -25, 55, -55)),
        key=lambda angles: round(float(np.average(np.abs(normals @ camera(*angles)[2]),
                                                  weights=surface["area"])), 2))
    views = Views(Shell(polygons, normals, np.zeros(len(normals))),
                  [camera(azimuth, elevation), camera(azimuth + 180, -elevation)], labels, 450)
    width = min(4.6, 3.2 / views.shape)
    figure, panels = style.panels(len(loads), size=(width + 1, max(width * views.shape, 2) + 0.3))
    for axes, (quantity, values, is_log) in zip(panels, loads):
        views.draw(axes, values, quantity, _scale(values, is_log))
    return figure


@style.applied()
def surface_figure(results: Results, name: str, grid: Grid | None) -> Figure | None:
    """None for a 3D patch if the run wrote no mesh."""
    if results.summary["dimension"] == 2:
        figure = _curves(results, name, flat_surface(results, name))
    elif grid:
        figure = _faces(results, name, results.surface(name), grid)
    else:
        return None
    figure.suptitle(f"{style.plain(name)} ({results.boundaries[name]['type']})")
    return style.finish(figure)
