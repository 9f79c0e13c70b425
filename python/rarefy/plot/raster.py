"""A depth buffer: which face of a 3D surface each pixel shows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..tables import Array

_CREASE = np.cos(np.radians(35))
_BATCH = 2_000_000  # Pixels at a time, which bounds the memory.


@dataclass(frozen=True)
class Shell:
    """Faces that have gas on one side."""

    polygons: Array  # By face, corner and axis.
    normals: Array  # Out of the gas.
    patches: Array  # A number for each face. A line is drawn where it changes.


@dataclass(frozen=True)
class Picture:
    """Images with the lowest row first."""

    faces: Array  # The face whose gas side shows, or -1.
    backs: Array  # Where there is only the other side of a face.
    lines: Array  # Outlines, sharp edges and the borders of patches.
    light: Array  # From 0 for a face seen edge-on to 1 for one that faces the lamp.
    extent: tuple[float, float, float, float]  # Left, right, bottom and top, as lengths.


def camera(azimuth: float, elevation: float) -> Array:
    """The directions right, up and towards the eye, with z upright. Angles are in degrees."""
    a, e = np.radians([azimuth, elevation])
    eye = np.array([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)])
    right = np.array([-np.sin(a), np.cos(a), 0])
    return np.array([right, np.cross(eye, right), eye])


def view_size(shell: Shell, view: Array) -> Array:
    """The width and height that the shell takes."""
    return np.asarray(np.ptp(shell.polygons.reshape(-1, 3) @ view[:2].T, axis=0))


def render(shell: Shell, view: Array, pixel: float) -> Picture:
    """A parallel projection, with pixels of side `pixel`.

    A face is opaque from its gas side only. That opens a chamber's near walls, and chooses between
    the two sides of a thin plate.
    """
    corners = shell.polygons @ view.T
    low = corners.min(axis=(0, 1)) - 2.25 * pixel
    corners = (corners - low) / pixel
    width, height = np.ceil(corners.max(axis=(0, 1))[:2]).astype(int) + 3
    fans = [[0, i, i + 1] for i in range(1, corners.shape[1] - 1)]
    triangles = corners[:, fans].reshape(-1, 3, 3)
    owners = np.repeat(np.arange(len(corners)), len(fans))
    across = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    has_area = np.abs(across[:, 2]) > 1e-9
    triangles, owners, across = triangles[has_area], owners[has_area], across[has_area]
    slopes = -across[:, :2] / across[:, 2:]
    planes = np.column_stack([slopes, triangles[:, 0, 2] - (slopes * triangles[:, 0, :2]).sum(1)])
    normals = -shell.normals[owners] @ view.T
    is_front = normals[:, 2] > 0

    found = _nearest(triangles, planes, is_front, (height, width))
    lamp = np.array([-0.3, 0.4, 0.866])
    light = np.abs(normals @ lamp)
    # The appended entries serve the pixels that hold -1.
    return Picture(np.append(np.where(is_front, owners, -1), -1)[found],
                   np.append(~is_front, False)[found],
                   _lines(found, planes, normals, np.where(is_front, shell.patches[owners], -1)),
                   np.append(light, 1)[found],
                   (low[0] - pixel / 2, low[0] + (width - 0.5) * pixel,
                    low[1] - pixel / 2, low[1] + (height - 0.5) * pixel))


def _ranges(starts: Array, counts: Array) -> tuple[Array, Array]:
    """All the whole numbers of several ranges, each after the number of its range."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (starts - np.cumsum(counts) + counts)[which]


def _spans(triangles: Array) -> tuple[Array, Array, Array, Array]:
    """For each row of pixels in each triangle: the triangle, row, first column and length."""
    slack = 1e-7  # So that round-off opens no crack between neighbours.
    order = np.argsort(triangles[:, :, 1], axis=1)
    x, y = (np.take_along_axis(triangles[:, :, axis], order, axis=1) for axis in range(2))
    first = np.ceil(y[:, 0] - slack).astype(int)
    which, rows = _ranges(first, np.floor(y[:, 2] + slack).astype(int) - first + 1)
    x, y = x[which].T, y[which].T

    def side(a: int, b: int) -> Array:
        share = (rows - y[a]) / np.maximum(y[b] - y[a], slack)
        return np.asarray(x[a] + np.clip(share, 0, 1) * (x[b] - x[a]))

    ends = side(0, 2), np.where(rows < y[1], side(0, 1), side(1, 2))
    left = np.ceil(np.minimum(*ends) - slack).astype(int)
    return which, rows, left, np.floor(np.maximum(*ends) + slack).astype(int) - left + 1


def _nearest(triangles: Array, planes: Array, is_front: Array, shape: tuple[int, int]) -> Array:
    """The nearest triangle at each pixel, or -1. Any front beats any back."""
    best = np.full(shape[0] * shape[1], -1, dtype=np.int64)
    which, rows, left, lengths = _spans(triangles)
    deepest = triangles[:, :, 2].max(initial=1)
    cuts = np.searchsorted(np.cumsum(lengths), np.arange(_BATCH, lengths.sum(), _BATCH))
    for batch in np.split(np.arange(len(which)), cuts):
        span, x = _ranges(left[batch], lengths[batch])
        triangle, y = which[batch][span], rows[batch][span]
        nearness = np.clip(_depth(planes, triangle, x, y) / deepest, 0, 1) + 2 * is_front[triangle]
        # With the depth in the high bits and the triangle in the low ones, one maximum finds both.
        np.maximum.at(best, y * shape[1] + x, (nearness * 2 ** 28).astype(np.int64) << 32
                      | triangle)
    return np.where(best < 0, -1, best & 0xffffffff).reshape(shape)


def _depth(planes: Array, triangles: Array, x: Array, y: Array) -> Array:
    return np.asarray(planes[triangles, 0] * x + planes[triangles, 1] * y + planes[triangles, 2])


def _lines(found: Array, planes: Array, normals: Array, patches: Array) -> Array:
    """Marks each pixel whose right or upper neighbour is not on the same smooth surface."""
    lines = np.zeros(found.shape, dtype=bool)
    for up, right in ((0, 1), (1, 0)):
        y, x = np.nonzero(found[:found.shape[0] - up, :found.shape[1] - right]
                          != found[up:, right:])
        a, b = found[y, x], found[y + up, x + right]
        here = _depth(planes, a, x, y) - _depth(planes, b, x, y)
        there = _depth(planes, a, x + right, y + up) - _depth(planes, b, x + right, y + up)
        # The planes of faces that join cross between the two pixels.
        steps = (np.minimum(here, there) > 3) | (np.maximum(here, there) < -3)
        lines[y, x] |= ((a < 0) | (b < 0) | steps | (patches[a] != patches[b])
                        | ((normals[a] * normals[b]).sum(axis=1) < _CREASE))
    return lines
