"""Reads the VTK files that rarefy writes: XML, followed by raw arrays."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from .errors import BadInput
from .tables import Array

POLYGONS = (5, 7, 9)
HEXAHEDRON = 12
POLYHEDRON = 42
# By VTK cell type: tetrahedron, hexahedron, prism and pyramid. Each digit is a corner.
FACES = {10: "012 013 123 203", 12: "0123 4567 0154 1265 2376 3047",
         13: "012 345 0143 1254 2035", 14: "0123 014 124 234 304"}


@dataclass
class Grid:
    """A mesh, and the fields in its cells."""

    points: Array
    corners: Array  # Cell after cell.
    ends: Array  # Where each cell's corners end.
    types: Array
    faces: Array  # For each polyhedron: its count of faces, then each face's size and corners.
    fields: dict[str, Array]

    @property
    def dimension(self) -> int:
        return 2 if self.types[0] in POLYGONS else 3

    @property
    def centres(self) -> Array:
        """The mean of each cell's corners."""
        sizes = np.diff(self.ends, prepend=0)
        sums = np.add.reduceat(self.points[self.corners], self.ends - sizes)
        return np.asarray(sums / sizes[:, None])

    def cell_faces(self) -> tuple[Array, Array]:
        """For every face of every 3D cell: the cell, and the points, padded with the last one."""
        starts = np.concatenate([[0], self.ends[:-1]])
        blocks = self._polyhedron_faces()
        for cell_type, text in FACES.items():
            cells = np.flatnonzero(self.types == cell_type)
            for face in text.split() if len(cells) else ():
                points = [self.corners[starts[cells] + int(corner)] for corner in face]
                blocks.append(np.column_stack([cells, *points]))
        width = max(block.shape[1] for block in blocks)
        rows = np.vstack([block[:, np.minimum(np.arange(width), block.shape[1] - 1)]
                          for block in blocks])
        return rows[:, 0], rows[:, 1:]

    @cached_property
    def face_centres(self) -> tuple[Array, Array]:
        """The points of each face of `cell_faces`, and its centroid."""
        faces = self.cell_faces()[1]
        parts = np.array_split(faces, 1 + len(faces) // 50_000)  # To bound the memory.
        return faces, np.vstack([_centroids(self.points[part]) for part in parts])

    def _polyhedron_faces(self) -> list[Array]:
        stream = iter(self.faces.tolist())
        by_size: dict[int, list[list[int]]] = {}
        for cell in np.flatnonzero(self.types == POLYHEDRON):
            for _ in range(next(stream)):
                face = [next(stream) for _ in range(next(stream))]
                by_size.setdefault(len(face), []).append([cell, *face])
        return [np.array(rows) for rows in by_size.values()]


class Surface(Grid):
    """Triangles in space, which face out of the gas, and the fields on them."""

    @property
    def dimension(self) -> int:
        return 3

    def cell_faces(self) -> tuple[Array, Array]:
        return np.arange(len(self.ends)), self.corners.reshape(-1, 3)


def _centroids(polygons: Array) -> Array:
    """Of the fan of triangles about the mean corner, as the solver splits a warped face."""
    if polygons.shape[1] == 3:
        return np.asarray((polygons[:, 0] + polygons[:, 1] + polygons[:, 2]) / 3)
    middles = polygons.mean(axis=1)
    spokes = polygons - middles[:, None]
    following = np.roll(spokes, -1, axis=1)
    across = np.cross(spokes, following)
    areas = (across * across.sum(axis=1, keepdims=True)).sum(axis=2, keepdims=True)
    return np.asarray(middles + (areas * (spokes + following)).sum(axis=1)
                      / np.maximum(3 * areas.sum(axis=1), np.finfo(float).tiny))


def read_vtu(path: Path) -> Grid:
    try:
        arrays = _arrays(path.read_bytes())
        arrays.pop("faceoffsets", None)
        return Grid(arrays.pop("Points"), arrays.pop("connectivity"), arrays.pop("offsets"),
                    arrays.pop("types"), arrays.pop("faces", np.empty(0)), arrays)
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise BadInput(f"{path} is damaged, or not as rarefy wrote it. "
                       "Run the case again.") from error


def read_surface(path: Path) -> Surface:
    return Surface(**vars(read_vtu(path)))


def _arrays(content: bytes) -> dict[str, Array]:
    marker = content.index(b"<AppendedData")
    start = content.index(b"_", marker) + 1
    root = ElementTree.fromstring(content[:marker] + b"</VTKFile>")
    little = root.attrib["byte_order"] == "LittleEndian"
    arrays = {}
    for element in root.iter("DataArray"):
        at = start + int(element.attrib["offset"])
        size = int.from_bytes(content[at:at + 8], "little" if little else "big")
        kind = np.dtype(element.attrib["type"].lower()).newbyteorder("<" if little else ">")
        values = np.frombuffer(content, kind, size // kind.itemsize, at + 8).copy()
        width = int(element.attrib["NumberOfComponents"])
        arrays[element.attrib["Name"]] = values.reshape(-1, width) if width > 1 else values
    return arrays
