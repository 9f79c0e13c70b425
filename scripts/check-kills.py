#!/usr/bin/python3
"""Kills a 2-rank run with SIGKILL at random times, and resumes it after each.

The run writes a checkpoint at every step, so many kills land inside a write. No resume may fail or
go back, and the end must match an unbroken run bit for bit. It needs build/rarefy.
"""

import argparse
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1]
ENDLESS = 10**9


def start(output: Path, steps: int, checkpoint_every: int) -> subprocess.Popen[str]:
    settings = ["mesh.box={size=[1,1],cells=[24,24]}", "solver.mode=transient",
                f"solver.max_steps={steps}", "output.cells_csv=true", "output.history_every=1",
                f"output.checkpoint_every={checkpoint_every}"]
    # What a killed Open MPI leaves behind goes to the scratch folder.
    environment = {**os.environ, "TMPDIR": str(output.parent),
                   "OMPI_MCA_btl_vader_backing_directory": str(output.parent)}
    return subprocess.Popen(
        ["bash", "-c", 'source scripts/common.sh; use_local_mpi; exec mpirun -np 2 "$@"',
         "scripts/check-kills.py", "build/rarefy", "run", "cases/thermal-cavity/kn1.toml",
         "--output", str(output), "--resume", *(f"--set={setting}" for setting in settings)],
        cwd=SOURCE, env=environment, stdin=subprocess.DEVNULL, text=True,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def starting_step(run: subprocess.Popen[str]) -> int:
    printed = ""
    for line in run.stdout or ():
        printed += line
        if line.startswith("No checkpoint"):
            return 0
        if resumed := re.match(r"Resuming .* at step ([\d,]+)", line):
            return int(resumed[1].replace(",", ""))
    sys.exit(f"{printed}FAILED: the run did not start, and gave exit {run.wait()}")


def kill(run: subprocess.Popen[str]) -> None:
    if run.poll() is not None:
        sys.exit(f"FAILED: the run ended by itself, with exit {run.returncode}")
    children = subprocess.run(["pgrep", "--parent", str(run.pid)], capture_output=True, check=True)
    for rank in children.stdout.split():
        os.kill(int(rank), signal.SIGKILL)
    run.kill()
    run.communicate()


def finish(run: subprocess.Popen[str]) -> None:
    printed, _ = run.communicate()
    if run.returncode != 0:
        sys.exit(f"{printed}FAILED: a run that was left alone gave exit {run.returncode}")


def kill_repeatedly(output: Path, kills: int, chance: random.Random) -> int:
    """Returns the step of the last checkpoint."""
    step = inside_a_write = 0
    for remaining in range(kills, -1, -1):
        run = start(output, ENDLESS, checkpoint_every=1)
        previous, step = step, starting_step(run)
        if step < previous or remaining == 0:
            run.send_signal(signal.SIGUSR1)
            run.communicate()
            break
        time.sleep(chance.uniform(0, 0.5))
        kill(run)
        inside_a_write += any(output.glob("checkpoint*.partial"))
    if step < previous or step == 0:
        sys.exit(f"FAILED: the run went from step {previous} to step {step}")
    print(f"{kills} kills over {step} steps; {inside_a_write} left a checkpoint half written")
    return step


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        killed, unbroken = Path(scratch, "killed"), Path(scratch, "unbroken")
        steps = kill_repeatedly(killed, options.kills, random.Random(options.seed)) + 200
        for output in (killed, unbroken):
            finish(start(output, steps, checkpoint_every=0))
        for name in ("cells.csv", "history.csv"):
            if (killed / name).read_bytes() != (unbroken / name).read_bytes():
                sys.exit(f"FAILED: {name} differs from that of an unbroken run")
    print("PASSED: fields and history match an unbroken run bit for bit")


if __name__ == "__main__":
    main()
