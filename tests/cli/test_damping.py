"""Walls that move across themselves in a steady flow."""

import math
import re
from pathlib import Path

import pytest
from conftest import SOURCE

BEAM = Path(__file__).with_name("step_cases") / "microbeam-steady.toml"
FILM = SOURCE / "cases/unsteady/squeeze-film.toml"
STEADY_FILM = ["solver={}", "output={}", "mesh.grid.y.segments=[{ end = 1e-6, cells = 4 }]",
               "mesh.grid.x.segments=[{ end = 2e-4, cells = 12, last_size = 1e-6 }]",
               'velocity={ rule = "half-range-hermite", points = 8 }']


def test_a_thin_beam_has_the_damping_of_a_free_molecular_plate(rarefy):
    results = rarefy.run(BEAM, ranks=2)
    summary, thermal_speed = results.summary, results.summary["reference"]["thermal_speed"]
    exact = 20e-6 * 0.1 / thermal_speed * (4 / math.sqrt(math.pi) + math.sqrt(math.pi))
    beam = summary["boundaries"]["beam"]
    assert beam["force"][1] == pytest.approx(0.1 * exact, rel=0.02)
    assert beam["damping_coefficient"] == pytest.approx(exact, rel=0.02)
    assert summary["warnings"] == []
    assert "assumes" in summary["notes"][0] and summary["notes"][0] in results.process.stdout


DISCS = """\
[mesh]
axisymmetric = true
box = { size = [1, 30], cells = [10, 30] }
[gas]
viscosity = 1e-3
[boundary]
left = { type = "wall", temperature = 1, velocity = [1e-6, 0] }
right = { type = "wall", temperature = 1 }
top = { type = "pressure", pressure = 0.5, temperature = 1 }
bottom = { type = "axis" }
"""


def test_a_dense_film_between_discs_has_the_damping_of_lubrication_theory(rarefy):
    disc = rarefy.run(rarefy.case(DISCS)).summary["boundaries"]["left"]
    # That theory leaves out slip, and the flow around the rim.
    assert disc["damping_coefficient"] == pytest.approx(1.5 * math.pi * 1e-3 * 30 ** 4, rel=0.02)


def test_a_steady_film_has_the_damping_of_a_slow_oscillation(rarefy):
    steady = rarefy.run(FILM, *STEADY_FILM, "boundary.strip.velocity=[0, -1e-5]", output="steady")
    swung = rarefy.run(FILM, *STEADY_FILM,
                       "boundary.strip.velocity=[0, '1e-5 * sin(200 * pi * t)']",
                       'solver={ mode = "transient", time_step = 1.25e-3, end_time = 0.03 }',
                       "output.frequency=100")
    force = swung.summary["boundaries"]["strip"]["harmonics"]["force_y"]
    assert steady.summary["boundaries"]["strip"]["damping_coefficient"] == pytest.approx(
        -force["amplitude"] * math.cos(force["phase"]) / 1e-5, rel=5e-3)
    assert steady.summary["warnings"] == []
    squeezed = rarefy.run(FILM, *STEADY_FILM, "boundary.strip.velocity=[0, -0.01]", output="hard")
    assert "before the flow settles" in squeezed.summary["warnings"][0]


@pytest.mark.parametrize("settings, message", [
    (["boundary.air={ type = 'wall', temperature = 295 }",
      "initial={ pressure = 1, temperature = 295 }"], "no opening to escape.*let it oscillate"),
    # The beam seals off the gas below it.
    (["mesh.grid.holes=[{ lower = [-2e-5, 0], upper = [2e-5, 0], patch = 'beam' }]",
      "mesh.grid.sides={ left = 'case', right = 'case', bottom = 'case', top = 'air' }",
      "boundary.case={ type = 'wall', temperature = 295 }"], "no opening to escape"),
    (["boundary.beam.velocity=[0, 100]"], "Mach 0.29.*needs slow motion"),
    (["boundary.beam.velocity=[0, 5]", "boundary.air.pressure=1e6"], "Reynolds.*needs slow motion"),
])
def test_motion_with_no_steady_flow_is_refused(rarefy, settings, message):
    sets = [word for setting in settings for word in ("--set", setting)]
    assert re.search(message, rarefy("check", BEAM, *sets, expect=2).stderr)
