"""Automatic velocity sets for long passages and for orbital speed."""

import math
import tomllib
from pathlib import Path

import pytest

from validation import velocity_shapes as shapes

pytestmark = pytest.mark.usefixtures("by_velocities")

CASES = Path(__file__).with_name("velocity_cases")
POISEUILLE = Path(__file__).resolve().parents[2] / "cases/plane-flows/poiseuille.toml"
QUICK = ["solver.tolerance=1e-5", "output.fields=false"]


def passage(rarefy, mesh, planes=False):
    rarefy.case(mesh, "passage.msh")
    return rarefy.case(shapes.passage_case("passage.msh", planes))


def transmission(summary, patch="out"):
    outlet = summary["boundaries"][patch]
    return outlet["mass_flow"] / outlet["area"] * 2 * math.sqrt(math.pi)


def chosen(rarefy, case, *settings, **options):
    sets = [word for setting in settings for word in ("--set", setting)]
    text = rarefy("check", case, *sets, **options).stdout
    return text[text.index("[velocity]"):].split("\n\n")[0] + "\n"


def foci(table):
    return tomllib.loads(table)["velocity"].get("focus", [])


def test_a_long_slit_passes_what_bermans_formula_gives(rarefy):
    summary = rarefy.run(CASES / "long-slit.toml", *QUICK).summary
    assert transmission(summary, "right") == pytest.approx(shapes.berman(100), rel=0.015)
    assert summary["warnings"] == []


def test_so_does_a_tilted_channel_of_a_thousand_gaps(rarefy):
    summary = rarefy.run(passage(rarefy, shapes.channel_mesh(1000, (60, 6), 27)), *QUICK).summary
    assert transmission(summary) == pytest.approx(shapes.berman(1000), rel=0.015)
    assert summary["velocities"] <= 1500


def test_a_long_tube_passes_clausings_share(rarefy):
    summary = rarefy.run(passage(rarefy, shapes.tube_mesh(40, 20, 4), True), *QUICK).summary
    assert transmission(summary) == pytest.approx(0.05945, rel=0.015)


@pytest.mark.parametrize("delta, flow", [(0.1, 2.033), (0.01, 3.05)])
def test_rarefied_poiseuille_flow(rarefy, delta, flow):
    summary = rarefy.run(POISEUILLE, "velocity.rule=auto", f"gas.knudsen={1 / delta}").summary
    assert summary["momentum"][0] / 0.001 == pytest.approx(flow, rel=0.01)


def test_a_satellites_drag(rarefy):
    summary = rarefy.run(CASES / "cubesat.toml", *QUICK, "solver.tolerance=1e-4",
                         "solver.limiter=venkatakrishnan").summary
    speed_ratio = 7800 / math.sqrt(2 * 1.380649e-23 * 900 / 2.66e-26)
    assert summary["boundaries"]["body"]["drag_coefficient"] == pytest.approx(
        shapes.box_drag(speed_ratio, 1 / 3, (1, 3, 3), 0), rel=0.01)
    assert summary["velocities"] <= 7000
    assert summary["warnings"] == []


def test_a_beam_that_a_wall_may_reflect_gets_no_focus(rarefy):
    assert not foci(chosen(rarefy, CASES / "cubesat.toml", "boundary.body.accommodation=0.9"))


def test_a_passage_is_only_as_long_as_molecules_fly(rarefy):
    case = CASES / "long-slit.toml"
    assert not foci(chosen(rarefy, case, "gas.knudsen=0.05"))
    assert not foci(chosen(rarefy, POISEUILLE, "velocity.rule=auto", "gas.knudsen=100",
                           "forcing.acceleration=[0, 0]"))


def test_a_capillary_is_found_among_a_vessels_many_faces(rarefy):
    case = rarefy.case(shapes.to_vacuum("""[mesh.grid]
x = { segments = [{ end = 1, cells = 3000 }, { end = 1.5, cells = 2 }] }
y = { segments = [{ end = 0.005, cells = 2 }, { end = 1, cells = 2 }] }
holes = [{ lower = [1, 0.005], upper = [1.5, 1], patch = "wall" }]
sides = { left = "in", right = "out", top = "wall", bottom = "plane" }
[gas]
knudsen = 100""", (), 1))
    assert [focus["along"] for focus in foci(chosen(rarefy, case))] == [[1, 0]]


def test_a_slanted_tube_and_a_sheet_are_found(rarefy):
    tube, = foci(chosen(rarefy, passage(rarefy, shapes.tube_mesh(60, 6, 6, 25, 40, False))))
    assert tube["along"] == pytest.approx(shapes.turned((1, 0, 0), 25, 40), abs=0.005)
    slab = shapes.block_mesh((6, 6, 2), lambda r, s, t: shapes.turned((80 * r, 80 * s, t), 0, 30),
                             ["in", "out", "out", "out", "wall", "wall"])
    sheet, = foci(chosen(rarefy, passage(rarefy, slab)))
    assert sheet["across"] == pytest.approx(shapes.turned((0, 0, 1), 0, 30), abs=0.002)


@pytest.mark.parametrize("name", ["cubesat", "long-slit"])
def test_the_printed_rule_can_be_pasted_and_does_not_depend_on_the_ranks(rarefy, name):
    case = CASES / f"{name}.toml"
    pasted = rarefy.case(case.read_text() + chosen(rarefy, case, ranks=2))
    ours, theirs = ([float(value) for line in rarefy("quadrature", file).stdout.split()[1:]
                     for value in line.split(",")] for file in (pasted, case))
    assert ours == pytest.approx(theirs, rel=1e-11, abs=1e-9)


def test_a_rule_that_misses_a_passage_is_warned_of(rarefy):
    rule = ["velocity.rule=atgj", "velocity.radial=8", "velocity.angular=88", "velocity.lambda=5"]

    def warnings(*settings):
        return rarefy.run(CASES / "long-slit.toml", *rule, *settings, "solver.max_iterations=1",
                          flags=["--overwrite"], expect=4).summary["warnings"]

    assert any("narrow passage along (1, 0, 0)" in warning for warning in warnings())
    assert not any("passage" in warning
                   for warning in warnings("velocity.focus=[{along=[1, 0], spacing=0.004}]"))


@pytest.mark.parametrize("keys, words", [
    ("focus = [{ spacing = 0.1 }]", "along, across and velocity"),
    ("focus = [{ along = [0, 0], spacing = 0.1 }]", "not zero"),
    ("focus = [{ along = [1, 0], spacing = 0.1, growth = 3 }]", "growth"),
    ("focus = [{ along = [1, 0], spacing = 0.1 }]\ntheta0 = 1", "meridian"),
    ("focus = [{ along = [1, 0], spacing = 0.1 }]\npole = [1, 0, 0]", "3D"),
    ("meridian = [0, 1]", "needs velocity.focus"),
])
def test_a_bad_focus_is_refused(rarefy, keys, words):
    case = rarefy.case((CASES / "long-slit.toml").read_text() + f"""[velocity]
rule = "atgj"
radial = 8
angular = 40
lambda = 5
{keys}
""")
    assert words in rarefy("check", case, expect=2).stderr
