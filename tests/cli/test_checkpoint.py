"""Nothing is lost: signals, time limits, full disks, and files that must not be resumed."""

import resource
import shutil
import signal
import time
from pathlib import Path

import h5py
import pytest

VERSION_1 = Path(__file__).parent / "checkpoint_v1"
CASE = VERSION_1 / "case.toml"
ENDLESS = "solver.max_steps=1000000000"


@pytest.fixture
def checkpoint(rarefy):
    """A checkpoint of CASE at step 20, in the output folder."""
    (rarefy.folder / "out").mkdir()
    return Path(shutil.copy(VERSION_1 / "checkpoint.h5", rarefy.folder / "out"))


def stored_step(path):
    with h5py.File(path) as file:
        return file.attrs["iterations"]


def test_format_version_1_still_resumes(rarefy, checkpoint):
    with h5py.File(checkpoint) as file:
        assert file.attrs["rarefy_checkpoint_version"] == 1
        fields, stored_time = file["fields"][:], file.attrs["time"]
    run = rarefy.run(CASE, flags=["--resume"])
    assert "Resuming" in run.process.stdout and run.summary["time"] == stored_time
    cells = run.table("cells.csv")
    for name, column in {"density": 0, "u": 1, "v": 2, "temperature": 4, "qx": 5, "qy": 6}.items():
        assert cells[name] == pytest.approx(fields[:, column], abs=1e-12), name
    later = rarefy.run(CASE, "solver.max_steps=40", flags=["--resume"]).summary
    assert later["time"] > stored_time and later["mass"] == pytest.approx(1, abs=1e-12)


def test_checksums_are_as_the_manual_gives_them(rarefy):
    with h5py.File(rarefy.run(CASE).folder / "checkpoint.h5") as file:
        rows, stored = file["distribution"][:], file["distribution_checksums"][:, 0]
    assert rows.shape == (6, 72)
    for cell, row in enumerate(rows):
        total = cell + 1
        for bits in row.view("<u8").tolist():
            total = (total ^ bits) * 0x9E3779B97F4A7C15 % 2**64
            total ^= total >> 32
        assert total == int(stored[cell])


def test_a_checkpoint_is_overwritten_only_on_request(rarefy, checkpoint):
    refused = rarefy.run(CASE, "solver.max_steps=3", expect=2)
    assert "--overwrite" in refused.process.stderr and stored_step(checkpoint) == 20
    rarefy.run(CASE, "solver.max_steps=3", flags=["--overwrite"])
    assert stored_step(checkpoint) == 3


def change_a_value(file):
    file["distribution"][5, 7] *= 1 + 1e-15


def claim_a_later_version(file):
    file.attrs["rarefy_checkpoint_version"] = 99


def drop_the_version(file):
    del file.attrs["rarefy_checkpoint_version"]


@pytest.mark.parametrize("damage, ranks, cause", [
    (change_a_value, 2, "is corrupt: cell 5 of the table 'distribution'"),
    (claim_a_later_version, 1, "has format version 99"),
    (drop_the_version, 1, "rarefy did not write it"),
])
def test_a_bad_checkpoint_is_refused_once_and_kept(rarefy, checkpoint, damage, ranks, cause):
    with h5py.File(checkpoint, "r+") as file:
        damage(file)
    before = checkpoint.read_bytes()
    run = rarefy.run(CASE, flags=["--resume"], ranks=ranks, expect=2)
    assert run.process.stderr.count(cause) == 1
    assert checkpoint.read_bytes() == before


def test_a_full_disk_leaves_the_last_checkpoint(rarefy, checkpoint):
    before = checkpoint.read_bytes()

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2,) * 2)

    run = rarefy.run(CASE, "solver.max_steps=40", flags=["--resume"], expect=1,
                     preexec_fn=limit_file_size)
    assert "checkpoint.h5" in run.process.stderr and "Free some disk space" in run.process.stderr
    assert checkpoint.read_bytes() == before
    assert not list(run.folder.glob("*.partial"))


@pytest.mark.parametrize("number, ranks", [
    (signal.SIGUSR1, 2), (signal.SIGUSR1, 1), (signal.SIGTERM, 1), (signal.SIGINT, 1)])
def test_a_signal_stops_the_run_with_a_checkpoint(rarefy, number, ranks):
    history = rarefy.folder / "out/history.csv"
    with rarefy.start("run", CASE, "--output", "out", "--set", ENDLESS, ranks=ranks) as process:
        try:
            while not (history.exists() and history.read_text().count("\n") > 2):
                assert process.poll() is None
                time.sleep(0.02)
            process.send_signal(number)
            process.communicate(timeout=300)
        finally:
            process.terminate()
    assert process.returncode == 75
    assert stored_step(rarefy.folder / "out/checkpoint.h5") >= 20


def test_walltime_stops_the_run_and_it_resumes_exactly(rarefy):
    stopped = rarefy.run(CASE, ENDLESS, flags=["--walltime", "0.3"], expect=75).summary
    assert stopped["status"] == "interrupted"
    limit = f"solver.max_steps={stopped['iterations'] + 15}"
    resumed = rarefy.run(CASE, limit, flags=["--resume"])
    unbroken = rarefy.run(CASE, limit, output="unbroken")
    for name in ("cells.csv", "history.csv"):
        assert resumed.table(name) == unbroken.table(name)
