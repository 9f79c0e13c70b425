"""Measures the steady solver and rays, and writes the tables into docs/performance.md."""

from __future__ import annotations

import sys
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from . import ray_speed
from .command import main
from .ladder.cost import ladder
from .mixture.cost import species
from .report import Report
from .runner import CASES, SOURCE, Runner
from .timing import time_run

DEFAULT_TOLERANCE = 1e-8
LID = SOURCE / "benchmarks" / "cases" / "lid.toml"
LID_CUBE = SOURCE / "benchmarks" / "cases" / "lid-cube.toml"
CAVITIES = {f"thermal cavity, Kn = {knudsen}": f"thermal-cavity/kn{knudsen}"
            for knudsen in ("10", "1", "0.1", "0.001")}
SPLIT_CASES = CAVITIES | {"long channel": "channel/case", "nozzle": "axisymmetric/nozzle",
                          "Mach 10 cylinder": "circular-cylinder/case",
                          "sphere, in 3D": "free-molecular/sphere"}


def _box(cells: list[int]) -> str:
    return f"mesh.box.cells={cells}"


def speed(runner: Runner) -> Report:
    """With `runner.other`, that build's figures follow in brackets."""
    report = Report(["case", "cells", "velocities", "iterations", "seconds",
                     "peak bytes per update"])
    cases: dict[str, tuple[Path, list[str]]] = {
        name: (CASES / f"{case}.toml", []) for name, case in CAVITIES.items()}
    cases["Mach 5 cylinder"] = CASES / "square-cylinder" / "case.toml", []
    cases["`lid-cube`, tetrahedra"] = LID_CUBE, [_box([11] * 3), "mesh.box.pattern=simplices"]
    cases["`lid-cube`, hexahedra"] = LID_CUBE, []
    for name, (case, settings) in runner.some(list(cases.items()), 3):
        runs = [time_run(runner, program, case, *settings)
                for program in (runner.program, runner.other) if program]
        figures = [(str(run.iterations), f"{run.seconds:.3g}", f"{run.bytes_per_update:.1f}")
                   for run in runs]
        shown = [own + "".join(f" ({text})" for text in others) for own, *others in zip(*figures)]
        report.rows.append((name, f"{runs[0].cells:,}", f"{runs[0].velocities:,}", *shown))
    return report


def size(runner: Runner) -> Report:
    report = Report(["case", "cells", "velocities", "iterations", "seconds", "µs per cell",
                     "over the smaller's", "peak GB"])
    lean = ["velocity.rule=atgj", "velocity.radial=8", "velocity.angular=32", "velocity.lambda=5"]
    cases: list[tuple[Path, float, list[str]]] = [
        (LID, 0.001, []), (LID, 1, []), (LID, 1, lean), (LID_CUBE, 0.001, []), (LID_CUBE, 1, [])]
    for case, knudsen, settings in cases:
        dimension = 2 if case == LID else 3
        edges = [160, 506] if case == LID else [17, 36]
        runs = [time_run(runner, runner.program, case, _box([edge] * dimension),
                         f"gas.knudsen={knudsen}", *settings) for edge in edges]
        costs = [run.seconds / run.cells for run in runs]
        report.missed += costs[1] > 1.5 * costs[0]
        for edge, run, cost, growth in zip(edges, runs, costs, ("", f"{costs[1] / costs[0]:.2f}")):
            report.rows.append((f"`{case.stem}`, Kn = {knudsen}{', 8 × 32' if settings else ''}",
                                f"{edge}{'²' if dimension == 2 else '³'}", f"{run.velocities:,}",
                                str(run.iterations), f"{run.seconds:.3g}", f"{1e6 * cost:.0f}",
                                growth, f"{run.peak_bytes / 1e9:.2f}"))
    return report


def _spread(summaries: list[dict[str, Any]], load: str) -> float:
    """The largest difference from the first run on any patch, over that run's largest value."""
    values = np.array([[patch[load] for patch in summary["boundaries"].values()]
                       for summary in summaries])
    return float(np.abs(values - values[0]).max() / np.abs(values[0]).max())


def ranks(runner: Runner) -> Report:
    counts = runner.some([8, 32, 64], 0)
    report = Report(["case", "1 rank", *map(str, counts), "tolerance", "forces differ by",
                     "energy flows by"])
    for name, case in runner.some(list(SPLIT_CASES.items()), 4):
        solver = tomllib.loads((CASES / f"{case}.toml").read_text("utf-8")).get("solver", {})
        tolerance = solver.get("tolerance", DEFAULT_TOLERANCE)
        runs = [runner.run(case, "output.fields=false", f"solver.tolerance={tolerance}",
                           variant=f"ranks{count}", ranks=count).summary for count in (1, *counts)]
        iterations = [run["iterations"] for run in runs]
        figures = (tolerance, _spread(runs, "force"), _spread(runs, "energy_flow"))
        # Each of two runs may be a tolerance from the answer.
        agrees = figures[1] <= 2 * tolerance
        report.missed += max(iterations) > 1.25 * iterations[0] + 3 or not agrees
        report.rows.append((name, *map(str, iterations), *(f"{value:.0e}" for value in figures)))
    return report


STUDIES = {"speed": speed, "size": size, "ranks": ranks, "species": species, "ladder": ladder,
           "rays-and-particles": ray_speed.against_particles, "rays-by-faces": ray_speed.by_faces}

if __name__ == "__main__":
    sys.exit(main("scripts/benchmark.sh", __doc__, STUDIES, "performance.md"))
