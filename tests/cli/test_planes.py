"""Flows through planes inside the gas."""

import math

import numpy as np
import pytest
from test_mesh import gmsh

PIPE = """\
[mesh]
file = "pipe.msh"
[gas]
knudsen = 0.3
[velocity]
rule = "half-range-hermite"
points = 6
[boundary]
in = { type = "farfield", density = 1, temperature = 1 }
out = { type = "farfield", density = 0.5, temperature = 1 }
wall = { type = "wall", temperature = 1.1 }
[output.plane]
across = { centre = [0.83, 0, 0], normal = [1, 0, 0] }
slanted = { centre = [1.1, 0, 0], normal = [-2, 1, 0.5] }
inlet = { centre = [0, 0, 0], normal = [1, 0, 0] }
"""

STREAM = """\
[mesh]
box = {{ size = {size}, cells = {cells}, pattern = "{pattern}", distortion = 0.3 }}
[gas]
knudsen = {knudsen}
[output.plane]
disc = {{ centre = {centre}, normal = {normal}, radius = 0.3 }}
[boundary]
"""

CHANNEL = """\
[mesh]
box = { size = [2, 1], cells = [8, 4] }
[gas]
knudsen = 0.2
[boundary]
left = { type = "farfield", density = 1, temperature = 1 }
right = { type = "vacuum" }
bottom = { type = "symmetry" }
top = { type = "wall", temperature = 1.2, outgassing = 0.01, accommodation = 0.7 }
[output.plane]
on_faces = { centre = [1, 0], normal = [1, 0] }
in_cells = { centre = [1.1, 0], normal = [1, 0] }
"""


def test_planes_across_a_pipe_of_tetrahedra_give_its_flow_on_any_ranks(rarefy):
    gmsh(rarefy.folder, "pipe")
    one, eight = (rarefy.run(rarefy.case(PIPE), output=str(ranks), ranks=ranks).summary
                  for ranks in (1, 8))
    for summary in one, eight:
        planes, outlet = summary["planes"], summary["boundaries"]["out"]["mass_flow"]
        assert planes["across"]["mass_flow"] == pytest.approx(outlet, rel=1e-4)
        assert planes["slanted"]["mass_flow"] == pytest.approx(-outlet, rel=1e-4)
        assert planes["inlet"]["backward_mass_flow"] == pytest.approx(
            summary["boundaries"]["in"]["incident_mass_flow"], rel=1e-9)
    for key, value in one["planes"]["slanted"].items():
        assert eight["planes"]["slanted"][key] == pytest.approx(value, rel=1e-4, abs=1e-6), key


@pytest.mark.parametrize("wall", ["0.6", "{ tangential = 0.8, normal = 0.9 }"])
def test_planes_by_rays_balance_and_agree_with_velocities(rarefy, wall):
    thin = ["gas.knudsen=1e6", f"boundary.top.accommodation={wall}", "velocity.accuracy=coarse",
            "output.plane.disc={ centre = [0.7, 0.4], normal = [1, 1], radius = 0.3 }",
            "output.plane.outlet={ centre = [2, 0], normal = [-1, 0] }"]
    case = rarefy.case(CHANNEL)
    summary = rarefy.run(case, *thin, ranks=2).summary
    planes, ends = summary["planes"], summary["boundaries"]
    assert summary["method"] == "rays" and summary["warnings"] == []
    assert planes["on_faces"]["mass_flow"] == pytest.approx(0.01 - ends["left"]["mass_flow"], 1e-6)
    assert planes["outlet"]["backward_mass_flow"] == pytest.approx(ends["right"]["mass_flow"], 1e-6)
    other = rarefy.run(case, *thin, "solver.method=velocities", "velocity.accuracy=normal",
                       "mesh.box.cells=[16, 8]", output="other").summary["planes"]
    for name in ("in_cells", "disc"):
        for key, error in planes[name]["errors"].items():
            miss = np.linalg.norm(np.subtract(planes[name][key], other[name][key]))
            assert error < 0.05 and miss < (error + 0.01) * np.linalg.norm(other[name][key]), key


def test_a_disc_that_few_rays_meet_warns(rarefy):
    summary = rarefy.run(rarefy.case(CHANNEL), "gas.knudsen=1e6", "velocity.accuracy=coarse",
                         "output.plane.in_cells={ centre = [1, 0.4], normal = [1, 0], "
                         "radius = 1e-6 }").summary
    assert "few rays meet" in summary["warnings"][0]


def uniform_stream(rarefy, dimension, knudsen, *settings):
    """What crosses a slanted disc, and what should."""
    normal = np.array([2, -1, 2][:dimension]) / math.sqrt(5 if dimension == 2 else 9)
    velocity = np.array([0.3, 0.2, -0.1][:dimension])
    text = STREAM.format(size=[1] * dimension, cells=[3] * dimension, pattern="simplices",
                         centre=[0.47, 0.52, 0.5][:dimension], normal=normal.tolist(),
                         knudsen=knudsen)
    for side in ("left", "right", "bottom", "top", "back", "front")[:2 * dimension]:
        text += (f'{side} = {{ type = "farfield", density = 1, temperature = 1, '
                 f'velocity = {velocity.tolist()} }}\n')
    area, s = (0.6 if dimension == 2 else math.pi * 0.09), normal @ velocity
    forward = area / 2 * (math.exp(-s * s) / math.sqrt(math.pi) + s * (1 + math.erf(s)))
    return rarefy.run(rarefy.case(text), *settings).summary["planes"]["disc"], {
        "area": area, "mass_flow": area * s, "forward_mass_flow": forward,
        "backward_mass_flow": forward - area * s,
        "energy_flow": area * s * (velocity @ velocity / 2 + 1.25),
        "force": area * (s * velocity + normal / 2)}


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_disc_in_a_uniform_stream_has_the_flows_of_a_maxwellian(rarefy, dimension):
    found, exact = uniform_stream(rarefy, dimension, 0.1,
                                  'velocity={ rule = "half-range-hermite", points = 12 }')
    for key, value in exact.items():
        # A velocity set is exact for whole moments, but not for those of a slanted half.
        assert found[key] == pytest.approx(value, rel=0.01 if "ward" in key else 1e-6), key


def behind(results, patch, x, column):
    """What leaves through the part of a patch along x that lies before x."""
    table = results.table(f"boundary-{patch}.csv")
    faces = {key: np.array(values) for key, values in table.items()}
    return np.sum(np.clip((x - faces["x"]) / 0.25 + 0.5, 0, 1) * faces["area"] * faces[column])


@pytest.mark.parametrize("axisymmetric", ["false", "true"])
def test_a_plane_balances_with_the_boundaries_behind_it(rarefy, axisymmetric):
    results = rarefy.run(rarefy.case(CHANNEL), f"mesh.axisymmetric={axisymmetric}",
                         "velocity.accuracy=coarse")
    inlet = results.summary["boundaries"]["left"]
    for name, x in (("on_faces", 1), ("in_cells", 1.1)):
        plane = results.summary["planes"][name]
        assert plane["area"] == pytest.approx(inlet["area"])
        for found, through, column in ((plane["mass_flow"], inlet["mass_flow"], "mass_flux"),
                                       (plane["energy_flow"], inlet["energy_flow"], "energy_flux"),
                                       (plane["force"][0], inlet["force"][0], "shear_x")):
            assert found == pytest.approx(-through - behind(results, "top", x, column), rel=1e-4)


def test_what_explicit_steps_send_through_a_plane_gathers_beyond_it(rarefy):
    results = rarefy.run(rarefy.case(), "solver={ mode = 'transient', end_time = 0.3 }",
                         "initial.density=1.5 - x", "gas.knudsen=0.01", "output.history_every=1",
                         "output.plane.middle={ centre = [0.5, 0], normal = [1, 0] }", ranks=2)
    history, cells = results.table("history.csv"), results.table("cells.csv")
    passed = np.diff([0, *history["time"]]) @ history["plane-middle.mass_flow"]
    beyond = np.array(cells["density"])[np.array(cells["x"]) > 0.5].sum() / 36
    assert passed > 0.01 and passed == pytest.approx(beyond - 0.375, rel=1e-10)


@pytest.mark.parametrize("plane, message", [
    ("centre = [3, 0], normal = [1, 0]", "no part of the plane"),
    ("centre = [1, 0], normal = [0, 0]", "must be a direction"),
    ("centre = [1, 0], normal = [1, 1]", "must be along x"),
])
def test_a_plane_with_no_meaning_is_refused(rarefy, plane, message):
    assert message in rarefy("check", rarefy.case(CHANNEL), "--set", "mesh.axisymmetric=true",
                             "--set", f"output.plane.bad={{ {plane} }}", expect=2).stderr
