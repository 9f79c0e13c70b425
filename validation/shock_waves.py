"""Shock structure against experiment, and Sod's tube against its two exact limits."""

from __future__ import annotations

import numpy as np

from rarefy.plot import style

from . import exact
from .report import MARKS, Report, described
from .runner import Runner, public_table


def argon_shock(runner: Runner) -> Report:
    measured = public_table("shock_argon_M2.05_alsmeyer.csv")
    run = runner.run("shock-waves/argon")
    line = run.line("profile")
    behind = run.summary["case"]["boundary"]["right"]["density"]
    density = (line["density"] - 1) / (behind - 1)
    # A shock has no place of its own, so x = 0 is put where the density is halfway.
    x = line["x"] - np.interp(0.5, density, line["x"])
    error = np.interp(measured["x_over_lambda1"], x, density) - measured["rho_n"]
    report = Report()
    report.check(described("Mach 2.05", run), "normalised density, largest error",
                 np.abs(error).max(), 0.03)
    figure, (axes,) = style.panels(1, size=(4.4, 3.2))
    axes.plot(x, density, label="rarefy")
    axes.plot(measured["x_over_lambda1"], measured["rho_n"], label="Alsmeyer", **MARKS)
    axes.set(xlim=(-9, 9), xlabel=r"$x / \lambda_1$",
             ylabel=r"$(\rho - \rho_1) / (\rho_2 - \rho_1)$")
    axes.legend()
    report.figures["argon-shock"] = figure
    return report


def sod(runner: Runner) -> Report:
    report = Report()
    quantities = {"density": "density", "u": "velocity", "pressure": "pressure"}
    figure, panels = style.panels(len(quantities))
    for limit, solution in (("Euler", exact.euler_tube),
                            ("collisionless", exact.collisionless_tube)):
        run = runner.run(f"shock-waves/sod-{limit.lower()}")
        line = run.line("tube")
        expected = solution((line["x"] - 0.5) / run.summary["time"], (1, 1), (0.125, 0.1), 1.4)
        for axes, (column, quantity) in zip(panels, quantities.items()):
            error = np.abs(line[column] - expected[column]).sum() / np.abs(expected[column]).sum()
            report.check(described(limit, run), f"{quantity}, L1", error, 0.02, relative=True)
            axes.plot(line["x"], line[column], label=limit, linewidth=2)
            axes.plot(line["x"], expected[column], "k--", linewidth=0.7,
                      label="" if limit == "Euler" else "exact")
            axes.set(xlabel="$x$", ylabel=quantity)
    panels[0].legend()
    report.figures["sod"] = figure
    return report
