"""`rarefy plot` draws a sweep's table as curves."""

import numpy as np
from test_plot import pictures

from rarefy import load_sweep
from rarefy.plot.sweeps import sweep_figure

TABLE = """\
gas.name,boundary.in.pressure,status,iterations,in.mass_flow,wall.mass_flow,wall.force_x,conductance
argon,100 Pa,converged,30,-500,1e-15,40,5
argon,1 Pa,converged,20,-1,1e-15,0.4,1
argon,10 Pa,max_iterations,99,-7,1e-15,3,0.7
helium,100 Pa,diverged,3,,,,
helium,1 Pa,converged,21,-0.3,1e-15,0.4,3
helium,10 Pa,converged,22,-4,1e-15,4,4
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
    assert conductance.get_xlabel() == "boundary.in.pressure (Pa)"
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


def test_words_can_be_the_abscissa_and_every_run_may_fail(tmp_path):
    axes, figure = panels(tmp_path, "gas.name,status,iterations,in.mass_flow\n"
                                    "argon,diverged,,\nneon,diverged,4,\n")
    assert list(axes) == ["iterations"]
    assert list(axes["iterations"].lines[-1].get_xdata()) == ["argon", "neon"]
