"""Mixtures, as users run them: right answers, and each species in every output."""

import math
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import SOURCE

import rarefy as package

CASES = Path(__file__).with_name("mixture_cases")
VERSION_3 = Path(__file__).with_name("checkpoint_v3")
BOLTZMANN = 1.380649e-23
MASSES = {"helium": 6.65e-27, "argon": 66.3e-27}

CHANNEL = """\
units = "si"
[mesh]
box = { size = [0.002, 0.001], cells = [10, 4] }
[gas.species]
helium = {}
argon = {}
[velocity]
accuracy = "coarse"
[boundary]
right = { type = "vacuum" }
top = { type = "wall", temperature = 300 }
bottom = { type = "wall", temperature = 300 }
[boundary.left]
type = "farfield"
pressure = 40
temperature = 300
fractions = { helium = 0.25, argon = "rest" }
[output]
cells_csv = true
line.middle = { from = [0, 0.0005], to = [0.002, 0.0005], points = 5 }
plane.half = { centre = [0.001, 0], normal = [1, 0] }
"""
THIN = "boundary.left.pressure=1e-4"

# Each species' mass flow out at the right, and the tolerance. The channels are by SPARTA's DSMC,
# and the purge and the hot gap by DSMC (benchmarks/dsmc_channel.cpp).
FLOWS = {
    "mixture-channel": {"helium": (1.398e-6, 0.04), "argon": (6.171e-6, 0.04)},
    "mixture-dense-channel": {"helium": (9.12e-6, 0.04), "argon": (6.37e-5, 0.04)},
    "mixture-purge": {"helium": (-5.30e-7, 0.08), "argon": (1.984e-5, 0.04)},
}


def near(value, rel=1e-6):
    """Without pytest's absolute tolerance, which would pass any flow of a thin gas."""
    return pytest.approx(value, rel=rel, abs=0)


def outflows(summary):
    species = summary["boundaries"]["right"]["species"]
    return {name: loads["mass_flow"] for name, loads in species.items()}


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", FLOWS)
def test_each_species_flows_through_a_channel_as_in_dsmc(rarefy, name, ranks):
    summary = rarefy.run(CASES / f"{name}.toml", "output.fields=false", ranks=ranks).summary
    assert summary["iterations"] <= 60 and summary["warnings"] == []
    for species, (value, tolerance) in FLOWS[name].items():
        assert outflows(summary)[species] == near(value, rel=tolerance), species


@pytest.mark.parametrize("ranks", [1, 2])
def test_helium_gathers_at_the_hot_wall_as_in_dsmc(rarefy, ranks):
    run = rarefy.run(CASES / "mixture-hot-gap.toml", ranks=ranks)
    assert run.summary["boundaries"]["left"]["heat_flow"] == near(15.69, rel=0.03)
    fractions = run.table("line-across.csv")["fraction_helium"]
    assert fractions == near([0.4791, 0.5207], rel=0.01)


def test_the_species_add_up_to_the_whole_in_every_output(rarefy):
    results = package.load(rarefy.run(rarefy.case(CHANNEL), ranks=2).folder)
    assert list(results.species) == list(MASSES)

    def assert_sum(parts, whole, tolerance=1e-12):
        assert sum(parts) == near(whole, rel=tolerance)

    assert_sum((own["mass"] for own in results.species.values()), results.summary["mass"])
    right, plane = results.boundaries["right"], results.planes["half"]
    for key in ("mass_flow", "incident_mass_flow", "throughput", "pressure", "energy_flow"):
        assert_sum((own[key] for own in right["species"].values()), right[key])
    assert_sum((own["throughput"] for own in plane["species"].values()), right["throughput"], 1e-4)
    cells, faces = results.cells, results.surface("right")
    for key in ("density", "pressure"):
        assert_sum((cells[f"{key}_{name}"] for name in MASSES), cells[key])
    assert_sum((cells[f"density_{name}"] * cells[f"u_{name}"] for name in MASSES),
               cells["density"] * cells["u"])
    assert_sum((results.line("middle")[f"fraction_{name}"] for name in MASSES), 1)
    molecules = sum(cells[f"density_{name}"] / mass for name, mass in MASSES.items())
    assert cells["pressure"] == near(molecules * BOLTZMANN * cells["temperature"])
    sound = np.sqrt(5 / 3 * cells["pressure"] / cells["density"])
    assert results.fields["mach"] == near(np.hypot(cells["u"], cells["v"]) / sound)
    for name, mass in MASSES.items():
        own = right["species"][name]
        assert own["throughput"] == near(own["mass_flow"] * BOLTZMANN * 300 / mass)
        assert faces["area"] @ faces[f"mass_flux_{name}"] == near(own["mass_flow"])
        assert results.history[f"right.species.{name}.mass_flow"][-1] == own["mass_flow"]
        assert results.history[f"right.species.{name}.pressure"][-1] == own["pressure"]
        fractions = cells[f"density_{name}"] / mass / molecules
        assert results.fields[f"fraction_{name}"] == near(fractions)
        with h5py.File(results.folder / "solution.cgns") as file:
            path = file.visit(lambda path: path if path.endswith(f"fraction_{name}") else None)
            assert file[path][" data"][:] == near(fractions)


def test_the_printed_case_and_sets_give_the_same_answer(rarefy):
    first = rarefy.run(rarefy.case(CHANNEL)).summary
    resolved = {key: table for key, table in first["case"].items() if key != "velocity"}
    text = package.toml_text.document(resolved) + first["velocity_rule"]
    second = rarefy.run(rarefy.case(text), output="again").summary
    assert second["velocities"] == first["velocities"]
    assert outflows(second) == near(outflows(first), rel=1e-4)
    rows = rarefy("quadrature", "case.toml").stdout.splitlines()
    assert sum(row.endswith(",argon") for row in rows) == first["species"]["argon"]["velocities"]


def test_two_labels_of_one_gas_give_that_gas(rarefy):
    case = rarefy.case(CHANNEL)
    rule = 'velocity={ rule = "atgj", radial = 8, angular = 16, lambda = 5 }'
    mixed = rarefy.run(case, rule, "gas.species.helium.name=Ar").summary
    alone = rarefy.run(case, rule, 'gas={ name = "Ar" }', output="alone", flags=[
        "--set", 'boundary.left={ type = "farfield", pressure = 40, temperature = 300 }']).summary
    flow = alone["boundaries"]["right"]["mass_flow"]
    assert outflows(mixed) == near({"helium": flow / 4, "argon": 3 * flow / 4}, rel=2e-3)
    assert mixed["gas"]["knudsen"] == near(alone["gas"]["knudsen"])


def test_rays_pass_each_species_by_its_own_speed(rarefy):
    summary = rarefy.run(rarefy.case(CHANNEL), THIN, ranks=2).summary
    assert summary["method"] == "rays"
    transmission = 0.5417  # Of a slit twice as long as it is high, by Berman's formula.
    for (name, mass), fraction in zip(MASSES.items(), (0.25, 0.75)):
        entering = 1e-7 * fraction * math.sqrt(mass / (2 * math.pi * BOLTZMANN * 300))
        own = summary["boundaries"]["right"]["species"][name]
        assert 0 < own["errors"]["mass_flow"] < 0.02
        assert own["mass_flow"] == near(transmission * entering, rel=0.02)
    again = rarefy.run("case.toml", THIN, flags=["--resume"])
    assert "Resuming" in again.process.stdout
    assert outflows(again.summary) == near(outflows(summary), rel=1e-6)


@pytest.mark.parametrize("setting, reason", [
    ('boundary.top={ type = "wall", heat_flux = 0 }', "couples the species"),
    # Alone, the trace of helium would never collide.
    ("boundary.left.pressure=0.3", "collisions would move"),
])
def test_a_mixture_that_rays_cannot_solve_goes_to_velocities(rarefy, setting, reason):
    summary = rarefy.run(rarefy.case(CHANNEL), THIN, "boundary.left.fractions.helium=1e-9",
                         setting).summary
    assert summary["method"] == "velocities" and reason in summary["method_reason"]


@pytest.mark.parametrize("method", ["rays", "velocities"])
def test_a_pump_takes_each_species_at_its_own_speed(rarefy, method):
    summary = rarefy.run(
        rarefy.case(CHANNEL), f"solver.method={method}",
        'boundary.left={ type = "inflow", temperature = 300, '
        'throughput = { helium = 1e-9, argon = 2e-9 } }',
        'boundary.right={ type = "pump", temperature = 300, '
        'pumping_speed = { helium = 1e-4, argon = 5e-4 } }').summary
    species = summary["boundaries"]["right"]["species"]
    for name, feed, speed in (("helium", 1e-9, 1e-4), ("argon", 2e-9, 5e-4)):
        assert species[name]["throughput"] == near(feed, rel=1e-3)
        assert species[name]["pressure"] == near(feed / speed, rel=0.01)


def test_a_heavy_trace_gets_a_set_for_its_carriers_speed(rarefy):
    summary = rarefy.run(
        rarefy.case(CHANNEL), "gas.species.argon.name=xenon", "boundary.left.mach=[0.7, 0]",
        "boundary.left.fractions.helium=0.999", 'boundary.top={ type = "symmetry" }',
        'boundary.bottom={ type = "symmetry" }').summary
    assert summary["warnings"] == []
    speed = 0.7 * math.sqrt(5 / 3 * BOLTZMANN * 300 / (0.999 * 6.65e-27 + 0.001 * 218e-27))
    carried = 0.001 * 40 / (BOLTZMANN * 300) * 218e-27 * speed * 0.001
    assert outflows(summary)["argon"] == near(carried, rel=0.01)


def test_format_version_3_still_resumes(rarefy):
    (rarefy.folder / "out").mkdir()
    with h5py.File(shutil.copy(VERSION_3 / "checkpoint.h5", rarefy.folder / "out")) as file:
        assert file.attrs["rarefy_checkpoint_version"] == 3
        helium, nitrogen = file["species0_fields"][:, 0], file["species1_fields"][:, 0]
    run = rarefy.run(VERSION_3 / "case.toml", flags=["--resume"], ranks=2)
    assert "Resuming" in run.process.stdout
    assert run.table("cells.csv")["fraction_helium"] == near(helium / (helium + nitrogen))
    before = run.summary["species"]
    later = rarefy.run(VERSION_3 / "case.toml", "solver.max_steps=40", flags=["--resume"]).summary
    for name, own in later["species"].items():
        assert own["mass"] == near(before[name]["mass"], rel=1e-12)


@pytest.mark.parametrize("steps", [[], ["solver.time_step=2e-7"]], ids=["explicit", "implicit"])
def test_a_resumed_mixture_is_the_unbroken_one(rarefy, steps):
    case = rarefy.case(CHANNEL)
    rarefy.settings += ["solver.mode=transient", *steps,
                        "initial={ pressure = 20, temperature = 300, fractions = { argon = 1 } }"]
    rarefy.run(case, "solver.max_steps=5")
    resumed = rarefy.run(case, "solver.max_steps=10", flags=["--resume"]).table("cells.csv")
    unbroken = rarefy.run(case, "solver.max_steps=10", output="unbroken").table("cells.csv")
    assert max(resumed["fraction_helium"]) > 0.01
    for column in ("fraction_helium", "temperature", "u_argon"):
        assert resumed[column] == near(unbroken[column], rel=1e-4 if steps else 0)


def test_an_absent_species_enters_when_its_fraction_rises(rarefy):
    run = rarefy.run(
        rarefy.case(CHANNEL), 'boundary.left.fractions.helium="t < 1e-6 ? 0 : 0.25"',
        'solver={ mode = "transient", time_step = "auto", end_time = 3e-6, step_error = 1e-3 }',
        "output.series_interval=1e-6")
    most = [grid.fields["fraction_helium"].max() for _, grid in package.load(run.folder).series()]
    assert 0 < most[1] < 1e-15 and 0.05 < most[2] < most[3] < 0.25


def test_three_species_share_a_round_chamber(rarefy):
    water = "water-from-the-walls"  # As long as a name may be.
    summary = rarefy.run(
        SOURCE / "cases/vacuum/chamber.toml", "velocity.accuracy=coarse",
        f'gas={{ species = {{ N2 = {{}}, H2 = {{}}, {water} = {{ name = "H2O" }} }} }}',
        "boundary.feed.fractions={ N2 = 1 }", 'boundary.feed.throughput="50 sccm"',
        f"boundary.wall.outgassing={{ {water} = 1e-4, H2 = 1e-6 }}", ranks=2).summary
    wall, pump = summary["boundaries"]["wall"], summary["boundaries"]["pump"]
    for name, rate in ((water, 1e-4), ("H2", 1e-6)):
        assert pump["species"][name]["throughput"] == near(rate * wall["area"], rel=1e-3)
    with h5py.File(rarefy.folder / "out/solution.cgns") as file:
        fields = file["Base/Zone/FlowSolution"]
        assert "DimensionalExponents" in fields[f"Temp_{water}"]
        assert max(map(len, fields)) <= 32


def test_a_checkpoint_of_other_species_starts_a_run_but_does_not_resume(rarefy):
    case = rarefy.case(CHANNEL)
    first = rarefy.run(case).table("cells.csv")
    refused = rarefy.run(case, "gas.species.neon={}", flags=["--resume"], expect=2)
    assert "it has the species helium, argon" in refused.process.stderr
    started = rarefy.run(case, "gas.species.neon={}", "initial.from=out", "solver.max_steps=0",
                         "solver.mode=transient", "boundary.left.fractions.helium=0.5",
                         output="next").table("cells.csv")
    for column in ("density_helium", "u_argon", "temperature_argon"):
        assert started[column] == near(first[column], rel=1e-6)
    assert 0 < max(started["fraction_neon"]) < 1e-15


def test_a_sweep_of_a_fraction_has_each_species_and_plots(rarefy):
    case = rarefy.case(CHANNEL)
    log = rarefy("sweep", case, "--output", "sweep",
                 "--vary", "boundary.left.fractions.helium=0,0.1,0.25").stdout
    table = package.load_sweep(rarefy.folder / "sweep").table
    assert "Starting from the answers of 2 neighbours" in log
    flows = table["right.species.helium.mass_flow"]
    assert flows[0] < 1e-15 * flows[1]
    assert flows[2] == near(outflows(rarefy.run(case).summary)["helium"], rel=1e-3)
    plot = pytest.importorskip("rarefy.plot")
    figures = dict(plot.figures(rarefy.folder / "out"))
    assert {"field-fraction-helium", "field-pressure-argon"} <= figures.keys()
    assert "mole fraction" in [axes.get_ylabel() for axes in figures["line-middle"].axes]
    panels = dict(plot.figures(rarefy.folder / "sweep"))["sweep"].axes
    assert "helium throughput (Pa m$^3$/s/m)" in [axes.get_ylabel() for axes in panels]


def test_refining_and_a_target_measure_each_species(rarefy):
    case = rarefy.case(CHANNEL)
    rarefy("refine", case, "--output", "out", "--mesh")
    changes = package.results.read_json(rarefy.folder / "out/refined/refinement.json")
    refined = changes["boundaries"]["right"]["species"]["helium"]["mass_flow"]
    assert 0 < abs(refined["relative_change"]) < 0.05
    assert 0 < changes["fields"]["fraction_helium"]["relative_change"] < 0.05
    summary = rarefy.run(case, "solver.target_error=0.05", output="target").summary
    own = summary["boundaries"]["right"]["species"]["helium"]
    assert 0 < own["errors"]["mass_flow"] < 0.05
    assert own["mass_flow"] == near(refined["refined"], rel=0.05)


@pytest.mark.parametrize("options", [
    "-macro_pc_type redundant", "-macro_mg_levels_1_pc_type bjacobi",
    "-macro_mg_levels_sub_pc_type lu", "-macro_ksp_type bicg"])
def test_petsc_s_options_change_the_way_and_not_the_answer(rarefy, options):
    case, mesh = CASES / "mixture-dense-channel.toml", "mesh.box.cells=[40, 10]"
    plain = rarefy.run(case, mesh, ranks=2).summary
    tuned = rarefy.run(case, mesh, output="tuned", flags=["--petsc", options]).summary
    assert outflows(tuned) == near(outflows(plain), 1e-4)


def test_a_failure_inside_the_multigrid_is_reported(rarefy):
    failed = rarefy.run(CASES / "mixture-dense-channel.toml", "mesh.box.cells=[40, 10]", expect=1,
                        flags=["--petsc", "-macro_mg_levels_pc_type shell"])
    assert "PETSc failed" in failed.process.stderr
