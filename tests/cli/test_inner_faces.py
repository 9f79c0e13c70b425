"""Named faces inside a mesh: a wall if the case gives them a condition, and otherwise open."""

import pytest
from test_mesh import gmsh, info

DUCT = """\
[mesh]
file = "duct.msh"
[gas]
knudsen = 1
[velocity]
accuracy = "coarse"
[boundary]
in = { type = "pressure", pressure = 0.6, temperature = 1 }
out = { type = "pressure", pressure = 0.5, temperature = 1 }
wall = { type = "wall", temperature = 1 }
"""
GATE = 'Gate = { type = "wall", temperature = 1 }\n'


@pytest.mark.parametrize("options, ranks", [("", 1), ("-setnumber layers 1", 3)])
def test_a_gate_closes_the_duct_and_bears_the_pressure(rarefy, options, ranks):
    gmsh(rarefy.folder, "duct", options)
    loads = rarefy.run(rarefy.case(DUCT + GATE), ranks=ranks).summary["boundaries"]
    assert loads["out"]["mass_flow"] == pytest.approx(0, abs=1e-6)
    assert loads["gate"]["area"] == pytest.approx(2)
    assert loads["gate"]["force"] == pytest.approx([0.6 - 0.5, 0], abs=1e-3)


def test_with_no_condition_the_gate_is_open_and_shown(rarefy):
    mesh = gmsh(rarefy.folder, "duct")
    results = rarefy.run(rarefy.case(DUCT))
    assert results.summary["boundaries"]["out"]["mass_flow"] > 0.01
    assert "gate: 3 faces inside the mesh, open" in results.process.stdout
    assert "gate: 3 faces inside the mesh, open" in rarefy("mesh", "info", mesh).stdout
    error = rarefy("check", rarefy.case(DUCT + GATE.replace("Gate", "gaet")), expect=2).stderr
    assert "Did you mean gate?" in error
    periodic = 'gate = { type = "periodic", partner = "back" }'
    assert "cannot be periodic" in rarefy("check", rarefy.case(DUCT + periodic), expect=2).stderr


@pytest.mark.parametrize("options", ["", "-format msh22", "-part 3", "-part 3 -format msh22"])
def test_each_group_of_a_line_may_take_it(rarefy, options):
    found = info(rarefy, gmsh(rarefy.folder, "duct", options))
    outer = {"wall": 12, "in": 3, "out": 3}
    assert (found["boundaries"], found["inner_faces"]) == (outer, {"gate": 3, "back": 3})
    back = GATE.replace("Gate", "back")
    assert info(rarefy, rarefy.case(DUCT + back))["boundaries"] == {**outer, "back": 6}
    both = rarefy.case(DUCT + GATE + back)
    assert info(rarefy, both)["boundaries"] == {**outer, "gate": 3, "back": 3}


def test_a_group_has_the_left_side_of_its_line(rarefy):
    gmsh(rarefy.folder, "duct")
    case = rarefy.case(DUCT + GATE + GATE.replace("Gate", "back"))
    loads = rarefy.run(case).summary["boundaries"]
    assert loads["gate"]["force"][0] == pytest.approx(0.6, rel=1e-2)
    assert loads["back"]["force"][0] == pytest.approx(-0.5, rel=1e-2)


def test_a_gate_in_three_dimensions_survives_conversion(rarefy):
    rarefy("mesh", "convert", gmsh(rarefy.folder, "duct", "-setnumber layers 2 -part 2"), "d.cgns")
    found = info(rarefy, rarefy.case(DUCT.replace("duct.msh", "d.cgns") + GATE))
    assert (found["dimension"], found["boundaries"]["gate"], found["inner_faces"]) == (3, 12, {})
