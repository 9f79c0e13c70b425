"""A sample of each quick validation study meets its limits."""

import pytest
from conftest import ENVIRONMENT, PROGRAM

from validation import performance
from validation.runner import Runner
from validation.validate import STUDIES


@pytest.mark.parametrize("study", [
    "axisymmetric-order", "clausing", "long-tube", "round-spheres", "pumped-chamber",
    "cercignani-lampis", "sector", "plate", "orbiting-plate", "time-order", "start-up",
    "oscillatory-couette", "squeeze-film", "thick-creep", "nozzle-inlet", "rays",
    "change-of-method", "drawings"])
def test_a_study_meets_its_limits(tmp_path, monkeypatch, study):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    report = STUDIES[study](Runner(PROGRAM, tmp_path, ranks=1, any_build=False, quick=True))
    assert report.rows and report.missed == 0, report.table()


def test_the_benchmark_compares_builds_and_ranks(tmp_path, monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    runner = Runner(PROGRAM, tmp_path, ranks=1, any_build=False, quick=True, other=PROGRAM)
    (row,) = performance.speed(runner).rows
    own, other = row[3].strip(")").split(" (")
    assert row[1] == "3,600" and own == other
    report = performance.ranks(runner)
    assert report.rows and report.missed == 0, report.table()
