"""Reads the VTK files that rarefy writes: XML, followed by raw arrays."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from .results import Array, BadInput

POLYGONS = (5, 7, 9)
POLYHEDRON = 42
# By VTK cell type: tetrahedron, hexahedron, prism and pyramid. Each digit is a corner.
EDGES = {10: "01 12 20 03 13 23", 12: "01 12 23 30 45 56 67 74 04 15 26 37",
         13: "01 12 20 34 45 53 03 14 25", 14: "01 12 23 30 04 14 24 34"}


@dataclass
class Grid:
    points: Array
    corners: Array  # Cell after cell.
    ends: Array  # Where each cell's corners end.
    types: Array
    faces: Array  # For each polyhedron: its count of faces, then each face's size and corners.
    fields: dict[str, Array]

    @property
    def dimension(self) -> int:
        return 2 if self.types[0] in POLYGONS else 3

    def edges(self) -> tuple[Array, Array]:
        """For every edge of every 3D cell: the cell, and the edge's two points."""
        starts = np.concatenate([[0], self.ends[:-1]])
        blocks = [self._polyhedron_edges()]
        for cell_type, text in EDGES.items():
            cells = np.flatnonzero(self.types == cell_type)
            for edge in text.split():
                points = [self.corners[starts[cells] + int(corner)] for corner in edge]
                blocks.append(np.column_stack([cells, *points]))
        rows = np.vstack(blocks)
        return rows[:, 0], rows[:, 1:]

    def _polyhedron_edges(self) -> Array:
        stream = iter(self.faces.tolist())
        rows = []
        for cell in np.flatnonzero(self.types == POLYHEDRON):
            for _ in range(next(stream)):
                face = [next(stream) for _ in range(next(stream))]
                rows += [(cell, face[i - 1], face[i]) for i in range(len(face))]
        return np.array(rows, dtype=np.int64).reshape(-1, 3)


def read_vtu(path: Path) -> Grid:
    try:
        arrays = _arrays(path.read_bytes())
        return Grid(arrays["Points"], arrays["connectivity"], arrays["offsets"], arrays["types"],
                    arrays.get("faces", np.empty(0)), arrays)
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise BadInput(f"{path} is damaged, or not as rarefy wrote it. "
                       "Run the case again.") from error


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
        values = np.frombuffer(content, kind, size // kind.itemsize, at + 8)
        width = int(element.attrib["NumberOfComponents"])
        arrays[element.attrib["Name"]] = values.reshape(-1, width) if width > 1 else values
    return arrays
