"""The Python package runs the program, reads its results, and raises its failures."""

import io
import os
import pickle
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from conftest import CAVITY, ENVIRONMENT, PROGRAM, SOURCE, Program

import rarefy
from rarefy import toml_text
from rarefy.plot import figures
from rarefy.tables import parse_table

pytestmark = pytest.mark.filterwarnings("ignore::rarefy.CaseWarning")

ENDLESS = {"solver.mode": "transient", "solver.max_steps": 10 ** 9}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, value in {**ENVIRONMENT, "RAREFY_PROGRAM": PROGRAM, "PYTHONPATH": SOURCE / "python",
                        "OMPI_MCA_ess_singleton_isolated": 1,
                        "OMPI_MCA_orte_tmpdir_base": tmp_path_factory.mktemp("mpi")}.items():
        monkeypatch.setenv(name, str(value))


@pytest.fixture
def case():
    return tomllib.loads(CAVITY)


def test_a_dict_on_two_ranks_gives_what_the_command_line_gives(case, tmp_path):
    line = {"from": np.array([0.5, 0]), "to": (0.5, 1), "points": np.int64(7)}
    log = io.StringIO()
    results = rarefy.run(case, "out", ranks=2, log=log,
                         overrides={"gas.knudsen": np.float32(2), 'output.line."a b"': line})
    direct = Program(tmp_path).run(Program(tmp_path).case(), "gas.knudsen=2", output="direct")
    assert results.status == "converged" and results.summary["ranks"] == 2
    assert "Converged" in log.getvalue() and not list(tmp_path.glob(".case*"))
    assert results.boundaries["top"]["heat_flow"] == pytest.approx(
        direct.summary["boundaries"]["top"]["heat_flow"], rel=1e-6)
    assert results.fields["temperature"] == pytest.approx(direct.table("cells.csv")["temperature"])
    assert np.array_equal(results.fields["velocity"][:, 1], results.cells["v"])
    assert results.grid.centres[:, 0] == pytest.approx(results.cells["x"])
    assert "connectivity" not in results.fields
    assert results.line("a b")["y"] == pytest.approx(np.linspace(0, 1, 7))
    assert results.surface("top")["area"].sum() == pytest.approx(1)
    assert rarefy.load("out").history["iteration"][-1] == results.summary["iterations"]
    with pytest.raises(rarefy.BadInput, match="no line 'b'. It has 'a b'"):
        results.line("b")


def test_a_file_gets_the_programs_folder_and_its_snapshots_are_read(tmp_path):
    file = Program(tmp_path).case(name="-box/case.toml").relative_to(tmp_path)
    results = rarefy.run(file, overrides=["solver.mode=transient", "solver.end_time=0.1",
                                          "output.series_interval=0.05", "output.cells_csv=false"])
    assert results.folder == tmp_path / "output/-box"
    times, grids = zip(*results.series())
    assert times[-2:] == pytest.approx([0.05, 0.1])
    assert np.array_equal(grids[-1].fields["density"], results.fields["density"])
    with pytest.raises(rarefy.BadInput, match="cells_csv = true"):
        results.cells


def test_an_unconverged_run_carries_its_results_and_can_go_on(case):
    with pytest.raises(rarefy.NotConverged, match="^Not converged") as caught:
        rarefy.run(case, "out", overrides={"solver.max_iterations": 2})
    assert pickle.loads(pickle.dumps(caught.value)).results.status == "max_iterations"
    with pytest.raises(rarefy.BadInput, match="checkpoint of an earlier run") as caught:
        rarefy.run(case, "out")
    assert caught.value.results is None
    assert rarefy.run(case, "out", resume=True).status == "converged"
    # A dict's paths are relative to the current folder, though its file is elsewhere.
    assert "ready to run" in rarefy.check(case | {"initial": {"from": Path("out")}})


def test_bad_input_has_the_programs_message_alone(case):
    case["gas"]["knudsen"] = -1
    with pytest.raises(rarefy.BadInput, match=r"^case: gas.knudsen = -1: [^\n]*$"):
        rarefy.run(case, "out", ranks=2)
    for fault, options in [("gas.omega = {1}", {"overrides": {"gas.omega": {1}}}),
                           ("ranks = 1.5", {"ranks": 1.5}), ("output is empty", {"output": ""})]:
        with pytest.raises(rarefy.BadInput, match=fault.replace("{", r"\{")):
            rarefy.run(case, **options)
    with pytest.raises(rarefy.BadInput, match="no results"):
        rarefy.load(".")
    assert not os.listdir()


def test_divergence_and_the_wall_time_have_their_own_errors(case):
    with pytest.raises(rarefy.Diverged) as caught:
        rarefy.run(case, "diverged", overrides=ENDLESS | {"forcing.acceleration": [1000, 0]},
                   walltime=60)
    assert str(caught.value) == caught.value.results.summary["error"]
    with pytest.raises(rarefy.Interrupted, match="^Stopped early") as caught:
        rarefy.run(case, "stopped", overrides=ENDLESS, walltime=0.01)
    assert caught.value.results.status == "interrupted"


def test_a_missing_program_or_launcher_is_named(case):
    with pytest.raises(rarefy.SystemFailure, match="absent is not a program"):
        rarefy.check(case, program=rarefy.Program("absent"))
    with pytest.raises(rarefy.SystemFailure, match="cannot start absent"):
        rarefy.run(case, ranks=2, program=rarefy.Program(launcher="absent --flag"))


def test_the_programs_warnings_are_pythons(case):
    with pytest.warns(rarefy.CaseWarning, match="across"):
        rarefy.check(case, overrides={"boundary.top.velocity": [0.1, 0.005]})


def test_a_sweep_gives_its_table_also_when_a_run_fails(case):
    vary = {"gas.knudsen": np.array([0.5, 1]), "boundary.top.velocity": [(0.1, 0)]}
    with pytest.raises(rarefy.NotConverged, match="^2 of 2 runs failed") as caught:
        rarefy.sweep(case, vary, "out", overrides={"solver.max_iterations": 2})
    assert not caught.value.results.succeeded.any()
    sweep = rarefy.sweep(case, vary, "out", resume=True)
    assert sweep.keys == list(vary) and list(sweep.table["gas.knudsen"]) == [0.5, 1]
    assert sweep.table["top.force_x"][1] == sweep.run(1).boundaries["top"]["force"][0] < 0
    assert rarefy.load_sweep("out").succeeded.all()
    assert dict(figures("out"))["sweep"].axes[0].get_xlabel() == "gas.knudsen"


def test_refine_and_the_velocity_set(case):
    case["mesh"]["box"]["cells"] = [3, 3]
    report = rarefy.refine(case, "out", mesh=True)
    assert (report["cells"], report["refined_cells"]) == (9, 36)
    nodes = rarefy.velocity_set(case)
    assert nodes["weight"] @ np.exp(-nodes["vx"] ** 2 - nodes["vy"] ** 2) == pytest.approx(np.pi)


@pytest.mark.parametrize("number, ranks, last_words", [(signal.SIGINT, 2, "KeyboardInterrupt"),
                                                       (signal.SIGTERM, 1, ""),
                                                       (signal.SIGUSR1, 1, "errors.Interrupted")])
def test_a_signal_to_python_leaves_a_checkpoint(case, number, ranks, last_words):
    script = ("import rarefy, signal, sys\n"
              "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
              f"rarefy.run({case}, 'out', overrides={ENDLESS}, ranks={ranks}, walltime=60, "
              "log=sys.stdout)")
    with subprocess.Popen([sys.executable, "-B", "-c", script], stdout=subprocess.PIPE, text=True,
                          stderr=subprocess.PIPE, start_new_session=True) as python:
        assert any(line.startswith("velocities") for line in python.stdout)
        os.killpg(python.pid, number)  # As a terminal does.
        complaints = python.communicate()[1]
    assert python.returncode == (1 if number == signal.SIGUSR1 else -number)
    assert last_words in complaints
    summary = rarefy.load("out").summary
    assert summary["status"] == "interrupted" and summary["solve_seconds"] < 30
    assert Path("out/checkpoint.h5").exists()


def test_importing_needs_no_matplotlib_and_the_versions_agree():
    script = ("import sys; sys.modules['matplotlib'] = None; "
              "import rarefy; print(rarefy.__version__)")
    version = subprocess.check_output([sys.executable, "-B", "-c", script], text=True).strip()
    assert rarefy.Program().call(["--version"]).split()[1] == version


def test_any_case_survives_as_toml():
    case = {"boundary": {'hot "wall".\U0001F525': {"temperature": "1\n\\\x7f"}, "b": {}},
            "units": "si", "initial": {"region": [{"lower": [0, 1e-30], "x": {"y": True}}]}}
    text = toml_text.document(case | {"absent": None})
    assert tomllib.loads(text) == case and text.index("hot") < text.index("boundary.b")


def test_empty_cells_are_nan_and_words_stay_words():
    table = parse_table('key,status,load\n"[1, 2]",diverged,\n"[3, 4]",converged,2\n')
    assert list(table["key"]) == ["[1, 2]", "[3, 4]"]
    assert np.array_equal(table["load"], [np.nan, 2], equal_nan=True)
