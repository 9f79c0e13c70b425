"""Flows without collisions by rays, at default settings, and the errors that the runs state."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from . import exact
from .report import Report, percent
from .runner import Run, Runner
from .tubes import grid

LIMIT = 0.003
THIN = "[gas]\nknudsen = 1e9\n[output]\nfields = false\n"
ENDS = ('[boundary]\nleft = { type = "farfield", density = 1, temperature = 1 }\n'
        'right = { type = "vacuum" }\ntop = { type = "wall", temperature = 1 }\n')
STREAM = 'type = "farfield", density = 1, temperature = 1, velocity'

# A run, the patch and the load to read, the value found and the right one.
Load = tuple[Run, str, str, float, float]


def _duct(runner: Runner, length: float, is_round: bool) -> Load:
    """Ten faces along the wall, whatever its length."""
    text = (f"[mesh]\naxisymmetric = {str(is_round).lower()}\n"
            f"box = {{ size = [{length}, 1], cells = [10, 2] }}\n{THIN}{ENDS}"
            + ('bottom = { type = "axis" }' if is_round
               else 'bottom = { type = "wall", temperature = 1 }'))
    run = runner.run_text(f"rays-{'tube' if is_round else 'slit'}-{length:g}", text)
    offered = exact.maxwellian_flux(1, 1) * (math.pi if is_round else 1)
    return (run, "right", "mass_flow", run.boundaries["right"]["mass_flow"] / offered,
            exact.transmission(length, is_round))


def _sphere(runner: Runner, speed: float) -> Load:
    text = ("[mesh]\naxisymmetric = true\n[mesh.annulus]\ninner_radius = 0.5\nouter_radius = 2\n"
            'radial_cells = 2\nangular_cells = 240\nhalf = true\ninner = "body"\nouter = "space"\n'
            f'cut = "axis"\n{THIN}[boundary]\nspace = {{ {STREAM} = [{speed}, 0] }}\n'
            'body = { type = "wall", temperature = 1 }\naxis = { type = "axis" }\n')
    run = runner.run_text(f"rays-sphere-{speed:g}", text)
    drag = run.boundaries["body"]["force"][0] / (speed ** 2 / 2 * math.pi / 4)
    return run, "body", "force", drag, exact.collisionless_sphere_drag(speed)


def _plate(runner: Runner, speed: float, degrees: float) -> Load:
    """Of unit chord and no thickness, at the stream's temperature."""
    along, across = (speed * part(math.radians(degrees)) for part in (math.cos, math.sin))
    text = ("[mesh.grid]\nx = { start = -1, segments = [{ end = 2, cells = 12 }] }\n"
            "y = { start = -1, segments = [{ end = 1, cells = 8 }] }\n"
            'holes = [{ lower = [0, 0], upper = [1, 0], patch = "plate" }]\n'
            'sides = { left = "space", right = "space", top = "space", bottom = "space" }\n'
            f"{THIN}[boundary]\nspace = {{ {STREAM} = [{along}, {across}] }}\n"
            'plate = { type = "wall", temperature = 1 }\n')
    run = runner.run_text(f"rays-plate-{speed:g}-{degrees:g}", text)
    force = np.zeros(2)
    for side in (1, -1):
        mass, momentum, _ = exact.arriving_fluxes(along, side * across, 0)
        force += [mass * along, side * (momentum + mass * exact.ROOT_PI / 2)]
    right = float(np.linalg.norm(force))
    found = run.boundaries["plate"]["force"][:2]
    # The error of the vector, with the sign of that of its size.
    error = math.copysign(float(np.linalg.norm(found - force)), math.hypot(*found) - right)
    return run, "plate", "force", right + error, right


def closed_forms(runner: Runner) -> Report:
    runner = replace(runner, method="auto")
    families = [
        [(f"tube, L/R = {length:g}", partial(_duct, runner, length, True))
         for length in (1000, 300, 100, 30, 10, 3, 1, 0.1)],
        [(f"slit, L/H = {length:g}", partial(_duct, runner, length, False))
         for length in (100, 10, 1, 0.1)],
        [(f"sphere, S = {speed:g}", partial(_sphere, runner, speed)) for speed in (8, 3, 1, 0.1)],
        [(f"plate, S = {speed:g} at {degrees}°", partial(_plate, runner, speed, degrees))
         for speed, degrees in ((8, 20), (8, 2), (8, 90), (1, 45))]]
    report = Report(["case", "found", "exact", "error", "stated", "rays", "result"])
    covered = []
    for name, solve in (case for family in families for case in runner.some(family, 0)):
        run, patch, load, found, right = solve()
        error, stated = found / right - 1, run.boundaries[patch]["errors"][load]
        met = abs(error) <= LIMIT and run.summary["method"] == "rays"
        report.missed += not met
        covered.append(abs(error) < 2 * stated)
        report.rows.append((name, f"{found:.5g}", f"{right:.5g}", percent(error), percent(stated),
                            f"{run.summary['rays']:,}", "met" if met else "**missed**"))
    if not runner.quick:
        met = sum(covered) >= 0.95 * len(covered)
        report.missed += not met
        report.rows.append(("errors under twice the stated one",
                            f"{sum(covered)} of {len(covered)}", "", "", "", "",
                            "met" if met else "**missed**"))
    return report


def _fine_tube(length: float, cells: int) -> str:
    return (f"[mesh]\naxisymmetric = true\n{grid(length, cells)}\n{THIN}{ENDS}"
            'bottom = { type = "axis" }\n')


def change_of_method(runner: Runner) -> Report:
    """Lowers the pressure by thirds until the run takes rays."""
    runner = replace(runner, method="auto")
    flows = [("tube, L/R = 2", _fine_tube(2, 40), "right", "mass_flow"),
             ("tube, L/R = 20", _fine_tube(20, 120), "right", "mass_flow"),
             ("plates", "[mesh]\nbox = { size = [1, 1], cells = [1, 40] }\n" + THIN
              + '[boundary]\nleft = { type = "periodic", partner = "right" }\n'
              'top = { type = "wall", temperature = 2 }\n'
              'bottom = { type = "wall", temperature = 1 }\n', "bottom", "heat_flow")]
    report = Report()
    for index, (name, text, patch, load) in enumerate(runner.some(flows, 2)):
        values = []
        for step in range(20):
            knudsen = 40 * 1.5 ** step
            run = runner.run_text(f"change-{index}-{step}", text, f"gas.knudsen={knudsen}")
            values.append(run.boundaries[patch][load])
            if run.summary["method"] == "rays":
                break
        is_found = 1 < len(values) < 20
        report.check(name, f"{load.replace('_', ' ')}: the step to rays, at Kn = {knudsen:.0f}",
                     values[-1] / values[-2] - 1 if is_found else math.nan, 0.01, relative=True)
    return report
