"""The patches of a case, or the faces of a drawing, before any run."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..tables import Array
from ..vtu import read_surface
from . import style
from .labels import Labels
from .overview import CAMERAS
from .raster import Shell
from .views import Views

_PALETTE = np.array([to_rgb(colour) for colour in (
    "#b8c4cc", *style.COLOURS[:6], "#f0e442", "#882255", "#117733", "#332288", "#aa8866")])
_REST = (0.45, 0.45, 0.45)


def _draw_lines(triangles: Array, colours: Array) -> tuple[Figure, style.Axes]:
    """A 2D face is a strip of two triangles, and the first starts with its ends."""
    figure, (axes,) = style.panels(1, size=(8, 5))
    axes.add_collection(LineCollection(triangles[::2, :2, :2], colors=colours[::2], linewidths=2.5))
    axes.autoscale()
    axes.set(aspect="equal", xlabel="$x$", ylabel="$y$")
    return figure, axes


def _draw_faces(triangles: Array, patches: Array, colours: Array) -> tuple[Figure, style.Axes]:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    views = Views(Shell(triangles, normals, patches), CAMERAS, Labels({}), pixels=900)
    width = min(11.5, 5.5 / views.shape)
    figure, (axes,) = style.panels(1, size=(width + 1, width * views.shape + 0.4))
    views.paint(axes, colours)
    return figure, axes


@style.applied()
def draw_patches(folder: Path, output: Path) -> Path:
    """`folder` has the program's surface.vtu, and patches.txt: a title, the kind, and the names."""
    title, kind, *names = (folder / "patches.txt").read_text(encoding="utf-8").split("\n")[:-1]
    surface = read_surface(folder / "surface.vtu")
    triangles = surface.points[surface.cell_faces()[1]]
    patches = surface.fields["patch"].astype(int)
    if kind == "3D" and "farfield" in names and len(names) > 1:
        is_far = patches == names.index("farfield")
        spans = [np.ptp(triangles[part], axis=(0, 1)) for part in (is_far, ~is_far)]
        if (spans[0] > spans[1]).all():
            triangles, patches = triangles[~is_far], patches[~is_far]
    # Each face shows from both sides, so that a part looks solid.
    if kind != "2D":
        triangles, patches = np.vstack([triangles, triangles[:, ::-1]]), np.tile(patches, 2)
    shown = sorted(map(int, np.unique(patches)), key=lambda k: names[k] != "wall")[:len(_PALETTE)]
    palette = np.tile(_REST, (len(names), 1))
    palette[shown] = _PALETTE[:len(shown)]
    figure, axes = (_draw_lines(triangles, palette[patches]) if kind == "2D"
                    else _draw_faces(triangles, patches, palette[patches]))
    handles = [Patch(color=palette[patch], label=style.plain(names[patch])) for patch in shown]
    if len(shown) < len(set(patches)):
        handles.append(Patch(color=_REST, label="the rest"))
    axes.legend(handles=handles, loc="center left", bbox_to_anchor=(1, 0.5))
    axes.set_title(style.plain(title))
    path = output / f"{title}-patches.png"
    style.save(figure, path)
    return path
