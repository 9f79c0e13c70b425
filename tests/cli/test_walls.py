"""Pumps, feeds, walls that do more than scatter, and turned periodic pairs."""

import math

import numpy as np
import pytest
from conftest import CAVITY, SOURCE

from validation.walls import RING, ring_mesh

CHAMBER = SOURCE / "cases/vacuum/chamber.toml"
MARCH = ["solver.mode=transient", "solver.max_steps=100"]
SIDES = ("top", "bottom", "left", "right")
CUBE = ["mesh.box={ size = [1, 1, 1], cells = [2, 2, 2], distortion = 0.2 }", "velocity.points=6",
        *(f'boundary.{side}={{ type = "symmetry" }}' for side in ("front", "back"))]
RELAXING = ["gas.internal_dof=2", "gas.rotation=relaxing"]
PAIR = ('first = { type = "periodic", partner = "last", centre = [0, 0] }\n'
        "[output]\ncells_csv = true\n")


def states(results):
    cells = results.table("cells.csv")
    return np.array([cells[column] for column in ("density", "u", "v", "temperature")]).T


def all_walls(keys):
    return [f'boundary.{side}={{ type = "wall", {keys} }}' for side in SIDES]


@pytest.mark.parametrize("more", [[], CUBE, RELAXING], ids=["2D", "3D", "relaxing"])
@pytest.mark.parametrize("keys", [
    "temperature = 1, accommodation = { tangential = 0.4, normal = 0.7 }", "heat_flux = 0"])
def test_gas_at_rest_stays_so(rarefy, keys, more):
    results = rarefy.run(rarefy.case(), *all_walls(keys), *more, *MARCH)
    assert np.abs(states(results) - [1, 0, 0, 1]).max() < 1e-12


@pytest.mark.parametrize("more", [[], CUBE, RELAXING], ids=["2D", "3D", "relaxing"])
def test_cercignani_and_lampis_keep_the_mass_and_are_diffuse_at_one(rarefy, more):
    case = rarefy.case()
    diffuse = rarefy.run(case, *more, *MARCH, output="diffuse")
    runs = [
        rarefy.run(case, *more, *MARCH, output=str(share),
                   *[f"boundary.top.accommodation={{ tangential = {share}, normal = {share} }}"])
        for share in (1, 0.3)
    ]
    assert np.abs(states(runs[0]) - states(diffuse)).max() < 1e-10
    assert 1.01 < states(runs[1])[:, 3].mean() < states(diffuse)[:, 3].mean() - 0.005
    assert abs(runs[1].summary["balance"]["mass_change"]) < 1e-12


@pytest.mark.parametrize("knudsen", [1, 1e-3])
def test_a_wall_passes_the_heat_that_it_is_given(rarefy, knudsen):
    flux = -0.02 * min(knudsen, 0.1)
    walls = [
        *all_walls("heat_flux = 0"), f"boundary.top.heat_flux={flux}", f"gas.knudsen={knudsen}"
    ]
    before = rarefy.run(rarefy.case(), *walls, *MARCH, output="marched").summary
    assert before["energy"] == pytest.approx(0.75 - flux * before["time"], rel=1e-12)

    steady = rarefy.run(rarefy.case(), *walls, 'boundary.bottom={ type = "wall", temperature = 1 }')
    patches = steady.summary["boundaries"]
    assert steady.summary["iterations"] < 80
    assert patches["top"]["heat_flow"] == pytest.approx(flux, rel=1e-9)
    assert patches["bottom"]["heat_flow"] == pytest.approx(-flux, rel=1e-4)
    assert patches["top"]["temperature"] > patches["left"]["temperature"] > 1


def test_a_heat_flux_that_the_gas_cannot_carry_warns(rarefy):
    results = rarefy.run(rarefy.case(), 'boundary.top={ type = "wall", heat_flux = 0.3 }',
                         expect=None)
    assert any("cannot carry" in text for text in results.summary["warnings"])


def test_a_vessel_with_no_wall_of_a_given_temperature_warns(rarefy):
    results = rarefy.run(rarefy.case(), *all_walls("heat_flux = 0"))
    assert "depends on its initial energy" in results.summary["warnings"][0]


@pytest.mark.parametrize("knudsen", [10, 1e-3])
def test_what_walls_give_off_and_keep_is_what_the_gas_gains(rarefy, knudsen):
    walls = [
        "boundary.top.outgassing=0.001", "boundary.bottom.sticking=0.01", f"gas.knudsen={knudsen}",
        'boundary.left={ type = "inflow", temperature = 1, mass_flow = 0.002 }'
    ]
    marched = rarefy.run(rarefy.case(), *walls, *MARCH, "output.history_every=1", output="marched")
    lost = sum(sum(marched.table("history.csv")[f"{side}.mass_flow"]) for side in SIDES)
    assert marched.summary["mass"] == pytest.approx(1 - lost * marched.summary["time"] / 100,
                                                    rel=1e-12)
    for results in (marched, rarefy.run(rarefy.case(), *walls, ranks=2)):
        patches = results.summary["boundaries"]
        assert patches["top"]["mass_flow"] == pytest.approx(-0.001, rel=1e-10)
        assert patches["left"]["mass_flow"] == pytest.approx(-0.002, rel=1e-10)
        assert patches["bottom"]["mass_flow"] == pytest.approx(
            0.01 * patches["bottom"]["incident_mass_flow"], rel=1e-10)
    assert patches["bottom"]["mass_flow"] == pytest.approx(0.003, rel=1e-6)


def test_a_feed_in_sccm_is_an_amount_of_gas(rarefy):
    results = rarefy.run(CHAMBER, "solver.max_iterations=1", expect=4)
    feed = results.summary["boundaries"]["feed"]
    assert feed["throughput"] == pytest.approx(-2 * 101325e-6 / 60 * 293.15 / 273.15, rel=1e-9)
    uneven = ["boundary.feed.temperature='300 + 1e4 * y'", "solver.max_iterations=1"]
    first = rarefy.run(CHAMBER, *uneven, output="first", expect=4).summary
    recorded = f"boundary.feed.throughput='{first['case']['boundary']['feed']['throughput']}'"
    again = rarefy.run(CHAMBER, *uneven, recorded, output="again", expect=4).summary
    for summary in (first, again):
        assert summary["boundaries"]["feed"]["mass_flow"] == pytest.approx(
            feed["mass_flow"], rel=1e-9)
    assert "incident_mass_flux" in results.table("boundary-feed.csv")


def test_a_conductance_is_the_same_between_vessels_and_between_a_feed_and_a_pump(rarefy):
    duct = ["gas.knudsen=1e5", "boundary.top.temperature=1"]
    vessels = rarefy.run(rarefy.case(), *duct, 'boundary.right={ type = "vacuum" }',
                         'boundary.left={ type = "farfield", density = 1, temperature = 1 }',
                         output="a")
    ports = rarefy.run(rarefy.case(), *duct,
                       'boundary.left={ type = "inflow", temperature = 1, throughput = 0.02 }',
                       'boundary.right={ type = "pump", temperature = 1, pumping_speed = 0.1 }')
    berman = 0.68438 / (2 * math.sqrt(math.pi))
    assert vessels.summary["conductance"] == pytest.approx(berman, rel=0.02)
    assert ports.summary["conductance"] == pytest.approx(vessels.summary["conductance"], rel=0.01)


def test_a_pressure_that_is_missed_warns(rarefy):
    ends = [f'boundary.{side}={{ type = "pressure", temperature = 1, pressure = {pressure} }}'
            for side, pressure in (("left", 0.5), ("right", 0.02))]
    warnings = rarefy.run(rarefy.case(), *ends).summary["warnings"]
    assert any("boundary.right" in text and "above the one given" in text for text in warnings)


def test_flows_that_do_not_balance_warn(rarefy):
    ends = [f'boundary.{side}={{ type = "farfield", temperature = 1, density = {density} }}'
            for side, density in (("left", 1.5), ("right", 1))]
    for tolerance, count in ((3e-3, 1), (1e-8, 0)):
        results = rarefy.run(rarefy.case(), *ends, f"solver.tolerance={tolerance}",
                             flags=["--overwrite"])
        assert sum("in and out differ" in text for text in results.summary["warnings"]) == count


@pytest.mark.parametrize("settings, message", [
    (["boundary.pump.pumping_speed='2000 l/s'"], "allows at most 924.4"),
    ([
        "boundary.pump={ type = 'wall', temperature = 300 }",
        "initial={ pressure = 1, temperature = 300 }"
    ], "no steady state"),
    ([
        "boundary.feed.throughput=0", "boundary.wall.outgassing=0",
        "initial={ pressure = 1, temperature = 300 }"
    ], "the steady state is a vacuum"),
    (["boundary.feed.throughput='1 + x'"], "for the whole patch"),
    (["boundary.wall.sticking='10 * x'"], "must be from 0 to 1"),
    (["boundary.wall.emissivity=0.5"], "Give heat_flux instead"),
    (["boundary.wall.accommodation={ tangential = 2, normal = 1 }"], "from 0.05 to 1.95"),
])
def test_an_impossible_boundary_is_refused(rarefy, settings, message):
    sets = [word for setting in settings for word in ("--set", setting)]
    assert message in rarefy("check", CHAMBER, *sets, expect=2).stderr


def test_torque_is_about_the_reference_centre(rarefy):
    patches = rarefy.run(rarefy.case(CAVITY), "reference.centre=[2, 0]").summary["boundaries"]
    assert patches["bottom"]["torque"] == pytest.approx(-1.5 * patches["bottom"]["force"][1],
                                                        rel=1e-6)


def sector_case(rarefy, whole, knudsen=0.1):
    ring_mesh(rarefy.folder / "sector.msh", 1, whole)
    return rarefy.case(RING.format(mesh="sector.msh", knudsen=knudsen) + PAIR)


@pytest.mark.parametrize("whole, knudsen", [(3, 1e-3), (24, 3)])
def test_a_sector_conserves_on_any_ranks(rarefy, whole, knudsen):
    case = sector_case(rarefy, whole, knudsen)
    for mode, limit in ((MARCH, 1e-12), (["solver.max_iterations=60"], 1e-6)):
        one, three = (rarefy.run(case, "boundary.inner.temperature=1.1", *mode,
                                 output=f"{ranks}-{limit}", ranks=ranks) for ranks in (1, 3))
        assert abs(one.summary["balance"]["mass_change"]) < 1e-12
        assert np.abs(states(one) - states(three)).max() < limit
    first, last = (one.summary["boundaries"][name] for name in ("first", "last"))
    for load in ("mass_flow", "energy_flow", "torque"):
        assert first[load] == pytest.approx(-last[load], rel=1e-9)


@pytest.mark.parametrize("setting, message", [
    ("boundary.first.centre=[0.1, 0]", "no whole part of a turn"),
    ('boundary.first={ type = "periodic", partner = "last" }', "if a centre is given"),
    ('velocity={ rule = "half-range-hermite", points = 8 }', "sectors = 3"),
    ("initial.velocity=[0.3, 0]", "needs the whole mesh"),
    ("forcing.acceleration=[1, 0]", "along its axis"),
])
def test_a_pair_that_cannot_be_turned_is_refused(rarefy, setting, message):
    assert message in rarefy("check", sector_case(rarefy, 3), "--set", setting, expect=2).stderr
