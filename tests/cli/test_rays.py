"""Without collisions, rays give the right loads and fields, whatever the boundaries."""

import math

import numpy as np
import pytest
from test_thin_gas import imbalance, thin_case

from validation import exact
from validation.walls import RING, ring_mesh

EFFUSION = exact.maxwellian_flux(1, 1)
THIN = "[gas]\nknudsen = 1e9\n[output]\ncells_csv = true\n"
WALL = '{ type = "wall", temperature = 1 }'
MESHES = {
    "plane": 'box = { size = [2, 1], cells = [4, 3], pattern = "mixed" }',
    "round": "axisymmetric = true\nbox = { size = [2, 1], cells = [4, 3] }",
    "solid": 'box = { size = [2, 1, 1], cells = [3, 2, 2], pattern = "mixed" }',
}

# A path into the summary's boundaries, its value by test particles, and the tolerance.
EXPECTED = {
    "elbow": [("outlet.mass_flow", 0.19982, 0.005)],
    "small-port": [("pump.mass_flow", 1.4064e-4, 0.01),
                   ("wafer.incident_mass_flow", 1.6513e-3, 0.01),
                   ("gauge.incident_mass_flow", 2.153e-5, 0.015)],
    "getter-pipe": [("outlet.mass_flow", 6.35e-4, 0.025), ("inlet.mass_flow", -0.22785, 0.005)],
    "evaporator": [("substrate.mass_flow", 8.9446e-5, 0.005)],
    "panel-satellite": [("body.force.0", 288.4, 0.005), ("body.torque.2", 60.28, 0.01),
                        ("body.torque.1", -16.01, 0.02)],
    "aperture-beam": [("exit.mass_flow", 5.6e-17, 0.06)],
    "glossy-intake": [("out.mass_flow", 1.195e-10, 0.015)],
    "drag-pump": [("right.incident_mass_flow", 4.84e-10, 0.02)],
    "radiating-plate": [("bottom.heat_flow", 6.128e-7, 0.005)],  # The closed form.
}


def box(rarefy, kind, gas="", **sides):
    """A case whose other sides are walls."""
    others = {"left": WALL, "right": WALL, "top": WALL,
              "bottom": '{ type = "axis" }' if kind == "round" else WALL}
    if kind == "solid":
        others |= {"front": WALL, "back": WALL}
    if kind == "plane":
        sides = {name: side.replace(", 0, 0]", ", 0]") for name, side in sides.items()}
    if "periodic" in sides.get("left", ""):
        del others["right"]
    return rarefy.case(f"[mesh]\n{MESHES[kind]}\n{THIN.replace('[output]', gas + '[output]')}"
                       "[boundary]\n"
                       + "".join(f"{name} = {side}\n" for name, side in (others | sides).items()))


def by_rays(rarefy, case, *settings, **options):
    run = rarefy.run(case, *settings, **options)
    assert run.summary["method"] == "rays" and run.summary["warnings"] == []
    return run


@pytest.mark.parametrize("name", EXPECTED)
def test_a_real_part_has_the_loads_of_test_particles(rarefy, name):
    summary = by_rays(rarefy, thin_case(rarefy, name), "output.fields=false", ranks=2).summary
    assert imbalance(summary) < 1e-7
    for path, value, tolerance in EXPECTED[name]:
        found = summary["boundaries"]
        for key in path.split("."):
            found = found[int(key) if key.isdigit() else key]
        assert found == pytest.approx(value, rel=tolerance, abs=0), path


def test_a_beams_profile_on_a_target_is_that_of_view_factors(rarefy):
    run = by_rays(rarefy, thin_case(rarefy, "target-profile"))
    flux = run.table("boundary-out.csv")["mass_flux"]
    assert [flux[19], flux[21]] == pytest.approx([9.81e-12, 7.39e-12], rel=0.03, abs=0)


@pytest.mark.parametrize("kind", MESHES)
@pytest.mark.parametrize("left", [
    WALL, '{ type = "farfield", density = 1, temperature = 1 }', '{ type = "symmetry" }',
    '{ type = "periodic", partner = "right" }',
    '{ type = "pressure", pressure = 0.5, temperature = 1 }',
    f'{{ type = "wall", temperature = 1, sticking = 0.3, outgassing = {0.3 * EFFUSION!r} }}'])
def test_an_equilibrium_is_kept_to_round_off(rarefy, kind, left):
    case = box(rarefy, kind, 'internal_dof = 2\nrotation = "relaxing"\n', left=left,
               top='{ type = "wall", temperature = 1, accommodation = 0.4 }')
    run = by_rays(rarefy, case, "velocity.accuracy=coarse")
    assert run.summary["iterations"] == 1
    cells, top = run.table("cells.csv"), run.table("boundary-top.csv")
    for table, values in ((cells, {"density": 1, "temperature": 1, "u": 0, "v": 0, "qx": 0}),
                          (top, {"pressure": 0.5, "shear_x": 0, "heat_flux": 0, "density": 1,
                                 "slip_x": 0, "incident_mass_flux": EFFUSION})):
        for name, value in values.items():
            assert table[name] == pytest.approx([value] * len(table[name]), abs=1e-9), name


@pytest.mark.parametrize("kind", MESHES)
def test_mass_momentum_and_energy_are_conserved_on_any_ranks(rarefy, kind):
    case = box(rarefy, kind, "internal_dof = 2\n",
               left='{ type = "farfield", density = 1, temperature = 2, velocity = [3, 0, 0] }',
               right='{ type = "wall", temperature = 0.5, sticking = 0.2, outgassing = 0.1 }',
               top='{ type = "wall", temperature = 3, accommodation = 0.5, velocity = [1, 0, 0] }')
    one, three = (by_rays(rarefy, case, "velocity.accuracy=coarse", ranks=ranks, output=f"{ranks}")
                  for ranks in (1, 3))
    patches = one.summary["boundaries"]
    for load in ("mass_flow", "energy_flow", "force"):
        values = np.array([patch[load] for patch in patches.values()])
        assert np.abs(values.sum(axis=0)).max() < 1e-8 * np.abs(values).max(), load
        others = np.array([patch[load] for patch in three.summary["boundaries"].values()])
        assert others == pytest.approx(values, abs=1e-7 * np.abs(values).max()), load
    assert three.table("cells.csv")["density"] == pytest.approx(one.table("cells.csv")["density"])


@pytest.mark.parametrize("kind", ["plane", "solid"])
def test_plates_exchange_the_stress_and_heat_of_the_closed_form(rarefy, kind):
    mirrors = dict.fromkeys(["front", "back"] if kind == "solid" else [], '{ type = "symmetry" }')
    case = box(rarefy, kind, left='{ type = "periodic", partner = "right" }', **mirrors,
               bottom='{ type = "wall", temperature = 1, accommodation = 0.6 }',
               top='{ type = "wall", temperature = 2, accommodation = 0.6, '
                   'velocity = [0.5, 0, 0] }')
    run = by_rays(rarefy, case)
    bottom = run.summary["boundaries"]["bottom"]
    stress, heat = exact.collisionless_plates((1, 2), 0.5, 0.6)
    assert [bottom["force"][0] / 2, bottom["heat_flow"] / 2] == pytest.approx([stress, heat], 0.005)
    assert run.summary["mass"] == pytest.approx(2, abs=1e-12)


def test_the_gas_in_a_jet_is_that_of_the_source_seen_from_each_cell(rarefy):
    vacuum = '{ type = "vacuum" }'
    case = box(rarefy, "plane", left='{ type = "farfield", density = 1, temperature = 1 }',
               right=vacuum, top=vacuum, bottom=vacuum)
    cells = {name: np.array(values)
             for name, values in by_rays(rarefy, case).table("cells.csv").items()}
    low, high = (np.arctan2(cells["y"] - edge, cells["x"]) for edge in (1, 0))
    assert cells["density"] == pytest.approx((high - low) / (2 * np.pi), rel=0.01)
    assert cells["density"] * cells["u"] == pytest.approx(
        EFFUSION * (np.sin(high) - np.sin(low)) / 2, rel=0.01)


def test_a_stream_crosses_an_empty_box_unchanged(rarefy):
    stream = '{ type = "farfield", density = 1, temperature = 1, velocity = [6, 2, 1] }'
    case = box(rarefy, "solid", **dict.fromkeys("left right top bottom front back".split(), stream))
    run = by_rays(rarefy, case)
    assert run.summary["boundaries"]["right"]["mass_flow"] == pytest.approx(6, rel=0.005)
    cells = run.table("cells.csv")
    for name, value in {"density": 1, "u": 6, "v": 2, "w": 1, "temperature": 1}.items():
        assert cells[name] == pytest.approx([value] * len(cells[name]), rel=0.05), name


def test_a_pump_that_needs_a_million_bounces_takes_what_is_fed(rarefy):
    case = box(rarefy, "solid", left='{ type = "inflow", mass_flow = 1e-6, temperature = 1 }',
               right='{ type = "pump", pumping_speed = 1e-6, temperature = 1 }')
    pump = by_rays(rarefy, case).summary["boundaries"]["right"]
    assert pump["mass_flow"] == pytest.approx(1e-6, rel=1e-7)
    assert pump["pressure"] == pytest.approx(0.5, rel=1e-3)


def test_insulated_walls_pass_on_all_the_heat(rarefy):
    insulated = '{ type = "wall", heat_flux = 0 }'
    case = box(rarefy, "plane", left='{ type = "wall", temperature = 2 }', top=insulated,
               bottom=insulated)
    patches = by_rays(rarefy, case).summary["boundaries"]
    # Such walls pass energy as other walls pass mass.
    flux = patches["right"]["incident_mass_flow"]
    heat = flux * exact.transmission(2, False)
    assert patches["right"]["heat_flow"] == pytest.approx(heat, rel=0.005)
    assert abs(patches["top"]["heat_flow"]) < 1e-6 * flux


def test_pressure_boundaries_pass_what_they_pass_by_velocities(rarefy):
    case = box(rarefy, "round", left='{ type = "pressure", pressure = 1, temperature = 1 }',
               right='{ type = "pressure", pressure = 0.2, temperature = 1 }')
    fine = "mesh.box.cells=[24, 12]"
    rays = rarefy.run(case, fine, "solver.method=rays").summary
    velocities = rarefy.run(case, fine, "solver.method=velocities", output="velocities").summary
    assert rays["conductance"] == pytest.approx(velocities["conductance"], rel=0.015)


def test_every_load_and_field_is_that_of_velocities(rarefy):
    case = box(rarefy, "plane", 'internal_dof = 2\nrotation = "relaxing"\n',
               left='{ type = "farfield", density = 1, temperature = 1, velocity = [1, 0.3] }',
               right='{ type = "vacuum" }', bottom='{ type = "symmetry" }',
               top='{ type = "wall", temperature = 2, accommodation = 0.7, sticking = 0.1 }')
    fine = "mesh.box={ size = [2, 1], cells = [40, 20] }"
    rays = by_rays(rarefy, case, fine)
    velocities = rarefy.run(case, fine, "solver.method=velocities", output="velocities")
    for load in ("mass_flow", "energy_flow", "heat_flow", "force", "pressure", "torque",
                 "incident_mass_flow"):
        found, right = (np.array([patch[load] for patch in run.summary["boundaries"].values()])
                        for run in (rays, velocities))
        assert found == pytest.approx(right, abs=0.015 * np.abs(right).max()), load
    for file in ("cells.csv", "boundary-top.csv", "boundary-right.csv"):
        found = rays.table(file)
        for name, right in velocities.table(file).items():
            error = np.abs(np.subtract(found[name], right)).mean()
            assert error <= 0.03 * np.abs(right).max() + 1e-3, (file, name)


def test_a_sector_has_its_share_of_the_rings_loads(rarefy):
    pair = 'first = { type = "periodic", partner = "last", centre = [0, 0] }\n'
    loads = []
    for name, sectors, more in (("ring", 4, ""), ("sector", 1, pair)):
        ring_mesh(rarefy.folder / f"{name}.msh", sectors, 4)
        case = rarefy.case(RING.format(mesh=f"{name}.msh", knudsen=1e9) + more)
        outer = by_rays(rarefy, case, output=name).summary["boundaries"]["outer"]
        loads.append([4 / sectors * outer[load] for load in ("torque", "heat_flow")])
    assert loads[1] == pytest.approx(loads[0], rel=0.01)


def test_a_turning_wall_turns_the_gas_with_it(rarefy):
    turning = '{ type = "wall", temperature = 1, velocity = [0, 0, "0.5 * y"] }'
    case = box(rarefy, "round", left='{ type = "periodic", partner = "right" }', top=turning)
    cells = by_rays(rarefy, case).table("cells.csv")
    radii = np.array(cells["y"])
    assert cells["w"] == pytest.approx(0.5 * radii, abs=0.005)
    assert cells["density"] == pytest.approx(np.exp(radii ** 2 / 4) / (4 * math.expm1(0.25)), 0.01)
