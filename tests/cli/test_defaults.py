"""Ordinary cases come out right with no [solver] or [velocity] table."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest
from conftest import SOURCE
from test_mesh import gmsh, indexed_meshes, info

from validation.random_cases import random_cases
from validation.small_cases import PASSAGES, faint_cavity, mean_speed

pytestmark = pytest.mark.usefixtures("by_velocities")

CASES = Path(__file__).with_name("default_cases")
BRIEF = ["solver.max_iterations=150", "output.fields=false"]

# A path into the summary, its value and its tolerance.
EXPECTED = {
    "dense-periodic": ("momentum.0", 0.006667, 0.015),  # Poiseuille.
    "dense-channel": ("boundaries.right.mass_flow", 5.31e-4, 0.05),  # The ends take 3 % off it.
    "slow-wall": ("boundaries.top.force.0", -8.59e-10, 0.01),  # Scaled from 1 m/s.
    "start-high": ("boundaries.right.mass_flow", 9.51e-9, 0.02),  # From a good start.
    "thin-triangles": ("boundaries.warm.heat_flow", -0.0410, 0.02),  # On quadrilaterals.
    "orbit-cylinder": ("boundaries.inner.drag_coefficient", 2.417, 0.015),  # The closed form.
    "tube-3d": ("boundaries.out.mass_flow", 0.16705, 0.025),  # Varoutis et al. (2008).
    "wedge": ("boundaries.body.force.0", 4.79, 0.06),  # On the mesh split once.
    # Stored results, on the same meshes with full upwinding.
    "cold-wall": ("boundaries.top.heat_flow", -27.63, 0.02),
    "dense-cylinder": ("boundaries.cylinder.force.0", 93.6, 0.02),
}


def copy_case(rarefy, name):
    case = Path(shutil.copy(CASES / f"{name}.toml", rarefy.folder))
    if mesh := tomllib.loads(case.read_text())["mesh"].get("file"):
        gmsh(rarefy.folder, Path(mesh).stem)
    return case


def solve(rarefy, case, *settings, **options):
    summary = rarefy.run(case, *BRIEF, *settings, flags=["--overwrite"], **options).summary
    assert summary["warnings"] == []
    return summary


@pytest.mark.parametrize("name", EXPECTED)
def test_an_ordinary_case(rarefy, name):
    path, value, tolerance = EXPECTED[name]
    found = solve(rarefy, copy_case(rarefy, name), ranks=2)
    for key in path.split("."):
        found = found[int(key) if key.isdigit() else key]
    assert found == pytest.approx(value, rel=tolerance)


@pytest.mark.parametrize("knudsen", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("name", PASSAGES)
def test_dense_gas_flows_as_poiseuille_says(rarefy, name, knudsen):
    passage = PASSAGES[name]
    summary = solve(rarefy, rarefy.case(passage.case(knudsen)))
    assert mean_speed(summary) == pytest.approx(passage.speed(knudsen), rel=passage.limit)


def test_so_it_does_when_marched(rarefy):
    passage = PASSAGES["plates"]
    summary = solve(rarefy, rarefy.case(passage.case(1e-3)), "solver.mode=transient",
                    "solver.end_time=1400", "output.history_every=10000")
    assert mean_speed(summary) == pytest.approx(passage.speed(1e-3), rel=passage.limit)


@pytest.mark.parametrize("pressure", [1e3, 1e6])
def test_faint_loads_are_proportional_to_their_driving(rarefy, pressure):
    def lid(speed, warming):
        case = rarefy.case(faint_cavity(speed, warming, pressure))
        return solve(rarefy, case)["boundaries"]["top"]

    assert lid(1e-6, 0)["force"][0] / 1e-6 == pytest.approx(lid(1, 0)["force"][0], rel=1e-3)
    assert lid(0, 1e-5)["heat_flow"] / 1e-5 == pytest.approx(lid(0, 0.1)["heat_flow"] / 0.1, 1e-3)


def test_a_flow_lost_in_round_off_says_so(rarefy):
    summary = rarefy.run(rarefy.case(faint_cavity(1e-8, 0, 1e9)), *BRIEF).summary
    assert [warning for warning in summary["warnings"] if "round-off" in warning]


def test_an_open_steady_case_needs_no_start_in_si(rarefy):
    case = copy_case(rarefy, "dense-channel")
    given = solve(rarefy, case)["boundaries"]["right"]["mass_flow"]
    bare = rarefy.case(re.sub(r"\[initial\][^[]*", "", case.read_text()))
    assert solve(rarefy, bare)["boundaries"]["right"]["mass_flow"] == pytest.approx(given, 1e-3)
    marched = rarefy("check", bare, "--set", "solver.mode=transient", "--set", "solver.max_steps=1",
                     expect=2)
    assert "initial" in marched.stderr


def test_thin_triangles_settle_when_marched(rarefy):
    results = rarefy.run(copy_case(rarefy, "thin-triangles"), "solver.mode=transient",
                         "solver.limiter=none", "solver.max_steps=20000",
                         "velocity.accuracy=coarse", "output.history_every=2000")
    residuals = results.table("history.csv")["residual"]
    assert residuals == sorted(residuals, reverse=True)


def test_a_hypersonic_start_keeps_its_wake_positive(rarefy):
    case = rarefy.case("""\
mesh.annulus = { inner_radius = 0.5, outer_radius = 2, radial_cells = 14, angular_cells = 16 }
gas.knudsen = 0.01
output.cells_csv = true
[boundary]
inner = { type = "wall", temperature = 1 }
outer = { type = "farfield", density = 1, temperature = 1, mach = [12, 0] }
""")
    cells = rarefy.run(case, "solver.mode=transient", "solver.max_steps=150",
                       "mesh.annulus.first_size=0.01").table("cells.csv")
    assert 0 < min(cells["density"]) < 1e-3 and min(cells["temperature"]) > 0


def test_gas_stays_at_rest_in_real_meshes(rarefy, reference_data):
    for path in indexed_meshes(reference_data):
        walls = "".join(f'"{name}" = {{ type = "wall", temperature = 1 }}\n'
                        for name in info(rarefy, path)["boundaries"])
        case = rarefy.case(f'[mesh]\nfile = "{path}"\n[gas]\nknudsen = 1\n[velocity]\n'
                           f'rule = "half-range-hermite"\npoints = 4\n[boundary]\n{walls}')
        # Each sweep lets a disturbance cross the mesh, which would take a march very many steps.
        summary = rarefy.run(case, "solver.tolerance=0", "solver.max_iterations=8",
                             "output.fields=false", output=path.stem, expect=None).summary
        assert summary["residual"] < 1e-11, path


def test_the_synthetic_equations_linear_iterations_do_not_grow_with_the_mesh(rarefy):
    def most_linear_iterations(cells):
        results = rarefy.run(SOURCE / "benchmarks/cases/lid.toml", f"mesh.box.cells={[cells] * 2}",
                             flags=["--petsc", "-macro_ksp_converged_reason"], output=str(cells))
        return max(map(int, re.findall(r"CONVERGED_RTOL iterations (\d+)", results.process.stdout)))

    assert most_linear_iterations(100) <= most_linear_iterations(25) + 3


def test_a_slice_of_the_random_sample_converges(rarefy):
    """The sample may miss 2 %, and its slowest cases vary much with round-off."""
    missed = []
    for case in random_cases(1, 60):
        if "3D" in case.label:
            continue
        results = rarefy.run(rarefy.case(case.text), *BRIEF, flags=["--overwrite"], expect=None)
        assert results.process.returncode in (0, 4), case.label
        # A rarefied or choked flow rightly says that it misses a boundary's pressure, and a
        # coarse rotor that its torques do not cancel.
        warnings = [text for text in results.summary["warnings"]
                    if "the one given" not in text and "fail to cancel" not in text]
        if results.process.returncode or warnings:
            missed.append((case.label, warnings))
    assert len(missed) <= 1, missed


def test_a_flow_with_no_steady_state_says_why(rarefy):
    case = rarefy.case(faint_cavity(600, 0, 1e10))
    results = rarefy.run(case, "mesh.box.cells=[24, 24]", "solver.max_iterations=200", expect=4)
    assert re.search(r"changes most at \(.*transient", results.summary["warnings"][0])


def test_no_mode_grows_in_a_strong_shock_that_the_mesh_does_not_resolve(rarefy):
    """The synthetic equations must give each side of it its own Maxwellian."""
    rarefy.run(rarefy.case("""
        gas.knudsen = 0.00025
        [mesh.annulus]
        inner_radius = 0.5
        outer_radius = 4
        radial_cells = 13
        angular_cells = 20
        first_size = 0.0374
        half = true
        [boundary]
        inner = { type = "wall", temperature = 1 }
        outer = { type = "farfield", density = 1, temperature = 1, mach = [22.2, 0] }
        symmetry = { type = "symmetry" }
        """), "solver.max_iterations=110", "output.fields=false")
