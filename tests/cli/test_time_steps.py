"""Implicit steps, and boundaries that change with time."""

import math

import numpy as np
import pytest
from conftest import SOURCE

IMPLICIT = ["solver.mode=transient", "solver.time_step=0.25", "solver.end_time=2"]
EXPLICIT = ["solver.mode=transient", "solver.end_time=2"]
DRIVES = {
    "temperature": ["boundary.top.temperature='1 + 0.2 * sin(t)^2'"],
    "valve": ['boundary.top={ type = "pump", temperature = 1, pumping_speed = "0.1 * min(t, 1)" }'],
    "feed": ['boundary.top={ type = "inflow", temperature = 1, mass_flow = "0.05 * t" }'],
    "stream": ['boundary.top={ type = "farfield", temperature = 1, density = "1 + 0.1 * t^2" }'],
    "piston": ['boundary.top={ type = "wall", temperature = 1, accommodation = 0.5, '
               'velocity = [0, "0.01 * sin(2 * t)"] }'],
    "heater": ['boundary.top={ type = "wall", heat_flux = "-0.02 * t" }', "gas.internal_dof=2",
               "gas.rotation=relaxing"],
}


def states(results):
    cells = results.table("cells.csv")
    return np.array([cells[column] for column in ("density", "u", "v", "temperature")]).T


@pytest.mark.parametrize("drive", DRIVES)
def test_both_kinds_of_step_follow_a_changing_boundary_alike(rarefy, drive):
    case, cells = rarefy.case(), "mesh.box.cells=[10, 10]"
    explicit = states(rarefy.run(case, cells, *DRIVES[drive], *EXPLICIT, output="explicit"))
    implicit = states(rarefy.run(case, cells, *DRIVES[drive], *IMPLICIT, "solver.time_step=0.1"))
    change = np.abs(explicit - [1, 0, 0, 1]).max()
    assert change > 3e-3
    assert np.abs(implicit - explicit).max() < 0.02 * change


@pytest.mark.parametrize("surface, gain", [
    ("outgassing = 1e-8", 1), ("sticking = 1e-8", math.expm1(-0.5 / math.sqrt(math.pi)))])
def test_a_slow_change_of_mass_is_kept_beside_a_quick_one_of_heat(rarefy, surface, gain):
    results = rarefy.run(rarefy.case(),
                         f'boundary.top={{ type = "wall", temperature = 1, {surface} }}',
                         "gas.knudsen=5", "initial.temperature=1.5", *IMPLICIT,
                         "solver.time_step=2e7", "solver.end_time=1e8")
    assert results.summary["balance"]["mass_change"] == pytest.approx(gain, rel=2e-3)


def test_a_slowly_heated_vessel_keeps_its_mass_and_takes_its_heat(rarefy):
    walls = [f'boundary.{side}={{ type = "wall", heat_flux = "-1e-14 * t" }}'
             for side in ("top", "bottom", "left", "right")]
    summary = rarefy.run(rarefy.case(), *walls, "gas.knudsen=5",
                         "initial.temperature='0.9 + 0.2 * x'", *IMPLICIT, "solver.time_step=2e5",
                         "solver.end_time=1e6").summary
    assert abs(summary["balance"]["mass_change"]) < 1e-12
    assert summary["energy"] - 0.75 == pytest.approx(0.02, rel=5e-3)


def fed(rarefy, flow, *settings, **options):
    feed = f'boundary.top={{ type = "inflow", temperature = 1, mass_flow = "{flow}" }}'
    return rarefy.run(rarefy.case(), feed, *IMPLICIT, *settings, flags=["--overwrite"],
                      **options).summary


# Each shape by its start and width, with its integral over the width.
PULSES = {"t > {0} && t < {0} + {1} ? 1 : 0": 1,
          "max(0, 1 - abs(2 * (t - {0}) / {1} - 1))": 1 / 2,
          "exp(-(8 * (t - {0}) / {1} - 4)^2)": math.sqrt(math.pi) / 8,
          "abs(t / 2 - {0} / 2) < {1} / 4": 1}


@pytest.mark.parametrize("shape", PULSES)
def test_a_pulse_of_any_width_delivers_its_mass(rarefy, shape):
    random = np.random.default_rng(len(shape))
    for steps in (1e-4, 0.03, 0.8, 3, 10):
        start, width = random.uniform(1.3, 1.5), 0.25 * steps
        summary = fed(rarefy, f"0.1 / {width} * ({shape.format(start, width)})",
                      "solver.end_time=4", ranks=2 if steps == 3 else 1)
        assert summary["mass"] - 1 == pytest.approx(0.1 * PULSES[shape], rel=1e-3), steps
        assert summary["warnings"] == []


def test_a_short_puff_fills_a_vessel_also_if_it_counts_molecules(rarefy):
    case = SOURCE / "tests/cli/step_cases/short-puff.toml"
    summary = rarefy.run(case).summary
    assert summary["mass"] == pytest.approx(1.1522e-8, rel=1e-3) and summary["warnings"] == []
    counted = rarefy.run(case, "boundary.feed.throughput=t < 0.02 ? 1e19 : 0 molecules/s",
                         "solver.end_time=1", output="counted").summary
    assert counted["mass"] - counted["initial_mass"] == pytest.approx(2e17 * 46.5e-27, rel=1e-3)


def test_a_stream_that_changes_gives_its_drag_at_each_time(rarefy):
    def stream(speed):
        return [f'boundary.{side}={{ type = "farfield", density = 1, temperature = 1, '
                f'velocity = ["{speed}", 0] }}' for side in ("left", "right", "top")]

    slow = rarefy.run(rarefy.case(), *stream("2e-7 * t"), *IMPLICIT, "solver.time_step=5e5",
                      "solver.end_time=1e6")
    drags = [rarefy.run(rarefy.case(), *stream(speed), output=str(speed))
             .summary["boundaries"]["bottom"]["drag_coefficient"] for speed in (0.1, 0.2)]
    assert slow.table("history.csv")["bottom.drag_coefficient"] == pytest.approx(drags, rel=1e-3)
    assert slow.summary["boundaries"]["bottom"]["drag_coefficient"] == pytest.approx(drags[1],
                                                                                     rel=1e-3)


def test_a_pulse_of_heat_is_delivered_and_one_of_temperature_warns(rarefy):
    pulse = "(t > 0.6 && t < 0.6001)"
    walls = [f'boundary.{side}={{ type = "wall", heat_flux = "-50 * {pulse}" }}'
             for side in ("top", "bottom", "left", "right")]
    summary = rarefy.run(rarefy.case(), *walls, *IMPLICIT).summary
    assert summary["energy"] - 0.75 == pytest.approx(0.02, rel=1e-3)
    for when, count in ((pulse, 1), ("(t < 1)", 0)):
        summary = rarefy.run(rarefy.case(), f"boundary.top.temperature='1 + 0.2 * {when}'",
                             *IMPLICIT, flags=["--overwrite"]).summary
        assert sum("within a step" in warning for warning in summary["warnings"]) == count


def test_the_checks_see_a_short_pulse(rarefy):
    pulse = "(t > 0.6 && t < 0.6001)"
    refused = rarefy.run(rarefy.case(), f"boundary.top.sticking='2 * {pulse}'", *IMPLICIT, expect=2)
    assert "sticking" in refused.process.stderr
    hot = rarefy.run(rarefy.case(), f"boundary.top.temperature='1 + 5 * {pulse}'", *IMPLICIT,
                     expect=2)
    assert "velocity set is too small" in hot.process.stderr


def test_a_set_with_too_few_speeds_for_a_drive_warns(rarefy):
    def warns(frequency, *rule):
        sound = [f'boundary.top={{ type = "wall", temperature = 1, '
                 f'velocity = [0, "1e-4 * sin({frequency} * t)"] }}', "gas.knudsen=1",
                 'boundary.left={ type = "symmetry" }', 'boundary.right={ type = "symmetry" }',
                 "solver.mode=transient", f"solver.end_time={20 / frequency}"]
        summary = rarefy.run(rarefy.case(), *sound, *rule, flags=["--overwrite"]).summary
        return any("too few speeds" in warning for warning in summary["warnings"])

    assert warns(200, 'velocity={ rule = "auto" }')
    assert not warns(20, 'velocity={ rule = "auto" }')
    assert warns(20, 'velocity={ rule = "atgj", radial = 8, angular = 64, lambda = 5 }')
    assert not warns(20, 'velocity={ rule = "atgj", radial = 96, angular = 64, lambda = 5 }')


SOUND = """\
[mesh]
box = { size = [1, 1], cells = [60, 1] }
[gas]
knudsen = 1e6
[boundary]
right = { type = "wall", temperature = 1 }
bottom = { type = "periodic", partner = "top" }
[solver]
mode = "transient"
"""


def collisionless_sound(frequency):
    """The amplitude of the stress on the far wall, over the speed of the moving one."""
    c = np.arange(0.5, 200_000) * 3e-5
    j = [3e-5 * np.sum(c**n * np.exp(-c * c - 1j * frequency / c)) for n in range(4)]
    root = math.sqrt(math.pi)
    # The densities that the two walls emit, so that no gas passes them.
    near, far = np.linalg.solve([[0.5, -j[1]], [-j[1], 0.5]], [root / 2, 2 * j[2]])
    return abs(near * j[2] + 2 * j[3] + far * root / 4) / root


@pytest.mark.parametrize("frequency", [5, 10, 20])
def test_an_automatic_set_carries_sound_across_a_collisionless_gas(rarefy, frequency):
    wall = f'type = "wall", temperature = 1, velocity = ["1e-4 * sin({frequency} * t)", 0]'
    summary = rarefy.run(rarefy.case(SOUND), f"boundary.left={{ {wall} }}", "solver.end_time=8",
                         f"output.frequency={frequency / (2 * math.pi)}").summary
    amplitude = summary["boundaries"]["right"]["harmonics"]["force_x"]["amplitude"]
    assert amplitude == pytest.approx(1e-4 * collisionless_sound(frequency), rel=0.01)
    assert not any("too few speeds" in warning for warning in summary["warnings"])


def test_a_step_that_loses_most_of_the_gas_warns(rarefy):
    results = rarefy.run(SOURCE / "cases/unsteady/pump-down.toml", "solver.time_step=1.5")
    assert "too much to follow" in results.summary["warnings"][-1]


def test_a_piston_moves_the_gas_that_it_sweeps(rarefy):
    sliding = ["boundary.top.velocity=[0.9, '0.01 * sin(2 * t)']",
               'boundary.left={ type = "periodic", partner = "right" }',
               'boundary.right={ type = "periodic" }']
    results = rarefy.run(rarefy.case(), *DRIVES["piston"], *EXPLICIT, *sliding)
    assert results.summary["mass"] - 1 == pytest.approx(-0.005 * (1 - math.cos(4)), rel=0.02)


@pytest.mark.parametrize("knudsen", [1e-3, 10])
def test_steps_of_any_length_keep_the_mass_and_reach_the_steady_flow(rarefy, knudsen):
    case, gas = rarefy.case(), f"gas.knudsen={knudsen}"
    steady = rarefy.run(case, gas, output="steady")
    marched = rarefy.run(case, gas, *IMPLICIT, "solver.time_step=1e5", "solver.end_time=4e5",
                         ranks=2)
    assert abs(marched.summary["balance"]["mass_change"]) < 1e-12
    assert np.abs(states(marched) - states(steady)).max() < 1e-5
    assert marched.summary["implicit"]["cut_steps"] == 0


def test_a_step_that_does_not_converge_is_cut_and_the_run_says_so(rarefy):
    case = rarefy.case()
    fine = rarefy.run(case, *IMPLICIT, "solver.time_step=0.05", output="fine")
    cut = rarefy.run(case, *IMPLICIT, "solver.time_step=2", "solver.max_iterations=5")
    assert cut.summary["iterations"] == cut.summary["implicit"]["cut_steps"] == 1
    assert "was cut" in cut.process.stdout and "taken in pieces" in cut.summary["warnings"][-1]
    assert np.abs(states(cut) - states(fine)).max() < 1e-3
    hopeless = rarefy.run(case, *IMPLICIT, "solver.max_iterations=1", output="none", expect=3)
    assert "even when cut" in hopeless.summary["error"]


@pytest.mark.parametrize("steps, limit", [(EXPLICIT, 0), (IMPLICIT, 1e-5)],
                         ids=["explicit", "implicit"])
def test_a_resumed_run_goes_on_from_its_time(rarefy, steps, limit):
    case, settings = rarefy.case(), [*DRIVES["temperature"], *steps, "output.series_interval=1"]
    whole = rarefy.run(case, *settings, output="whole")
    rarefy.run(case, *settings, "solver.max_steps=3")
    resumed = rarefy.run(case, *settings, flags=["--resume"])
    assert np.abs(states(resumed) - states(whole)).max() <= limit
    assert resumed.table("history.csv")["time"] == whole.table("history.csv")["time"]
    assert (resumed.folder / "series.pvd").read_text() == (whole.folder / "series.pvd").read_text()


def test_the_automatic_set_covers_the_whole_run(rarefy):
    hot = [
        "velocity={}", "boundary.top.temperature='t > 1.5 ? 9 : 1'", *IMPLICIT, "solver.max_steps=1"
    ]
    early, late = (rarefy.run(rarefy.case(), *hot, f"solver.end_time={end}", output=str(end))
                   for end in (1, 2))
    assert late.summary["velocities"] > early.summary["velocities"]


def test_amplitudes_need_a_periodic_flow(rarefy):
    plate = SOURCE / "cases/unsteady/oscillating-plate.toml"
    short = rarefy.run(plate, "solver.end_time=1.5e-6")
    assert "two whole periods" in short.summary["warnings"][0]
    whole = rarefy.run(plate, flags=["--resume"])
    assert whole.summary["warnings"] == []
    assert whole.summary["boundaries"]["top"]["harmonics"]["force_x"]["amplitude"] > 0
    dense = rarefy.run(plate, "initial.pressure=1e5",
                       "boundary.top.velocity=['sin(2e7 * pi * t)', 0]", "output.frequency=1e7",
                       "solver.time_step=1e-8", "solver.end_time=2e-7", output="b")
    assert "not yet periodic" in dense.summary["warnings"][0]


def test_very_many_explicit_steps_point_to_implicit_ones(rarefy):
    for end, is_noted in ((1e5, True), (1, False)):
        text = rarefy("check", rarefy.case(), "--set", "solver.mode=transient", "--set",
                      f"solver.end_time={end}").stdout
        assert "to end_time" in text and ("solver.time_step" in text) == is_noted


@pytest.mark.parametrize("settings, message", [
    (DRIVES["temperature"], 'needs solver.mode = "transient"'),
    (["boundary.top.temperature='1 - t'", *EXPLICIT], "and t = 1.0"),
    (["boundary.top.velocity=[0, '-0.3 * min(t, 1)']", *EXPLICIT], "only small oscillations"),
    (["gas.knudsen='1 + t'"], "cannot depend on position or time"),
])
def test_time_where_it_has_no_meaning_is_refused(rarefy, settings, message):
    sets = [word for setting in settings for word in ("--set", setting)]
    assert message in rarefy("check", rarefy.case(), *sets, expect=2).stderr
