"""Axis labels, and the units that suit what an axis shows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter

from ..tables import Array

_PREFIXES = ((1, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"))


@dataclass(frozen=True)
class Unit:
    """Of length or time. Only ticks and text use it: the data stay in the case's units."""

    symbol: str = ""
    size: float = 1

    def figure(self, value: float) -> str:
        """To three digits, with no unit."""
        return f"{float(f'{value / self.size:.3g}'):g}".replace("-", "−")

    def quantity(self, value: float) -> str:
        return f"{self.figure(value)} {self.symbol}".strip()

    def _tick(self, value: float, _position: int | None) -> str:
        return f"{round(value / self.size, 9) + 0.0:.9g}".replace("-", "−")

    def mark(self, axis: Any, text: str) -> None:
        axis.set_label_text(f"{text} ({self.symbol})" if self.symbol else text)
        if self.symbol:
            axis.set_major_formatter(FuncFormatter(self._tick))


class Labels:
    """The words and units of a run, from its summary."""

    def __init__(self, summary: dict[str, Any]) -> None:
        self.si = summary.get("units") == "si"
        self.axisymmetric = bool(summary.get("axisymmetric"))
        # What the unit of a load ends with.
        self.depth = "/m" if summary.get("dimension") == 2 and not self.axisymmetric else ""

    def __call__(self, text: str, unit: str) -> str:
        return f"{text} ({unit})" if unit and self.si else text

    def coordinate(self, axis: int) -> str:
        return "$r$" if axis == 1 and self.axisymmetric else f"${'xyz'[axis]}$"

    def components(self, letters: str) -> str:
        """Subscripts such as xy, which about an axis are those of x, r and θ."""
        names = {"y": "r", "z": r"\theta "} if self.axisymmetric else {}
        return "".join(names.get(letter, letter) for letter in letters)

    def unit(self, base: str, values: Array) -> Unit:
        """The multiple of `base` in which the values along each column have short ticks."""
        if not self.si:
            return Unit()
        extent = max(np.ptp(values, axis=0).max(), np.abs(values).max() / 100)
        size, prefix = next((entry for entry in _PREFIXES if extent >= 0.5 * entry[0]),
                            _PREFIXES[-1] if extent > 0 else _PREFIXES[0])
        return Unit(prefix + base, size)
