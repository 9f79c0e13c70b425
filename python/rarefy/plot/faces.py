"""Finds the mesh's face behind each row of a 3D patch's table."""

from __future__ import annotations

import numpy as np

from ..tables import Array, Table, vectors
from ..vtu import Grid

# Sorted along a direction that no mesh follows, only a few faces need be tried for each row.
_DIRECTION = np.sqrt([2, 3, 5]) / np.sqrt(10)


def face_corners(grid: Grid, surface: Table) -> Array:
    """The numbers of each face's points: those of the mesh's face with the nearest centre."""
    corners, centres = grid.face_centres
    wanted, sizes = vectors(surface), np.sqrt(surface["area"])
    margin = sizes.max()
    order = np.flatnonzero(((centres > wanted.min(axis=0) - margin)
                            & (centres < wanted.max(axis=0) + margin)).all(axis=1))
    keys, places = centres[order] @ _DIRECTION, wanted @ _DIRECTION
    rank = np.argsort(keys)
    order, keys = order[rank], keys[rank]
    tried = order[np.clip(np.searchsorted(keys, places)[:, None] + [-1, 0], 0, len(order) - 1)]
    gaps = np.abs(centres[tried] - wanted[:, None]).sum(axis=2)
    found = tried[np.arange(len(tried)), gaps.argmin(axis=1)]
    # Most centres agree to round-off. The others need a wider search.
    for row in np.flatnonzero(gaps.min(axis=1) > 1e-3 * sizes):
        low, high = np.searchsorted(keys, places[row] + np.array([-0.2, 0.2]) * sizes[row])
        near = order[max(low - 1, 0):high + 1]
        found[row] = near[np.abs(centres[near] - wanted[row]).sum(axis=1).argmin()]
    return np.asarray(corners[found])


def face_polygons(grid: Grid, surface: Table) -> Array:
    """The positions of each face's corners, padded with the last one."""
    return np.asarray(grid.points[face_corners(grid, surface)])
