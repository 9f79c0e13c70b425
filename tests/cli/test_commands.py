"""The command line, `check` and `quadrature`, and how each failure is reported."""

import math
import re
import resource

import pytest
from conftest import CAVITY


def test_help_and_version(rarefy):
    assert all(name in rarefy("--help").stdout for name in ("run", "check", "quadrature"))
    assert "--resume" in rarefy("run", "--help").stdout
    assert re.fullmatch(r"rarefy \d+\.\d+\.\d+\n", rarefy("--version").stdout)


@pytest.mark.parametrize("words, message", [
    ([], "no command"),
    (["rum"], "Did you mean run?"),
    (["run"], "CASE.toml is missing"),
    (["run", "a", "b"], "unexpected argument 'b'"),
    (["run", "a", "--ouptut", "b"], "Did you mean --output?"),
    (["run", "a", "--output"], "--output"),
    (["run", "absent.toml"], "cannot open the case file absent.toml"),
    (["run", "a", "--walltime", "1:2:3:4"], "--walltime"),
    (["check", "a", "--ranks", "0"], "--ranks"),
])
def test_usage_mistakes_exit_2(rarefy, words, message):
    assert message in rarefy(*words, expect=2).stderr


def test_check_describes_the_case_and_a_partition(rarefy):
    report = rarefy("check", rarefy.case(), "--ranks", 4, "--set", "mesh.box.cells=[16, 16]").stdout
    for fact in ("256 cells", "top: wall, 16 faces", "Kn = 0.5: vhs", "Partition for 4 ranks"):
        assert fact in report
    assert 1 <= float(re.search(r"balance +([\d.]+)", report)[1]) < 1.05
    assert re.search(r"halo +[1-9]\d* to \d+", report)
    assert [path.name for path in rarefy.folder.iterdir()] == ["case.toml"]


def test_quadrature_integrates_a_maxwellian_in_the_case_units(rarefy):
    case = rarefy.case('units = "si"\n' + CAVITY)
    header, *rows = rarefy("quadrature", case, "--set", "gas={name='neon'}", "--set",
                           "initial={pressure=1, temperature=1.1}").stdout.splitlines()
    assert (header, len(rows)) == ("vx,vy,weight", 64)
    square = 2 * 1.380649e-23 / 33.5e-27 * 1.1
    nodes = [map(float, row.split(",")) for row in rows]
    mass = sum(w * math.exp(-(x * x + y * y) / square) / (math.pi * square) for x, y, w in nodes)
    assert mass == pytest.approx(1, abs=1e-12)


def test_automatic_rule_can_be_pasted_back(rarefy):
    text = re.sub(r"\[velocity]\n.*\n.*\n", "", CAVITY)
    automatic = rarefy.case(text)
    table = re.search(r"\[velocity]\n(.+\n)+", rarefy("check", automatic).stdout)[0]
    pasted = rarefy.case(text + table, "pasted.toml")
    assert 'rule = "atgj"' in table
    assert rarefy("quadrature", pasted).stdout == rarefy("quadrature", automatic).stdout


def test_warnings_reach_the_log_and_the_summary(rarefy):
    results = rarefy.run(rarefy.case(), "boundary.top.velocity=[0.1, 0.005]", "velocity.points=4",
                         "boundary.top.temperature=1.5")
    warnings = results.summary["warnings"]
    assert "across the wall" in warnings[0] and "velocity" in warnings[1]
    assert all(f"warning: {warning}" in results.process.stdout for warning in warnings)


@pytest.mark.parametrize("settings, message", [
    (["mesh.file=absent.cgns", "gas.omega=-1"], r"(?s)gas.omega = -1.*absent.cgns"),
    (["boundary.top.velocity=[0, 0.1]"], "case.toml:9.*across the wall"),
    (["boundary.top.temperature=1 - 2 * x"], r"temperature is -0.166667 at \(0.583333, 1\)"),
    (["boundary.top={type='periodic', partner='left'}", "boundary.left.type=periodic"], "left"),
    (["output.line.far={from=[2, 0], to=[2, 1]}"], "no point of the line"),
    (["initial.velocity=[.1, 0]"], r"error: --set: .* is not TOML .* each side of a point"),
    (["initial.velocity=[1.0d-3, 0]"], "Fortran"),
    (["boundary.top={type=symmetry}"], r"error: --set: .* is not TOML .* text in quotes"),
    (["mesh.box={size=[1, 1], cells=[2, 2]}", "mesh.scale=2"], "scale = 2: is for a file"),
    (["boundary.front.type=symmetry"], "no such patch.*flat sides take no table"),
    (["initial.from=nowhere"], "there is no .*nowhere"),
    (["initial.velocity=[30, 0]"], "velocity"),
    (["mesh.box.cells=[9000, 9000]", "velocity.points=200"], r"need \d+ GB"),
    (["mesh.box.cells=[400, 400]", "velocity={rule='newton-cotes', points=2001, limit=4}"],
     r"need \d+ GB"),
    (["mesh.box.cells=[1000000, 1000000]"], "GB"),
])
def test_check_and_run_refuse_alike_and_write_nothing(rarefy, settings, message):
    case = rarefy.case()
    results = rarefy.run(case, *settings, expect=2)
    assert re.search(message, results.process.stderr)
    assert not results.folder.exists()
    checked = rarefy("check", case, *(f"--set={setting}" for setting in settings), expect=2)
    assert checked.stderr == results.process.stderr


def test_bad_input_gives_one_message_on_many_ranks(rarefy):
    errors = rarefy.run(rarefy.case(), "gas.knudsen=-1", ranks=3, expect=2).process.stderr
    assert errors.count("gas.knudsen = -1") == 1 and "MPI_ABORT" not in errors


def test_divergence_exits_3_with_one_message(rarefy):
    results = rarefy.run(rarefy.case(), "solver={mode='transient', max_steps=200}",
                         "forcing.acceleration=[1000, 0]", ranks=2, expect=3)
    assert results.process.stderr.count("rarefy: error") == 1
    assert results.summary["status"] == "diverged"
    assert results.summary["error"] in results.process.stderr


def test_a_file_that_cannot_be_written_exits_1_on_all_ranks(rarefy):
    (rarefy.folder / "out" / "boundary-top.csv" / "in the way").mkdir(parents=True)
    results = rarefy.run(rarefy.case(), ranks=2, expect=1)
    assert results.process.stderr.count("boundary-top.csv") == 1
    assert results.summary["status"] == "converged"
    assert "boundary-top.csv" in results.summary["warnings"][-1]


def test_a_table_cut_short_is_not_left_behind(rarefy):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000_000, 10_000_000))

    results = rarefy.run(rarefy.case(), "output.fields=false", "solver.tolerance=1",
                         "output.line.long={from=[0, 0], to=[1, 0.9], points=50000}",
                         preexec_fn=limit_file_size, expect=1)
    assert "line-long.csv" in results.process.stderr
    assert not list(results.folder.glob("line*")) and (results.folder / "cells.csv").exists()
