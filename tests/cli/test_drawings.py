"""Cases whose geometry is a drawing."""

import json
import math
import shutil
import struct
import tempfile

import pytest
from conftest import ENVIRONMENT, SOURCE

from rarefy.plot.folder import figures
from rarefy.vtu import read_surface
from validation import exact
from validation.drawn import shapes

HOUSE = SOURCE / "tests/mesh/drawings/house.obj"
TUBE = "Cylinder(1) = {0, 0, 0, 20, 0, 0, 10};"
DUCT = """\
[mesh]
drawing = "tube.step"
patch.inlet = { near = [-1, 0, 0] }
patch.outlet = { lower = [19, -11, -11], upper = [21, 11, 11] }
[gas]
knudsen = 1e9
[velocity]
accuracy = "coarse"
[boundary]
inlet = { type = "farfield", density = 1, temperature = 1 }
outlet = { type = "vacuum" }
wall = { type = "wall", temperature = 1 }
"""
BODY = """\
[mesh]
drawing = "body.stl"
gas = "outside"
[gas]
knudsen = 1e8
[reference]
area = 1
[boundary]
farfield = { type = "farfield", density = 1, temperature = 1, velocity = [7.5, 0, 0] }
wall = { type = "wall", temperature = 0.3 }
"""
CLAUSING = 100 * math.pi * exact.maxwellian_flux(1, 1) * exact.transmission(2, True)
FEW_VELOCITIES = ("gas.knudsen=10", "mesh.fineness=0.6", "velocity.rule=half-range-hermite",
                  "velocity.points=4", "solver.tolerance=1e-4")


@pytest.fixture
def duct(rarefy):
    shapes.export(TUBE, rarefy.folder / "tube.step")
    return rarefy.case(DUCT)


def with_gmsh(rarefy, program):
    return {"env": {**ENVIRONMENT, "RAREFY_GMSH": str(program),
                    "OMPI_MCA_orte_tmpdir_base": tempfile.mkdtemp(dir=rarefy.folder)}}


def with_edited_scripts(rarefy, edit):
    """Passes each script through sed on its way to Gmsh."""
    program = rarefy.case(f"#!/bin/sh\nfor word; do case $word in */job.geo) sed -i '{edit}' "
                          '"$word"; esac; done\nexec gmsh "$@"\n', "gmsh")
    program.chmod(0o755)
    return with_gmsh(rarefy, program)


def info(rarefy, file):
    return json.loads(rarefy("mesh", "info", file, "--json").stdout)


@pytest.mark.parametrize("name, speed, drag, limit", [
    ("shuttle.stl", 7.5, 25.2, 0.01), ("soar_satellite.obj", -7.5, 0.0566, 0.015),
    ("dumbbell_assembly.stl", 7.5, 1.928, 0.01)])
def test_public_vehicles_have_the_drag_of_test_particles(rarefy, reference_data, name, speed, drag,
                                                         limit):
    run = rarefy.run(rarefy.case(BODY), f"mesh.drawing={reference_data / 'drawings' / name}",
                     f"boundary.farfield.velocity=[{speed}, 0, 0]", "velocity.accuracy=coarse")
    assert run.summary["boundaries"]["wall"]["drag_coefficient"] == pytest.approx(drag, rel=limit)


def test_rays_need_no_volume_and_a_resumed_run_no_gmsh(rarefy, duct):
    run = rarefy.run(duct)
    flow = run.summary["boundaries"]["outlet"]["mass_flow"]
    assert (run.summary["method"], run.summary["cells"]) == ("rays", 0)
    assert flow == pytest.approx(CLAUSING, rel=0.01)
    assert not (run.folder / "mesh.cgns").exists()
    again = rarefy.run(duct, flags=["--resume"], ranks=2, **with_gmsh(rarefy, "absent"))
    assert "Resuming" in again.process.stdout
    assert again.summary["boundaries"]["outlet"]["mass_flow"] == pytest.approx(flow, rel=1e-6)
    surface = read_surface(run.folder / "surface.vtu")
    on_outlet = surface.face_centres[1][:, 0] > 20 - 1e-9
    assert surface.fields["mass_flux"][on_outlet].mean() == pytest.approx(flow / 314, rel=0.1)
    assert next(figures(run.folder))[0] == "surface-pressure"


def test_gmsh_meshes_a_surface_whose_facets_miss_its_area(rarefy, duct):
    run = rarefy.run(duct, **with_edited_scripts(rarefy, "s/Mass Surface/2 * &/"))
    facets = json.loads((run.folder / "drawing.json").read_text())["facets"]
    # OpenCASCADE's facets run from end to end of a tube.
    assert any(5 < x < 15 for x, _, _ in facets["points"])
    assert run.summary["boundaries"]["outlet"]["mass_flow"] == pytest.approx(CLAUSING, rel=0.01)
    assert run.summary["warnings"] == []


def test_only_faces_that_still_cross_after_fusing_get_a_warning(rarefy):
    shapes.export(TUBE + "Cylinder(2) = {10, 0, 0, 0, 15, 0, 4};", rarefy.folder / "tube.step")
    case = rarefy.case(DUCT)
    assert "cross each other" not in rarefy("check", case).stdout
    unfused = with_edited_scripts(rarefy, "/BooleanFragments/d")
    assert "cross each other" in rarefy("check", case, **unfused).stdout


@pytest.mark.parametrize("ending", ["step", "stl"])
def test_a_volume_mesh_is_true_to_the_surface_and_is_kept(rarefy, duct, ending):
    shapes.export(TUBE, rarefy.folder / f"tube.{ending}")
    settings = (*FEW_VELOCITIES, f"mesh.drawing=tube.{ending}")
    run = rarefy.run(duct, *settings, "solver.max_iterations=2", expect=4)
    kept = info(rarefy, run.folder / "mesh.cgns")
    # With its corners on the surface, so coarse a mesh would be 5 % short.
    assert kept["volume"] == pytest.approx(2000 * math.pi, rel=0.01)
    assert set(kept["boundaries"]) == {"inlet", "outlet", "wall"}
    again = rarefy.run(duct, *settings, flags=["--resume"], ranks=2, **with_gmsh(rarefy, "absent"))
    assert "Resuming" in again.process.stdout
    assert again.summary["cells"] == kept["cells"]


def test_one_mesh_towards_a_target_states_no_error(rarefy, duct):
    once = rarefy.case('#!/bin/sh\ntest ! -e out/ladder.json && exec gmsh "$@"\n', "gmsh")
    once.chmod(0o755)
    summary = rarefy.run(duct, "solver.target_error=0.05", "mesh.fineness=0.6",
                         "output.plane.middle={ centre = [10, 0, 0], normal = [1, 0, 0] }",
                         expect=4, **with_gmsh(rarefy, once)).summary
    assert summary["method"] == "rays" and "not yet known" in summary["warnings"][-1]
    assert "errors" not in summary["boundaries"]["outlet"]
    assert "errors" not in summary["planes"]["middle"]


def test_a_sheet_has_gas_on_both_sides(rarefy):
    rarefy.case("v 0 0 0\nv 0 1 0\nv 0 1 1\nv 0 0 1\nf 1 2 3 4\n", "plate.obj")
    wall = rarefy.run(rarefy.case(BODY), "mesh.drawing=plate.obj", "boundary.wall.temperature=1",
                      "boundary.farfield.velocity=[1, 0, 0]").summary["boundaries"]["wall"]
    sides = [exact.arriving_fluxes(0, across, 0) for across in (1, -1)]
    front, back = (momentum + mass * exact.ROOT_PI / 2 for mass, momentum, _ in sides)
    assert wall["area"] == pytest.approx(2)
    assert wall["force"][0] == pytest.approx(front - back, rel=0.005)


def test_solids_are_fused_and_a_name_with_a_condition_is_a_patch(rarefy):
    case = rarefy.case(f'[mesh]\ndrawing = "{HOUSE}"\n[gas]\nknudsen = 1\n[boundary]\n'
                       'wall = { type = "wall", temperature = 1 }\n'
                       'LID = { type = "wall", temperature = 2 }\n')
    mesh = info(rarefy, case)
    assert mesh["volume"] == pytest.approx(4 / 3)
    assert set(mesh["boundaries"]) == {"wall", "LID"}
    assert rarefy("plot", case).stdout.strip() == "case-patches.png"


@pytest.mark.parametrize("outside", [False, True])
def test_a_script_of_touching_solids_with_a_baffle(rarefy, outside):
    rarefy.case('SetFactory("OpenCASCADE");\nBox(1) = {0, 0, 0, 1, 1, 1};\n'
                "Box(2) = {1, 0, 0, 1, 1, 0.5};\nRectangle(20) = {0.2, 0.2, 0.7, 0.5, 0.5};\n"
                'Physical Surface("end") = {1};\n', "part.geo")
    case = rarefy.case('[mesh]\ndrawing = "part.geo"\nfineness = 0.5\n[gas]\nknudsen = 100\n'
                       '[boundary]\nend = { type = "wall", temperature = 1 }\n'
                       'wall = { type = "wall", temperature = 1 }\n'
                       + outside * 'farfield = { type = "farfield", density = 1, temperature = 1 }')
    case.write_text(case.read_text().replace("[gas]", outside * 'gas = "outside"\n' + "[gas]"))
    lines = [line.split() for line in rarefy("mesh", "info", case).stdout.splitlines()]
    areas = {words[0]: float(words[-1]) for words in lines if "faces," in words}
    assert (areas["end"], areas["wall"]) == pytest.approx((1, 8 if outside else 8.5))


def test_a_plane_script_makes_its_own_mesh(rarefy):
    rarefy.case(shapes.outline([(0, 10), (20, 10)]), "half.geo")
    text = (DUCT.replace("tube.step", "half.geo").replace(", 0, 0]", ", 5]").replace(", -11]", "]")
            .replace(", 11]", "]") + 'axis = { type = "axis" }\n')
    run = rarefy.run(rarefy.case(text), "mesh.axisymmetric=true", "mesh.patch.axis.near=[10, 0]")
    assert run.summary["boundaries"]["outlet"]["mass_flow"] == pytest.approx(CLAUSING, rel=0.01)


def test_units(rarefy, duct):
    step = rarefy.folder / "tube.step"
    assert info(rarefy, step)["metres_per_unit"] == 1e-3
    step.write_text(step.read_text().replace(".MILLI.", ".CENTI."))
    found = info(rarefy, step)
    assert (found["metres_per_unit"], found["upper"][0]) == (1e-2, pytest.approx(20))
    assert sorted(face["point"] for face in found["faces"][1:]) == [
        pytest.approx([x, 0, 0], abs=1e-6) for x in (0, 20)]
    case = rarefy.case('units = "si"\n[mesh]\ndrawing = "tube.step"\n[gas]\nname = "argon"\n'
                       "[initial]\npressure = 1e-9\ntemperature = 300\n"
                       '[boundary]\nwall = { type = "wall", temperature = 300 }\n')
    assert "to (0.2, " in rarefy("check", case).stdout
    assert "to (20, " in rarefy("check", case, "--set", "mesh.scale=1").stdout
    assert "mesh.scale" in rarefy("check", case, "--set", f"mesh.drawing={HOUSE}", expect=2).stderr


def test_names_never_become_script(rarefy, duct):
    name = '-x"; SystemCall "touch hacked"; $(touch hacked) `touch hacked`.step'
    shutil.copy(rarefy.folder / "tube.step", rarefy.folder / name)
    patch = json.dumps('a"}; SystemCall "touch hacked"; //')
    text = DUCT.replace('"tube.step"', json.dumps(name)).replace("outlet", patch)
    assert json.loads(patch) in info(rarefy, rarefy.case(text))["boundaries"]
    assert not (rarefy.folder / "hacked").exists()


@pytest.mark.parametrize("script, code, words", [
    (None, 1, "apt-get install gmsh"), ("echo 'Error   : no luck'; exit 1", 2, "no luck"),
    ("kill -SEGV $$", 2, "Segmentation"), ("exec sleep 60", 2, "mesh.timeout")])
def test_trouble_with_gmsh_is_named(rarefy, duct, script, code, words):
    program = rarefy.folder / "gmsh"
    if script:
        program.write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
    run = rarefy.run(duct, "mesh.timeout=0.5", expect=code, **with_gmsh(rarefy, program))
    assert words in run.process.stderr


@pytest.mark.parametrize("name, contents, words", [
    ("a.stl", b"", "empty"),
    ("a.stl", b"solid a\nendsolid a\n", "no facets"),
    ("a.stl", b"solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\n", "cut short"),
    ("a.stl", b"solid".ljust(80) + struct.pack("<I", 4_000_000_000) + bytes(50), "cut short"),
    ("a.stl", bytes(80) + struct.pack("<I12fH", 1, *[math.nan] * 12, 0), "a point at"),
    ("a.obj", b"v 0 0 0\nf 1 2 3\n", "line 2"),
    ("a.obj", b"v 0 0 0\nv 1 1 1\nv 2 2 2\nf 1 2 3\n", "has an area"),
    ("a.step", b"ISO-10303-21;\nHEADER;\n", "cut short"),
    ("a.brep", b"nonsense", "Gmsh")])
def test_damaged_drawings_are_refused(rarefy, name, contents, words):
    assert words in rarefy("mesh", "info", rarefy.case(contents, name), expect=2).stderr


def test_a_huge_drawing_is_refused_unread(rarefy):
    with open(rarefy.folder / "huge.stl", "wb") as file:
        file.truncate(5_000_000_000)
    assert "more coarsely" in rarefy("mesh", "info", "huge.stl", expect=2).stderr


def test_faulty_patches_are_refused_on_all_ranks(rarefy, duct):
    run = rarefy.run(duct, "mesh.patch.outlet.upper=[21, 5, 5]", ranks=2, expect=2)
    assert "mesh.patch.outlet: no face" in run.process.stderr
    run = rarefy.run(duct, "mesh.patch.outlet.near=[0, 1, 1]", expect=2)
    assert "has the same face" in run.process.stderr


def test_a_users_own_mesh_is_not_replaced(rarefy, duct):
    mine = rarefy.case("mine", "out/mesh.cgns")
    assert "would replace" in rarefy.run(duct, expect=2).process.stderr
    assert mine.read_text() == "mine"
