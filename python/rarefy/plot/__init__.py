"""Draws the output folder of a run or a sweep. `rarefy plot` starts `command.main`."""

from .folder import draw, figures
from .style import save

__all__ = ["draw", "figures", "save"]
