"""Loads from drawings at default settings, against closed forms and fine axisymmetric runs."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable
from unittest import mock

import numpy as np

from rarefy.tables import Array

from .. import exact
from ..report import Report, percent
from ..runner import Run, RunFailed, Runner
from . import shapes
from .shapes import Profile

TARGET = 0.01
LIMIT = 0.015
# In MB. A part that converges slowly would otherwise take all that the machine has.
MEMORY = 4000
OPENINGS = ('inlet = { type = "farfield", density = 1, temperature = 1 }\n'
            'wall = { type = "wall", temperature = 1 }\n')
VACUUM = 'outlet = { type = "vacuum" }\n'
HALF_PRESSURE = 'outlet = { type = "farfield", density = 0.5, temperature = 1 }\n'

ORIFICE = [(0, 2), (2, 2), (2, 1), (3, 1), (3, 2), (5, 2)]
FUNNEL = [(0, 2), (3, 1)]
STEP = [(0, 1), (2, 1), (2, 1.5), (4, 1.5)]


@dataclass
class Finding:
    run: Run
    found: float
    right: float
    stated: float


def _gas(delta: float) -> str:
    return (f'[gas]\nknudsen = {1 / delta if delta else 1e9}\nmean_free_path = "equivalent"\n'
            "[output]\nfields = false\n")


def _solve(runner: Runner, name: str, solid: str, ending: str, text: str, tilt: float) -> Run:
    drawing = shapes.export(solid, runner.output / "cases" / f"{name}.{ending}", tilt)
    with mock.patch.dict(os.environ, SLURM_MEM_PER_NODE=str(MEMORY)):
        run = runner.run_text(name, f'[mesh]\ndrawing = "{drawing.name}"\n{text}',
                              f"solver.target_error={TARGET}", may_fail=True)
    if run.summary.get("refinement", {}).get("largest_error") is None:
        raise RunFailed(f"it states no error; see {run.folder / 'log.txt'}")
    return run


def _face_at(place: float) -> str:
    return f"{{ near = {(place * shapes.AXIS).tolist()} }}"


def _disc_at(place: float) -> str:
    """Where a plane cuts the unit sphere. A small disc is so nearly tangent that it needs a box."""
    centre, reach = place * shapes.AXIS, 1.01 * math.sqrt(1 - place ** 2)
    return f"{{ lower = {(centre - reach).tolist()}, upper = {(centre + reach).tolist()} }}"


def _flow(runner: Runner, name: str, solid: str, ends: tuple[str, str], delta: float,
          outlet: str, right: float, ending: str = "step") -> Finding:
    run = _solve(runner, name, solid, ending,
                 f"patch.inlet = {ends[0]}\npatch.outlet = {ends[1]}\n"
                 f"{_gas(delta)}[boundary]\n{OPENINGS}{outlet}", shapes.TILT)
    loads = run.boundaries["outlet"]
    return Finding(run, loads["mass_flow"], right, loads["errors"]["mass_flow"])


def _axisymmetric_flow(runner: Runner, name: str, profile: Profile, delta: float,
                       outlet: str) -> float:
    script = runner.output / "cases" / f"{name}-round.geo"
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_text(shapes.half_plane(profile, 0.14))
    text = (f'[mesh]\ndrawing = "{script.name}"\naxisymmetric = true\n{_gas(delta)}'
            f'[velocity]\naccuracy = "{"normal" if delta else "fine"}"\n'
            f'[boundary]\naxis = {{ type = "axis" }}\n{OPENINGS}{outlet}')
    return float(runner.run_text(f"{name}-round", text).boundaries["outlet"]["mass_flow"])


def _duct(profile: Profile, delta: float, outlet: str, runner: Runner, name: str,
          ending: str = "step") -> Finding:
    length = profile[-1][0]
    right = (math.pi * exact.maxwellian_flux(1, 1) * exact.transmission(length, True)
             if delta == 0 and profile == _tube(length)
             else _axisymmetric_flow(runner, name, profile, delta, outlet))
    return _flow(runner, name, shapes.turned(profile), (_face_at(0), _face_at(length)), delta,
                 outlet, right, ending)


def _tube(length: float) -> Profile:
    return [(0, 1), (length, 1)]


def _vessel(inlet: float, outlet: float, runner: Runner, name: str) -> Finding:
    """A unit sphere, less two caps of these heights. Every part of it sees all others equally."""
    solid = (f"Sphere(1) = {{0, 0, 0, 1, {math.asin(inlet - 1)}, {math.asin(1 - outlet)}}};\n"
             "Rotate {{0, 1, 0}, {0, 0, 0}, Pi / 2} { Volume{1}; }")
    # What a flat opening emits all lands on the rest of the sphere, evenly.
    right = exact.maxwellian_flux(1, 1) * 2 * math.pi * inlet * outlet / (inlet + outlet)
    return _flow(runner, name, solid, (_disc_at(inlet - 1), _disc_at(1 - outlet)), 0, VACUUM, right)


def _body(solid: str, elements: Array, speed: float, runner: Runner, name: str,
          ending: str = "step") -> Finding:
    """A convex body at the stream's temperature, at an angle."""
    direction = np.array([math.cos(0.4), 0.6 * math.sin(0.4), 0.8 * math.sin(0.4)])
    run = _solve(runner, name, solid, ending,
                 f'gas = "outside"\n{_gas(0)}[boundary]\n'
                 'wall = { type = "wall", temperature = 1 }'
                 '\nfarfield = { type = "farfield", density = 1, temperature = 1, '
                 f"velocity = {(speed * direction).tolist()} }}\n", 0)
    areas = np.linalg.norm(elements, axis=1)
    drag = 0.0
    for area, across in zip(areas, -speed * elements @ direction / areas):
        mass, momentum, _ = exact.arriving_fluxes(0, across, 0)
        drag += area * (mass * (speed ** 2 - across ** 2)
                        + (momentum + mass * exact.ROOT_PI / 2) * across) / speed
    loads = run.boundaries["wall"]
    return Finding(run, loads["drag_coefficient"], drag / (speed ** 2 / 2),
                   loads["errors"]["drag_coefficient"])


Part = Callable[[Runner, str], Finding]


def _collisionless_parts() -> dict[str, Part]:
    sphere = ("Sphere(1) = {0, 0, 0, 1};", shapes.ellipsoid_elements([1, 1, 1]))
    egg = ("Sphere(1) = {0, 0, 0, 1};\nDilate {{0, 0, 0}, {2, 1, 0.6}} { Volume{1}; }",
           shapes.ellipsoid_elements([2, 1, 0.6]))
    can, capsule = ((shapes.turned(profile), shapes.turned_elements(profile))
                    for profile in (_tube(3), [(0, 0.3), (1, 1), (2, 0.7)]))
    return {
        **{f"tube, L/R = {length:g}": partial(_duct, _tube(length), 0, VACUUM)
           for length in (5, 0.5, 20, 200)},
        "step": partial(_duct, STEP, 0, VACUUM),
        "orifice plate, BREP": partial(_duct, ORIFICE, 0, VACUUM, ending="brep"),
        "funnel": partial(_duct, FUNNEL, 0, VACUUM),
        "sphere with wide ports": partial(_vessel, 0.3, 0.1),
        "sphere with narrow ports": partial(_vessel, 0.002, 0.005),
        "sphere, S = 7.5, STL": partial(_body, *sphere, 7.5, ending="stl"),
        "sphere, S = 1": partial(_body, *sphere, 1),
        "ellipsoid, S = 5": partial(_body, *egg, 5),
        "can, S = 7.5": partial(_body, *can, 7.5),
        "capsule, S = 2": partial(_body, *capsule, 2)}


def _colliding_parts() -> dict[str, Part]:
    return {
        **{f"tube, L/R = 5, δ = {delta:g}": partial(_duct, _tube(5), delta, VACUUM)
           for delta in (1, 10)},
        "tube, L/R = 2, δ = 0.2, STL": partial(_duct, _tube(2), 0.2, HALF_PRESSURE, ending="stl"),
        "tube, L/R = 1, δ = 30": partial(_duct, _tube(1), 30, HALF_PRESSURE),
        "funnel, δ = 3": partial(_duct, FUNNEL, 3, HALF_PRESSURE),
        "step, δ = 1": partial(_duct, STEP, 1, VACUUM),
        "orifice plate, δ = 1": partial(_duct, ORIFICE, 1, HALF_PRESSURE)}


def _result(error: float, run: Run) -> str:
    if run.status != "converged":
        return f"**missed**: ends at {percent(run.summary['refinement']['largest_error'])}"
    return "met" if abs(error) <= LIMIT else "**missed**"


def known_answers(runner: Runner) -> Report:
    runner = replace(runner, method="auto")
    parts = list(enumerate((_collisionless_parts() | _colliding_parts()).items()))
    report = Report(["part", "found", "known", "error", "stated", "cells × velocities",
                     "CPU seconds", "result"])
    covered = []
    for index, (name, part) in runner.some(parts, 6):
        finding = part(runner, f"drawn-{index}")
        error, summary = finding.found / finding.right - 1, finding.run.summary
        covered.append(abs(error) < 2 * finding.stated)
        result = _result(error, finding.run)
        report.missed += result != "met"
        size = ("rays" if summary["method"] == "rays"
                else f"{summary['cells']:,} × {summary['velocities']:,}")
        report.rows.append((name, f"{finding.found:.5g}", f"{finding.right:.5g}", percent(error),
                            percent(finding.stated), size,
                            f"{finding.run.record['cpu_seconds']:.0f}", result))
    met = sum(covered) >= 0.95 * len(covered)
    report.missed += not met
    report.rows.append(("errors under twice the stated one", f"{sum(covered)} of {len(covered)}",
                        "", "", "", "", "", "met" if met else "**missed**"))
    return report
