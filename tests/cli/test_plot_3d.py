"""Views of 3D surfaces show the right faces, and slices through tetrahedra are smooth."""

import numpy as np
import pytest
from test_mesh import gmsh

from rarefy import Results
from rarefy.plot import figures, raster, scales, section
from rarefy.plot.curves import history_figure
from rarefy.plot.faces import face_polygons
from rarefy.plot.fields import FieldPlotter
from rarefy.plot.overview import CAMERAS, shown_patches
from rarefy.tables import vectors

ONE_STEP = ("solver.mode=transient", "solver.max_steps=1", "velocity.accuracy=coarse")
ABOVE, BELOW = np.eye(3), np.diag([1.0, -1, -1])
UP, DOWN = [0, 0, 1], [0, 0, -1]

BODY = """\
[mesh.grid]
x = { segments = [{ end = 3, cells = 6 }] }
y = { segments = [{ end = 3, cells = 6 }] }
z = { segments = [{ end = 3, cells = 6 }] }
holes = [{ lower = [1, 1, 1], upper = [2, 2, 2], patch = "body" }]
sides = { left = "far", right = "far", top = "far", bottom = "far", back = "far", front = "far" }
pattern = "simplices"
[gas]
knudsen = 1e8
[boundary]
far = { type = "farfield", density = 1, temperature = 1, velocity = [2, 0, 0] }
body = { type = "wall", temperature = 1 }
"""

DUCT = """\
[mesh]
file = "duct.msh"
[gas]
knudsen = 1
[boundary]
in = { type = "farfield", density = 1, temperature = 1 }
out = { type = "vacuum" }
wall = { type = "wall", temperature = 1 }
gate = { type = "wall", temperature = 1 }
"""


def square(left, right, side=1):
    """Over 0 < x, y < side, with these heights at its two ends in x."""
    return [[0, 0, left], [side, 0, right], [side, side, right], [0, side, left]]


def picture(polygons, normals, view=ABOVE):
    shell = raster.Shell(np.array(polygons, float), np.array(normals), np.zeros(len(normals)))
    return raster.render(shell, view, 0.01)


def shown(*arguments):
    return set(picture(*arguments).faces.ravel()) - {-1}


@pytest.fixture
def body(rarefy):
    return Results(rarefy.run(rarefy.case(BODY), "velocity.accuracy=coarse").folder)


@pytest.fixture
def duct(rarefy):
    gmsh(rarefy.folder, "duct", "-setnumber layers 2")
    return Results(rarefy.run(rarefy.case(DUCT), *ONE_STEP).folder)


def test_the_nearer_face_hides_the_other():
    assert shown([square(0, 0), square(1, 1)], [DOWN, DOWN]) == {1}
    assert shown([square(1, 1), square(0, 0)], [DOWN, DOWN]) == {0}


def test_faces_that_cross_each_show_where_they_are_nearer():
    faces = picture([square(0, 1), square(1, 0)], [DOWN, DOWN]).faces
    assert (faces[5:-5, 5:50] == 1).all() and (faces[5:-5, 55:-5] == 0).all()


def test_a_thin_plate_shows_the_side_that_faces_the_eye():
    plate = [square(0, 0), square(0, 0)], [DOWN, UP]
    assert shown(*plate, ABOVE) == {0} and shown(*plate, BELOW) == {1}


def test_a_chambers_lid_does_not_hide_its_floor():
    assert shown([square(0, 0), square(1, 1)], [DOWN, UP]) == {0}
    lid = picture([square(1, 1)], [UP])
    assert (lid.faces == -1).all() and lid.backs.sum() == pytest.approx(100 ** 2, rel=0.03)


@pytest.mark.parametrize("height, is_marked", [(1e-3, False), (0.5, True)])
def test_a_step_in_depth_gets_a_line(height, is_marked):
    lines = picture([square(0, 0), square(height, height, 0.5)], [DOWN, DOWN]).lines
    assert lines[10:-10, 10:-10].any() == is_marked


def test_a_body_is_shown_whole_and_without_its_far_field(body):
    ((table, polygons),) = shown_patches(body, body.grid).values()
    assert np.allclose(polygons.mean(axis=1), vectors(table)) and len(polygons) == 48
    pictures = [picture(polygons, vectors(table, "n"), view) for view in CAMERAS]
    assert set(np.concatenate([p.faces.ravel() for p in pictures])) == set(range(-1, len(polygons)))
    for view, seen in zip(CAMERAS, pictures):
        assert not seen.backs.any()
        assert (seen.faces >= 0).sum() * 0.01 ** 2 == pytest.approx(abs(view[2]).sum(), rel=0.01)


def test_the_windward_side_has_the_brightest_colour(body):
    figure = next(figure for stem, figure in figures(body.folder) if stem == "surface-pressure")
    (axes,) = figure.axes
    assert len(axes.images) == 3 and len(axes.child_axes) == 1
    yellow = [((image.get_array()[:, :, 0] > 150) & (image.get_array()[:, :, 2] < 80)).mean()
              for image in axes.images]
    assert yellow[0] > 0.15 and yellow[1] == 0  # From upstream, and from downstream.


def test_a_duct_keeps_its_ports_and_both_sides_of_its_gate(duct):
    assert set(shown_patches(duct, duct.grid)) == {"in", "out", "wall", "gate"}
    gate = duct.surface("gate")
    polygons = face_polygons(duct.grid, gate)
    assert np.allclose(polygons.mean(axis=1), vectors(gate))
    for view in CAMERAS:
        facing = np.flatnonzero(gate["nx"] * view[2, 0] < 0)
        assert shown(polygons, vectors(gate, "n"), view) == set(facing)


def test_neither_a_small_source_nor_a_shadow_takes_the_colours():
    areas = np.ones(1000)
    assert scales.surface_scale(np.linspace(1, 2, 1000), areas) == (1, 2, False)
    low, high, is_log = scales.surface_scale(np.append(np.linspace(1, 2, 999), 1e4), areas)
    assert (low, high, is_log) == (1, pytest.approx(2, abs=0.02), False)
    assert scales.surface_scale(np.repeat([0, 1e-20, 0.1, 1], 250), areas) == (1e-4, 1, True)
    low, high, _ = scales.surface_scale(np.zeros(1000), areas)
    assert low < 0 < high


def test_a_slice_through_tetrahedra_keeps_a_linear_field(body):
    plane = section.cut(body.grid, 2, 0.7)
    values = plane.at_points(body.grid.centres @ [1, 2, 3])
    inner = (abs(plane.points - 1.5) < 1).all(axis=1) & (abs(plane.points - 1.5) > 0.75).any(axis=1)
    assert inner.sum() > 20
    assert values[inner] == pytest.approx(plane.points[inner] @ [1, 2] + 3 * 0.7, abs=1e-5)


def test_empty_cells_leave_no_holes_and_have_no_temperature(body):
    for name in ("density", "temperature"):
        body.fields[name][:] = 1
        body.fields[name][::7] = 0
    plotter = FieldPlotter(body, slices=[(2, 0.7)])
    (plane,) = plotter.sections.values()
    assert np.quantile(plane.log_at_points(body.fields["density"], 1e-8), 0.02) > 0.3
    assert plotter.figure("temperature").axes[0].child_axes[0].get_ylim() == pytest.approx((1, 1))


def test_a_slice_keeps_the_sides_of_a_thin_plate_apart(duct):
    (plane,) = FieldPlotter(duct, slices=[(2, 0.3)]).sections.values()
    values = plane.at_points(np.where(duct.grid.centres[:, 0] < 1, 2.0, 1.0))
    assert set(values.round(9)) == {1, 2}
    assert np.isclose(plane.outline()[:, :, 0], 1).all(axis=1).any()


def test_a_run_by_rays_is_drawn_by_round(body):
    assert body.summary["method"] == "rays"
    axes = history_figure(body, body.history).axes[0]
    assert axes.get_xlabel() == "round" and "error" in axes.get_ylabel()
    assert axes.lines[0].get_marker() == "o" and (axes.get_xticks() % 1 == 0).all()
