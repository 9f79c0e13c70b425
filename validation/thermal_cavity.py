"""The paper's thermal cavity, against a separate Shakhov solver and against conduction."""

from __future__ import annotations

import numpy as np

from rarefy.plot import style
from rarefy.plot.fields import FieldPlotter
from rarefy.tables import Array, Table, read_table

from .exact import conduction
from .report import MARKS, Report, described
from .runner import CASES, Run, Runner

KNUDSEN_NUMBERS = (0.001, 0.1, 1, 10)
TOP_ENERGY_FLOW = {0.1: -0.09800, 1: -0.15264, 10: -0.16424}
LIMITS, TRIANGLE_LIMITS = (0.004, 0.007), (0.008, 0.015)  # On T, and on the energy flow.
LINES = {"vertical": "y", "horizontal": "x"}


def wall_temperatures(run: Run) -> tuple[float, float]:
    walls = run.summary["case"]["boundary"]
    return walls["bottom"]["temperature"], walls["top"]["temperature"]


def reference_line(run: Run, name: str) -> Table:
    knudsen = run.summary["case"]["gas"]["knudsen"]
    if knudsen not in TOP_ENERGY_FLOW:
        line, (cold, hot) = run.line(name), wall_temperatures(run)
        return {"temperature": cold + (hot - cold) * conduction(line["x"], line["y"])}
    table = read_table(CASES / "reference" / "cavity_centre_lines.csv")
    rows = (table["knudsen"] == knudsen) & (table["line"] == name)
    return {column: values[rows] for column, values in table.items()}


def _on_both_lines(run: Run, *columns: str) -> tuple[Array, Array]:
    """What the run found, and the reference."""
    return (np.concatenate([run.line(name)[c] for name in LINES for c in columns]),
            np.concatenate([reference_line(run, name)[c] for name in LINES for c in columns]))


def temperature_error(run: Run) -> float:
    found, expected = _on_both_lines(run, "temperature")
    return float(np.abs(found - expected).max())


def velocity_error(run: Run) -> float:
    found, expected = _on_both_lines(run, "u", "v")
    return float(np.linalg.norm(found - expected) / np.linalg.norm(expected))


def load_change(run: Run, other: Run) -> float:
    """The largest relative difference in any wall's force or heat flow."""
    return max(float(np.linalg.norm(np.subtract(patch[load], other.boundaries[name][load]))
                     / np.linalg.norm(patch[load]))
               for name, patch in run.boundaries.items() if patch["type"] == "wall"
               for load in ("force", "heat_flow"))


def draw_centre_lines(axes: style.Axes, run: Run, with_reference: bool = True,
                      **look: str) -> None:
    cold, hot = wall_temperatures(run)
    for name, coordinate in LINES.items():
        line = run.line(name)
        axes.plot(line[coordinate], (line["temperature"] - cold) / (hot - cold),
                  **{"label": name, **look})
        if look:
            look["label"] = ""
        if with_reference:
            expected = (reference_line(run, name)["temperature"] - cold) / (hot - cold)
            axes.plot(line[coordinate], expected, markevery=3,
                      label="reference" if coordinate == "x" else "", **MARKS)
    axes.set(xlabel="$x$ or $y$", ylabel="$(T - T_c) / (T_h - T_c)$")


def _check(report: Report, name: str, run: Run, limits: tuple[float, float]) -> None:
    name = described(name, run)
    knudsen = run.summary["case"]["gas"]["knudsen"]
    if knudsen in TOP_ENERGY_FLOW:
        report.check(name, "centre-line T", temperature_error(run), limits[0])
        report.compare(name, "top wall's energy flow", run.boundaries["top"]["energy_flow"],
                       TOP_ENERGY_FLOW[knudsen], limits[1])
    else:
        cold, hot = wall_temperatures(run)
        report.check(name, "centre-line T, over Th − Tc", temperature_error(run) / (hot - cold),
                     0.01, relative=True)


def steady(runner: Runner) -> Report:
    report = Report()
    figure, panels = style.panels(4, columns=4, size=(2.8, 2.7))

    def measure(name: str, case: str, *settings: str, variant: str = "",
                limits: tuple[float, float] = LIMITS) -> Run:
        run = runner.run(f"thermal-cavity/{case}", *settings, variant=variant)
        _check(report, name, run, limits)
        tight = runner.run(f"thermal-cavity/{case}", *settings, "solver.tolerance=1e-10",
                           variant=f"{variant}tight")
        report.check(described(name, run), "loads, at 1/100 of the tolerance",
                     load_change(tight, run), 1e-4, relative=True)
        return run

    measure("Kn = 0.001, λ = 5", "kn0.001", "velocity.lambda=5", variant="lambda5")
    for axes, knudsen in zip(panels, KNUDSEN_NUMBERS):
        draw_centre_lines(axes, measure(f"Kn = {knudsen}", f"kn{knudsen}"))
        axes.set_title(f"Kn = {knudsen}")
    measure("Kn = 1, triangles", "triangles", limits=TRIANGLE_LIMITS)
    panels[0].legend()
    report.figures["cavity-centre-lines"] = figure
    pictured = runner.run("thermal-cavity/kn0.1")
    report.figures["cavity"] = FieldPlotter(pictured).figure("temperature")
    return report


def marched(runner: Runner) -> Report:
    report = Report()
    settings = ("solver.mode=transient", "solver.end_time=6", "solver.cfl=0.9")
    for name, case, limits in (("quadrilaterals", "kn1", LIMITS),
                               ("triangles", "triangles", TRIANGLE_LIMITS)):
        run = runner.run(f"thermal-cavity/{case}", *settings, variant="marched")
        _check(report, name, run, limits)
    return report


def extruded(runner: Runner) -> Report:
    report = Report()
    flat, deep = runner.run("thermal-cavity/unextruded"), runner.run("thermal-cavity/extruded")
    name = described("extruded cavity", deep)
    for wall, normal in (("top", 1), ("bottom", 1), ("left", 0)):
        found, expected = deep.boundaries[wall], flat.boundaries[wall]
        report.compare(name, f"{wall} wall's heat flow", found["heat_flow"], expected["heat_flow"],
                       0.005)
        report.compare(name, f"{wall} wall's force", found["force"][normal],
                       expected["force"][normal], 0.005)
    return report
