"""Fixtures that run the program as users do: RAREFY_PROGRAM, or else build/rarefy."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("RAREFY_PROGRAM", SOURCE / "build" / "rarefy")).resolve()
sys.path[:0] = [str(SOURCE / "python"), str(SOURCE)]  # For the packages rarefy and validation.

# Keeps Open MPI on this machine, and lets it start more ranks than cores, also as root.
ENVIRONMENT = {
    **os.environ,
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}

CAVITY = """\
[mesh]
box = { size = [1, 1], cells = [6, 6] }
[gas]
knudsen = 0.5
[velocity]
rule = "half-range-hermite"
points = 8
[boundary]
top = { type = "wall", temperature = 1.2 }
bottom = { type = "wall", temperature = 1 }
left = { type = "wall", temperature = 1 }
right = { type = "wall", temperature = 1 }
[output]
cells_csv = true
"""


class Results:
    """An output folder, and the process that wrote it."""

    def __init__(self, folder, process=None):
        self.folder = Path(folder)
        self.process = process

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    def table(self, name):
        """A CSV file as {column: [numbers]}."""
        with open(self.folder / name, newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        return {column: [float(row[i]) for row in rows] for i, column in enumerate(header)}


class Program:
    """Runs rarefy in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder
        self.settings = []  # For every `run`, before its own.

    def start(self, *arguments, ranks=1, **options):
        launcher = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
        # One rank starts sooner with no daemon, but then needs a session folder of its own.
        env = {**ENVIRONMENT, "OMPI_MCA_ess_singleton_isolated": "1",
               "OMPI_MCA_orte_tmpdir_base": tempfile.mkdtemp(dir=self.folder.parent)}
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": env,
                   "stdin": subprocess.DEVNULL, "cwd": self.folder, **options}
        return subprocess.Popen([*launcher, str(PROGRAM), *map(str, arguments)],
                                encoding="utf-8", errors="replace", **options)

    def __call__(self, *arguments, ranks=1, expect=0, **options):
        """Runs to the end and checks the exit code, unless `expect` is None."""
        with self.start(*arguments, ranks=ranks, **options) as process:
            try:
                out, err = process.communicate(timeout=600)
            except subprocess.TimeoutExpired:
                process.terminate()
                raise
        assert expect in (None, process.returncode), f"exit {process.returncode}\n{out}\n{err}"
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    def case(self, text=CAVITY, name="case.toml"):
        """Writes a case file; by default a tiny heated cavity."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    def run(self, case, *settings, output="out", flags=(), **options):
        """`rarefy run`, with each of `settings` given to --set."""
        sets = [word for setting in (*self.settings, *settings) for word in ("--set", setting)]
        process = self("run", case, "--output", output, *sets, *flags, **options)
        return Results(self.folder / output, process)


@pytest.fixture
def rarefy(tmp_path):
    return Program(tmp_path)


@pytest.fixture
def by_velocities(rarefy):
    """Keeps a thin gas from going to rays."""
    rarefy.settings.append("solver.method=velocities")


@pytest.fixture
def reference_data():
    """The folder of other people's meshes and data. Skips the test where it is absent."""
    folder = os.environ.get("RAREFY_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("RAREFY_REFERENCE_DATA names no folder")
    return Path(folder)
