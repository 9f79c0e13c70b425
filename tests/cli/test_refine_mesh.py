"""`rarefy refine --mesh`."""

import json

import pytest
from conftest import CAVITY, Results
from test_inner_faces import DUCT, GATE
from test_mesh import gmsh

ANNULUS = """\
[mesh]
annulus = { inner_radius = 1, outer_radius = 2, radial_cells = 3, angular_cells = 8 }
[gas]
knudsen = 0.3
[velocity]
accuracy = "coarse"
[boundary]
inner = { type = "wall", temperature = 1.2, angular_velocity = 0.1 }
outer = { type = "wall", temperature = 1 }
"""

PLATES = """\
[mesh]
box = { size = [1, 1, 1], cells = [1, 2, 1], pattern = "mixed" }
[gas]
knudsen = 0.5
[velocity]
rule = "half-range-hermite"
points = 6
[boundary]
left = { type = "periodic", partner = "right" }
front = { type = "periodic", partner = "back" }
top = { type = "wall", temperature = 1, velocity = [0.1, 0, 0] }
bottom = { type = "wall", temperature = 1 }
"""


def refine(rarefy, case, *options, output="out", **more):
    process = rarefy("refine", case, "--mesh", "--output", output, *options, **more)
    folder = rarefy.folder / output / "refined"
    return json.loads((folder / "refinement.json").read_text()), Results(folder, process)


def test_the_split_box_is_the_box_with_twice_the_cells_on_any_ranks(rarefy):
    case = rarefy.case(CAVITY)
    coarse = rarefy.run(case, output="coarse").summary
    fine = rarefy.run(case, "mesh.box.cells=[12, 12]", output="fine").summary
    reports = [refine(rarefy, case, output=f"np{ranks}", ranks=ranks)[0] for ranks in (1, 3)]
    for report in reports:
        assert (report["cells"], report["refined_cells"]) == (36, 144)
        assert report["velocities"] == report["refined_velocities"]
        heat = report["boundaries"]["top"]["heat_flow"]
        assert heat["value"] == pytest.approx(coarse["boundaries"]["top"]["heat_flow"], rel=1e-5)
        assert heat["refined"] == pytest.approx(fine["boundaries"]["top"]["heat_flow"], rel=1e-5)
    one, three = (report["fields"]["temperature"] for report in reports)
    assert three == pytest.approx(one, rel=1e-4)
    # The cells of the first mesh differ from their neighbours by ten times as much.
    assert 0 < one["largest_change"] < 0.005


def test_an_annulus_gets_rounder(rarefy):
    case = rarefy.case(ANNULUS)
    report, results = refine(rarefy, case, "--factor", "4")
    fine = rarefy.run(case, "mesh.annulus.radial_cells=12", "mesh.annulus.angular_cells=32",
                      output="fine").summary["boundaries"]["inner"]
    assert results.summary["boundaries"]["inner"]["area"] == pytest.approx(fine["area"], rel=1e-12)
    heat = report["boundaries"]["inner"]["heat_flow"]
    assert heat["refined"] == pytest.approx(fine["heat_flow"], rel=1e-3)


def test_periodic_pairs_stay_joined_in_three_dimensions(rarefy):
    report, results = refine(rarefy, rarefy.case(PLATES), ranks=2)
    assert report["refined_cells"] == 8 * report["cells"]
    top, bottom = (report["boundaries"][wall]["force_x"] for wall in ("top", "bottom"))
    assert top["refined"] == pytest.approx(-bottom["refined"], rel=1e-5)
    assert 0 < abs(top["relative_change"]) < 0.1
    assert results.summary["boundaries"]["left"]["mass_flow"] == pytest.approx(-0.05, rel=0.02)


def test_a_faint_load_is_not_taken_for_noise(rarefy):
    report = refine(rarefy, rarefy.case(PLATES), "--set", "boundary.top.velocity=[1e-8, 0, 0]")[0]
    assert -1e-8 < report["boundaries"]["top"]["force_x"]["refined"] < -1e-10
    assert "mass_flow" not in report["boundaries"]["top"]


def test_an_inner_wall_stays_closed_and_a_refinement_resumes(rarefy):
    gmsh(rarefy.folder, "duct")
    case = rarefy.case(DUCT + GATE)
    report, results = refine(rarefy, case)
    assert results.summary["boundaries"]["out"]["mass_flow"] == pytest.approx(0, abs=1e-6)
    assert "--resume" in rarefy("refine", case, "--mesh", "--output", "out", expect=2).stderr
    again = refine(rarefy, case, "--resume", ranks=2)[0]
    force = report["boundaries"]["gate"]["force_x"]["refined"]
    assert again["boundaries"]["gate"]["force_x"]["refined"] == pytest.approx(force, rel=1e-5)


@pytest.mark.parametrize("options, words", [
    (["--factor", "1.5"], "2, 4 or 8"),
    (["--set", 'boundary.top.temperature="x - 0.06"'], "temperature is -0.018"),
])
def test_what_cannot_be_refined_is_refused_before_any_work(rarefy, options, words):
    error = rarefy("refine", rarefy.case(), "--mesh", "--output", "out", *options, expect=2).stderr
    assert words in error
    assert not (rarefy.folder / "out").exists()
