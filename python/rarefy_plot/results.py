"""Reads a run's summary and CSV files."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any, Dict

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Table = Dict[str, Array]


class BadInput(Exception):
    """A fault that the user can cure. The message says how."""


def read_table(path: Path) -> Table:
    """A CSV file by column. Lines that start with # and a half-written last line are left out."""
    with open(path, newline="", encoding="utf-8") as file:
        rows = list(csv.reader(line for line in file if not line.startswith("#")))
    if not rows:
        return {}
    header = rows[0]
    body = [row for row in rows[1:] if len(row) == len(header) and row[-1]]
    return {name: _column([row[i] for row in body]) for i, name in enumerate(header)}


def _column(words: list[str]) -> Array:
    try:
        return np.array(words, dtype=float)
    except ValueError:
        return np.array(words)


def vectors(table: Table, prefix: str = "") -> Array:
    """The columns PREFIXx, PREFIXy and, in 3D, PREFIXz side by side."""
    return np.column_stack([table[prefix + axis] for axis in "xyz" if prefix + axis in table])


class Results:
    """An output folder. Its summary is empty while the run is still going."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary: dict[str, Any] = {}
        path = folder / "summary.json"
        if path.exists():
            try:
                self.summary = json.loads(path.read_text(encoding="utf-8"))
            except ValueError as error:
                raise BadInput(f"{path} is damaged ({error}). Run the case again.") from error

    @property
    def boundaries(self) -> dict[str, Any]:
        return dict(self.summary.get("boundaries", {}))

    @property
    def lines(self) -> dict[str, Any]:
        return dict(self.summary.get("lines", {}))

    def line(self, name: str) -> Table:
        return read_table(self.folder / self.lines[name]["file"])

    def surface(self, patch: str) -> Table:
        return read_table(self.folder / self.boundaries[patch]["file"])

    def label(self, text: str, unit: str) -> str:
        """An axis label, with its SI unit if the run has units."""
        return f"{text} ({unit})" if unit and self.summary.get("units") == "si" else text
