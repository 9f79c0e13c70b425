"""Pictures take the units, scales and words that suit a run."""

import matplotlib
import numpy as np
import pytest
from conftest import CAVITY, Program
from matplotlib.backends.backend_agg import FigureCanvasAgg

from rarefy import Results
from rarefy.plot import scales, style, surfaces
from rarefy.plot.curves import history_figure, line_figure
from rarefy.plot.fields import FieldPlotter
from rarefy.plot.labels import Labels

SMALL = ("mesh.box.size=[3e-4, 2e-4]", "solver={mode='transient', max_steps=1}",
         "output.line.across={from=[1e-4, 0], to=[1e-4, 2e-4]}")
SI = ("units=si", "gas={name='argon'}", "initial={temperature=1, pressure='exp(-y / 3e-5)'}",
      "reference.pressure=1")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    program = Program(tmp_path_factory.mktemp("scales"))
    return program.run(program.case(CAVITY), *SMALL, *SI).folder


def drawn(figure):
    with style.applied():
        FigureCanvasAgg(figure).draw()
    return figure.axes


def by_ordinate(figure):
    return {axes.get_ylabel().partition(" (")[0]: axes for axes in figure.axes}


@pytest.mark.parametrize("low, high, symbol", [(0, 3e-4, "µm"), (-0.01, 0.02, "mm"), (0, 2, "m"),
                                               (1, 1.0001, "mm"), (0, 5e-8, "nm"), (0, 0, "m")])
def test_the_unit_suits_the_extent(low, high, symbol):
    assert Labels({"units": "si"}).unit("m", np.array([low, high])).symbol == symbol


def test_a_small_si_run_is_drawn_in_micrometres(folder):
    settings = dict(matplotlib.rcParams)
    results = Results(folder)
    for figure in (FieldPlotter(results).figure("mach"), line_figure(results, "across"),
                   surfaces.surface_figure(results, "top", None)):
        axes = drawn(figure)[0]
        assert axes.get_xlabel().endswith("(µm)") and not axes.xaxis.offsetText.get_text()
        assert (pytest.approx(1e-4), "100") in [(label.get_position()[0], label.get_text())
                                                for label in axes.get_xticklabels()]
    assert dict(matplotlib.rcParams) == settings


def test_a_power_of_ten_keeps_clear_of_the_label(folder):
    results = Results(folder)
    results.summary["units"] = "reduced"
    for axes in drawn(surfaces.surface_figure(results, "top", None)):
        power, label = axes.xaxis.offsetText, axes.xaxis.label
        assert power.get_text() and label.get_window_extent().y1 <= power.get_window_extent().y0


def test_only_what_spans_decades_gets_a_log_scale(folder):
    results = Results(folder)
    for name, logarithmic in (("density", True), ("temperature", False)):
        bar = drawn(FieldPlotter(results).figure(name))[0].child_axes[0]
        low, high = bar.get_ylim()
        middle = bar.transLimits.transform(bar.transScale.transform((0, (low * high) ** 0.5)))[1]
        assert (middle == pytest.approx(0.5, abs=1e-6)) == logarithmic
    for figure in (line_figure(results, "across"), surfaces.surface_figure(results, "left", None)):
        assert [axes.get_yscale() for axes in figure.axes].count("log") >= 2
        assert figure.axes[1].get_yscale() == "linear"
    assert scales.log_range(np.linspace(0, 1, 50), may_vanish=True) is None
    assert scales.log_range(np.array([0, 1e-300, 1, np.nan])) == (1e-8, 1)
    assert scales.log_range(np.zeros(3)) is None


def with_columns(results, read, **columns):
    """Makes a reader of the results give changed tables."""
    original = getattr(results, read)

    def changed(name):
        table = original(name)
        return table | {column: make(table) for column, make in columns.items()}

    setattr(results, read, changed)


def centroid_radius(faces):
    return faces["y"] + (faces["area"] * faces["nx"]) ** 2 / (12 * np.maximum(faces["y"], 1e-30))


def test_a_turned_run_has_a_radius_swirl_and_whole_loads(folder):
    results = Results(folder)
    lengths = results.surface("right")["area"]
    results.summary["axisymmetric"] = True
    results.fields["velocity"][:, 2] = 1
    with_columns(results, "surface", area=lambda table: 2 * np.pi * table["y"] * table["area"],
                 y=centroid_radius)
    plotter = FieldPlotter(results)
    assert "swirl" in plotter.names and "swirl" not in FieldPlotter(Results(folder)).names
    assert plotter.figure("swirl").axes[0].get_ylabel() == "$r$ (µm)"
    wall = surfaces.flat_surface(results, "right")
    assert wall["area"] == pytest.approx(lengths) and len(surfaces.chains(wall)) == 1
    assert history_figure(results, results.history).axes[1].get_ylabel() == "force (N)"


def test_rotation_and_incident_flux_are_drawn_where_present(folder):
    results = Results(folder)
    results.fields["temperature_rotational"] = results.fields["temperature"]
    with_columns(results, "line", temperature_translational=lambda table: table["temperature"],
                 temperature_rotational=lambda table: table["temperature"])
    with_columns(results, "surface", incident_mass_flux=lambda table: table["density"])
    assert FieldPlotter(results).names[-1] == "temperature_rotational"
    assert len(by_ordinate(line_figure(results, "across"))["temperature $T$"].lines) == 3
    assert "incident mass flux" in by_ordinate(surfaces.surface_figure(results, "top", None))
