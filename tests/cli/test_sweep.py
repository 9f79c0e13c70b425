"""rarefy sweep: its table, its starts from neighbours, and its failures and stops."""

import csv
import signal

import pytest
from conftest import CAVITY, Results
from rarefy import load_sweep

LID = CAVITY.replace("temperature = 1.2", "temperature = 1, velocity = [0.15, 0]")

CHANNEL = """\
units = "si"
[mesh]
box = { size = ["4 mm", "1 mm"], cells = [8, 3] }
[gas]
name = "nitrogen"
[boundary]
left = { type = "pressure", pressure = 10, temperature = 300 }
right = { type = "pressure", pressure = 5, temperature = 300 }
bottom = { type = "symmetry" }
top = { type = "wall", temperature = 300 }
"""


def sweep(rarefy, text, *lists, flags=(), **options):
    """The rows of sweep.csv, and the process."""
    words = [word for values in lists for word in ("--vary", values)]
    process = rarefy("sweep", rarefy.case(text), "--output", "sweep", *words, *flags, **options)
    return rows_of(rarefy), process


def rows_of(rarefy):
    with open(rarefy.folder / "sweep" / "sweep.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return [row[name] for row in rows]


def assert_equals_fresh_run(rarefy, row, *settings):
    fresh = rarefy.run("case.toml", *settings, flags=["--overwrite"])
    loads = {name: values[-1] for name, values in fresh.table("history.csv").items() if "." in name}
    assert [name for name in row if name in loads] == list(loads)
    for kind in ("force", "mass_flow"):
        expected = {name: value for name, value in loads.items() if kind in name}
        margin = 1e-6 * max(map(abs, expected.values())) + 1e-15
        assert {name: float(row[name]) for name in expected} == pytest.approx(expected, abs=margin)
    own = Results(rarefy.folder / "sweep" / row["folder"]).summary
    assert own["mass"] == pytest.approx(fresh.summary["mass"], rel=1e-7)
    return fresh.summary["iterations"]


# Each run climbs its own ladder of automatic sets, and no neighbour shortens the last rung.
@pytest.mark.parametrize("text, key, values, share", [
    (LID, "gas.knudsen", [f"{i / 10}" for i in range(1, 11)], 2 / 3),
    (CHANNEL, "boundary.left.pressure", [f"{i / 10} mbar" for i in range(1, 11)], 3 / 4),
], ids=["one set", "automatic sets"])
def test_ten_runs_take_fewer_iterations(rarefy, text, key, values, share):
    rows, _ = sweep(rarefy, text, f"{key}={','.join(values)}")
    assert list(rows[0])[:3] == [key, "status", "iterations"]
    fresh = [assert_equals_fresh_run(rarefy, row, f"{key}={value}")
             for row, value in zip(rows, values, strict=True)]
    assert sum(map(int, column(rows, "iterations"))) <= share * sum(fresh)


def test_lists_multiply_and_each_run_keeps_its_own_mass(rarefy):
    rows, process = sweep(rarefy, LID, "boundary.top.velocity=[0.1, 0],['1/5', 0]",
                          "initial.density=2,1,3", ranks=2)
    assert column(rows, "boundary.top.velocity") == 3 * ["[0.1, 0]"] + 3 * ["[0.2, 0]"]
    assert column(rows, "initial.density") == 2 * ["2", "1", "3"]
    assert process.stdout.count("Starting from the answer") == 5
    assert_equals_fresh_run(rarefy, rows[3], "boundary.top.velocity=[0.2, 0]", "initial.density=2")


def test_a_new_reference_state_is_only_rescaled(rarefy):
    rule = 'velocity={ rule = "atgj", radial = 8, angular = 48, lambda = 5 }'
    rows, _ = sweep(rarefy, CHANNEL, "reference.pressure=0.1 mbar,30 Pa",
                    flags=["--set", "solver.tolerance=1e-8", "--set", rule])
    assert column(rows, "reference.pressure") == ["10", "30"]
    assert int(rows[1]["iterations"]) <= 2


@pytest.mark.parametrize("values, settings", [
    ("mesh.box.cells=[6, 6],[4, 9]", []),
    ("boundary.top.temperature=1.1,1.2", ["solver.mode=transient", "solver.max_steps=5"]),
    ("initial.region=[],[{ centre = [0, 0], radius = 0.5, density = 2 }]", []),
    ("initial.temperature=1,1.2",
     [f"boundary.{side}.type=symmetry" for side in ("left", "right", "bottom", "top")]),
])
def test_what_no_neighbour_suits_starts_afresh(rarefy, values, settings):
    rows, process = sweep(rarefy, CAVITY, values, flags=[f"--set={word}" for word in settings])
    assert "Starting from" not in process.stdout
    key = values.split("=")[0]
    assert_equals_fresh_run(rarefy, rows[1], f"{key}={rows[1][key]}", *settings)


def test_a_vector_s_zeros_need_no_unit(rarefy):
    rows, _ = sweep(rarefy, CHANNEL, "boundary.top.velocity=[0, 0],['1 cm/s', 0]")
    assert column(rows, "boundary.top.velocity") == ["[0, 0]", "[0.01, 0]"]


def test_no_cell_is_a_spreadsheet_s_formula(rarefy):
    texts = ["-x/9", "+x/9", "=1+1", "@A1", " =1", "#1", "-inf", "'a"]
    values = ",".join(f'"{text}"' for text in ["-0.1", "-1/20", *texts])
    rows, _ = sweep(rarefy, CAVITY, f"initial.temperature=1,{values}", expect=2)
    assert column(rows, "initial.temperature") == ["1", "-0.1", "-0.05", *("'" + t for t in texts)]
    assert list(load_sweep(rarefy.folder / "sweep").table["initial.temperature"][3:]) == texts


def test_names_stay_text_and_may_hold_an_equals_sign(rarefy):
    text = CAVITY.replace("box = { size = [1, 1], cells = [6, 6] }", """[mesh.grid]
x.segments = [{ end = 1, cells = 3 }]
y.segments = [{ end = 1, cells = 3 }]
sides = { top = "y=1", left = "-x" }""").replace("\ntop =", '\n"y=1" =').replace("\nleft", "\n-x")
    rows, _ = sweep(rarefy, text, "boundary.-x={ type = 'symmetry' }",
                    'boundary."y=1".temperature=1.1,1.2',
                    flags=["--set=boundary.'y=1'.accommodation=0.5"])
    assert column(rows, 'boundary."y=1".temperature') == ["1.1", "1.2"]
    assert rows[0]["folder"].startswith("_-x=")
    top = Results(rarefy.folder / "sweep" / rows[1]["folder"]).summary["case"]["boundary"]["y=1"]
    assert (top["temperature"], top["accommodation"]) == (1.2, 0.5)
    rows, _ = sweep(rarefy, CAVITY, 'mesh.box.pattern=whole,"1-2-"', flags=["--overwrite"],
                    expect=2)
    assert column(rows, "mesh.box.pattern") == ["whole", "'1-2-"]


def test_walls_in_a_stream_get_their_coefficients(rarefy):
    rows, _ = sweep(rarefy, LID, "reference.velocity=[1, 0]")
    top = Results(rarefy.folder / "sweep" / rows[0]["folder"]).summary["boundaries"]["top"]
    for name in ("drag_coefficient", "lift_coefficient"):
        assert float(rows[0][f"top.{name}"]) == top[name]


def test_it_goes_past_failed_runs_and_resumes_them(rarefy):
    values = "gas.knudsen=0.5,-1,0.6"
    rows, process = sweep(rarefy, CAVITY, values, flags=["--set=solver.max_iterations=3"], expect=2)
    assert column(rows, "status") == ["max_iterations", "bad_input", "max_iterations"]
    assert rows[1]["top.force_x"] == "" and "gas.knudsen=-1" in process.stderr
    assert "--resume" in sweep(rarefy, CAVITY, values, expect=2)[1].stderr
    rows, process = sweep(rarefy, CAVITY, "gas.knudsen=0.5,0.6", flags=["--resume"])
    assert column(rows, "status") == 2 * ["converged"]
    assert process.stdout.count("Resuming from") == 2


def test_resuming_keeps_the_runs_of_the_same_case(rarefy):
    rows, _ = sweep(rarefy, CAVITY, "gas.knudsen=1,2", flags=["--walltime", "1e-3"], expect=75)
    assert column(rows, "status") == ["interrupted", "pending"]
    first, _ = sweep(rarefy, CAVITY, "gas.knudsen=1,2", flags=["--resume"])
    rows, process = sweep(rarefy, CAVITY, "gas.knudsen=1,2,3", flags=["--resume"])
    assert rows[:2] == first and process.stdout.count("Finished already") == 2
    assert "answers of 2 neighbours" in process.stdout
    rows, process = sweep(rarefy, LID, "gas.knudsen=1", flags=["--resume"])
    assert "Finished already" not in process.stdout
    assert_equals_fresh_run(rarefy, rows[0], "gas.knudsen=1")


def test_a_signal_stops_it(rarefy):
    with rarefy.start("sweep", rarefy.case(), "--output", "sweep", "--vary", "gas.knudsen=1,2",
                      "--set=solver={ mode = 'transient', max_steps = 1e12 }") as process:
        assert process.stdout.readline().startswith("Run 1 of 2")
        process.send_signal(signal.SIGUSR1)
        process.communicate(timeout=60)
    assert process.returncode == 75
    assert column(rows_of(rarefy), "status") == ["interrupted", "pending"]


@pytest.mark.parametrize("words, message", [
    ([], "--vary is missing"),
    (["--vary=gas.knudsen=1,,2"], "empty"),
    (["--vary=mesh.box.cells=[4,4],[8,8"], "no partner"),
    (["--vary=gas.knudsen=1", "--vary=GAS.knudsen=2"], "varied already"),
    (["--vary=boundary.top.throughput=1,2,5 sccm"], '"5 sccm" has a unit and 1 has none'),
    (["--vary=initial.temperature=25 C,300"], "Give each value its unit"),
    (["--vary=initial.pressure=0,5mbar"], "has none"),
    (["--vary=initial.pressure=1/2,'2 mbarr'"], "has none"),
    (["--vary=initial.velocity=[1, 0],['2 km/s', 0]"], "has none"),
    (["--vary=initial={ pressure = 1 },{ pressure = '2 Torr' }"], "has none"),
    (["--vary=gas.knudson=1,2"], "Did you mean knudsen?"),
])
def test_bad_input_leaves_no_folder(rarefy, words, message):
    assert message in rarefy("sweep", rarefy.case(), *words, expect=2).stderr
    assert not (rarefy.folder / "output").exists()
