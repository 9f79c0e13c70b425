"""Implicit time steps, and boundaries that change with time."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from rarefy.tables import Array

from .report import Report
from .runner import Run, Runner, own_table
from .small_cases import PASSAGES

WAVE = """\
[mesh]
box = {{ size = [1, 1], cells = [{cells}, 1] }}
[gas]
knudsen = {knudsen}
[velocity]
rule = "half-range-hermite"
points = 12
[initial]
density = "1 + 0.2 * sin(2 * pi * x)"
velocity = [0, "0.2 * cos(2 * pi * x)"]
[boundary]
left = {{ type = "periodic", partner = "right" }}
bottom = {{ type = "periodic", partner = "top" }}
[solver]
mode = "transient"
end_time = 0.25
[output]
cells_csv = true
"""


def _state(run: Run) -> Array:
    return np.array([run.cells[column] for column in ("density", "u", "v", "temperature")])


def order(runner: Runner) -> Report:
    report = Report()
    for knudsen in runner.some([1e-3, 0.1, 10], 0):
        def solve(cells: int, steps: int) -> Run:
            return runner.run_text(f"wave-{knudsen:g}-{cells}-{steps}",
                                   WAVE.format(cells=cells, knudsen=knudsen),
                                   *[f"solver.time_step={0.25 / steps}" for _ in range(steps > 0)],
                                   ranks=1)

        runs = [solve(32, steps) for steps in (8, 16, 32)]
        coarse, fine = (np.linalg.norm(_state(a) - _state(b)) for a, b in zip(runs, runs[1:]))
        name = f"a wave, Kn = {knudsen:g}"
        report.check(name, "observed order in time, minus the expected 2",
                     math.log2(coarse / fine) - 2, 0.15)
        implicit, finer = _state(solve(32, 128)), _state(solve(64, 128))
        mesh_error = 4 / 3 * np.linalg.norm(implicit - (finer[:, ::2] + finer[:, 1::2]) / 2)
        report.check(name, "difference from explicit steps, divided by the error of the mesh",
                     float(np.linalg.norm(implicit - _state(solve(32, 0))) / mesh_error), 1)
    return report


def start_up(runner: Runner) -> Report:
    plates, knudsen = PASSAGES["plates"], 1e-4
    viscosity = knudsen / 2
    end = 0.4 / viscosity
    run = runner.run_text("start-up", plates.case(knudsen), "solver.mode=transient",
                          f"solver.end_time={end}", f"solver.time_step={end / 40}",
                          f"output.series_interval={end / 40}", ranks=1)
    k = np.pi * np.arange(1, 200, 2)[:, None]
    y = (np.arange(16) + 0.5) / 16
    errors = []
    for time, grid in list(run.series())[1:]:
        series = (4 / k ** 3 * np.sin(k * y) * -np.expm1(-viscosity * k ** 2 * time)).sum(axis=0)
        found = grid.fields["velocity"][:, 0] * viscosity / plates.force(knudsen)
        errors.append(np.abs(found - series).max())
    report, name = Report(), "Kn = 1e-4, 16 cells, 40 steps"
    report.check(name, "largest error in velocity, as a share of the final peak speed",
                 max(errors) / series.max(), 0.01, relative=True)
    report.check(name, "change of mass", run.summary["balance"]["mass_change"], 1e-10)
    return report


PUMP_DOWN = """\
# A vessel of 1 l that a pump of 1 l/s empties, with a puff of 20 ms halfway.
units = "si"
[mesh]
box = { size = ["1 cm", "10 cm"], cells = [3, 3] }
[gas]
name = "nitrogen"
[initial]
pressure = "1e-3 mbar"
temperature = "20 C"
[boundary]
right = { type = "pump", pumping_speed = "1 l/s", temperature = "20 C" }
top = { type = "wall", temperature = "20 C" }
bottom = { type = "wall", temperature = "20 C" }
[boundary.left]
type = "inflow"
throughput = "t > 9 && t < 9.02 ? 5e-5 : 0 mbar l/s"
temperature = "20 C"
[solver]
mode = "transient"
time_step = "auto"
end_time = "18.5 s"
"""


def pumped_mass(times: Sequence[float] | Array, puff: float = 5e-5) -> Array:
    """Over the first, from V dp/dt = Q - S p. `puff` is Q in mbar l/s."""
    time = np.array(times)
    since_start, since_end = (np.maximum(time - switch, 0) for switch in (9, 9.02))
    return np.array(np.exp(-time) + puff / 1e-3 * (np.exp(-since_end) - np.exp(-since_start)))


def pump_down(runner: Runner) -> Report:
    report = Report()
    for puff in runner.some([0, 5e-5, 5e-4], 1):
        # Each ends seven decades below its start.
        end = math.log(1e7 * float(pumped_mass([10], puff)[0])) + 10
        run = runner.run_text(f"pump-down-{puff:g}", PUMP_DOWN.replace("5e-5", str(puff)),
                              f"solver.end_time={end}", ranks=1)
        found = run.history["mass"] / run.summary["initial_mass"]
        rise = float(pumped_mass([9.02], puff)[0]) * math.exp(9.02)
        name = f"a puff that raises the pressure {rise:.0f}-fold" if puff else "no puff"
        estimate = 100 * run.summary["implicit"]["time_error"]
        report.check(name, f"largest error in pressure; the run estimates {estimate:.2g} %",
                     np.abs(found / pumped_mass(run.history["time"], puff) - 1).max(), 0.01,
                     relative=True)
        report.check(name, "steps", run.summary["iterations"], 200)
    return report


COUETTE = """\
[mesh.grid]
x.segments = [{{ end = 1, cells = 1 }}]
y.segments = [{{ end = 1, cells = 60, first_size = 0.001 }}]
[gas]
knudsen = {knudsen}
mean_free_path = "equivalent"
prandtl = 1
[boundary]
left = {{ type = "periodic", partner = "right" }}
top = {{ type = "wall", temperature = 1 }}
bottom = {{ type = "wall", temperature = 1, velocity = ["0.001 * sin({rate} * t)", 0] }}
[solver]
mode = "transient"
"""


def _phasor(run: Run, patch: str, load: str) -> complex:
    harmonic = run.boundaries[patch]["harmonics"][load]
    return cmath.rect(harmonic["amplitude"], harmonic["phase"])


def couette(runner: Runner) -> Report:
    table, report = own_table("oscillatory_couette.csv"), Report()
    for row in runner.some(list(range(len(table["delta"]))), 5):
        delta, theta = table["delta"][row], table["theta"][row]
        period = 2 * math.pi * theta / delta
        text = COUETTE.format(knudsen=1 / delta, rate=delta / theta)
        periods = 3 + math.ceil(10 / period)
        settings = [f"solver.time_step={period / 48}", f"output.frequency={1 / period}"]
        run = runner.run_text(f"couette-{row}", text, *settings,
                              f"solver.end_time={periods * period}", ranks=1)
        later = runner.run_text(f"couette-{row}-later", text, *settings,
                                f"solver.end_time={(periods + 0.25) * period}", ranks=1, resume=run)
        gas = complex(*(each.surface("bottom")["u"][0] for each in (later, run))) / 0.001
        moving, fixed = (_phasor(run, patch, "force_x") / 0.001 for patch in ("bottom", "top"))
        stress, speed = table["P0_abs"][row], table["u0_abs"][row]
        name = f"δ = {delta:g}, θ = {theta:g}"
        report.check(name, "amplitudes of both stresses and of the gas's speed, largest error",
                     max(abs(abs(moving) / stress - 1), abs(abs(gas) / speed - 1),
                         abs(abs(fixed) - table["PH_abs"][row]) / stress), 0.01, relative=True)
        report.check(name, "phases at the moving wall, largest error",
                     max(abs(cmath.phase(-moving) + table["P0_phase"][row]),
                         abs(cmath.phase(gas) + table["u0_phase"][row])), 0.02)
    return report


def squeeze_film(runner: Runner) -> Report:
    """Reynolds's equation for an isothermal film, with the flow coefficient of its gap."""
    gap, half_width, pressure, rate = 1e-6, 200e-6, 1e4, 2 * math.pi * 1e3
    channel = runner.run("unsteady/oscillating-plate", "boundary.top.velocity=[0, 0]",
                         f"mesh.box.size=[{gap}, {gap}]", "solver={}", "output={}",
                         "forcing.acceleration=[1e3, 0]", variant="pushed", ranks=1).summary
    mobility = channel["momentum"][0] / channel["mass"] / 1e3
    diffusivity = mobility * pressure / channel["reference"]["density"]
    k = cmath.sqrt(1j * rate / diffusivity) * half_width
    expected = -pressure * half_width * 10e-9 / (1j * gap) * (1 - cmath.tanh(k) / k)
    found = _phasor(runner.run("unsteady/squeeze-film"), "strip", "force_y")
    report = Report()
    report.compare("400 gaps wide", "damping force", found.real, expected.real, 0.05)
    report.compare("400 gaps wide", "spring force", found.imag, expected.imag, 0.05)
    return report
