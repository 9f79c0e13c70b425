"""Loads along a patch: curves in 2D, coloured faces in 3D."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from . import style
from .results import Array, Results, Table, vectors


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


def _loads(results: Results, name: str, surface: Table, tangents: Array | None) -> Table:
    """What to draw, by label. Vectors become their part along `tangents`, or their size."""
    def along(prefix: str) -> Array:
        vector = vectors(surface, prefix)
        return np.asarray(np.linalg.norm(vector, axis=1) if tangents is None
                          else (vector * tangents).sum(axis=1))

    loads = {results.label("pressure", "Pa"): surface["pressure"],
             results.label("shear stress", "Pa"): along("shear_"),
             results.label("heat flux out of the gas", "W/m$^2$"): surface["heat_flux"]}
    if results.boundaries[name]["type"] == "wall":
        loads[results.label("slip velocity", "m/s")] = along("slip_")
        loads[results.label("temperature jump", "K")] = surface["temperature_jump"]
    else:
        loads[results.label("mass flux out of the gas", "kg/m$^2$s")] = surface["mass_flux"]
        loads[results.label("temperature", "K")] = surface["temperature"]
    loads[results.label("density", "kg/m$^3$")] = surface["density"]
    return loads


def _curves(results: Results, name: str, surface: Table) -> Figure:
    pieces = chains(surface)
    order = np.concatenate(pieces)
    tangents = np.column_stack([-surface["ny"], surface["nx"]])
    position = np.empty(len(order))
    position[order] = np.cumsum(surface["area"][order]) - surface["area"][order] / 2
    start = face_ends(surface)[0][order[0]]
    start = np.where(np.abs(start) < 1e-9 * surface["area"].sum(), 0, start)
    label = f"distance along the patch from ({start[0]:.3g}, {start[1]:.3g})"
    for axis, coordinate in enumerate("xy"):
        if np.abs(tangents[:, axis]).min() > 1 - 1e-9 and np.ptp(tangents[:, axis]) < 1:
            position, label = surface[coordinate], f"${coordinate}$"
            tangents = np.abs(tangents)
    loads = _loads(results, name, surface, tangents)
    figure, panels = style.panels(len(loads))
    for axes, (quantity, values) in zip(panels, loads.items()):
        for piece in pieces:
            axes.plot(position[piece], values[piece], "C0", marker="o" if len(piece) < 4 else "")
        axes.set(xlabel=results.label(label, "m"), ylabel=quantity)
    return figure


def _faces(results: Results, name: str, surface: Table) -> Figure:
    centres = vectors(surface)
    extent = np.ptp(centres, axis=0)
    # A patch in a plane of two axes is drawn flat.
    flat = extent.min() <= 1e-9 * extent.max()
    shown = np.delete(np.arange(3), extent.argmin()) if flat else np.arange(3)
    loads = _loads(results, name, surface, None)
    figure, panels = style.panels(len(loads), size=(4, 3.2), projection=None if flat else "3d")
    sizes = (3e4 if flat else 1.5e4) * surface["area"] / surface["area"].sum()
    for axes, (quantity, values) in zip(panels, loads.items()):
        options: dict[str, object] = {"marker": "s"} if flat else {"depthshade": False}
        dots = axes.scatter(*centres[:, shown].T, c=values, s=sizes, linewidths=0, **options)
        axes.set(**{f"{side}label": results.label(f"${'xyz'[axis]}$", "m")
                    for side, axis in zip("xyz", shown)})
        axes.locator_params(nbins=4)
        if not flat:
            axes.set_box_aspect(extent, zoom=0.85)
        figure.colorbar(dots, ax=axes, label=quantity, shrink=1 if flat else 0.7,
                        pad=0.03 if flat else 0.12)
    return figure


def surface_figure(results: Results, name: str) -> Figure:
    surface = results.surface(name)
    figure = (_faces if "z" in surface else _curves)(results, name, surface)
    figure.suptitle(f"{style.plain(name)} ({results.boundaries[name]['type']})")
    return figure
