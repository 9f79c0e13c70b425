"""The output folders of runs and sweeps."""

from __future__ import annotations

import itertools
import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any, Iterator
from xml.etree import ElementTree

import numpy as np

from .errors import BadInput
from .tables import Array, Table, read_table
from .vtu import Grid, read_vtu

PathLike = str | os.PathLike[str]


def _damaged(path: Path, error: Exception) -> BadInput:
    return BadInput(f"{path} is damaged ({error}). Run the case again.")


def read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (TypeError, ValueError) as error:
        raise _damaged(path, error) from error


def _existing(path: Path, cure: str = "Run the case again.") -> Path:
    if not path.exists():
        raise BadInput(f"{path} is missing. {cure}")
    return path


def _table(path: Path, growing: bool = False) -> Table:
    try:
        return read_table(_existing(path), growing)
    except ValueError as error:
        raise _damaged(path, error) from error


class Results:
    """A run's output folder. Its summary is empty while the run is still going."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder).absolute()
        path = self.folder / "summary.json"
        self.summary = read_json(path) if path.exists() else {}

    def __repr__(self) -> str:
        return f"<rarefy.Results in {self.folder}: {self.status}>"

    @property
    def status(self) -> str:
        return str(self.summary.get("status", "unfinished"))

    @property
    def boundaries(self) -> dict[str, Any]:
        """The loads of each patch."""
        return dict(self.summary.get("boundaries", {}))

    @property
    def species(self) -> dict[str, Any]:
        """The properties and totals of each species of a mixture. Empty for one gas."""
        return dict(self.summary.get("species", {}))

    @property
    def real_patches(self) -> list[str]:
        """The walls and openings: all patches but mirrors, periodic pairs and the axis."""
        return [name for name, patch in self.boundaries.items()
                if patch["type"] not in ("symmetry", "periodic", "axis") and patch["area"] > 0]

    @property
    def lines(self) -> dict[str, Any]:
        return dict(self.summary.get("lines", {}))

    @property
    def planes(self) -> dict[str, Any]:
        """The flows through each plane."""
        return dict(self.summary.get("planes", {}))

    @property
    def history(self) -> Table:
        """As far as the run has come."""
        return _table(self.folder / "history.csv", growing=True)

    @cached_property
    def cells(self) -> Table:
        return _table(_existing(self.folder / "cells.csv", "Run with output.cells_csv = true."))

    def line(self, name: str) -> Table:
        return self._named_table("line", name, self.lines)

    def surface(self, patch: str) -> Table:
        """The values on each face of a patch."""
        return self._named_table("patch", patch, self.boundaries)

    def _named_table(self, kind: str, name: str, entries: dict[str, Any]) -> Table:
        if name not in entries:
            raise BadInput(f"{self.folder} has no {kind} {name!r}. "
                           f"It has {', '.join(map(repr, entries)) or 'none'}.")
        return _table(self.folder / entries[name]["file"])

    @cached_property
    def grid(self) -> Grid:
        cure = "Run with output.fields = true. Rays give no fields for a drawing's bare surface."
        return read_vtu(_existing(self.folder / "solution.vtu", cure))

    @property
    def fields(self) -> dict[str, Array]:
        """Each field has a row for each cell."""
        return self.grid.fields

    def series(self) -> Iterator[tuple[float, Grid]]:
        """The time and content of each snapshot, read one at a time."""
        path = _existing(self.folder / "series.pvd", "Run with output.series_interval.")
        try:
            snapshots = [(float(entry.attrib["timestep"]), self.folder / entry.attrib["file"])
                         for entry in ElementTree.parse(path).iter("DataSet")]
        except (ElementTree.ParseError, KeyError, ValueError) as error:
            raise _damaged(path, error) from error
        return ((time, read_vtu(_existing(file))) for time, file in snapshots)


class Sweep:
    """A sweep's output folder."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder).absolute()
        self.table = _table(_existing(self.folder / "sweep.csv", "Give the folder of a sweep."))

    @property
    def keys(self) -> list[str]:
        """Those that were varied."""
        return list(itertools.takewhile(lambda column: column != "status", self.table))

    @property
    def succeeded(self) -> Array:
        """Whether the run of each row ended well."""
        return np.isin(self.table["status"].astype(str), ("converged", "end_time", "max_steps"))

    def run(self, row: int) -> Results:
        """The results behind a row of the table."""
        return Results(self.folder / str(self.table["folder"][row]))


def load(folder: PathLike) -> Results:
    """Opens the output folder of a run, which need not have ended."""
    results = Results(folder)
    if not results.summary and not (results.folder / "history.csv").exists():
        raise BadInput(f"{folder} holds no results. Give the output folder of a run.")
    return results


def load_sweep(folder: PathLike) -> Sweep:
    """Opens the output folder of a sweep, which need not have ended."""
    return Sweep(folder)
