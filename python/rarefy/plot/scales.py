"""Chooses between linear and logarithmic scales."""

from __future__ import annotations

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..tables import Array

_LOG_RATIO = 30


def spans_decades(values: Array) -> bool:
    """Whether all values are positive, and the largest is at least 30 times the least."""
    values = values[np.isfinite(values)]
    return bool(len(values) and 0 < _LOG_RATIO * values.min() <= values.max())


def log_range(values: Array, may_vanish: bool = False) -> tuple[float, float] | None:
    """The limits of a field's logarithmic colour scale, or None if a linear one suits it.

    A speed vanishes at any stagnation point, so its least value says nothing: most of the gas must
    lie far below the peak. The lower limit keeps round-off and vacuum from taking all the colours.
    """
    values = values[np.isfinite(values)]
    high = values.max()
    typical = np.median(values) if may_vanish else values.min()
    if not high > 0 or _LOG_RATIO * typical > high:
        return None
    if may_vanish:
        return max(np.quantile(values, 0.02), 1e-4 * high), high
    return max(typical, 1e-8 * high), high


def face_limits(values: Array) -> tuple[float, float]:
    """The range of the values, widened where it is only round-off."""
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    if high - low > 1e-9 * max(abs(low), abs(high)):
        return low, high
    margin = 0.05 * abs(high) or 1
    return low - margin, high + margin


def surface_scale(values: Array, areas: Array) -> tuple[float, float, bool]:
    """The limits of a positive load's colour scale, and whether it is logarithmic.

    Neither a small source nor a deep shadow may take the colours from the rest of the surface.
    """
    low, high = face_limits(values)
    order = np.flatnonzero(values > 0)
    if not len(order):
        return low, high, False
    order = order[np.argsort(values[order])]
    covered = np.cumsum(areas[order])
    most = float(values[order[np.searchsorted(covered, 0.99 * covered[-1])]])
    if high > 3 * most and most > 1.01 * low:
        high = most
    least = float(values[order[0]])
    if _LOG_RATIO * least > high:
        return low, high, False
    return max(least, 1e-4 * high), high, True


def linear_levels(values: Array) -> Array:
    values = values[np.isfinite(values)]  # An unconverged run may hold others.
    low, high = values.min(), values.max()
    least_range = max(1e-9 * max(abs(low), abs(high)), 1e-30)
    if high - low < least_range:
        low, high = low - least_range, high + least_range
    return np.asarray(MaxNLocator(36, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def log_levels(low: float, high: float) -> Array:
    """About 36, among them the powers of ten."""
    per_decade = np.ceil(32 / np.log10(high / low))
    first, last = np.log10([low, high]) * per_decade
    return np.asarray(10 ** (np.arange(np.floor(first - 1e-6), last + 1 + 1e-6) / per_decade))
