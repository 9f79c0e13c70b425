"""Automatic velocity sets that change during a run, and their checkpoints."""

import math
import shutil
import tomllib
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("by_velocities")

CASES = Path(__file__).with_name("velocity_cases")
RELEASED = Path(__file__).with_name("checkpoint_v1_auto")
QUICK = ["solver.tolerance=1e-5"]
CHANGE = "Going on with"

FALLING = """\
[mesh]
box = { size = [1, 1], cells = [8, 1] }
[gas]
knudsen = 0.2
[initial]
density = "1 + 0.3 * sin(2 * pi * x)"
temperature = 1
[forcing]
acceleration = [3, 0]
[solver]
mode = "transient"
end_time = 1
[boundary]
left = { type = "periodic", partner = "right" }
bottom = { type = "periodic", partner = "top" }
[output]
cells_csv = true
"""

JET = """\
[mesh.grid]
x = { segments = [{ end = 12, cells = 12, first_size = 0.2 }] }
y = { segments = [{ end = 0.5, cells = 3 }, { end = 12, cells = 9, first_size = 0.2 }] }
holes = [{ lower = [0, 0], upper = [0, 0.5], patch = "jet" }]
sides = { left = "space", top = "space", right = "space", bottom = "axis" }
[gas]
knudsen = 0.005
[boundary]
jet = { type = "farfield", density = 1, temperature = 1, mach = [2, 0] }
space = { type = "vacuum" }
axis = { type = "symmetry" }
"""

# Without collisions, from one small opening to another.
BEAM = """\
[mesh.grid]
x = { segments = [{ end = 1, cells = 16 }] }
y = { segments = [{ end = 0.04, cells = 3 }, { end = 0.1, cells = 4 }, { end = 0.14, cells = 3 },
                  { end = 0.3, cells = 6 }] }
holes = [{ lower = [0, 0], upper = [0, 0.04], patch = "inlet" },
         { lower = [1, 0.1], upper = [1, 0.14], patch = "target" }]
sides = { left = "space", right = "space", top = "space", bottom = "space" }
[gas]
knudsen = 1e6
[boundary]
inlet = { type = "farfield", density = 1, temperature = 1 }
space = { type = "vacuum" }
target = { type = "vacuum" }
"""


def rule_of(summary):
    return tomllib.loads(summary["velocity_rule"])["velocity"]


def test_a_jet_that_cools_twelvefold(rarefy):
    """The values are those of ATGJ 32 x 128 on the same mesh."""
    run = rarefy.run(CASES / "plume.toml", *QUICK, "output.fields=false")
    axis = run.table("line-axis.csv")
    assert [axis["density"][10], axis["density"][25], axis["temperature"][25]] == pytest.approx(
        [0.05759, 0.02194, 0.0842], rel=0.02)
    assert run.summary["warnings"] == []
    assert run.summary["velocity_rule"] in run.process.stdout.split(CHANGE)[-1]


def test_a_dense_slit(rarefy):
    """The value is that of a mesh that resolves the Knudsen layer on the far field."""
    summary = rarefy.run(CASES / "dense-slit.toml", *QUICK, "output.fields=false").summary
    assert summary["boundaries"]["out"]["mass_flow"] == pytest.approx(0.2153, rel=0.01)
    assert summary["warnings"] == []


def test_the_last_set_can_be_pasted_resumed_and_refined(rarefy):
    case = rarefy.case(JET)
    first = rarefy.run(case, *QUICK, ranks=2)
    before = first.summary
    assert CHANGE in first.process.stdout
    again = rarefy.run(case, *QUICK, flags=["--resume"])
    assert CHANGE not in again.process.stdout
    assert again.summary["velocity_rule"] == before["velocity_rule"]
    assert again.summary["iterations"] <= before["iterations"] + 3

    pasted = rarefy.case(JET + before["velocity_rule"], "pasted.toml")
    assert rarefy.run(pasted, *QUICK, flags=["--resume"]).summary["warnings"] == []
    sets = [word for setting in QUICK for word in ("--set", setting)]
    assert f"From {before['velocities']} to" in rarefy("refine", case, "--output", "out",
                                                       *sets).stdout


def test_a_transient_flow_keeps_its_mass_and_momentum_and_resumes_bit_for_bit(rarefy):
    case = rarefy.case(FALLING)
    whole = rarefy.run(case)
    summary = whole.summary
    assert whole.process.stdout.count(CHANGE) >= 2
    assert summary["warnings"] == []
    assert summary["mass"] == pytest.approx(summary["initial_mass"], rel=1e-12)
    assert summary["momentum"][0] == pytest.approx(3 * summary["mass"], rel=1e-9)

    ample = rarefy.run(case, "velocity.rule=newton-cotes", "velocity.points=80", "velocity.limit=8",
                       output="ample").table("cells.csv")
    for field in ("density", "temperature"):
        assert whole.table("cells.csv")[field] == pytest.approx(ample[field], rel=0.005)

    for steps in (8, summary["iterations"] // 2):
        rarefy.run(case, f"solver.max_steps={steps}", output="parts", flags=["--resume"])
    assert rarefy.run(case, output="parts", flags=["--resume"]).table("cells.csv") == whole.table(
        "cells.csv")


def test_a_released_checkpoint_resumes_with_its_own_set(rarefy):
    case = RELEASED / "case.toml"
    shutil.copytree(RELEASED, rarefy.folder / "out")
    resumed = rarefy.run(case, flags=["--resume"], ranks=2)
    assert "at iteration 3" in resumed.process.stdout
    assert CHANGE not in resumed.process.stdout
    afresh = rarefy.run(case, output="afresh").summary
    assert resumed.summary["velocities"] == 512 != afresh["velocities"]
    assert resumed.summary["boundaries"]["right"]["mass_flow"] == pytest.approx(
        afresh["boundaries"]["right"]["mass_flow"], rel=0.01)
    rarefy.run(rarefy.case(case.read_text() + resumed.summary["velocity_rule"]), flags=["--resume"])


@pytest.mark.parametrize("setting", ["velocity.accuracy=fine", "gas.knudsen=5",
                                     "boundary.top.temperature=6"])
def test_a_case_that_has_changed_gets_a_new_set_on_resuming(rarefy, setting):
    case = RELEASED / "case.toml"
    first = rarefy.run(case).summary
    resumed = rarefy.run(case, setting, flags=["--resume"]).summary
    afresh = rarefy.run(case, setting, output="afresh").summary
    assert resumed["velocities"] >= afresh["velocities"] > first["velocities"]
    assert resumed["boundaries"]["right"]["mass_flow"] == pytest.approx(
        afresh["boundaries"]["right"]["mass_flow"], rel=0.005)


def test_a_guess_does_not_decide_the_set(rarefy):
    case = RELEASED / "case.toml"
    plain = rarefy.run(case, "initial.temperature=1", "reference.temperature=1").summary
    wild = rarefy.run(case, "initial.temperature=50", "initial.velocity=[20, 0]",
                      "reference.temperature=1", output="wild").summary
    assert rule_of(wild) == rule_of(plain)
    assert wild["boundaries"]["right"]["mass_flow"] == pytest.approx(
        plain["boundaries"]["right"]["mass_flow"], rel=1e-5)


def test_ray_effects_are_cured_or_else_warned_of(rarefy):
    case = rarefy.case(BEAM)
    strings = (math.hypot(1, 0.14) + math.hypot(1, 0.06)) / 2 - math.hypot(1, 0.1)
    summary = rarefy.run(case, *QUICK).summary
    assert summary["boundaries"]["target"]["mass_flow"] == pytest.approx(
        strings / (2 * math.sqrt(math.pi)), rel=0.02)
    assert summary["warnings"] == []
    assert CHANGE not in rarefy.run(case, *QUICK, flags=["--resume"]).process.stdout

    marched = rarefy.run(case, "solver.mode=transient", "solver.max_steps=1", output="marched")
    assert rule_of(marched.summary)["focus"][0]["spacing"] < 0.04 / 4
    assert marched.summary["warnings"] == []

    fixed = rarefy.run(case, *QUICK, "velocity.rule=atgj", "velocity.radial=8", "velocity.lambda=5",
                       "velocity.angular=88", "solver.max_iterations=2", output="fixed", expect=4)
    assert any("Ray effects" in warning for warning in fixed.summary["warnings"])
