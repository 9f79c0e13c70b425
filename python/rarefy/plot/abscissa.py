"""Turns the values of a sweep's key into positions along an axis."""

from __future__ import annotations

import json

import numpy as np

from ..tables import Array
from . import style
from .labels import Labels

# The SI units of keys, by their last name. {} is where "per metre" may go.
_UNITS = {
    "pressure": "Pa", "temperature": "K", "density": "kg/m$^3$", "number_density": "1/m$^3$",
    "velocity": "m/s", "angular_velocity": "rad/s", "acceleration": "m/s$^2$", "size": "m",
    "length": "m", "heat_flux": "W/m$^2$", "outgassing": "Pa m/s", "viscosity": "Pa s",
    "mass_flow": "kg/s{}", "throughput": "Pa m$^3$/s{}", "pumping_speed": "m$^3$/s{}",
}


def abscissa(key: str, values: Array, labels: Labels) -> tuple[Array, str]:
    """The positions and their label. Values that no one number describes stay words.

    A vector is placed by its one changing component, by its angle if it only turns, or by its size
    if it only grows.
    """
    unit = _UNITS.get(key.rpartition(".")[2].lower(), "").format(labels.depth)
    key = style.plain(key)
    if values.dtype.kind != "U":
        return values, labels(key, unit)
    try:
        vectors = np.array([json.loads(word) for word in values], dtype=float)
    except (TypeError, ValueError):
        return values, key
    if vectors.ndim != 2 or vectors.shape[1] > 3:
        return values, key
    sizes = np.linalg.norm(vectors, axis=1)
    changing = np.flatnonzero(np.ptp(vectors, axis=0) > 1e-9 * sizes.max())
    names = [labels.components("xyz"[axis]) for axis in changing]
    if len(changing) == 1:
        return vectors[:, changing[0]], labels(f"{key}, along ${names[0]}$", unit)
    # Components typed to three digits still count as a turn.
    if len(changing) == 2 and np.ptp(sizes) < 5e-3 * sizes.max():
        angles = np.unwrap(np.arctan2(vectors[:, changing[1]], vectors[:, changing[0]]))
        return np.degrees(angles), f"{key}, angle from ${names[0]}$ to ${names[1]}$ (degrees)"
    if np.allclose(vectors @ vectors[sizes.argmax()], sizes * sizes.max(), atol=0):
        return sizes, labels(f"{key}, magnitude", unit)
    return values, key
