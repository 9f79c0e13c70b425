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
