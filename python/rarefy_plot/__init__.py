"""Draws the output folder of a rarefy run. `rarefy plot` starts `command.main`."""
