"""What rays cost: against test particles, and as the faces grow in number."""

from __future__ import annotations

import json
import shutil
import subprocess

from .report import Report, number, percent
from .runner import SOURCE, Runner, Skipped
from .timing import time_run

PARTICLE_SECONDS = 30
# A part, and the patch whose incident flow is the hardest to find.
PARTS = {"small-port": "gauge", "getter-pipe": "outlet"}
CHAMBER = """\
[mesh]
box = { size = [4, 4, 1], cells = [1, 1, 1] }
[gas]
knudsen = 1e9
[boundary]
left = { type = "farfield", density = 1, temperature = 1 }
right = { type = "vacuum" }
""" + "".join(f'{side} = {{ type = "wall", temperature = 1 }}\n'
              for side in ("top", "bottom", "front", "back"))


def against_particles(runner: Runner) -> Report:
    particles = runner.program.with_name("test_particles")
    if not particles.exists():
        raise Skipped(f"there is no {particles}; scripts/test.sh builds it")
    report = Report(["part", "load", "stated error", "seconds by rays", "particles differ by",
                     "their error", "their seconds to the rays' error"])
    folder = runner.output / "cases"
    folder.mkdir(parents=True, exist_ok=True)
    for name, patch in PARTS.items():
        case = folder / f"{name}.toml"
        shutil.copy(SOURCE / "tests/cli/thin_cases" / case.name, case)
        subprocess.run(["gmsh", "-v", "1", "-3", SOURCE / "tests/mesh/geo" / f"{name}.geo",
                        "-o", folder / f"{name}.msh"], check=True)
        seconds = time_run(runner, runner.program, case).seconds
        loads = json.loads((runner.output / "timed/summary.json").read_text())["boundaries"][patch]
        flow, error = loads["incident_mass_flow"], loads["errors"]["incident_mass_flow"]
        lines = subprocess.run([particles, case, str(PARTICLE_SECONDS)], check=True, text=True,
                               capture_output=True).stdout.splitlines()
        found, noise = next(map(float, line.split()[1:]) for line in lines
                            if line.split()[0] == patch)
        report.rows.append((name, f"incident on the {patch}", percent(error), number(seconds),
                            percent(found / flow - 1), percent(noise / found),
                            number(PARTICLE_SECONDS * (noise / found / error) ** 2)))
    return report


def by_faces(runner: Runner) -> Report:
    case = runner.output / "cases" / "flat-chamber.toml"
    case.parent.mkdir(parents=True, exist_ok=True)
    case.write_text(CHAMBER, encoding="utf-8")
    few, many = (time_run(runner, runner.program, case, f"mesh.box.cells=[{side}, {side}, 1]")
                 for side in (70, 223))
    report = Report(["flat chamber", "100,000 faces against 10,000", "ratio", "limit", "result"])
    report.check("time", f"{many.seconds:.3g} s against {few.seconds:.3g} s",
                 many.seconds / few.seconds, 15)
    report.check("memory", f"{many.peak_bytes / 1e6:.0f} MB against {few.peak_bytes / 1e6:.0f} MB",
                 many.peak_bytes / few.peak_bytes, 15)
    return report
