"""Cases that users bring, with default settings."""

from __future__ import annotations

import shutil
import statistics
from typing import Iterable, Mapping

from .mixture.sample import random_mixtures
from .random_cases import RandomCase, random_cases
from .random_parts import random_parts
from .report import Report
from .runner import Runner, Skipped
from .small_cases import PASSAGES, faint_cavity, mean_speed

SEEDS = (1, 2, 3)


def dense_gas(runner: Runner) -> Report:
    report = Report()
    for name, passage in PASSAGES.items():
        for knudsen in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6):
            run = runner.run_text(f"{name}-{knudsen:g}", passage.case(knudsen), ranks=1)
            report.compare(name, f"Kn = {knudsen:g}", mean_speed(run.summary),
                           passage.speed(knudsen), passage.limit)
        # Seven times the decay time of the slowest mode.
        run = runner.run_text(f"{name}-marched", passage.case(1e-3), "solver.mode=transient",
                              f"solver.end_time={700 if name == 'duct' else 1400}",
                              "output.history_every=10000", ranks=1)
        report.compare(name, "Kn = 0.001, marched", mean_speed(run.summary), passage.speed(1e-3),
                       passage.limit)
    return report


def faint_flows(runner: Runner) -> Report:
    report = Report()

    def lid(speed: float, warming: float) -> tuple[float, float]:
        run = runner.run_text(f"faint-{speed:g}-{warming:g}", faint_cavity(speed, warming), ranks=1)
        return run.boundaries["top"]["force"][0], run.boundaries["top"]["heat_flow"]

    for speed in (10, 1e-3, 1e-6):
        report.compare("lid's drag over its speed", f"{speed:g} m/s", lid(speed, 0)[0] / speed,
                       lid(0.1, 0)[0] / 0.1, 0.001)
    for warming in (1, 1e-3, 1e-5):
        report.compare("lid's heat flow over its warming", f"{warming:g} K",
                       lid(0, warming)[1] / warming, lid(0, 0.1)[1] / 0.1, 0.001)
    return report


def _converge(runner: Runner, name: str, samples: Mapping[int, Iterable[RandomCase]],
              most_iterations: int) -> Report:
    """Of all the samples' cases, 98 % must."""
    report = Report(["seed", "converged", "median iterations", "the others"])
    total = failures = 0
    for seed, cases in samples.items():
        iterations, others = [], []
        for index, case in enumerate(cases):
            run = runner.run_text(f"{name}-{seed}-{index}", case.text,
                                  f"solver.max_iterations={most_iterations}",
                                  "output.fields=false", ranks=1, may_fail=True)
            if run.record["exit"] == 0:
                iterations.append(run.summary["iterations"])
            else:
                others.append(case.label)
        count = len(iterations) + len(others)
        total += count
        failures += len(others)
        report.rows.append((str(seed), f"{len(iterations)} of {count}",
                            f"{statistics.median(iterations):g}", "; ".join(others)))
    report.missed += failures > 0.02 * total
    return report


def random_sample(runner: Runner) -> Report:
    return _converge(runner, "random", {seed: random_cases(seed, 100) for seed in SEEDS}, 150)


def mixture_sample(runner: Runner) -> Report:
    return _converge(runner, "mixture", {seed: random_mixtures(seed, 100) for seed in (1, 2)}, 60)


def drawn_parts(runner: Runner) -> Report:
    if shutil.which("gmsh") is None:
        raise Skipped("Gmsh is not installed")
    folder = runner.output / "parts"
    samples = {seed: random_parts(seed, 60, folder) for seed in (*SEEDS, 4)}
    return _converge(runner, "part", samples, 100)
