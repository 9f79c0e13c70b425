"""`rarefy plot` draws the right things from any run's output."""

import shutil

import matplotlib
import numpy as np
import pytest
from conftest import CAVITY, ENVIRONMENT
from matplotlib.image import imread

from rarefy.plot import draw, figures, save, section, surfaces
from rarefy.plot.fields import FieldPlotter
from rarefy import BadInput, Results
from rarefy.vtu import read_vtu

ONE_STEP = ("solver.mode=transient", "solver.max_steps=1")

BODY = """\
[mesh.grid]
x = { segments = [{ end = 4, cells = 16 }] }
y = { segments = [{ end = 3, cells = 12 }] }
holes = [{ lower = [1, 1], upper = [2, 2], patch = "my $body$" }]
sides = { left = "far", right = "far", top = "far", bottom = "far" }
pattern = "mixed"
[gas]
knudsen = 1
[initial]
velocity = ["0.1 * y", "0.05 * x"]
[boundary]
far = { type = "farfield", density = 1, temperature = 1 }
"my $body$" = { type = "wall", temperature = 1 }
[output.line]
through = { from = [0, 1.5], to = [4, 1.5] }
"""

CUBE = """\
[mesh]
box = { size = [1, 2, 3], cells = [3, 4, 3] }
[gas]
knudsen = 1
[velocity]
accuracy = "coarse"
[boundary]
top = { type = "wall", temperature = 1, velocity = [0.1, 0, 0] }
bottom = { type = "symmetry" }
left = { type = "periodic", partner = "right" }
back = { type = "periodic", partner = "front" }
"""

FIELDS = {f"field-{name}.png" for name in
          ("density", "temperature", "pressure", "velocity", "mach", "heat-flux")}


def pictures(folder):
    for path in folder.glob("*.png"):
        assert imread(path).std() > 0.02, f"{path.name} is blank"
    return {path.name for path in folder.glob("*.png")}


def test_a_2d_run_gets_every_kind_of_picture(rarefy):
    folder = rarefy.run(rarefy.case(BODY), *ONE_STEP).folder
    rarefy("plot", folder, "--window", "0.5,3,0.5,2.5")
    assert pictures(folder) == FIELDS | {"line-through.png", "boundary-far.png",
                                         "boundary-my__body_.png", "convergence.png"}


def test_a_3d_run_gets_slices(rarefy):
    folder = rarefy.run(rarefy.case(CUBE), *ONE_STEP).folder
    rarefy("plot", folder, "--slice", "z=3", "--output", "new")
    assert pictures(rarefy.folder / "new") == FIELDS | {
        "surface-pressure.png", "surface-incident-mass-flux.png", "boundary-top.png",
        "convergence.png"}
    assert "misses the mesh" in rarefy("plot", folder, "--slice", "z=4", expect=2).stderr


def test_streamlines_follow_the_field_and_stay_out_of_bodies(rarefy):
    results = rarefy.run(rarefy.case(BODY), *ONE_STEP, "solver.cfl=1e-6")
    grid = read_vtu(results.folder / "solution.vtu")
    x, y, (u, v) = section.whole(grid).on_raster(grid.fields["velocity"], (0, 4, 0, 3), pixels=120)
    x, y = np.meshgrid(x, y)
    assert (np.isnan(u) == ((abs(x - 1.5) < 0.5) & (abs(y - 1.5) < 0.5))).all()
    inside = (x > 2.3) & (x < 3.7) & (y > 0.3) & (y < 2.7)
    assert abs(u - 0.1 * y)[inside].max() < 0.005 and abs(v - 0.05 * x)[inside].max() < 0.005

    body = Results(results.folder).surface("my $body$")
    (chain,) = surfaces.chains(body)
    starts, ends = surfaces.face_ends(body)
    assert len(chain) == 16 and np.allclose(ends[chain], np.roll(starts[chain], -1, axis=0))


@pytest.mark.parametrize("pattern", ["whole", "mixed", "simplices"])
def test_slices_and_patches_are_covered_once(rarefy, pattern):
    results = rarefy.run(rarefy.case(CUBE), *ONE_STEP, f"mesh.box.pattern={pattern}")
    grid = read_vtu(results.folder / "solution.vtu")
    for axis, position, width, height in ((0, 0.4, 2, 3), (1, 1, 1, 3), (2, 0, 1, 2)):
        plane = section.cut(grid, axis, position)
        a, b, c = plane.points[plane.triangles].transpose(1, 0, 2)
        assert abs(np.cross(a - c, b - c)).sum() / 2 == pytest.approx(width * height)
        perimeter = np.linalg.norm(np.diff(plane.outline(), axis=1), axis=2).sum()
        assert perimeter == pytest.approx(2 * (width + height))
    lid = Results(results.folder).surface("top")
    polygons = surfaces.face_polygons(grid, lid)
    assert np.allclose(polygons[:, :, 1], 2) and len(np.unique(polygons, axis=0)) == len(lid["x"])
    assert (polygons[:, :, 0].min(axis=1) < lid["x"]).all()
    assert (polygons[:, :, 0].max(axis=1) > lid["x"]).all()


def test_a_cell_without_a_value_leaves_the_rest_drawn(rarefy):
    plotter = FieldPlotter(Results(rarefy.run(rarefy.case(CAVITY), *ONE_STEP).folder))
    plotter.grid.fields["mach"] = np.append(np.linspace(0, 1, 35), np.nan)
    assert plotter.figure("mach").axes[0].child_axes[0].get_ylim() == pytest.approx((0, 1), abs=0.1)


def test_a_run_in_progress_gets_its_convergence(rarefy):
    folder = rarefy.run(rarefy.case(CAVITY), *ONE_STEP).folder
    (folder / "summary.json").unlink()
    with open(folder / "history.csv", "a") as history:
        history.write("20,0.3,1e")
    rarefy("plot", folder)
    assert pictures(folder) == {"convergence.png"}


def test_faults_are_named(rarefy):
    folder = rarefy.run(rarefy.case(CAVITY), *ONE_STEP).folder
    assert "not a folder" in rarefy("plot", "absent", expect=2).stderr
    assert "no results" in rarefy("plot", ".", expect=2).stderr
    assert "X0 < X1" in rarefy("plot", folder, "--window", "1,0,0,1", expect=2).stderr
    without = {**ENVIRONMENT, "RAREFY_PYTHON": shutil.which("false")}
    assert "matplotlib" in rarefy("plot", folder, expect=1, env=without).stderr
    mesh = folder / "solution.vtu"
    mesh.write_bytes(mesh.read_bytes()[:-2000])
    assert "solution.vtu is damaged" in rarefy("plot", folder, expect=2).stderr


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_figure_is_saved_in_the_format_of_its_ending(rarefy):
    _, figure = next(figures(rarefy.run(rarefy.case(), *ONE_STEP).folder))
    for name, start in (("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF"),
                        ("a.jpg", b"\xff\xd8"), ("b.JPEG", b"\xff\xd8"), ("a.eps", b"%!PS"),
                        ("a.tif", b"II*"), ("kn0.1.PNG", b"\x89PNG")):
        path = rarefy.folder / "new" / name
        save(figure, str(path), dpi=30)
        assert path.read_bytes().startswith(start), name
    save(figure, rarefy.folder / "bare", dpi=30)
    assert (rarefy.folder / "bare.png").exists()
    with pytest.raises(BadInput, match="svg"):
        save(figure, rarefy.folder / "a.docx")


def test_a_users_settings_for_text_do_not_change_the_pictures(rarefy):
    folder = rarefy.run(rarefy.case(BODY), *ONE_STEP, "output.fields=false").folder
    plain = [path.read_bytes() for path in draw(folder)]
    with matplotlib.rc_context({"text.usetex": True, "text.parse_math": False,
                                "figure.autolayout": True, "savefig.format": "pdf"}):
        assert [path.read_bytes() for path in draw(folder)] == plain
        assert matplotlib.rcParams["text.usetex"]
