"""The automatic velocity set, its check, and `rarefy refine`."""

import json
import math

import pytest

pytestmark = pytest.mark.usefixtures("by_velocities")

PLATES = """\
[mesh]
box = { size = [1, 1], cells = [2, 6] }
[gas]
knudsen = 1e6
[boundary]
top = { type = "wall", temperature = 2 }
bottom = { type = "wall", temperature = 0.5 }
left = { type = "periodic", partner = "right" }
"""
# Without collisions the plates emit densities 2/3 and 4/3, so that the mean density is 1.
PLATES_HEAT = 1.5 * (2 / 3) * math.sqrt(2) / (2 * math.sqrt(math.pi))

COARSE = ["velocity.rule=atgj", "velocity.radial=8", "velocity.angular=12", "velocity.lambda=5",
          "velocity.temperature=1.4"]


def refine(rarefy, case, *flags, settings=COARSE, output="out", **options):
    sets = [word for setting in settings for word in ("--set", setting)]
    return rarefy("refine", case, "--output", output, *sets, *flags, **options)


def refinement(rarefy, output="out"):
    return json.loads((rarefy.folder / output / "refined/refinement.json").read_text())


@pytest.mark.parametrize("accuracy, error", [("coarse", 0.01), ("normal", 0.003), ("fine", 5e-4)])
def test_auto_gives_the_free_molecular_heat_flow(rarefy, accuracy, error):
    summary = rarefy.run(rarefy.case(PLATES), f"velocity.accuracy={accuracy}").summary
    assert summary["boundaries"]["bottom"]["heat_flow"] == pytest.approx(PLATES_HEAT, rel=error)
    assert not any("velocity set" in warning for warning in summary["warnings"])


def test_the_printed_choice_gives_the_same_set_and_is_the_same_on_two_ranks(rarefy):
    case = rarefy.case(PLATES.replace("temperature = 2", 'temperature = "2 + x"'))
    table = rarefy.run(case, ranks=2).summary["velocity_rule"]
    pasted = rarefy.case(case.read_text() + table, "pasted.toml")
    assert rarefy("quadrature", pasted).stdout == rarefy("quadrature", case).stdout


def test_a_flow_that_outgrows_a_given_set_is_warned_of_afterwards(rarefy):
    summary = rarefy.run(rarefy.case(PLATES), "gas.knudsen=1", "boundary.top.temperature=1",
                         "boundary.bottom.temperature=1", "forcing.acceleration=[3, 0]",
                         "solver.mode=transient", "solver.end_time=0.6", *COARSE,
                         "velocity.angular=40", "velocity.temperature=1").summary
    check = summary["velocity_check"]
    assert check["before"]["outer_share"] < 0.02 < check["result"]["outer_share"]
    assert any("too small" in warning for warning in summary["warnings"])


def test_refine_measures_most_of_the_true_error(rarefy):
    refine(rarefy, rarefy.case(PLATES), "--factor", 3)
    report = refinement(rarefy)
    assert (report["velocities"], report["refined_velocities"]) == (8 * 12, 24 * 36)
    heat = report["boundaries"]["bottom"]["heat_flow"]
    assert heat["relative_change"] == pytest.approx(PLATES_HEAT / heat["value"] - 1, rel=0.2)
    assert "mass_flow" not in report["boundaries"]["bottom"]
    assert report["fields"]["heat_flux"]["relative_change"] == pytest.approx(
        abs(heat["relative_change"]), rel=0.01)


def test_refine_starts_from_an_earlier_run_and_leaves_it_alone(rarefy):
    case = rarefy.case()
    first = rarefy.run(case, *COARSE)
    files = {path: path.read_bytes() for path in first.folder.iterdir()}
    refine(rarefy, case, ranks=2)
    assert files == {path: path.read_bytes() for path in files}
    heat = refinement(rarefy)["boundaries"]["top"]["heat_flow"]
    assert heat["value"] == pytest.approx(first.summary["boundaries"]["top"]["heat_flow"], rel=1e-5)

    direct = rarefy.run(case, *COARSE, "velocity.radial=12", "velocity.angular=20", output="direct")
    assert heat["refined"] == pytest.approx(direct.summary["boundaries"]["top"]["heat_flow"],
                                            rel=1e-5)
    largest = max(abs(a - b) for a, b in zip(first.table("cells.csv")["temperature"],
                                             direct.table("cells.csv")["temperature"]))
    assert refinement(rarefy)["fields"]["temperature"]["largest_change"] == pytest.approx(
        largest, rel=1e-2)

    assert "--overwrite" in refine(rarefy, case, expect=2).stderr
    refine(rarefy, case, "--resume")
    assert refinement(rarefy)["boundaries"]["top"]["heat_flow"] == pytest.approx(heat, rel=1e-3)


@pytest.mark.parametrize("flags, words", [
    (["--factor", "1"], "above 1"),
    (["--factor", "1,5"], "above 1"),
    (["--factor", "8", "--set", "velocity.radial=20"], "Lower --factor"),
    (["--set", "solver.mode=transient", "--set", "solver.max_steps=1"], "steady"),
])
def test_refine_refuses_bad_input_before_it_writes(rarefy, flags, words):
    assert words in refine(rarefy, rarefy.case(), *flags, expect=2).stderr
    assert not (rarefy.folder / "out").exists()


def test_refine_reports_nothing_for_an_unconverged_case(rarefy):
    refine(rarefy, rarefy.case(), "--set", "solver.max_iterations=2", expect=4)
    assert not (rarefy.folder / "out/refined").exists()


@pytest.mark.parametrize("centre, speed, warns", [(0.5, 0.01, True), (0, 0.01, False),
                                                  (0.05, 0.3, False)])
def test_a_set_off_centre_warns_if_its_own_shear_matters(rarefy, centre, speed, warns):
    rule = f'{{ rule = "atgj", radial = 8, angular = 32, lambda = 5, centre = {[centre] * 2} }}'
    summary = rarefy.run(rarefy.case(), f"velocity={rule}", "gas.knudsen=0.01",
                         "boundary.top.temperature=1",
                         f"boundary.top.velocity=[{speed}, 0]").summary
    assert any("off centre" in warning for warning in summary["warnings"]) == warns
