"""`rarefy plot` draws a sweep's table as curves."""

import numpy as np
import pytest
from test_plot import pictures

from rarefy import load_sweep
from rarefy.plot.abscissa import abscissa
from rarefy.plot.labels import Labels
from rarefy.plot.sweeps import sweep_figure

TABLE = """\
gas.name,gas.knudsen,status,iterations,in.mass_flow,wall.mass_flow,wall.force_x,conductance,folder
argon,100,converged,30,-500,1e-15,40,5,a
argon,1,converged,20,-1,1e-15,0.4,1,b
argon,10,max_iterations,99,-7,1e-15,3,0.7,c
helium,100,diverged,3,,,,,d
helium,1,converged,21,-0.3,1e-15,0.4,3,e
helium,10,converged,22,-4,1e-15,4,4,f
"""


def panels(folder, table):
    (folder / "sweep.csv").write_text(table)
    figure = sweep_figure(load_sweep(folder))
    return {axes.get_ylabel(): axes for axes in figure.axes}, figure


def test_the_numeric_key_is_the_abscissa_and_failed_runs_leave_marked_gaps(rarefy):
    axes, figure = panels(rarefy.folder, TABLE)
    assert list(axes) == ["conductance", "mass flow out of the gas", "force along $x$",
                          "iterations"]
    conductance = axes["conductance"]
    assert conductance.get_xlabel() == "gas.knudsen"
    assert conductance.get_xscale() == "log" and conductance.get_yscale() == "linear"
    argon, helium, failed = conductance.lines
    assert np.array_equal(argon.get_xydata(), [[1, 1], [10, np.nan], [100, 5]], equal_nan=True)
    assert np.array_equal(helium.get_ydata(), [3, 4, np.nan], equal_nan=True)
    assert list(failed.get_xdata()) == [10, 100]
    assert len(axes["mass flow out of the gas"].lines) == 3  # None for the wall's round-off.
    assert axes["mass flow out of the gas"].get_yscale() == "symlog"
    assert {text.get_text().strip() for text in figure.legends[0].texts} == {
        "in", "wall", "gas.name = argon", "gas.name = helium", "failed run"}
    rarefy("plot", ".")
    assert pictures(rarefy.folder) == {"sweep.png"}


def test_words_can_be_the_abscissa_and_a_pending_run_has_not_failed(tmp_path):
    axes, _ = panels(tmp_path, "gas.name,status,iterations,folder\n"
                               "argon,bad_input,,a\nneon,diverged,4,b\nair,pending,,c\n")
    assert list(axes) == ["iterations"]
    assert list(axes["iterations"].lines[-1].get_xdata()) == ["argon", "neon"]


@pytest.mark.parametrize("words, positions, ending", [
    (["[1, 5]", "[2, 5]"], [1, 2], "along $x$ (m/s)"),
    (["[2, 0, 0]", "[1.414, 0, 1.414]", "[0, 0, 2]"], [0, 45, 90], "$x$ to $z$ (degrees)"),
    (["[3, 4]", "[6, 8]"], [5, 10], "magnitude (m/s)"),
    (["[3, 4]", "[1, 9]"], ["[3, 4]", "[1, 9]"], "velocity")])
def test_a_vector_is_placed_by_what_changes(words, positions, ending):
    x, label = abscissa("initial.velocity", np.array(words), Labels({"units": "si"}))
    assert list(x) == pytest.approx(positions) and label.endswith(ending)


def test_a_constant_is_drawn_level(tmp_path):
    axes, _ = panels(tmp_path, "gas.knudsen,status,iterations,conductance,folder\n"
                               "1,converged,9,2,a\n2,converged,9,2.00000000001,b\n")
    assert axes["conductance"].get_ylim() == pytest.approx((1.9, 2.1))
