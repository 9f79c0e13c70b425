"""Runs that refine themselves until their loads meet solver.target_error."""

import csv
import math

import pytest
from conftest import ENVIRONMENT

from validation import exact
from validation.drawn import shapes

# Flow between plates. Its mesh is far too coarse.
CHANNEL = """\
[mesh]
box = { size = [4, 1], cells = [4, 2] }
[gas]
knudsen = 0.2
[boundary]
left = { type = "farfield", density = 1, temperature = 1 }
right = { type = "farfield", density = 0.8, temperature = 1 }
top = { type = "wall", temperature = 1 }
bottom = { type = "wall", temperature = 1 }
"""
TARGET = "solver.target_error=0.02"


def flow_of(run):
    return run.summary["boundaries"]["right"]["mass_flow"]


def test_the_stated_error_meets_the_target_and_covers_the_true_one(rarefy):
    case = rarefy.case(CHANNEL)
    right = flow_of(rarefy.run(case, "mesh.box.cells=[96, 40]", output="fine"))
    assert abs(flow_of(rarefy.run(case, output="coarse")) / right - 1) > 0.02
    run = rarefy.run(case, TARGET)
    stated = run.summary["boundaries"]["right"]["errors"]["mass_flow"]
    assert abs(flow_of(run) / right - 1) < stated < 0.02
    assert run.summary["status"] == "converged"
    assert run.summary["conductance_error"] == pytest.approx(stated, rel=0.01)
    assert not (run.folder / "finer").exists()
    assert flow_of(rarefy.run(case, TARGET, output="two", ranks=2)) == pytest.approx(
        flow_of(run), rel=1e-4)


def test_a_run_that_ends_early_says_so_and_is_resumed(rarefy):
    case = rarefy.case(CHANNEL)
    whole = rarefy.run(case, TARGET, output="whole")
    rarefy.run(case, TARGET, flags=["--walltime", "0.001"], expect=75)
    resumed = rarefy.run(case, TARGET, flags=["--resume"])
    assert flow_of(resumed) == pytest.approx(flow_of(whole), rel=1e-4)
    again = rarefy.run(case, TARGET, flags=["--resume"])
    assert "iteration" not in again.process.stdout
    assert again.summary == resumed.summary


def test_a_target_beyond_the_memory_is_a_miss(rarefy):
    small = {**ENVIRONMENT, "SLURM_MEM_PER_NODE": "90"}
    run = rarefy.run(rarefy.case(CHANNEL), "solver.target_error=0.001", env=small, expect=4)
    assert run.summary["status"] == "stalled"
    assert "is not met" in run.summary["warnings"][-1]
    assert run.summary["refinement"]["largest_error"] > 0.001


def test_the_error_of_a_models_facets_is_measured(rarefy):
    shapes.export("Cylinder(1) = {0, 0, 0, 2, 0, 0, 1};", rarefy.folder / "tube.brep")
    case = rarefy.case('[mesh]\ndrawing = "tube.brep"\nfineness = 0.3\n'
                       "patch.left.near = [0, 0, 0]\npatch.right.near = [2, 0, 0]\n"
                       '[gas]\nknudsen = 1e9\n[boundary]\nright = { type = "vacuum" }\n'
                       'left = { type = "farfield", density = 1, temperature = 1 }\n'
                       'wall = { type = "wall", temperature = 1 }\n')
    run = rarefy.run(case, TARGET)
    right = math.pi * exact.maxwellian_flux(1, 1) * exact.transmission(2, True)
    stated = run.summary["boundaries"]["right"]["errors"]["mass_flow"]
    assert abs(flow_of(run) / right - 1) < stated < 0.02
    first, *_, last = run.summary["refinement"]["solutions"]
    assert last["faces"] > first["faces"]


def test_a_sweep_has_error_bars(rarefy):
    rarefy("sweep", rarefy.case(CHANNEL), "--vary", "gas.knudsen=0.5,1e9", "--set",
           "solver.target_error=0.05", "--output", "curve")
    with open(rarefy.folder / "curve/sweep.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [0 < float(row["conductance_error"]) < 0.05 for row in rows] == [True, True]
    assert "sweep.png" in rarefy("plot", "curve").stdout
