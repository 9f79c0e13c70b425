"""Hypersonic flow past a square and a circular cylinder."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from rarefy.plot import style
from rarefy.plot.fields import FieldPlotter
from rarefy.tables import Table

from .report import MARKS, Report, described, percent
from .runner import Run, Runner, own_table
from .thermal_cavity import load_change

DRAG_COEFFICIENT, HEAT_FLOW = 1.973, 19.13
QUANTITIES = {"density": r"density $\rho$", "u": "velocity $u$", "temperature": "temperature $T$"}


def _reference_line() -> Table:
    return own_table("cylinder_stagnation_line.csv")


def loads(run: Run) -> tuple[float, float]:
    """The whole body's drag coefficient and heat flow, also from a run of half of it."""
    body = run.boundaries["cylinder"]
    copies = 4 / body["area"]
    return copies * body["drag_coefficient"], copies * body["heat_flow"]


def stagnation_errors(run: Run) -> dict[str, float]:
    """The largest for x < -0.55: relative for density, and otherwise absolute."""
    reference, line = _reference_line(), run.line("stagnation")
    errors = {column: np.interp(reference["x"], line["x"], line[column]) - reference[column]
              for column in QUANTITIES}
    errors["density"] /= reference["density"]
    return {column: np.abs(error[reference["x"] < -0.55]).max() for column, error in errors.items()}


def stagnation_figure(runs: dict[str, Run]) -> Figure:
    figure, panels = style.panels(len(QUANTITIES))
    reference = _reference_line()
    for axes, (column, label) in zip(panels, QUANTITIES.items()):
        for (name, run), dashes in zip(runs.items(), ("-", "--", ":")):
            axes.plot(run.line("stagnation")["x"], run.line("stagnation")[column], dashes,
                      label=name)
        axes.plot(reference["x"], reference[column], label="reference", **MARKS)
        axes.set(xlim=(-3, -0.45), xlabel="$x$", ylabel=label)
    panels[0].legend()
    return figure


def square(runner: Runner) -> Report:
    report = Report()
    run = runner.run("square-cylinder/case")
    name, (drag, heat), errors = described("Mach 5", run), loads(run), stagnation_errors(run)
    report.compare(name, "drag coefficient", drag, DRAG_COEFFICIENT, 0.015)
    report.compare(name, "heat into the body", heat, HEAT_FLOW, 0.03)
    report.check(name, "stagnation-line T", errors["temperature"], 0.15)
    report.check(name, "stagnation-line u", errors["u"], 0.08)
    report.check(name, "stagnation-line density", errors["density"], 0.03, relative=True)
    tight = runner.run("square-cylinder/case", "solver.tolerance=1e-8", "output.fields=false",
                       variant="tight", resume=run)
    report.check(name, "loads, at 1/100 of the tolerance", load_change(tight, run), 1e-4,
                 relative=True)
    report.figures["cylinder-stagnation-line"] = stagnation_figure({"rarefy": run})
    report.figures["cylinder"] = FieldPlotter(run, window=(-3, 6, -3.5, 3.5)).figure("temperature")
    return report


def half(runner: Runner) -> Report:
    report = Report()
    whole, upper = runner.run("square-cylinder/case"), runner.run("square-cylinder/half")
    for quantity, found, expected in zip(("drag coefficient", "heat into the body"), loads(upper),
                                         loads(whole)):
        report.compare(described("half", upper), quantity, found, expected, 0.001)
    return report


def circular(runner: Runner) -> Report:
    report = Report()
    run = runner.run("circular-cylinder/case")
    report.compare(described("Mach 10", run), "drag, N/m",
                   2 * run.boundaries["cylinder"]["force"][0], 2.08, 0.04)
    peak = run.surface("cylinder")["heat_flux"].max()
    report.rows.append((described("Mach 10", run), f"peak heat flux, W/m²: {peak:.0f} against 5984",
                        percent(peak / 5984 - 1), "none", ""))
    report.figures["circular-cylinder"] = FieldPlotter(run).figure("temperature")
    return report
