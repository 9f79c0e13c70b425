"""Carries values from the cells of a 3D mesh to its points."""

from __future__ import annotations

import numpy as np

from ..tables import Array


class Nodes:
    """Some points of a mesh, each with the cells around it."""

    def __init__(self, positions: Array, nodes: Array, cells: Array, centres: Array) -> None:
        """`nodes`, in rising order, and `cells` list each pair that touches."""
        self._cells = cells
        self._starts = np.searchsorted(nodes, np.arange(len(positions)))
        offsets = centres[cells] - positions[nodes]
        weights = 1 / np.linalg.norm(offsets, axis=1)
        self._mean = weights / self._sums(weights)[nodes]
        middles = self._sums(self._mean[:, None] * offsets)
        offsets -= middles[nodes]
        spread = self._sums(self._mean[:, None, None] * offsets[:, :, None] * offsets[:, None])
        # A direction in which the cells hardly differ gets no slope.
        shifts = np.einsum("nij,nj->ni", np.linalg.pinv(spread, 0.02, hermitian=True), middles)
        self._fit = self._mean * (1 - (offsets * shifts[nodes]).sum(axis=1))

    def _sums(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, self._starts))

    def means(self, cell_values: Array) -> Array:
        """With positive weights, so that a positive field stays so however steep it is.

        Cells without a value are passed over. A point with only such cells gets NaN.
        """
        values = cell_values[self._cells]
        is_known = np.isfinite(values)
        totals = self._sums(self._mean * is_known)
        return np.asarray(self._sums(self._mean * np.where(is_known, values, 0))
                          / np.where(totals > 0, totals, np.nan))

    def fits(self, cell_values: Array) -> Array:
        """By linear least squares, kept within the range of the cells around."""
        values = cell_values[self._cells]
        values = np.where(np.isfinite(values), values, np.nan)
        fits = np.clip(self._sums(self._fit * values), np.minimum.reduceat(values, self._starts),
                       np.maximum.reduceat(values, self._starts))
        return np.where(np.isnan(fits), self.means(cell_values), fits)


def _face_numbers(faces: Array) -> Array:
    """Equal for faces with the same points, whatever their order and padding."""
    keys = np.sort(faces, axis=1)
    keys[:, 1:][keys[:, 1:] == keys[:, :-1]] = -1
    return np.asarray(np.unique(np.sort(keys, axis=1), axis=0, return_inverse=True)[1].ravel())


def part_at_plates(points: Array, cells: Array, faces: Array,
                   boundary: Array) -> tuple[Array, Array]:
    """`points` and `faces` with a copy of each point for each side of a thin plate.

    `cells` and `faces` are those of `Grid.cell_faces`. A plate's faces are twice in `boundary`.
    """
    numbers = _face_numbers(boundary)
    plates = boundary[np.bincount(numbers)[numbers] > 1]
    if not len(plates):
        return points, faces
    on_plate = np.isin(faces, plates)
    near = np.flatnonzero(on_plate.any(axis=1))
    numbers = _face_numbers(np.vstack([faces[near], plates]))
    row, corner = np.nonzero(on_plate[near])
    point = faces[near[row], corner].astype(np.int64)
    # A point's uses belong together within a cell, and across any face that is not a plate.
    is_plate = np.isin(numbers[row], numbers[len(near):])
    links = [np.unique(owner * len(points) + point, return_inverse=True)[1]
             for owner in (cells[near[row]], np.where(is_plate, -1 - row, numbers[row]))]
    sides, before = np.arange(len(row)), np.empty(0, dtype=int)
    while not np.array_equal(sides, before):
        before = sides
        for link in links:
            least = np.full(len(row), len(row))
            np.minimum.at(least, link, sides)
            sides = least[link]
    first, copies = np.unique(sides, return_inverse=True)
    faces = faces.copy()
    faces[near[row], corner] = len(points) + copies
    return np.vstack([points, points[point[first]]]), faces
