"""Every shipped case runs, and the validation command measures what it says."""

import math
import subprocess
import sys

import numpy as np
import pytest
from conftest import ENVIRONMENT, PROGRAM, SOURCE

from validation import exact
from validation.report import Report

CASES = sorted(path.relative_to(SOURCE / "cases") for path in SOURCE.glob("cases/**/*.toml"))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_a_shipped_case_starts_without_a_warning(rarefy, case):
    # A run also judges its result, which after two iterations is far from the flow.
    check = rarefy("check", SOURCE / "cases" / case)
    assert "warning" not in check.stdout + check.stderr
    brief = "solver.max_iterations=2" if ", steady" in check.stdout else "solver.max_steps=2"
    results = rarefy.run(SOURCE / "cases" / case, brief, "output.fields=false", expect=None)
    assert results.process.returncode in (0, 4), results.process.stderr
    summary = results.summary
    assert summary["iterations"] > 0 and math.isfinite(summary["residual"])
    for line in summary["lines"].values():
        assert len(results.table(line["file"])["distance"]) > 1


def script(name, folder, *arguments):
    environment = {**ENVIRONMENT, "RAREFY_REFERENCE_DATA": "", "RAREFY_PYTHON": sys.executable}
    return subprocess.run([SOURCE / "scripts" / name, "--program", PROGRAM, "--ranks", "1",
                           "--output", folder / "runs", "--docs", folder, *arguments],
                          env=environment, capture_output=True, encoding="utf-8")


def test_validation_replaces_only_the_named_tables_and_reuses_runs(tmp_path):
    page = tmp_path / "validation.md"
    kept = "<!-- ghia -->\nkept\n<!-- end ghia -->\n"
    page.write_text(f"<!-- sod -->\nstale\n<!-- end sod -->\n{kept}")
    first = script("validate.sh", tmp_path, "sod", "ghia")
    assert first.returncode == 0, first.stdout + first.stderr
    assert "running" in first.stdout and "skipped: ghia" in first.stdout
    text = page.read_text(encoding="utf-8")
    assert text.count("| met |") == 6 and "stale" not in text and text.endswith(kept)
    assert (tmp_path / "figures" / "sod.png").stat().st_size < 150_000
    assert "running" not in script("validate.sh", tmp_path, "sod").stdout


def test_the_papers_table_of_velocity_sets(tmp_path):
    process = script("reproduce-paper.sh", tmp_path, "velocity-sets")
    assert process.returncode == 0, process.stdout + process.stderr
    rows = (tmp_path / "paper.md").read_text(encoding="utf-8").strip().splitlines()[3:-1]
    assert [row.split("|")[-2].strip() for row in rows] == ["1.1", "2.2", "54.0", "56.1", "8.5"]


@pytest.mark.parametrize("value, missed", [(1.009, 0), (1.011, 1), (0.989, 1), (math.nan, 1)])
def test_an_error_past_its_limit_is_a_miss(value, missed):
    report = Report()
    report.compare("case", "load", value, 1, 0.01)
    assert report.missed == missed == report.table().count("missed")


@pytest.mark.parametrize("solution", [exact.euler_tube, exact.collisionless_tube])
def test_the_exact_shock_tubes_conserve_mass_momentum_and_energy(solution):
    ray = np.linspace(-8, 8, 32000)
    state = solution(ray, (1, 1), (0.125, 0.1), 1.4)
    momentum = state["density"] * state["u"]
    energy = state["pressure"] / 0.4 + momentum * state["u"] / 2
    totals = [np.trapz(values, ray) for values in (state["density"], momentum, energy)]
    assert totals == pytest.approx([8 * 1.125, 1 - 0.1, 8 * 1.1 / 0.4], abs=5e-4)


def test_the_exact_drags_tend_to_newtons_and_conduction_to_a_quarter():
    assert exact.collisionless_sphere_drag(30) == pytest.approx(2 + 2 * math.pi ** 0.5 / 90, 2e-3)
    assert exact.collisionless_cylinder_drag(30) == pytest.approx(2 + math.pi ** 1.5 / 120, 2e-3)
    assert exact.conduction(np.array([0.5]), np.array([0.5])) == pytest.approx(0.25)
