"""Small dense and faint flows whose answers are known. None has a [solver] or [velocity]."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

# A diffuse wall's viscous slip length, in equivalent free paths (Sharipov and Seleznev, 1998).
SLIP = 1.018
WALL = '{ type = "wall", temperature = 1 }'
PERIODIC = '{ type = "periodic", partner = "right" }'


@dataclass
class Passage:
    """Of unit width and 16 cells across, with gas pushed along x by a body force."""

    box: str
    walls: tuple[str, ...]
    conductance: float  # The mean speed without slip, for unit force and viscosity.
    slip_gain: float    # Its relative rise for a unit slip length.
    limit: float

    def case(self, knudsen: float) -> str:
        force = [self.force(knudsen), 0, 0][:1 + len(self.walls) // 2]
        return (f'[mesh.box]\n{self.box}\n[gas]\nknudsen = {knudsen}\n'
                f'mean_free_path = "equivalent"\n[forcing]\nacceleration = {force}\n'
                f"[boundary]\nleft = {PERIODIC}\n"
                + "".join(f"{name} = {WALL}\n" for name in self.walls))

    @staticmethod
    def force(knudsen: float) -> float:
        """Between plates it gives a peak speed of 0.01, or a Reynolds number of 200 if less."""
        return 4 * knudsen * min(0.01, 100 * knudsen)

    def speed(self, knudsen: float) -> float:
        stokes = self.conductance * self.force(knudsen) / (knudsen / 2)
        return stokes * (1 + self.slip_gain * SLIP * knudsen)


PASSAGES = {
    "plates": Passage("size = [1, 1]\ncells = [1, 16]", ("top", "bottom"), 1 / 12, 6, 0.015),
    "triangles": Passage('size = [0.25, 1]\ncells = [4, 16]\npattern = "simplices"\n'
                         "distortion = 0.2", ("top", "bottom"), 1 / 12, 6, 0.03),
    "duct": Passage("size = [1, 1, 1]\ncells = [1, 16, 16]", ("top", "bottom", "front", "back"),
                    0.035144, 8, 0.03),
}


def mean_speed(summary: dict[str, Any]) -> float:
    return float(summary["momentum"][0] / summary["mass"])


def faint_cavity(speed: float, warming: float, pressure: float = 101325) -> str:
    """Air in a square of 2 microns, whose lid slides at `speed` or is `warming` warmer."""
    walls = "".join(f'{name} = {{ type = "wall", temperature = 300 }}\n'
                    for name in ("left", "right", "bottom"))
    return ('units = "si"\n[mesh]\nbox = { size = [2e-6, 2e-6], cells = [16, 16] }\n'
            f'[gas]\nname = "air"\n[initial]\npressure = {pressure}\ntemperature = 300\n'
            f'[boundary]\n{walls}top = {{ type = "wall", temperature = {300 + warming!r}, '
            f"velocity = [{speed}, 0] }}\n")
