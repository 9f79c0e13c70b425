"""A plane of polygons to draw on: a 2D mesh itself, or a slice through a 3D one."""

from __future__ import annotations

from typing import Tuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from ..tables import Array
from ..vtu import HEXAHEDRON, Grid
from .nodes import Nodes, part_at_plates

Window = Tuple[float, float, float, float]  # x0, x1, y0, y1


class Section:
    """Polygons, each a part of one mesh cell, split into fans of triangles about their centres.

    `corners` lists the points of each polygon in turn, and `cells` the mesh cell of each corner.
    """

    def __init__(self, points: Array, corners: Array, cells: Array, axes: tuple[int, int]) -> None:
        self.axes = axes
        used, self._corners = np.unique(corners, return_inverse=True)
        points = points[used]
        self._cells, first, self._polygon, sizes = np.unique(
            cells, return_index=True, return_inverse=True, return_counts=True)
        following = np.arange(len(corners)) + 1
        following[first + sizes - 1] = first
        self._edges = np.column_stack([self._corners, self._corners[following]])
        centres = _means(self._polygon, points[self._corners])
        self.points = np.vstack([points, centres])
        self.triangles = np.column_stack([self._edges, len(points) + self._polygon])
        areas = np.bincount(self._polygon, np.abs(_cross(*self._sides(self.triangles))))
        # Weighting cells by 1 / area interpolates bilinearly on any stretched grid.
        self._weights = 1 / np.maximum(areas, 1e-12 * areas.max())[self._polygon]

    def _sides(self, triangles: Array) -> tuple[Array, Array]:
        a, b, c = (self.points[triangles[:, i]] for i in range(3))
        return a - c, b - c

    @property
    def bounds(self) -> Window:
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        return low[0], high[0], low[1], high[1]

    def triangulation(self, kept: Array) -> Triangulation:
        """The triangles whose points are all kept."""
        return Triangulation(self.points[:, 0], self.points[:, 1], self.triangles,
                             mask=~kept[self.triangles].all(axis=1))

    def outline(self) -> Array:
        """The edges that only one polygon has, as pairs of positions."""
        keys = self._edges.min(axis=1) * len(self.points) + self._edges.max(axis=1)
        _, first, counts = np.unique(keys, return_index=True, return_counts=True)
        return np.asarray(self.points[self._edges[first[counts == 1]]])

    def at_points(self, cell_values: Array) -> Array:
        """A scalar, given for every mesh cell, at each of `points`."""
        values = cell_values[self._cells]
        sums = np.bincount(self._corners, self._weights * values[self._polygon])
        return np.concatenate([sums / np.bincount(self._corners, self._weights), values])

    def log_at_points(self, cell_values: Array, floor: float) -> Array:
        """Interpolating the logarithm keeps a steep fall smooth."""
        return np.asarray(np.exp(self.at_points(np.log(np.maximum(cell_values, floor)))))

    def on_raster(self, cell_vectors: Array, window: Window,
                  pixels: int = 400) -> tuple[Array, Array, list[Array]]:
        """x, y and a vector's two components in the plane, NaN outside the gas."""
        steps = (np.arange(pixels) + 0.5) / pixels
        x = window[0] + (window[1] - window[0]) * steps
        y = window[2] + (window[3] - window[2]) * steps
        found = self._triangle_at_each_pixel(window, pixels).ravel()
        triangles = self.triangles[np.maximum(found, 0)]
        offset = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) - self.points[triangles[:, 2]]
        a, b = self._sides(triangles)
        area = _cross(a, b)
        area[area == 0] = np.inf
        shares = np.column_stack([_cross(offset, b), _cross(a, offset)]) / area[:, None]
        # A pixel's centre may lie just outside its triangle.
        shares = np.clip(np.column_stack([shares, 1 - shares.sum(axis=1)]), 0, None)
        shares /= shares.sum(axis=1, keepdims=True)
        values = [(self.at_points(cell_vectors[:, axis])[triangles] * shares).sum(axis=1)
                  for axis in self.axes]
        return x, y, [np.where(found < 0, np.nan, v).reshape(pixels, pixels) for v in values]

    def _triangle_at_each_pixel(self, window: Window, pixels: int) -> Array:
        """Paints each triangle in a colour that spells its number; -1 where there is none.

        Unlike matplotlib's point search, this is quick and accepts slivers and hanging nodes.
        """
        figure = Figure(figsize=(1, 1), dpi=pixels, facecolor="black")
        axes = figure.add_axes((0, 0, 1, 1), xlim=window[:2], ylim=window[2:])
        axes.set_axis_off()
        places = 256 ** np.arange(3)
        colours = (np.arange(1, len(self.triangles) + 1)[:, None] // places % 256) / 255
        axes.add_collection(PolyCollection(self.points[self.triangles], facecolors=colours,
                                           linewidths=0, antialiaseds=False, snap=False))
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        return np.asarray(np.asarray(canvas.buffer_rgba())[::-1, :, :3] @ places - 1)


class _SmoothSlice(Section):
    """Takes its values from the mesh's points, along the edges that the plane cuts.

    The centres of tetrahedra lie on either side of the plane, so their own values would speckle it.
    """

    def __init__(self, points: Array, corners: Array, cells: Array, axes: tuple[int, int],
                 nodes: Nodes, ends: Array, shares: Array) -> None:
        """Each of `points` lies between two `ends` among `nodes`, at a share of the way."""
        super().__init__(points, corners, cells, axes)
        self._nodes, self._ends, self._shares = nodes, ends, shares

    def _from_nodes(self, node_values: Array) -> Array:
        start, end = node_values[self._ends].T
        values = start + self._shares * (end - start)
        return np.concatenate([values, _means(self._polygon, values[self._corners, None])[:, 0]])

    def at_points(self, cell_values: Array) -> Array:
        return self._from_nodes(self._nodes.fits(cell_values))

    def log_at_points(self, cell_values: Array, floor: float) -> Array:
        # The mean comes before the logarithm, or each cell that no ray reached would be a hole.
        means = np.maximum(self._nodes.means(cell_values), floor)
        return np.asarray(np.exp(self._from_nodes(np.log(means))))


def _cross(a: Array, b: Array) -> Array:
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])


def _means(groups: Array, positions: Array) -> Array:
    sums = np.column_stack([np.bincount(groups, column) for column in positions.T])
    return np.asarray(sums / np.bincount(groups)[:, None])


def whole(grid: Grid) -> Section:
    cells = np.repeat(np.arange(len(grid.ends)), np.diff(grid.ends, prepend=0))
    return Section(grid.points[:, :2], grid.corners, cells, (0, 1))


def cut(grid: Grid, axis: int, position: float, boundary: Array | None = None) -> Section | None:
    """The slice normal to `axis`, or None if the plane misses the mesh.

    With the points of the `boundary`'s faces, values are not mixed across a thin plate.
    """
    owners, faces = grid.cell_faces()
    mesh_points = grid.points
    if boundary is not None:
        mesh_points, faces = part_at_plates(mesh_points, owners, faces, boundary)
    coordinates = mesh_points[:, axis]
    # Move a hair towards the middle, so that the plane passes through no point.
    hair = 1e-7 * np.ptp(coordinates)
    height = coordinates - position - (hair if position < grid.points[:, axis].mean() else -hair)
    is_above = (height > 0)[faces]
    near = is_above.any(axis=1) & ~is_above.all(axis=1)
    cells = np.repeat(owners[near], faces.shape[1])
    edges = np.column_stack([faces[near].ravel(), np.roll(faces[near], 1, axis=1).ravel()])
    crossed = height[edges[:, 0]] * height[edges[:, 1]] < 0
    if not crossed.any():
        return None
    crossings = np.unique(np.column_stack([cells[crossed], np.sort(edges[crossed])]), axis=0)
    edges, corners = np.unique(crossings[:, 1:], axis=0, return_inverse=True)
    cells, corners = crossings[:, 0], corners.ravel()
    axes = ((1, 2), (0, 2), (0, 1))[axis]
    start, end = (mesh_points[edges[:, i]][:, axes] for i in range(2))
    share = height[edges[:, 0]] / (height[edges[:, 0]] - height[edges[:, 1]])
    points = start + share[:, None] * (end - start)
    polygon = np.unique(cells, return_inverse=True)[1]
    spokes = points[corners] - _means(polygon, points[corners])[polygon]
    order = np.lexsort((np.arctan2(spokes[:, 1], spokes[:, 0]), cells))
    # The hexahedra's own values are sharper, and are smooth unless some cells are empty.
    if (grid.types == HEXAHEDRON).all() and np.all(grid.fields.get("density", 1)):
        return Section(points, corners[order], cells[order], axes)
    used, ends = np.unique(edges, return_inverse=True)
    row, corner = np.nonzero(np.isin(faces, used))
    pairs = np.unique(np.searchsorted(used, faces[row, corner]) * len(grid.ends) + owners[row])
    nodes = Nodes(mesh_points[used], pairs // len(grid.ends), pairs % len(grid.ends), grid.centres)
    return _SmoothSlice(points, corners[order], cells[order], axes, nodes, ends.reshape(-1, 2),
                        share)
