"""Which method a run takes, and that every command works with rays."""

import json
import shutil
from pathlib import Path

import h5py
import pytest

VERSION_2 = Path(__file__).parent / "checkpoint_v2"
CASE = VERSION_2 / "case.toml"
COARSE = "velocity.accuracy=coarse"


def flow(run):
    return run.summary["boundaries"]["right"]["mass_flow"]


@pytest.mark.parametrize("settings, reason", [
    (["solver.method=velocities"], "asks for them"),
    (["gas.knudsen=1"], "collide often"),
    (["gas.knudsen=30"], "collisions would move a load"),
    (['velocity={ rule = "half-range-hermite", points = 8 }'], "gives their rule"),
    (["forcing.acceleration=[1e-3, 0]"], "body force"),
    (["solver.mode=transient", "solver.max_steps=1"], "in time"),
    (['boundary.right={ type = "outflow" }'], "'right' is an outflow")])
def test_a_run_says_why_it_takes_velocities(rarefy, settings, reason):
    run = rarefy.run(CASE, "solver.max_iterations=2", *settings, expect=None)
    assert run.summary["method"] == "velocities" and run.summary["velocities"] > 0
    assert reason in run.summary["method_reason"] and reason in run.process.stdout


def test_gas_that_the_walls_compress_is_judged_by_the_result(rarefy):
    fed = 'boundary.left={ type = "inflow", mass_flow = 1e-3, temperature = 1 }'
    for speed, method in ((0.1, "rays"), (1e-9, "velocities")):
        pump = f'boundary.right={{ type = "pump", pumping_speed = {speed}, temperature = 1 }}'
        run = rarefy.run(CASE, fed, pump, "solver.max_iterations=2", output=method, expect=None)
        assert run.summary["method"] == method


def test_rays_on_demand_warn_of_collisions_and_refuse_what_they_cannot_do(rarefy):
    run = rarefy.run(CASE, COARSE, "solver.method=rays", "gas.knudsen=10")
    assert run.summary["method"] == "rays" and "leave collisions out" in run.summary["warnings"][0]
    for setting, cause in (("forcing.acceleration=[1, 0]", "body force"),
                           ('boundary.left={ type = "vacuum" }', "none enters")):
        error = rarefy.run(CASE, "solver.method=rays", setting, output="no", expect=2, ranks=2)
        assert cause in error.process.stderr and '"velocities"' in error.process.stderr


def test_a_gap_too_fine_for_single_precision_is_not_left_to_rays(rarefy):
    walls = [f'boundary.{side}={{ type = "wall", temperature = 1 }}' for side in ("front", "back")]
    refused = rarefy.run(CASE, "mesh.box={ size = [1, 1, 1e-5], cells = [2, 2, 1] }", *walls,
                         "solver.method=rays", expect=2)
    assert "a gap is under" in refused.process.stderr


def test_a_finer_accuracy_states_a_smaller_error(rarefy):
    errors = [rarefy.run(CASE, f"velocity.accuracy={accuracy}", output=accuracy)
              .summary["boundaries"]["right"]["errors"]["mass_flow"]
              for accuracy in ("coarse", "fine")]
    assert 0 < errors[1] <= 0.0015 < errors[0] <= 0.02


def test_rays_write_all_that_velocities_write(rarefy):
    def keys(tree):
        return {(key, *rest) for key, value in tree.items() if key != "case"
                for rest in (keys(value) if isinstance(value, dict) else [()])}

    rays, velocities = (rarefy.run(CASE, COARSE, f"solver.method={method}", output=method)
                        for method in ("rays", "velocities"))
    assert keys(velocities.summary) <= keys(rays.summary)
    for file in velocities.folder.iterdir():
        assert (rays.folder / file.name).exists()
        if file.suffix == ".csv":
            assert rays.table(file.name).keys() == velocities.table(file.name).keys()


def test_a_stopped_run_resumes_to_the_answer_of_an_unbroken_one(rarefy):
    whole = rarefy.run(CASE, output="whole")
    assert whole.summary["iterations"] > 1
    assert rarefy.run(CASE, flags=["--walltime", "0.01"], expect=75).summary["iterations"] == 1
    for _ in range(2):
        resumed = rarefy.run(CASE, flags=["--resume"], ranks=2)
        assert "Resuming" in resumed.process.stdout
        assert flow(resumed) == pytest.approx(flow(whole), rel=1e-7)
        assert resumed.table("history.csv")["iteration"] == whole.table("history.csv")["iteration"]


def test_a_run_that_is_stopped_at_once_spares_earlier_results(rarefy):
    earlier = rarefy.run(CASE, COARSE).summary
    stopped = rarefy.run(CASE, flags=["--overwrite", "--walltime", "0.01"], expect=75)
    assert stopped.summary == earlier


def test_format_version_2_still_resumes_and_starts_velocities(rarefy):
    (rarefy.folder / "out").mkdir()
    stored = shutil.copy(VERSION_2 / "checkpoint.h5", rarefy.folder / "out")
    with h5py.File(stored) as file:
        assert file.attrs["rarefy_checkpoint_version"] == 2
        rounds, density = file.attrs["round"], file["fields"][:, 0]
    started = rarefy.run(CASE, "solver.mode=transient", "solver.end_time=1e-9",
                         f"initial={{ from = '{stored}' }}", output="started")
    assert started.table("cells.csv")["density"] == pytest.approx(density, rel=1e-3)
    run = rarefy.run(CASE, flags=["--resume"])
    assert f"at round {rounds}" in run.process.stdout
    assert run.table("cells.csv")["density"] == pytest.approx(density, rel=0.02)


def test_a_checkpoint_of_velocities_is_continued_by_them(rarefy):
    rarefy.run(CASE, COARSE, "solver.method=velocities", "solver.max_iterations=2", expect=4)
    run = rarefy.run(CASE, COARSE, flags=["--resume"])
    assert run.summary["method"] == "velocities" and "Resuming" in run.process.stdout


def test_a_sweep_changes_its_method_with_the_pressure_and_resumes(rarefy):
    command = ["sweep", CASE, "--vary", "gas.knudsen=1e4,10,1e5",
               "--set", COARSE, "--output", "out"]
    rarefy(*command)
    summaries = [json.loads(file.read_text()) for file in rarefy.folder.glob("out/*/summary.json")]
    assert sorted(summary["method"] for summary in summaries) == ["rays", "rays", "velocities"]
    assert rarefy(*command, "--resume").stdout.count("Finished already") == 3


@pytest.mark.parametrize("flags, count", [([], "rays"), (["--mesh"], "cells")])
def test_refine_compares_rays_with_more_rays_or_cells(rarefy, flags, count):
    before = rarefy.run(CASE).summary
    rarefy("refine", CASE, "--output", "out", *flags)
    assert json.loads((rarefy.folder / "out/summary.json").read_text()) == before
    report = json.loads((rarefy.folder / "out/refined/refinement.json").read_text())
    assert report[f"refined_{count}"] > 2 * report[count]
    change = report["boundaries"]["right"]["mass_flow"]["relative_change"]
    assert 0 < abs(change) < 2 * before["boundaries"]["right"]["errors"]["mass_flow"] + 1e-3
