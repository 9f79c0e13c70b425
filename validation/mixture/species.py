"""Model molecules for cases in SI whose numbers are of order one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Sequence

NAMES = "ABCDE"


@dataclass
class Sphere:
    """Its mass is in those of a gas with R = 0.5 J/(kg K), so at 1 K that has a speed of 1 m/s."""

    mass: float
    diameter: float = 1
    extra_keys: str = ""


def species_keys(spheres: Sequence[Sphere], viscosity: float) -> str:
    """Hard spheres. `viscosity` is that of a unit mass and diameter, at 1 K."""
    lines = [f"{name} = {{ gas_constant = {0.5 / own.mass}, viscosity_temperature = 1, omega = 0.5,"
             f" viscosity = {viscosity * math.sqrt(own.mass) / own.diameter ** 2}"
             f"{own.extra_keys} }}" for name, own in zip(NAMES, spheres)]
    return "\n".join(["[gas.species]", *lines, ""])


def fractions_key(shares: Sequence[float]) -> str:
    pairs = (f"{name} = {share / sum(shares)}" for name, share in zip(NAMES, shares))
    return f"fractions = {{ {', '.join(pairs)} }}"
