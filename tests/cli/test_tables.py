"""CSV tables in place of formulas. tests/case has their dialects."""

import csv
import tomllib

import numpy as np
import pytest
from conftest import CAVITY, ENVIRONMENT, PROGRAM

import rarefy as package

FED = CAVITY.replace('"wall", temperature = 1.2',
                     '"inflow", temperature = 1, mass_flow = { table = "feed.csv" }')
FED += '[solver]\nmode = "transient"\ntime_step = 0.5\nend_time = 2\n'
# A spike within one step, and then a switch. Its integral is 0.1 + 0.05.
FEED = "t;flow\n0;0\n0,7;0\n0,701;100\n0,702;0\n1,5;0\n1,5;0,1\n2;0,1\n"


def test_a_table_delivers_its_integral_on_all_ranks_and_after_resuming(rarefy):
    case = rarefy.case(FED, "elsewhere/case.toml")
    rarefy.case(FEED, "elsewhere/feed.csv")
    rarefy.run(case, "solver.max_steps=1")
    summary = rarefy.run(case, flags=["--resume"], ranks=2).summary
    assert summary["mass"] - 1 == pytest.approx(0.15, rel=1e-3)
    assert summary["warnings"] == []
    longer = rarefy.run(case, "solver.end_time=3", flags=["--resume"]).summary
    assert longer["mass"] - 1 == pytest.approx(0.25, rel=1e-3)
    assert "t from 0 to 2, but the run leaves that range" in longer["warnings"][0]


def test_a_resumed_sweep_notices_that_a_table_has_changed(rarefy):
    def masses(*flags):
        rarefy("sweep", case, "--vary", "boundary.top.mass_flow.table=feed.csv,other.csv",
               "--output", "swept", *flags)
        with open(rarefy.folder / "swept/sweep.csv", encoding="utf-8") as file:
            return [float(row["top.mass_flow"]) for row in csv.DictReader(file)]

    case = rarefy.case(FED.replace('"transient"', '"transient"\nmax_steps = 1'), "in/case.toml")
    rarefy.case("t,q\n0,0.1\n2,0.1\n", "in/feed.csv")
    rarefy.case("t,q\n0,0.2\n2,0.2\n", "other.csv")
    assert masses() == pytest.approx([-0.1, -0.2], rel=1e-3)
    rarefy.case("t,q\n0,0.3\n2,0.3\n", "other.csv")
    assert masses("--resume") == pytest.approx([-0.1, -0.3], rel=1e-3)


def test_a_profile_is_its_formula_also_from_python(rarefy, monkeypatch):
    rarefy.case("x,T,u\n1,1.1,0.1\n0.5,1,0.05\n0,1,0\n", "lid.csv")
    monkeypatch.chdir(rarefy.folder)
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    case = tomllib.loads(CAVITY)
    case["boundary"]["top"].update(temperature={"table": "lid.csv", "column": "T"},
                                   velocity=[{"table": "lid.csv", "column": "u"}, 0])
    tabled = package.run(case, "deep/tabled", program=package.Program(PROGRAM))
    typed = rarefy.run(rarefy.case(), "boundary.top.temperature=max(1, 0.9 + 0.2 * x)",
                       "boundary.top.velocity=['0.1 * x', 0]")
    assert np.allclose(tabled.cells["temperature"], typed.table("cells.csv")["temperature"],
                       rtol=1e-9)


def test_a_missing_table_is_refused_and_a_short_one_warns(rarefy):
    assert "there is no file" in rarefy("check", rarefy.case(FED), expect=2, ranks=2).stderr
    rarefy.case("y,density\n0,1\n0.5,2\n", "short.csv")
    text = rarefy("check", rarefy.case(), "--set", "initial.density={ table = 'short.csv' }").stdout
    assert "y from 0 to 0.5, but the run leaves that range" in text
