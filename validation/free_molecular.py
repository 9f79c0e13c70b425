"""Collisionless flows, against closed forms."""

from __future__ import annotations

from rarefy.plot.fields import FieldPlotter

from . import exact
from .report import Report, described
from .runner import Run, Runner


def _stream_speed(run: Run) -> float:
    return float(run.summary["case"]["boundary"]["farfield"]["velocity"][0])


def plates(runner: Runner) -> Report:
    report = Report()
    run = runner.run("free-molecular/plates")
    bottom, top = (run.summary["case"]["boundary"][name] for name in ("bottom", "top"))
    stress, heat = exact.collisionless_plates((bottom["temperature"], top["temperature"]),
                                              top["velocity"][0], top["accommodation"])
    name = described("plates", run)
    report.compare(name, "shear stress", run.boundaries["bottom"]["force"][0], stress, 0.01)
    report.compare(name, "heat flux", run.boundaries["bottom"]["heat_flow"], heat, 0.01)
    return report


def free_molecular(runner: Runner) -> Report:
    report = plates(runner)
    run = runner.run("free-molecular/cylinder")
    report.compare(described("cylinder", run), "drag coefficient",
                   run.boundaries["cylinder"]["drag_coefficient"],
                   exact.collisionless_cylinder_drag(_stream_speed(run)), 0.01)
    run = runner.run("free-molecular/slit")
    report.compare(described("slit", run), "mass flow", 2 * run.boundaries["vacuum"]["mass_flow"],
                   exact.maxwellian_flux(1, 1), 0.01)
    report.figures["slit"] = FieldPlotter(run).figure("density")
    return report


def sphere(runner: Runner) -> Report:
    report = Report()
    run = runner.run("free-molecular/sphere")
    report.compare(described("sphere", run), "drag coefficient",
                   run.boundaries["sphere"]["drag_coefficient"],
                   exact.collisionless_sphere_drag(_stream_speed(run)), 0.02)
    report.figures["sphere"] = FieldPlotter(run, slices=[(2, 0)]).figure("density")
    return report
