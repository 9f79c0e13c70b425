"""Rays take Cercignani-Lampis walls."""

import math

import numpy as np
import pytest
from test_rays import EFFUSION, MESHES, THIN, box, by_rays

from validation import exact, rebounds

COARSE = "velocity.accuracy=coarse"
ROTATING = 'internal_dof = 2\nrotation = "relaxing"\n'
VACUUM = '{ type = "vacuum" }'
SOURCE_GAS = '{ type = "farfield", density = 1, temperature = 1 }'


def wall(tangential, normal, keys="temperature = 1"):
    return (f'{{ type = "wall", {keys}, '
            f"accommodation = {{ tangential = {tangential}, normal = {normal} }} }}")


def first_round(rarefy, case, **options):
    run = rarefy.run(case, "solver.max_iterations=1", expect=None, **options)
    assert run.process.returncode in (0, 4) and run.summary["method"] == "rays"
    return run


@pytest.mark.parametrize("kind, law", [("plane", (0.1, 0.1)), ("round", (1.3, 0.8)),
                                       ("solid", (0.9, 0.6))])
def test_an_equilibrium_is_kept_to_round_off(rarefy, kind, law):
    keys = f"temperature = 1, sticking = 0.3, outgassing = {0.3 * EFFUSION!r}"
    case = box(rarefy, kind, ROTATING, top=wall(*law), left=wall(*law, keys))
    run = by_rays(rarefy, case, COARSE)
    for file, values in (("cells.csv", {"density": 1, "temperature": 1, "u": 0, "qx": 0}),
                         ("boundary-top.csv", {"pressure": 0.5, "shear_x": 0, "heat_flux": 0})):
        table = run.table(file)
        for name, value in values.items():
            assert table[name] == pytest.approx([value] * len(table[name]), abs=1e-9), name


@pytest.mark.parametrize("kind, law", zip(MESHES, [(0.9, 0.9), (0.2, 0.1), (0.3, 0.3)]))
def test_mass_momentum_and_energy_are_conserved_on_any_ranks(rarefy, kind, law):
    case = box(rarefy, kind, "internal_dof = 2\n",
               left='{ type = "farfield", density = 1, temperature = 2, velocity = [3, 0, 0] }',
               right=wall(*law, "temperature = 0.5, sticking = 0.2, outgassing = 0.1"),
               top=wall(*law, "temperature = 3, velocity = [1, 0, 0]"))
    one, two = (first_round(rarefy, case, ranks=ranks, output=f"{ranks}").summary
                for ranks in (1, 2))
    for load in ("mass_flow", "energy_flow", "force"):
        values, others = (np.array([patch[load] for patch in run["boundaries"].values()])
                          for run in (one, two))
        assert np.abs(values.sum(axis=0)).max() < 1e-8 * np.abs(values).max(), load
        assert others == pytest.approx(values, abs=1e-7 * np.abs(values).max()), load


@pytest.mark.parametrize("law", [(0.9, 0.8), (0.3, 0.2)])
def test_a_wall_in_a_stream_has_the_loads_of_the_closed_form(rarefy, law):
    stream = '{ type = "farfield", density = 1, temperature = 1, velocity = [3, -4] }'
    case = box(rarefy, "plane", "internal_dof = 2\n", left=stream, right=stream, top=stream,
               bottom=wall(*law, "temperature = 0.3"))
    run = first_round(rarefy, case)
    shear, pressure, heat = rebounds.face_loads(3, 4, 0.3, law, internal_dof=2)
    bottom = run.summary["boundaries"]["bottom"]
    assert bottom["force"][:2] == pytest.approx([2 * shear, -2 * pressure], rel=0.01)
    assert bottom["heat_flow"] == pytest.approx(2 * heat, rel=0.01)


def test_plates_have_the_stress_heat_and_gas_of_the_closed_form(rarefy):
    law = (0.8, 0.7)
    case = box(rarefy, "plane", ROTATING, left='{ type = "periodic", partner = "right" }',
               bottom=wall(*law), top=wall(*law, "temperature = 2, velocity = [1, 0]"))
    run = first_round(rarefy, case)
    bottom = run.summary["boundaries"]["bottom"]
    stress, heat = rebounds.plates((1, 2), 1, law, internal_dof=2)
    assert [bottom["force"][0] / 2, bottom["heat_flow"] / 2] == pytest.approx([stress, heat], 0.02)
    # The slower half of the gas is the denser. Each keeps a sixth of the other wall's velocity.
    slow, fast = (value ** -0.5 for value in (1.6 / 1.3, 2.3 / 1.3))
    drift = (slow / 6 + fast * 5 / 6) / (slow + fast)
    assert np.mean(run.table("cells.csv")["u"]) == pytest.approx(drift, rel=0.01)


def tube(rarefy, law):
    case = box(rarefy, "round", left=SOURCE_GAS, right=VACUUM, top=wall(*law))
    outlet = first_round(rarefy, case, output=f"{law}").summary["boundaries"]["right"]
    return outlet["mass_flow"] / (math.pi * EFFUSION), outlet["errors"]["mass_flow"]


def test_a_tube_goes_from_diffuse_to_specular_as_test_particles_do(rarefy):
    for law in ((1, 1), (0.999, 0.999)):
        assert tube(rarefy, law)[0] == pytest.approx(exact.transmission(2, True), rel=0.003)
    for law in ((0.7, 0.8), (0.05, 0.05)):
        found, stated = tube(rarefy, law)
        assert found == pytest.approx(rebounds.transmission(2, True, law, 200_000),
                                      rel=2 * stated + 0.005)
    assert 1 - found < (1 - exact.transmission(2, True)) / 5


def test_a_concave_body_has_the_loads_of_test_particles(rarefy):
    law = (0.6, 0.5)
    sides = "".join(f"{side} = {wall(*law, 'temperature = 0.3')}\n"
                    for side in ("right", "top", "bottom", "front", "back"))
    case = rarefy.case(
        f"[mesh]\nbox = {{ size = [1, 1, 1], cells = [1, 1, 1] }}\n{THIN}[boundary]\n{sides}"
        'left = { type = "farfield", density = 1, temperature = 1, velocity = [8, 0, 0] }\n')
    opening = first_round(rarefy, case).summary["boundaries"]["left"]
    assert [-opening["force"][0], -opening["energy_flow"]] == pytest.approx(
        rebounds.cup_loads(8, 0.3, law, 50_000), rel=0.005)


def test_a_vessel_whose_walls_hardly_accommodate_is_left_to_velocities(rarefy):
    case = box(rarefy, "plane", **dict.fromkeys(("left", "right", "top", "bottom"),
                                                wall(0.05, 0.05)))
    refused = rarefy.run(case, "solver.method=rays", expect=2)
    assert "accommodate it little" in refused.process.stderr
