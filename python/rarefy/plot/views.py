"""Puts views of a 3D surface on the page, coloured by a value on each face."""

from __future__ import annotations

from typing import Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize

from ..tables import Array
from . import style
from .labels import Labels
from .raster import Shell, render, view_size

_SHADE = 0.18  # Enough to show a curve, and little enough to read colours off the bar.
_GREY = (0.85, 0.85, 0.85)
_LUMINANCE = np.array([0.21, 0.72, 0.07])


class Views:
    """A shell from several sides, in a row and to one scale. It is rendered once for all values."""

    def __init__(self, shell: Shell, cameras: Sequence[Array], labels: Labels, pixels: int) -> None:
        """`pixels` is the length of the longest side of any view."""
        self.cameras = cameras
        self.size = max(view_size(shell, view).max() for view in cameras)
        self.pictures = [render(shell, view, self.size / pixels) for view in cameras]
        self.unit = labels.unit("m", np.array([0, self.size]))
        self.widths = np.array([p.extent[1] - p.extent[0] for p in self.pictures])
        self.heights = np.array([p.extent[3] - p.extent[2] for p in self.pictures])
        self.slots = np.maximum(self.widths, 0.5 * self.size) + 0.08 * self.size
        self.foot = 0.3 * self.size  # Room for the axes' directions and the scale.

    @property
    def shape(self) -> float:
        """Height over width."""
        return float((self.heights.max() + self.foot) / self.slots.sum())

    def draw(self, axes: style.Axes, values: Array, label: str,
             scale: tuple[float, float, bool]) -> None:
        """`scale` has the colour bar's limits, and whether it is logarithmic."""
        low, high, is_log = scale
        colours = ScalarMappable((LogNorm if is_log else Normalize)(low, high), "viridis")
        by_face = colours.to_rgba(np.clip(np.nan_to_num(values, nan=low), low, high))[:, :3]
        by_face[~np.isfinite(values)] = _GREY
        self.paint(axes, by_face)
        is_under, is_over = bool((values < low).any()), bool((values > high).any())
        bar = axes.figure.colorbar(
            colours, cax=axes.inset_axes((1.02, 0.05, 0.05 / len(self.pictures), 0.9)), label=label,
            extend=("neither", "min", "max", "both")[is_under + 2 * is_over])
        if is_log:
            style.tick_decades(bar.ax.yaxis, low, high)

    def paint(self, axes: style.Axes, by_face: Array) -> None:
        """With red, green and blue for each face."""
        palette = np.vstack([by_face, _GREY]).astype(np.float32)
        middles = np.cumsum(self.slots) - self.slots / 2
        for picture, view, middle, width, height in zip(self.pictures, self.cameras, middles,
                                                        self.widths, self.heights):
            paint = palette[picture.faces] * (1 - _SHADE * (1 - picture.light[:, :, None]))
            is_dark = paint[picture.lines] @ _LUMINANCE < 0.25
            paint[picture.lines] = np.where(is_dark, 0.65, 0.1)[:, None]
            image = np.dstack([paint, (picture.faces >= 0) | picture.backs | picture.lines])
            axes.imshow(np.rint(255 * image).astype(np.uint8), origin="lower",
                        extent=(middle - width / 2, middle + width / 2, -height / 2, height / 2))
            self._draw_directions(axes, view, middle)
        top = self.heights.max() / 2
        axes.set(xlim=(0, self.slots.sum()), ylim=(-top - self.foot, top))
        axes.set_axis_off()
        self._draw_scale(axes)

    def _draw_directions(self, axes: style.Axes, view: Array, middle: float) -> None:
        """An axis that points away from the eye is dotted."""
        origin = np.array([middle, -self.heights.max() / 2 - 0.65 * self.foot])
        for name, direction in zip("xyz", view.T):
            arm = 0.3 * self.foot * direction[:2]
            axes.plot(*np.transpose([origin, origin + arm]), color="0.2", linewidth=0.8,
                      linestyle=":" if direction[2] < 0 else "-")
            tip = origin + arm + 0.14 * self.foot * arm / np.linalg.norm(arm)
            axes.text(*tip, f"${name}$", ha="center", va="center", fontsize=9)
        axes.text(middle, -self.heights.max() / 2 - 1.1 * self.foot,
                  "from above" if view[2, 2] > 0 else "from below", ha="center", va="top",
                  fontsize=9)

    def _draw_scale(self, axes: style.Axes) -> None:
        decade = 10 ** np.floor(np.log10(self.size / 4))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= 1.001 * self.size / 4)
        x, y = self.slots[0], -self.heights.max() / 2 - 0.8 * self.foot
        axes.plot([x - length / 2, x + length / 2], [y, y], color="0.2", solid_capstyle="butt")
        axes.text(x, y + 0.04 * self.foot, self.unit.quantity(length), ha="center", va="bottom",
                  fontsize=9)
