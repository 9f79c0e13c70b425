"""Times runs with automatic velocity sets, side by side with another build: medians of three."""

from __future__ import annotations

import math
import shutil
import subprocess
from pathlib import Path

from ..report import Report, percent
from ..runner import CASES, SOURCE, Runner, Skipped
from ..timing import Timing, time_run

BENCHMARKS = SOURCE / "benchmarks" / "cases"
DRAWINGS = {"elbow": SOURCE / "tests" / "mesh" / "geo" / "elbow.geo",
            "capsule": BENCHMARKS / "capsule.geo", "chamber": BENCHMARKS / "chamber.geo"}
TETRAHEDRA = ["mesh.box.cells=[11, 11, 11]", "mesh.box.pattern=simplices"]


def meshed_case(folder: Path, name: str, size_factor: float = 1) -> Path:
    """A copy of one of the benchmark's parts, with its mesh beside it."""
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["gmsh", "-3", DRAWINGS[name], "-clscale", str(size_factor),
                    "-o", folder / f"{name}.msh"], check=True, capture_output=True)
    return Path(shutil.copy(BENCHMARKS / f"{name}.toml", folder))


def _shift(ours: Timing, theirs: Timing, load: str) -> float:
    """The largest difference on any patch, over the largest such load."""
    pairs = [[patch[load] if load == "force" else [patch[load]] for patch in patches]
             for patches in zip(ours.boundaries.values(), theirs.boundaries.values())]
    return (max(math.dist(*pair) for pair in pairs) / max(math.hypot(*pair[1]) for pair in pairs))


def _median(runs: list[Timing]) -> Timing:
    return sorted(runs, key=lambda run: run.cpu_seconds)[len(runs) // 2]


def ladder(runner: Runner) -> Report:
    if runner.other is None:
        raise Skipped("it needs --against")
    elbow = meshed_case(runner.output / "parts", "elbow")
    lid, cube = BENCHMARKS / "lid.toml", BENCHMARKS / "lid-cube.toml"
    # Each with the speed-up that is its aim.
    cases: list[tuple[str, Path, list[str], int]] = [
        ("`elbow`, δ = 1", elbow, [], 5),
        ("`elbow`, δ = 100", elbow, ["gas.knudsen=0.01"], 2),
        ("`lid-cube`, tetrahedra, Kn = 0.001", cube, [*TETRAHEDRA, "gas.knudsen=0.001"], 2),
        *((f"`lid`, Kn = {knudsen}", lid, ["mesh.box.cells=[80, 80]", f"gas.knudsen={knudsen}"], 1)
          for knudsen in (0.001, 0.1, 10)),
        *((f"`{name}`", CASES / f"{name}.toml", list[str](), 1)
          for name in ("channel/case", "axisymmetric/nozzle", "circular-cylinder/case"))]
    report = Report(["case", "velocities", "iterations", "CPU seconds", "times as fast", "aim",
                     "forces differ by"])
    for name, case, settings, aim in cases:
        pairs = [[time_run(runner, program, case, *settings)
                  for program in (runner.program, runner.other)] for _ in range(3)]
        ours, theirs = (_median([pair[side] for pair in pairs]) for side in (0, 1))
        gain = theirs.cpu_seconds / ours.cpu_seconds
        report.missed += gain < aim
        report.rows.append((
            name, f"{ours.velocities:,} ({theirs.velocities:,})",
            f"{ours.iterations} ({theirs.iterations})",
            f"{ours.cpu_seconds:.3g} ({theirs.cpu_seconds:.3g})",
            f"{gain:.2f}" if gain >= aim else f"**{gain:.2f}**", str(aim),
            percent(_shift(ours, theirs, "force"))))
    return report
