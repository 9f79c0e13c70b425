"""What more species cost."""

from __future__ import annotations

from ..report import Report
from ..runner import Runner
from ..timing import Timing, time_run

GASES = (["helium"], ["helium", "argon"], ["helium", "neon", "argon", "krypton", "xenon"])
LIMITS = (2.5, 7)  # Of the time, over one gas's.
PLANE = "{ size = [0.005, 0.001], cells = [100, 24] }"
SOLID = "{ size = [0.003, 0.001, 0.001], cells = [18, 7, 7] }"
MARCHED = ("solver.mode=transient", "solver.end_time=5e-7")
# The mesh, the pressures at both ends, and the settings.
DUCTS = {"2D, Kn ≈ 2": (PLANE, 7, 3.5, ()), "2D, Kn ≈ 0.2": (PLANE, 70, 35, ()),
         "2D, Kn ≈ 0.002": (PLANE, 7000, 6993, ()), "3D, Kn ≈ 2": (SOLID, 7, 3.5, ()),
         "3D, Kn ≈ 0.002": (SOLID, 7000, 6993, ()),
         "2D, Kn ≈ 0.2, explicit": (PLANE, 70, 35, MARCHED)}


def _duct(gases: list[str], box: str, inlet: float, outlet: float) -> str:
    gas, state = f'[gas]\nname = "{gases[0]}"\n', "temperature = 300"
    if len(gases) > 1:
        gas = "[gas.species]\n" + "".join(f"{name} = {{}}\n" for name in gases)
        state += f", fractions = {{ {', '.join(f'{name} = {1 / len(gases)}' for name in gases)} }}"
    walls = ["top", "bottom", *["front", "back"] * (box == SOLID)]
    return (f'units = "si"\nmesh.box = {box}\ninitial = {{ pressure = {inlet}, {state} }}\n{gas}'
            f'[boundary]\nleft = {{ type = "pressure", pressure = {inlet}, {state} }}\n'
            f'right = {{ type = "pressure", pressure = {outlet}, {state} }}\n'
            + "".join(f'{side} = {{ type = "wall", temperature = 300 }}\n' for side in walls))


def species(runner: Runner) -> Report:
    report = Report(["duct", "seconds for one gas", "two species, times that", "five species"])
    case = runner.output / "species.toml"
    case.parent.mkdir(parents=True, exist_ok=True)
    for name, (box, inlet, outlet, settings) in DUCTS.items():
        runs: list[Timing] = []
        for gases in GASES:
            case.write_text(_duct(gases, box, inlet, outlet), encoding="utf-8")
            runs.append(time_run(runner, runner.program, case, *settings))
        ratios = [run.seconds / runs[0].seconds for run in runs[1:]]
        misses = [ratio > limit for ratio, limit in zip(ratios, LIMITS)]
        report.missed += sum(misses)
        report.rows.append((name, f"{runs[0].seconds:.2f}",
                            *(f"**{ratio:.1f}**" if miss else f"{ratio:.1f}"
                              for ratio, miss in zip(ratios, misses))))
    return report
