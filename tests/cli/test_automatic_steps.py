"""Implicit steps that choose their length."""

import numpy as np
import pytest

from validation.unsteady import PUMP_DOWN, WAVE, pumped_mass

AUTO = ["solver.mode=transient", "solver.time_step=auto", "solver.end_time=2"]


def test_a_pump_down_with_a_puff_follows_its_closed_form(rarefy):
    results = rarefy.run(rarefy.case(PUMP_DOWN))
    history, summary = results.table("history.csv"), results.summary
    errors = np.array(history["mass"]) / summary["initial_mass"] / pumped_mass(history["time"]) - 1
    assert summary["mass"] < 1e-7 * summary["initial_mass"]
    assert np.abs(errors).max() < 0.01
    assert summary["iterations"] < 200
    assert abs(errors[-1]) < summary["implicit"]["time_error"] < 0.05
    assert summary["warnings"] == []


def test_steps_land_on_switches_corners_and_snapshots_and_resume_alike(rarefy):
    rarefy.case("t,T\n0,1\n0.3,1\n0.6,1\n0.77,1.05\n0.94,1.05\n0.94,1.1\n2,1.05\n", "wall.csv")
    feed = "(t > 0.1 * 1.23 && t < 0.5) * 0.1 + 0.1 * min(t, 1.37)"
    settings = [*AUTO, "boundary.left.temperature={ table = 'wall.csv' }", "solver.step_error=1e-3",
                f'boundary.top={{ type = "inflow", temperature = 1, mass_flow = "{feed}" }}',
                "output.series_interval=0.9"]
    whole = rarefy.run(rarefy.case(), *settings, output="whole")
    times = np.array(whole.table("history.csv")["time"])
    for corner in (0.123, 0.5, 0.6, 0.77, 0.9, 0.94, 1.37, 1.8, 2):
        assert np.abs(times - corner).min() < 1e-8, corner
    assert np.diff(times).min() > 1e-3
    assert whole.summary["mass"] - 1 == pytest.approx(0.0377 + 0.137 * (2 - 1.37 / 2), rel=1e-3)
    assert len(list((whole.folder / "series").iterdir())) == 4
    rarefy.run(rarefy.case(), *settings, "solver.max_steps=5")
    resumed = rarefy.run(rarefy.case(), *settings, flags=["--resume"], ranks=2)
    assert resumed.table("history.csv")["time"] == pytest.approx(times, rel=1e-3)
    assert resumed.summary["implicit"]["time_error"] == pytest.approx(
        whole.summary["implicit"]["time_error"], rel=1e-2)


@pytest.mark.parametrize("size", [0.1, 1e-6])
def test_a_wave_of_any_size_is_as_near_as_the_run_says(rarefy, size):
    case = rarefy.case(WAVE.format(cells=16, knudsen=0.01).replace("0.2 *", f"{size} *"))
    found = rarefy.run(case, *AUTO, "solver.end_time=1")
    fine = rarefy.run(case, "solver.end_time=1", "solver.time_step=0.005", output="fine")
    error = np.std(np.subtract(found.table("cells.csv")["density"],
                               fine.table("cells.csv")["density"])) / size
    assert error < found.summary["implicit"]["time_error"] < 0.03
    assert found.summary["iterations"] < 100


def test_steps_grow_by_decades_once_the_flow_has_settled(rarefy):
    results = rarefy.run(rarefy.case(), *AUTO, "solver.end_time=1e7")
    steps = np.diff(results.table("history.csv")["time"])
    assert steps.min() < 1 and steps.max() > 1e6 and len(steps) < 60


def test_a_vessel_that_empties_for_ever_ends_the_run(rarefy):
    results = rarefy.run(rarefy.case(PUMP_DOWN), "solver.end_time=1000", "solver.step_error=1e-2",
                         "boundary.left.throughput=0", expect=3)
    assert "24 decades" in results.summary["error"]


def test_automatic_steps_need_an_end(rarefy):
    sets = ["--set", "solver={ mode = 'transient', time_step = 'auto', max_steps = 3 }"]
    assert "end_time is missing" in rarefy("check", rarefy.case(), *sets, expect=2).stderr
