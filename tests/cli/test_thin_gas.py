"""Where molecules bounce many times, the default velocities converge, and on the right answer."""

import math
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from test_mesh import gmsh

from validation.random_parts import random_parts

CASES = Path(__file__).with_name("thin_cases")
# The default sets of these take minutes.
SMALL_SET = ['velocity={ rule = "atgj", radial = 6, angular = 12, lambda = 5 }']
SETTINGS = {"small-port": SMALL_SET, "panel-satellite": ["velocity.accuracy=coarse"]}

# The most iterations; a path into the summary's boundaries, its value and its tolerance.
EXPECTED = {
    # By test particles.
    "glossy-intake": (60, "out.mass_flow", 1.195e-10, 0.02),
    "drag-pump": (60, "right.incident_mass_flow", 4.84e-10, 0.03),
    "aperture-beam": (150, "exit.mass_flow", 5.6e-17, 0.1),
    "small-port": (60, "pump.mass_flow", 1.4064e-4, 0.1),
    "panel-satellite": (60, "body.force.0", 288.4, 0.015),
    "capillary-doser": (80, "in.mass_flow", -7.79e-14, 0.02),  # By view factors.
    "radiating-plate": (150, "bottom.heat_flow", 6.128e-7, 0.02),  # The closed form.
    "thruster": (100, "inlet.mass_flow", -1.35e-5, 0.03),  # With an isothermal wall.
    # Half of what the wall gives off: 3e-12 Torr l/(s cm^2) of nitrogen on 0.2 pi m^2.
    "outgassing-start": (60, "in.mass_flow", 1.4442e-14, 1e-3),
    "target-profile": (60,),
    "jet-on-plate": (80,),
}
QUICK = ["drag-pump", "radiating-plate", "outgassing-start", "capillary-doser"]


def thin_case(rarefy, name):
    case = Path(shutil.copy(CASES / f"{name}.toml", rarefy.folder))
    if mesh := tomllib.loads(case.read_text())["mesh"].get("file"):
        gmsh(rarefy.folder, Path(mesh).stem)
    return case


def solve(rarefy, name, *settings, **options):
    return rarefy.run(thin_case(rarefy, name), "solver.method=velocities",
                      "solver.max_iterations=150", *SETTINGS.get(name, []), *settings,
                      **options).summary


def imbalance(summary):
    patches = summary["boundaries"].values()
    through = sum(abs(patch["mass_flow"]) / 2 + 1e-3 * patch["incident_mass_flow"]
                  for patch in patches)
    return abs(sum(patch["mass_flow"] for patch in patches)) / through


@pytest.mark.parametrize("name, ranks", [*((name, 2) for name in EXPECTED),
                                         *((name, 1) for name in QUICK)])
def test_a_thin_gas_converges_on_the_right_answer(rarefy, name, ranks):
    summary = solve(rarefy, name, "output.fields=false", ranks=ranks)
    most, *expected = EXPECTED[name]
    assert summary["iterations"] <= most
    assert imbalance(summary) < 1e-4
    assert summary["warnings"] == [] or name == "small-port"
    if expected:
        path, value, tolerance = expected
        found = summary["boundaries"]
        for key in path.split("."):
            found = found[int(key) if key.isdigit() else key]
        assert found == pytest.approx(value, rel=tolerance, abs=0)


@pytest.mark.parametrize("name", QUICK)
def test_a_hundred_more_iterations_move_no_load(rarefy, name):
    first = solve(rarefy, name)
    later = solve(rarefy, name, "solver.tolerance=0",
                  f"solver.max_iterations={first['iterations'] + 100}", flags=["--resume"],
                  expect=4)
    largest_force = max(math.hypot(*loads["force"]) for loads in first["boundaries"].values())
    for patch, loads in first["boundaries"].items():
        incident = loads["incident_mass_flow"]
        again = later["boundaries"][patch]
        assert again["incident_mass_flow"] == pytest.approx(incident, rel=1e-4, abs=0), patch
        assert again["mass_flow"] == pytest.approx(loads["mass_flow"], 1e-4, 1e-7 * incident), patch
        assert again["force"] == pytest.approx(loads["force"], abs=1e-4 * largest_force), patch


def test_a_given_tolerance_is_the_residual_to_reach(rarefy):
    plain = solve(rarefy, "capillary-doser")
    tight = solve(rarefy, "capillary-doser", "solver.tolerance=1e-8", output="tight")
    assert tight["residual"] <= 1e-8 < plain["residual"]


def test_a_pump_of_any_weakness_takes_what_is_fed(rarefy):
    summary = rarefy.run(rarefy.case(), "gas.knudsen=1e4", "boundary.top.sticking=1e-7",
                         "boundary.bottom.outgassing=1e-9", "solver.max_iterations=60").summary
    assert summary["boundaries"]["top"]["mass_flow"] == pytest.approx(1e-9, rel=1e-4, abs=0)


def test_the_net_flow_through_a_lone_far_field_vanishes(rarefy):
    summary = rarefy.run(rarefy.case("""
        gas.knudsen = 1.2
        [mesh.annulus]
        inner_radius = 0.5
        outer_radius = 3
        radial_cells = 24
        angular_cells = 28
        first_size = 0.015
        half = true
        [boundary]
        outer = { type = "farfield", density = 1, temperature = 1, mach = [17, 0] }
        inner = { type = "wall", temperature = 5 }
        symmetry = { type = "symmetry" }
        """)).summary
    assert imbalance(summary) < 1e-4


def test_a_run_that_stops_early_says_what_does_not_balance(rarefy):
    summary = solve(rarefy, "drag-pump", "solver.max_iterations=6", expect=4)
    assert any("not steady yet" in warning for warning in summary["warnings"])


def torques(summary, walls=("inner", "outer")):
    return [summary["boundaries"][wall]["torque"] for wall in walls]


# Thinner cells bend more for their thickness, which must not flatten their slopes.
@pytest.mark.parametrize("cells, ranks", [(24, 1), (24, 2), (48, 2)])
def test_a_centrifuge_has_equal_and_opposite_torques(rarefy, cells, ranks):
    summary = solve(rarefy, "centrifuge", f"mesh.annulus.radial_cells={cells}", ranks=ranks)
    assert summary["warnings"] == []
    # On a mesh of 19 times the case's cells.
    assert torques(summary) == pytest.approx([0.0525, -0.0525], rel=0.03)


def test_the_pressure_that_holds_a_fast_swirl_is_not_taken_for_a_shock(rarefy):
    summary = rarefy.run(rarefy.case("""
        gas.knudsen = 0.005
        [mesh]
        axisymmetric = true
        box = { origin = [0, 0.6], size = [1, 0.4], cells = [1, 24] }
        [boundary]
        bottom = { type = "wall", temperature = 1 }
        top = { type = "wall", temperature = 1, angular_velocity = 3 }
        left = { type = "symmetry" }
        right = { type = "symmetry" }
        """)).summary
    # On a plane annulus of 96 by 216 cells, with no limiter.
    assert torques(summary, ("bottom", "top")) == pytest.approx([0.0777, -0.0777], rel=0.04)


def test_a_run_says_by_how_much_its_torques_do_not_cancel(rarefy):
    summary = solve(rarefy, "centrifuge", "mesh.annulus.radial_cells=12",
                    "mesh.annulus.angular_cells=36")
    inner, outer = torques(summary)
    said = re.search(r"fail to cancel by (\d+) %", summary["warnings"][0])
    assert int(said[1]) == round(100 * (1 + inner / outer))


def test_a_slice_of_the_random_parts_converges(rarefy):
    for part in random_parts(1, 12, rarefy.folder):
        summary = rarefy.run(rarefy.case(part.text), "solver.max_iterations=150",
                             "solver.method=velocities", "velocity.accuracy=coarse",
                             "output.fields=false", flags=["--overwrite"]).summary
        assert imbalance(summary) < 1e-4, part.label


def test_tetrahedra_on_a_wall_are_not_corrected_twice_over(rarefy):
    *_, bend = random_parts(1, 50, rarefy.folder)
    assert bend.label.startswith("3D bend")
    rarefy.run(rarefy.case(bend.text), "solver.max_iterations=60", "solver.method=velocities",
               "output.fields=false")


def test_a_port_that_is_one_cell_wide_converges(rarefy):
    *_, chamber = random_parts(1, 25, rarefy.folder)
    assert chamber.label.startswith("2D chamber")
    rarefy.run(rarefy.case(chamber.text), "solver.max_iterations=100", "solver.method=velocities",
               "output.fields=false")


@pytest.mark.parametrize("length, knudsen", [(0.3, 2), (1, 4), (10, 30)])
def test_wide_pressure_boundaries_converge_in_a_thin_gas(rarefy, length, knudsen):
    summary = rarefy.run(rarefy.case(f"""
        mesh.box = {{ size = [{length}, 1], cells = [24, 10] }}
        gas.knudsen = {knudsen}
        [boundary]
        left = {{ type = "pressure", pressure = 0.5, temperature = 1 }}
        right = {{ type = "pressure", pressure = 0.45, temperature = 1 }}
        top = {{ type = "wall", temperature = 1 }}
        bottom = {{ type = "wall", temperature = 1 }}
        """), "solver.max_iterations=35", "solver.method=velocities").summary
    assert imbalance(summary) < 1e-4
