"""Pumps, feeds and real walls, against closed forms and linear solutions."""

from __future__ import annotations

import cmath
import math
from pathlib import Path

import numpy as np

from . import exact
from .report import Report, described
from .runner import Run, Runner, own_table

GAS_CONSTANT = 1.380649e-23 / 46.5e-27  # Of nitrogen.
ROOM = 293.15


def _mean_pressure(run: Run) -> float:
    volume = math.pi * (0.15 ** 2 * 0.4 + 0.05 ** 2 * 0.08)
    return float(run.summary["mass"] / volume * GAS_CONSTANT * ROOM)


def chamber(runner: Runner) -> Report:
    report = Report()
    speed = 1e-3 * math.pi * 0.05 ** 2 * math.sqrt(GAS_CONSTANT * ROOM / (2 * math.pi))
    for feed in runner.some([1e-6, 1e-4, 1e-2], 0):
        run = runner.run("vacuum/chamber", f"boundary.pump.pumping_speed={speed}",
                         f"boundary.feed.throughput={feed}", f"boundary.wall.outgassing={feed}",
                         variant=f"{feed:g}")
        load = feed * (1 + run.boundaries["wall"]["area"])
        name = f"1 in 1,000 sticks at the pump, {load / speed:.2g} Pa"
        report.compare(name, "pressure, against Q / S", _mean_pressure(run), load / speed, 0.01)
        report.check(name, "iterations", run.summary["iterations"], 100)
        report.check(name, "the feed's relative error",
                     run.boundaries["feed"]["throughput"] / feed + 1, 1e-6)
    marches = {
        "implicit": ["boundary.pump.pumping_speed=0.01"],
        "explicit":
        ["boundary.pump.pumping_speed=0.01", "solver={mode='transient', end_time=0.01}"]
    }
    for name, settings in runner.some(list(marches.items()), 0):
        run = runner.run("unsteady/pump-down", *settings, variant=name)
        fall = run.summary["mass"] / run.summary["initial_mass"]
        volume = run.summary["mass"] * GAS_CONSTANT * ROOM / _mean_pressure(run)
        report.compare(described(f"pump-down, {name}", run), "rate of decay, against S / V",
                       -math.log(fall) / run.summary["time"], 0.01 / volume, 0.02)
    return report


CHANNEL = """\
[mesh.grid]
x.segments = [{{ end = 1, cells = 1 }}]
y.segments = [{{ end = 0.5, cells = 20, first_size = 0.004 }}]
[gas]
knudsen = {knudsen}
mean_free_path = "equivalent"
[forcing]
acceleration = [1e-5, 0]
[boundary]
left = {{ type = "periodic", partner = "right" }}
top = {{ type = "symmetry" }}
bottom = {{ type = "wall", temperature = 1, accommodation = {{ tangential = {}, normal = {} }} }}
[output]
cells_csv = true
"""


def cercignani_lampis(runner: Runner) -> Report:
    """By Onsager's reciprocity, the heat that a force drives gives the creep coefficient."""
    table = own_table("cercignani_lampis_plates.csv")
    errors: dict[float, list[tuple[float, float]]] = {}
    for row in runner.some(list(range(len(table["delta"]))), 11):
        delta, tangential, normal = (table[key][row] for key in ("delta", "alpha_t", "alpha_n"))
        run = runner.run_text(f"cercignani-lampis-{row}",
                              CHANNEL.format(tangential, normal, knudsen=1 / delta))
        flow = 2 * run.summary["momentum"][0] / 1e-5
        creep = -4 * float(np.sum(run.cells["qx"] * run.cells["volume"])) / 1e-5
        errors.setdefault(delta, []).append(
            (flow / table["GP"][row] - 1, creep / table["GT"][row] - 1))
    report = Report()
    for delta, pairs in errors.items():
        for quantity, worst in zip(("pressure-driven flow", "creep flow"),
                                   np.abs(pairs).max(axis=0)):
            report.check(f"δ = {delta:g}, {len(pairs)} walls", f"{quantity}, largest error", worst,
                         0.015, relative=True)
    return report


RING = """\
[mesh]
file = "{mesh}"
[gas]
knudsen = {knudsen}
[boundary]
inner = {{ type = "wall", temperature = "1 + 0.2 * x * y * (x^2 - y^2)", angular_velocity = 0.3 }}
outer = {{ type = "wall", temperature = 1 }}
"""


def ring_mesh(path: Path, sectors: int, whole: int) -> None:
    """In Gmsh's format: so many of the `whole` equal sectors of a ring with twisted cells."""
    across, along = 24, sectors * 192 // whole
    rays = along if sectors == whole else along + 1

    def point(ray: int, layer: int) -> int:
        return 1 + ray % rays * (across + 1) + layer

    points = [cmath.rect(1 + j / across, 2 * math.pi * i / 192 + 0.2 * (j / across) ** 2)
              for i in range(rays) for j in range(across + 1)]
    elements = [(3, 5, point(i, j), point(i, j + 1), point(i + 1, j + 1), point(i + 1, j))
                for i in range(along) for j in range(across)]
    lines = [(1, tag, point(i, j), point(i + 1, j))
             for tag, j in ((1, 0), (2, across)) for i in range(along)]
    lines += [(1, tag, point(i, j), point(i, j + 1))
              for tag, i in ((3, 0), (4, along)) for j in range(across) if sectors < whole]
    names = ["inner", "outer", "first", "last"][:4 if sectors < whole else 2]
    sections = {
        "PhysicalNames": [f'1 {tag} "{name}"' for tag, name in enumerate(names, 1)],
        "Nodes": [f"{n} {z.real!r} {z.imag!r} 0" for n, z in enumerate(points, 1)],
        "Elements": [" ".join(map(str, (n, kind, 2, tag, tag, *corners)))
                     for n, (kind, tag, *corners) in enumerate([*lines, *elements], 1)]}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        "\n".join([f"${name}", str(len(rows)), *rows, f"$End{name}\n"])
        for name, rows in sections.items()))


def sector(runner: Runner) -> Report:
    """A turning, unevenly warm cylinder inside another."""
    report = Report()
    for name, sectors in (("ring", 4), ("sector", 1)):
        ring_mesh(runner.output / "cases" / f"{name}.msh", sectors, 4)
    pair = 'first = { type = "periodic", partner = "last", centre = [0, 0] }\n'
    for knudsen in runner.some([10, 0.1, 0.01], 1):
        ring, part = (runner.run_text(f"{name}-{knudsen:g}",
                                      RING.format(mesh=f"{name}.msh", knudsen=knudsen) + more)
                      for name, more in (("ring", ""), ("sector", pair)))
        for load in ("torque", "heat_flow"):
            report.compare(described(f"a quarter, Kn = {knudsen:g}", part),
                           f"{load}, against the whole ring", 4 * part.boundaries["outer"][load],
                           ring.boundaries["outer"][load], 0.005)
    return report


PLATE = """\
units = "si"
[mesh.grid]
x = {{ start = -0.2, segments = [{{ end = 1.2, cells = 14 }}] }}
y = {{ start = -0.2, segments = [{{ end = 0.2, cells = 4 }}] }}
holes = [{{ lower = [0, 0], upper = [1, 0], patch = "plate" }}]
sides = {{ left = "far", right = "far", bottom = "far", top = "far" }}
[gas]
name = "nitrogen"
rotation = "relaxing"
viscosity = 1e3
[boundary]
far = {{ type = "farfield", density = 1e-6, temperature = 200, velocity = [{}, {}] }}
plate = {{ type = "wall", {wall} }}
"""


def plate(runner: Runner) -> Report:
    """A thin plate at 30 degrees to a collisionless stream, at twice its thermal speed."""
    thermal = math.sqrt(2 * GAS_CONSTANT * 200)
    along, across = 2 * math.cos(math.pi / 6), 2 * math.sin(math.pi / 6)
    report = Report()

    def solve(name: str, wall: str) -> Run:
        return runner.run_text(f"plate-{name}",
                               PLATE.format(thermal * along, thermal * across, wall=wall))

    def windward_temperature(run: Run) -> float:
        faces = run.surface("plate")
        return float(np.mean((faces["temperature"] - faces["temperature_jump"])[faces["ny"] > 0]))

    mass, _, energy = exact.arriving_fluxes(along, across, internal_dof=2)
    report.compare("adiabatic", "recovery temperature",
                   windward_temperature(solve("adiabatic", "heat_flux = 0")),
                   200 * energy / (1.5 * mass), 0.01)
    unit = 1e-6 * thermal ** 3
    roots = np.roots([0.8 * 5.670374419e-8, 0, 0, unit * 1.5 * mass / 200, -unit * energy])
    report.compare("radiating", "temperature",
                   windward_temperature(solve("radiating", "heat_flux = 0, emissivity = 0.8")),
                   float(roots[np.isreal(roots)].real.max()), 0.01)
    sides = [exact.arriving_fluxes(along, sign * across, internal_dof=2) for sign in (1, -1)]
    pressures = [push + flux * math.sqrt(math.pi * 300 / 200) / 2 for flux, push, _ in sides]
    loads = solve("inclined", "temperature = 300").boundaries["plate"]
    report.compare("at 300 K", "torque about its leading edge", loads["torque"],
                   1e-6 * thermal ** 2 * (pressures[0] - pressures[1]) / 2, 0.01)
    report.compare("at 300 K", "incident mass flow", loads["incident_mass_flow"],
                   1e-6 * thermal * (sides[0][0] + sides[1][0]), 0.01)
    return report


def orbiting_plate(runner: Runner) -> Report:
    """The same plate at eight times the thermal speed, with Cercignani and Lampis's walls."""
    thermal = math.sqrt(2 * GAS_CONSTANT * 200)
    along, across = 8 * math.cos(math.pi / 6), 8 * math.sin(math.pi / 6)
    mass, _, energy = exact.arriving_fluxes(along, across, internal_dof=2)
    # Tangential motion and rotation have this much of the energy, and the normal motion the rest.
    other = mass * (along ** 2 / 2 + 1)
    report = Report()
    for tangential, normal in runner.some([(0.9, 0.9), (0.5, 0.3), (0.2, 0.8)], 1):
        wall = f"temperature=300, accommodation={{tangential={tangential}, normal={normal}}}"
        text = PLATE.format(thermal * along, thermal * across, wall=wall)
        run = runner.run_text(f"plate-{tangential}-{normal}", text, "solver.tolerance=1e-5")
        loads, name = run.boundaries["plate"], f"Cercignani-Lampis, {tangential} and {normal}"
        heat = (normal * (energy - other - 0.75 * mass)
                + tangential * (2 - tangential) * (other - 1.5 * mass))
        report.compare(name, "shear force", loads["force"][0],
                       1e-6 * thermal ** 2 * tangential * mass * along, 0.01)
        report.compare(name, "heat flow", loads["heat_flow"], 1e-6 * thermal ** 3 * heat, 0.01)
    return report
