"""The ladder of automatic velocity sets, and the errors that it states."""

import math
import re
import tomllib

import pytest
from cluster_faults import environment
from test_mesh import gmsh
from test_thin_gas import thin_case
from test_velocity_sets import PLATES, PLATES_HEAT

from validation import velocity_shapes as shapes
from validation.ladder.cost import BENCHMARKS, meshed_case
from validation.velocity_study import Result, much_finer

pytestmark = pytest.mark.usefixtures("by_velocities")

CUBE = shapes.cavity(0.2, 1.5, (4, 4, 4)) + "[gas]\nknudsen = 0.3\n"


def errors_of(summary):
    return {name: patch["errors"] for name, patch in summary["boundaries"].items()}


def expected_size(rarefy, case):
    return int(re.search(r"^velocities +(\d+)", rarefy("check", case).stdout, re.M)[1])


@pytest.mark.parametrize("accuracy, allowed", [("coarse", 0.03), ("normal", 0.01), ("fine", 0.003)])
def test_the_stated_error_is_about_the_true_one(rarefy, accuracy, allowed):
    run = rarefy.run(rarefy.case(PLATES), f"velocity.accuracy={accuracy}")
    wall = run.summary["boundaries"]["bottom"]
    true, stated = abs(wall["heat_flow"] / PLATES_HEAT - 1), wall["errors"]["heat_flow"]
    assert true / 2 < stated < min(allowed, 10 * true)
    assert f"+-{100 * stated:.2g} %" in run.process.stdout
    note = run.summary["errors_note"]
    assert "mesh's and the gas model's are not in them" in note and note in run.process.stdout


@pytest.mark.parametrize("text, knudsen", [
    (shapes.block(1.4, 1.7), 10), (shapes.duct(0.3, 1.1), 0.3), (shapes.cavity(1.7, 0.6), 0.05)])
def test_loads_are_within_one_per_cent_and_twice_their_errors(rarefy, text, knudsen):
    summary = rarefy.run(rarefy.case(text), f"gas.knudsen={knudsen}").summary
    finer = rarefy.run(rarefy.case(text + much_finer(Result(rarefy.folder, summary))),
                       f"gas.knudsen={knudsen}", output="finer").summary
    wall, exact = summary["boundaries"]["wall"], finer["boundaries"]["wall"]
    assert "errors" not in exact and finer["smaller_sets"] == []
    assert abs(wall["heat_flow"] / exact["heat_flow"] - 1) < min(
        0.01, max(1e-3, 2 * wall["errors"]["heat_flow"]))
    assert math.dist(wall["force"], exact["force"]) / math.hypot(*exact["force"]) < min(
        0.01, max(1e-3, 2 * wall["errors"]["force"]))
    assert wall["force"][0] == pytest.approx(exact["force"][0], rel=0.01)
    sizes = [*summary["smaller_sets"], summary["velocities"]]
    assert len(sizes) > 1 and sizes == sorted(set(sizes))


def test_ranks_and_interruptions_change_neither_the_sets_nor_the_errors(rarefy):
    case = rarefy.case(CUBE)
    whole = rarefy.run(case).summary
    for limit in (3, whole["iterations"] - 6):
        early = rarefy.run(case, f"solver.max_iterations={limit}", output="parts",
                           flags=["--resume"], expect=4).summary
        assert "errors" not in early["boundaries"]["wall"]
        assert any("smaller velocity set" in text for text in early["warnings"]) == (limit == 3)
    # The second time, it has converged already.
    for ranks in (2, 1):
        parts = rarefy.run(case, output="parts", flags=["--resume"], ranks=ranks).summary
        for key in ("velocity_rule", "smaller_sets"):
            assert parts[key] == whole[key]
        for load in ("heat_flow", "force"):
            assert errors_of(parts)["wall"][load] == pytest.approx(
                errors_of(whole)["wall"][load], abs=2e-4)


def test_a_changed_case_is_not_compared_with_the_old_ones_loads(rarefy):
    case = rarefy.case(CUBE)
    rarefy.run(case)
    change = "boundary.wall.velocity=[0.22, 0, 0]"
    resumed = rarefy.run(case, change, flags=["--resume"]).summary
    afresh = rarefy.run(case, change, output="afresh").summary
    assert len(resumed["smaller_sets"]) == len(afresh["smaller_sets"])
    assert errors_of(resumed)["wall"]["force"] < 2 * errors_of(afresh)["wall"]["force"] + 1e-4


def test_a_transient_run_does_not_go_on_with_a_small_set(rarefy):
    case = rarefy.case(CUBE)
    small = rarefy.run(case, "solver.max_iterations=3", expect=4).summary["velocities"]
    marched = rarefy.run(case, "solver.mode=transient", "solver.max_steps=1", flags=["--resume"])
    assert marched.summary["velocities"] >= expected_size(rarefy, case) > small
    assert "errors" not in marched.summary["boundaries"]["wall"]


def test_planes_get_errors_too(rarefy):
    summary = rarefy.run(rarefy.case(shapes.channel(0, 1)), "gas.knudsen=1",
                         "output.plane.middle={ centre = [100, 0], normal = [1, 0] }").summary
    assert 0 < summary["planes"]["middle"]["errors"]["mass_flow"] < 0.01
    assert 0 < summary["conductance_error"] < 0.01


@pytest.mark.parametrize("knudsen, mach", [(27, 0.09), (3, 0.35), (0.04, 0.7)])
def test_half_of_a_long_channel_to_a_vacuum_converges(rarefy, knudsen, mach):
    summary = rarefy.run(rarefy.case(shapes.channel(mach * math.sqrt(5 / 6), 0.5)),
                         f"gas.knudsen={knudsen}", "solver.max_iterations=100").summary
    assert summary["warnings"] == []


@pytest.mark.parametrize("name, most", [("capsule", 15_000), ("chamber", 4000)])
def test_real_parts_are_expected_to_need_small_sets(rarefy, name, most):
    assert expected_size(rarefy, meshed_case(rarefy.folder, name)) <= most


def test_a_hypersonic_flow_is_carried_up_to_its_next_set(rarefy):
    """The foot of this shock has much negative gas, and swings between two states."""
    case = meshed_case(rarefy.folder, "capsule", size_factor=2)
    run = rarefy.run(case, "solver.max_iterations=90", "output.fields=false", ranks=2)
    changes = [int(found) for found in re.findall(r"At iteration (\d+)", run.process.stdout)]
    history = run.table("history.csv")
    residuals = dict(zip(history["iteration"], history["residual"]))
    assert changes and all(residuals[change + 1] < 3 for change in changes)


@pytest.mark.parametrize("mach, knudsen", [(27, 0.13), (31, 0.032)])
def test_the_gas_ahead_of_a_hypersonic_shock_settles(rarefy, mach, knudsen):
    rarefy.run(rarefy.case(f"""
        gas.knudsen = {knudsen}
        [mesh]
        axisymmetric = true
        [mesh.grid]
        x = {{ start = -1.5, segments = [{{ end = 0, cells = 12 }}, {{ end = 2, cells = 8 }}] }}
        y = {{ segments = [{{ end = 0.5, cells = 4 }}, {{ end = 2.5, cells = 6 }}] }}
        holes = [{{ lower = [0, 0], upper = [1, 0.5], patch = "body" }}]
        sides = {{ left = "space", top = "space", right = "space", bottom = "axis" }}
        pattern = "simplices"
        [boundary]
        space = {{ type = "farfield", density = 1, temperature = 1, mach = [{mach}, 0] }}
        body = {{ type = "wall", temperature = 1.5 }}
        axis = {{ type = "axis" }}
        """), "solver.max_iterations=60")


def test_a_faceted_bend_has_no_passage_and_ends_on_a_small_set(rarefy):
    """The loads are those of 4,656 velocities."""
    gmsh(rarefy.folder, "elbow")
    case = rarefy.case((BENCHMARKS / "elbow.toml").read_text())
    summary = rarefy.run(case, "output.fields=false", ranks=2).summary
    assert "focus" not in tomllib.loads(summary["velocity_rule"])["velocity"]
    assert summary["velocities"] <= min(1200, expected_size(rarefy, case))
    assert summary["boundaries"]["outlet"]["mass_flow"] == pytest.approx(0.19026, rel=0.003)


def test_noise_in_a_gas_at_rest_does_not_take_a_run_to_the_top(rarefy):
    summary = rarefy.run(rarefy.case(shapes.cavity(0, 1)), "gas.knudsen=0.02",
                         "initial.temperature=1.05", "initial.density=1").summary
    assert len(summary["smaller_sets"]) <= 2 and summary["warnings"] == []


def test_a_cold_duct_converges_though_navier_stokes_lets_a_mode_grow(rarefy):
    rarefy.run(rarefy.case(shapes.duct(0.95 * math.sqrt(5 / 6), 0.31)), "gas.knudsen=0.023",
               "solver.max_iterations=100")


def test_a_flow_that_the_small_set_misleads_starts_again(rarefy):
    summary = rarefy.run(rarefy.case("""
        gas = { knudsen = 0.00345, internal_dof = 2, prandtl = 0.72, omega = 0.74 }
        [mesh.annulus]
        inner_radius = 0.5
        outer_radius = 2
        radial_cells = 15
        angular_cells = 23
        first_size = 0.0328
        [boundary]
        inner = { type = "wall", temperature = 1.58, accommodation = 0.51 }
        outer = { type = "farfield", density = 1, temperature = 1, mach = [23.2, 0] }
        """), "solver.max_iterations=200").summary
    assert summary["boundaries"]["inner"]["errors"]["force"] < 0.01


def test_a_steady_run_from_a_marched_one_measures_its_errors(rarefy):
    case = rarefy.case(CUBE)
    rarefy.run(case, "solver.mode=transient", "solver.max_steps=3")
    assert 0 < errors_of(rarefy.run(case, flags=["--resume"]).summary)["wall"]["heat_flow"] < 0.01


def test_a_run_that_cannot_afford_the_next_set_says_so_and_resumes(rarefy):
    case = thin_case(rarefy, "radiating-plate")
    finer = "mesh.box.cells=[1, 800]"
    checked = rarefy("check", case, "--set", finer, "--set", "solver.method=velocities").stdout
    megabytes = int(float(re.search(r"^memory +about ([\d.]+) MB", checked, re.M)[1]))
    limited = environment(rarefy, SLURM_MEM_PER_NODE=megabytes + 40)
    tight = rarefy.run(case, finer, env=limited).summary
    assert any("leaves an error of about" in text for text in tight["warnings"])
    ample = rarefy.run(case, finer, flags=["--resume"]).summary
    assert ample["warnings"] == []
    assert ample["velocities"] > tight["velocities"]
