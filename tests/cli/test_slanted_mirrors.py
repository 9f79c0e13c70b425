"""Symmetry planes that follow no axis."""

import cmath

import pytest

SLAB = """\
mesh.file = "slab.msh"
gas.knudsen = 1
[boundary]
1 = { type = "wall", temperature = 1 }
2 = { type = "wall", temperature = 1.2 }
3 = { type = "symmetry" }
"""


def turned_square(angle, nx=4, ny=6):
    """Triangles as a Gmsh file. Patch 1 is the bottom, 2 the top and 3 both sides."""
    def at(i, j):
        return 1 + i + j * (nx + 1)

    points = [complex(i / nx, j / ny) * cmath.rect(1, angle)
              for j in range(ny + 1) for i in range(nx + 1)]
    rows = [(1, 2, 1 + j // ny, 1, at(i, j), at(i + 1, j)) for j in (0, ny) for i in range(nx)]
    rows += [(1, 2, 3, 1, at(i, j), at(i, j + 1)) for i in (0, nx) for j in range(ny)]
    rows += [(2, 2, 4, 1, at(i, j), at(i + k, j + 1 - k), at(i + 1, j + 1))
             for j in range(ny) for i in range(nx) for k in (1, 0)]
    return "\n".join([
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes", str(len(points)),
        *(f"{n} {p.real!r} {p.imag!r} 0" for n, p in enumerate(points, 1)),
        "$EndNodes\n$Elements", str(len(rows)),
        *(" ".join(map(str, (n, *row))) for n, row in enumerate(rows, 1)), "$EndElements\n"])


def test_heat_between_facing_mirrors_does_not_depend_on_their_angle(rarefy):
    heats = []
    for angle in (0, 0.5):
        rarefy.case(turned_square(angle), "slab.msh")
        summary = rarefy.run(rarefy.case(SLAB), output=f"at {angle}").summary
        heats.append(summary["boundaries"]["1"]["heat_flow"])
    # Each angle has its own automatic velocity set, so they agree only as far as those do.
    assert heats[1] == pytest.approx(heats[0], rel=1e-3)
