"""Shocks in binary mixtures of hard spheres, against the Boltzmann equation."""

from __future__ import annotations

import math

import numpy as np

from rarefy.plot import style
from rarefy.tables import Array, Table

from ..report import MARKS, Report, described
from ..runner import Run, Runner, public_table
from .species import Sphere, fractions_key, species_keys

QUANTITIES = {"n": "density", "u": "u", "T": "temperature"}
# In n, u and T. The first form of this model came so close.
LIMITS = {1.5: (0.013, 0.015, 0.019), 3: (0.028, 0.039, 0.077)}


def _states(mach: float) -> tuple[dict[str, float], dict[str, float]]:
    """Rankine and Hugoniot's."""
    speed, compression = mach * math.sqrt(5 / 6), 4 * mach ** 2 / (mach ** 2 + 3)
    return ({"n": 1, "u": speed, "T": 1},
            {"n": compression, "u": speed / compression,
             "T": (5 * mach ** 2 - 1) / (4 * compression)})


def _solve(runner: Runner, mach: float, ratio: float, light: float) -> Run:
    """Lengths are upstream mean free paths. It is marched from a jump until its shape settles."""
    heavy = 1 / (1 - light + light * ratio)
    ahead, behind = ([f"density = {state['n']}", f"velocity = [{state['u']}, 0]",
                      f"temperature = {state['T']}", fractions_key([1 - light, light])]
                     for state in _states(mach))
    text = "\n".join([
        'units = "si"', "mesh.box = { origin = [-30, 0], size = [60, 1], cells = [400, 1] }",
        species_keys([Sphere(heavy), Sphere(heavy * ratio)], 5 * math.sqrt(math.pi) / 16),
        "[initial]", *ahead, "[[initial.region]]", "lower = [0, 0]", "upper = [30, 1]", *behind,
        "[boundary.left]", 'type = "farfield"', *ahead,
        "[boundary.right]", 'type = "farfield"', *behind,
        "[boundary.bottom]", 'type = "periodic"', 'partner = "top"',
        "[solver]", 'mode = "transient"', f"end_time = {180 / mach}",
        "[output.line]", "profile = { from = [-20, 0.5], to = [20, 0.5], points = 401 }", ""])
    return runner.run_text(f"mixture-shock-{mach:g}-{ratio:g}-{light:g}", text, ranks=1)


def _profile(line: Table, mach: float, quantity: str, species: str) -> Array:
    values = line[f"{QUANTITIES[quantity]}_{species}"]
    if quantity == "n":
        values = values / values[0]
    low, high = sorted(state[quantity] for state in _states(mach))
    return np.asarray((values - low) / (high - low))


def kosuge(runner: Runner) -> Report:
    table = public_table("mixture_shocks_kosuge.csv")
    report = Report()
    figure, panels = style.panels(len(QUANTITIES))
    shocks = sorted(set(zip(table["mach"], table["mass_ratio"], table["chi_B"])))
    for mach, ratio, light in runner.some(shocks, 0):
        run = _solve(runner, mach, ratio, light)
        line = run.line("profile")
        total = sum(share * _profile(line, mach, "n", name)
                    for name, share in (("A", 1 - light), ("B", light)))
        x = line["x"] - np.interp(0.5, total, line["x"])
        rows = (table["mach"] == mach) & (table["mass_ratio"] == ratio) & (table["chi_B"] == light)
        for quantity, limit, axes in zip(QUANTITIES, LIMITS[mach], panels):
            errors = []
            for species, label in (("A", "heavy"), ("B", "light")):
                own = rows & (table["quantity"] == quantity) & (table["species"] == species)
                found = _profile(line, mach, quantity, species)
                errors += list(np.interp(table["x"][own], x, found) - table["value"][own])
                if (mach, ratio, light) == shocks[0]:
                    axes.plot(x, found, label=label)
                    axes.plot(table["x"][own], table["value"][own], **MARKS)
                    axes.set(xlim=(-10, 10), xlabel=r"$x / \lambda_1$", ylabel=f"${quantity}$")
            report.check(described(f"Mach {mach:g}, mass ratio {ratio:g}, {light:g} light", run),
                         quantity, np.abs(errors).max(), limit)
    panels[0].legend()
    report.figures["mixture-shock"] = figure
    return report
