"""Lid-driven cavities, against DSMC and against Ghia's incompressible solution."""

from __future__ import annotations

import numpy as np

from rarefy.plot import style
from rarefy.plot.fields import FieldPlotter
from rarefy.tables import Array

from .report import MARKS, Report, described
from .runner import Run, Runner, public_table

# The line on which each velocity component is compared, and the coordinate along it.
CENTRE_LINES = {"u": ("vertical", "y"), "v": ("horizontal", "x")}


def _lid_speed(run: Run) -> float:
    return float(run.summary["case"]["boundary"]["top"]["velocity"][0])


def _centre_lines(report: Report, axes: style.Axes, name: str, run: Run,
                  reference: dict[str, tuple[Array, Array]], source: str, limit: float) -> None:
    for component, (position, expected) in reference.items():
        line_name, coordinate = CENTRE_LINES[component]
        line = run.line(line_name)
        along, found = line[coordinate] / line[coordinate][-1], line[component] / _lid_speed(run)
        report.check(described(name, run), f"{component} on the {line_name} centre line",
                     np.abs(np.interp(position, along, found) - expected).max(), limit)
        axes.plot(along, found, label=f"${component}({coordinate})$")
        axes.plot(position, expected, label=source if component == "v" else "", **MARKS)
    axes.set(title=name, xlabel="position / side", ylabel="velocity / lid speed")
    axes.legend()


def rarefied(runner: Runner) -> Report:
    reference = {}
    for component, (_, coordinate) in CENTRE_LINES.items():
        table = public_table(f"lid_cavity_kn0075_{component}.csv")
        dsmc = table["series"] == "dsmc"
        reference[component] = (table[f"{coordinate}_over_L"][dsmc],
                                table[f"{component}_over_Uw"][dsmc])
    report = Report()
    report.figures["lid-cavity"], (axes,) = style.panels(1, size=(4.4, 3.2))
    _centre_lines(report, axes, "Kn = 0.075", runner.run("lid-cavity/kn0.075"), reference,
                  "DSMC, John et al.", 0.01)
    return report


def ghia(runner: Runner) -> Report:
    tables = {component: public_table(f"ghia_{component}.csv") for component in CENTRE_LINES}
    report = Report()
    report.figures["ghia"], panels = style.panels(2, size=(4.2, 3.2))
    for axes, reynolds in zip(panels, (100, 1000)):
        # The first and last rows are the boundary conditions, not results.
        reference = {component: (table[CENTRE_LINES[component][1]][1:-1],
                                 table[f"Re{reynolds}"][1:-1])
                     for component, table in tables.items()}
        run = runner.run(f"lid-cavity/re{reynolds}")
        _centre_lines(report, axes, f"Re = {reynolds}", run, reference, "Ghia et al.", 0.02)
    report.figures["ghia-streamlines"] = FieldPlotter(run).figure("velocity")
    return report


def cube(runner: Runner) -> Report:
    dsmc = public_table("lid_cavity3d_kn1_dsmc.csv")
    run = runner.run("lid-cavity/cube")
    line = run.line("diagonal")
    along, position = line["z"] / line["z"][-1], dsmc["z"] / line["z"][-1]
    away = position >= 0.05  # The velocity jumps at the lid's corner.
    report = Report()
    report.figures["lid-cube"], (axes,) = style.panels(1, size=(4.4, 3.2))
    for component in "uv":
        found, expected = (table[component] / _lid_speed(run) for table in (line, dsmc))
        report.check(described("lid cavity", run), f"{component} on the diagonal",
                     np.abs(np.interp(position, along, found) - expected)[away].max(), 0.02)
        axes.plot(along, found, label=f"${component}$")
        axes.plot(position, expected, label="DSMC" if component == "v" else "", markevery=4,
                  **MARKS)
    axes.set(xlabel="share of the diagonal, from the lid", ylabel="velocity / lid speed")
    axes.legend()
    return report
