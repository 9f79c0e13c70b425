"""Flows without collisions by rays, at default settings, and the errors that the runs state."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from . import exact, rebounds
from .rebounds import Law
from .report import Report, percent
from .runner import Run, Runner
from .tubes import grid

LIMIT = 0.003
GOAL = 0.005  # Of a run. It is the limit for the noise of flights that rebound many times.
PARTICLES = 4_000_000
COLD = 0.3  # A Cercignani-Lampis wall in a stream.
THIN = "[gas]\nknudsen = 1e9\n[output]\nfields = false\n"
ENDS = ('[boundary]\nleft = { type = "farfield", density = 1, temperature = 1 }\n'
        'right = { type = "vacuum" }\ntop = { type = "wall", temperature = 1 }\n')
STREAM = 'type = "farfield", density = 1, temperature = 1, velocity'


class Load(NamedTuple):
    run: Run
    patch: str
    name: str
    found: float
    right: float
    limit: float = LIMIT
    share: float = 1  # Of the load whose error the run states.


Case = tuple[str, Callable[[], list[Load]]]


def _wall(law: Law | None, temperature: float = 1, more: str = "") -> str:
    if law:
        more += f", accommodation = {{ tangential = {law[0]}, normal = {law[1]} }}"
    return f'{{ type = "wall", temperature = {temperature}{more} }}'


def _name(law: Law | None) -> str:
    return f"-{law[0]}-{law[1]}" if law else ""


def _duct(runner: Runner, length: float, is_round: bool, law: Law | None = None) -> list[Load]:
    """Ten faces along the wall, whatever its length."""
    text = (f"[mesh]\naxisymmetric = {str(is_round).lower()}\n"
            f"box = {{ size = [{length}, 1], cells = [10, 2] }}\n{THIN}{ENDS}"
            + "bottom = " + ('{ type = "axis" }' if is_round else _wall(law)))
    run = runner.run_text(f"rays-{'tube' if is_round else 'slit'}-{length:g}{_name(law)}", text,
                          f"boundary.top={_wall(law)}")
    offered = exact.maxwellian_flux(1, 1) * (math.pi if is_round else 1)
    right = (rebounds.transmission(length, is_round, law, PARTICLES) if law
             else exact.transmission(length, is_round))
    return [Load(run, "right", "mass_flow", run.boundaries["right"]["mass_flow"] / offered, right,
                 GOAL if law else LIMIT)]


def _sphere(runner: Runner, speed: float, law: Law | None = None) -> list[Load]:
    text = ("[mesh]\naxisymmetric = true\n[mesh.annulus]\ninner_radius = 0.5\nouter_radius = 2\n"
            'radial_cells = 2\nangular_cells = 240\nhalf = true\ninner = "body"\nouter = "space"\n'
            f'cut = "axis"\n{THIN}[boundary]\nspace = {{ {STREAM} = [{speed}, 0] }}\n'
            f'body = {_wall(law, COLD if law else 1)}\naxis = {{ type = "axis" }}\n')
    run = runner.run_text(f"rays-sphere-{speed:g}{_name(law)}", text)
    drag = run.boundaries["body"]["force"][0] / (speed ** 2 / 2 * math.pi / 4)
    right = (rebounds.sphere_drag(speed, COLD, law) if law
             else exact.collisionless_sphere_drag(speed))
    return [Load(run, "body", "force", drag, right)]


def _plate(runner: Runner, speed: float, degrees: float, law: Law | None = None) -> list[Load]:
    """Of unit chord and no thickness."""
    wall = COLD if law else 1
    along, across = (speed * part(math.radians(degrees)) for part in (math.cos, math.sin))
    text = ("[mesh.grid]\nx = { start = -1, segments = [{ end = 2, cells = 12 }] }\n"
            "y = { start = -1, segments = [{ end = 1, cells = 8 }] }\n"
            'holes = [{ lower = [0, 0], upper = [1, 0], patch = "plate" }]\n'
            'sides = { left = "space", right = "space", top = "space", bottom = "space" }\n'
            f"{THIN}[boundary]\nspace = {{ {STREAM} = [{along}, {across}] }}\n"
            f"plate = {_wall(law, wall)}\n")
    run = runner.run_text(f"rays-plate-{speed:g}-{degrees:g}{_name(law)}", text)
    front, back = (rebounds.face_loads(along, side * across, wall, law or (1, 1))
                   for side in (1, -1))
    force = np.array([front[0] + back[0], front[1] - back[1]])
    right = float(np.linalg.norm(force))
    found = run.boundaries["plate"]["force"][:2]
    # The error of the vector, with the sign of that of its size.
    error = math.copysign(float(np.linalg.norm(found - force)), math.hypot(*found) - right)
    heat = Load(run, "plate", "heat_flow", run.boundaries["plate"]["heat_flow"], front[2] + back[2])
    return [Load(run, "plate", "force", right + error, right), *([heat] if law else [])]


def _plates(runner: Runner, law: Law) -> list[Load]:
    """The upper one is twice as hot, and slides."""
    text = (f"[mesh]\nbox = {{ size = [2, 1], cells = [1, 2] }}\n{THIN}[boundary]\n"
            'left = { type = "periodic", partner = "right" }\n'
            f"bottom = {_wall(law)}\ntop = {_wall(law, 2, ', velocity = [1, 0]')}\n")
    run = runner.run_text(f"rays-plates{_name(law)}", text)
    stress, heat = rebounds.plates((1, 2), 1, law)
    found = run.boundaries["bottom"]
    shear = found["force"][0]
    return [Load(run, "bottom", "force", shear / 2, stress, GOAL,
                 shear / math.hypot(*found["force"])),
            Load(run, "bottom", "heat_flow", found["heat_flow"] / 2, heat, GOAL)]


def _cup(runner: Runner, law: Law) -> list[Load]:
    """The inside of a cube, open to a stream of eight thermal speeds."""
    text = ("[mesh.grid]\n"
            + "".join(f"{axis} = {{ segments = [{{ end = 1, cells = 2 }}] }}\n" for axis in "xyz")
            + 'sides = { left = "space", right = "cup", top = "cup", bottom = "cup", '
            f'front = "cup", back = "cup" }}\n{THIN}[boundary]\n'
            f"space = {{ {STREAM} = [8, 0, 0] }}\ncup = {_wall(law, COLD)}\n")
    run = runner.run_text(f"rays-cup{_name(law)}", text)
    drag, heat = rebounds.cup_loads(8, COLD, law, PARTICLES // 4)
    found = run.boundaries["cup"]
    return [Load(run, "cup", "force", found["force"][0], drag),
            Load(run, "cup", "heat_flow", found["heat_flow"], heat)]


def _rebound_cases(runner: Runner) -> list[Case]:
    laws = [(0.9, 0.9), (0.5, 0.3), (1.4, 0.7), (0.05, 0.05)]
    return [(f"{name}, CL {law[0]} and {law[1]}", partial(solve, law=law))
            for name, solve, some in (
                ("sphere, S = 8", partial(_sphere, runner, 8), laws),
                ("sphere, S = 1", partial(_sphere, runner, 1), laws[:2]),
                ("plate, S = 8 at 20°", partial(_plate, runner, 8, 20), laws),
                ("plates", partial(_plates, runner), laws[::2]),  # The others take velocities.
                ("tube, L/R = 10", partial(_duct, runner, 10, True), laws),
                ("slit, L/H = 10", partial(_duct, runner, 10, False), laws[:2]),
                ("cup, S = 8", partial(_cup, runner), laws[:2]))
            for law in some]


def closed_forms(runner: Runner) -> Report:
    runner = replace(runner, method="auto")
    families: list[list[Case]] = [
        [(f"tube, L/R = {length:g}", partial(_duct, runner, length, True))
         for length in (1000, 300, 100, 30, 10, 3, 1, 0.1)],
        [(f"slit, L/H = {length:g}", partial(_duct, runner, length, False))
         for length in (100, 10, 1, 0.1)],
        [(f"sphere, S = {speed:g}", partial(_sphere, runner, speed)) for speed in (8, 3, 1, 0.1)],
        [(f"plate, S = {speed:g} at {degrees}°", partial(_plate, runner, speed, degrees))
         for speed, degrees in ((8, 20), (8, 2), (8, 90), (1, 45))],
        _rebound_cases(runner)]
    report = Report(["case", "found", "exact", "error", "stated", "rays", "result"])
    covered = []
    for name, solve in (case for family in families for case in runner.some(family, 0)):
        loads = solve()
        for run, patch, load, found, right, limit, share in loads:
            error, stated = found / right - 1, run.boundaries[patch]["errors"][load] / share
            met = abs(error) <= limit and run.summary["method"] == "rays"
            report.missed += not met
            covered.append(abs(error) < 2 * stated)
            report.rows.append((f"{name}: {load.replace('_', ' ')}" if loads[1:] else name,
                                f"{found:.5g}", f"{right:.5g}", percent(error), percent(stated),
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
