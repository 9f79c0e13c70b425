"""The time and peak memory of one run."""

from __future__ import annotations

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .runner import RunFailed, Runner


@dataclass
class Timing:
    iterations: int
    cells: int
    velocities: int
    seconds: float
    peak_bytes: float
    cpu_seconds: float  # Of the whole process.
    boundaries: dict[str, Any]

    @property
    def bytes_per_update(self) -> float:
        return self.peak_bytes / (self.cells * self.velocities)


def time_run(runner: Runner, program: Path, case: Path, *settings: str) -> Timing:
    """On one rank. The runner would reuse a result, and cannot see a run's memory."""
    folder = runner.output / "timed"
    command = [str(program), "run", str(case), "--overwrite", "--output", str(folder)]
    for setting in (*settings, "output.fields=false"):
        command += ["--set", setting]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise RunFailed(f"exit {process.returncode} from {' '.join(command)}")
    summary = json.loads((folder / "summary.json").read_text())
    return Timing(summary["iterations"], summary["cells"], summary["velocities"],
                  summary["solve_seconds"], 1024 * usage.ru_maxrss,
                  usage.ru_utime + usage.ru_stime, summary["boundaries"])
