"""The meshes, cases and closed forms with which the velocity sets are measured."""

import itertools
import math
from collections.abc import Callable, Sequence

Point = Sequence[float]
CORNERS: dict[int, list[tuple[int, ...]]] = {1: [(0,), (1,)], 2: [(0, 0), (1, 0), (1, 1), (0, 1)]}
CORNERS[3] = [(*corner, k) for k in (0, 1) for corner in CORNERS[2]]
GMSH_TYPES = {1: 1, 2: 3, 3: 5}


def block_mesh(cells: Sequence[int], place: Callable[..., Point], sides: Sequence[str]) -> str:
    """A Gmsh file of the unit square or cube, moved by `place`. `sides` names the low and the high
    side of each axis in turn."""
    dimension = len(cells)
    indices = list(itertools.product(*(range(count + 1) for count in cells)))
    number = {index: n for n, index in enumerate(indices, 1)}
    nodes = [" ".join(map(str, [n, *place(*(i / count for i, count in zip(index, cells))), 0][:4]))
             for index, n in number.items()]
    names = list(dict.fromkeys(sides))
    elements: list[str] = []

    def add(tag: int, origin: Sequence[int], axes: Sequence[int]) -> None:
        corners = [tuple(i + dict(zip(axes, steps)).get(axis, 0) for axis, i in enumerate(origin))
                   for steps in CORNERS[len(axes)]]
        if all(corner in number for corner in corners):
            elements.append(" ".join(map(str, [len(elements) + 1, GMSH_TYPES[len(axes)], 2, tag,
                                               tag, *(number[corner] for corner in corners)])))

    for index in indices:
        add(len(names) + 1, index, range(dimension))
        for side, name in enumerate(sides):
            if index[side // 2] == side % 2 * cells[side // 2]:
                add(names.index(name) + 1, index, [a for a in range(dimension) if a != side // 2])
    groups = [f'{dimension - 1} {tag} "{name}"' for tag, name in enumerate(names, 1)]
    parts = {"PhysicalNames": [*groups, f'{dimension} {len(names) + 1} "gas"'], "Nodes": nodes,
             "Elements": elements}
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        "\n".join([f"${name}", str(len(lines)), *lines, f"$End{name}\n"])
        for name, lines in parts.items())


def turned(point: Point, yaw: float, pitch: float = 0) -> Point:
    """About y by `pitch`, then about z by `yaw`, in degrees."""
    x, y, z = [*point, 0][:3]
    a, b = math.radians(yaw), math.radians(pitch)
    x, z = x * math.cos(b) - z * math.sin(b), x * math.sin(b) + z * math.cos(b)
    return x * math.cos(a) - y * math.sin(a), x * math.sin(a) + y * math.cos(a), z


def graded(share: float) -> float:
    """Finer towards both ends."""
    return share - 0.9 * math.sin(2 * math.pi * share) / (2 * math.pi)


def channel_mesh(length: float, cells: Sequence[int], yaw: float = 0) -> str:
    """A plane channel with a gap of 1."""
    return block_mesh(cells, lambda s, t: turned((length * graded(s), t), yaw),
                      ["in", "out", "wall", "wall"])


def tube_mesh(length: float, along: int, across: int, yaw: float = 0, pitch: float = 0,
              quarter: bool = True) -> str:
    """A round tube of radius 1, whose facets enclose the circle's area."""
    def disc(s: float, t: float) -> Point:
        u, v = (s, t) if quarter else (2 * s - 1, 2 * t - 1)
        return u * math.sqrt(1 - v * v / 2), v * math.sqrt(1 - u * u / 2)

    rim = [disc(1, i / across) for i in range(across + 1)]
    area = sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(rim, rim[1:])) / 2
    scale = math.sqrt(math.pi / (8 if quarter else 4) / area)
    low = "plane" if quarter else "wall"
    return block_mesh((along, across, across), lambda r, s, t: turned(
        (length * graded(r), *(scale * value for value in disc(s, t))), yaw, pitch),
        ["in", "out", low, "wall", low, "wall"])


def passage_case(mesh_file: str, planes: bool = False) -> str:
    """Gas at rest flows from `in` to a vacuum, without collisions."""
    return to_vacuum(f'[mesh]\nfile = "{mesh_file}"\n[gas]\nknudsen = 1e6', (), 1, planes)


def berman(length: float) -> float:
    """The share of the molecules entering a plane channel that pass, by Berman's formula."""
    root = math.hypot(1, length)
    return (1 + root - length) / 2 - 1.5 * (length - math.asinh(length))**2 / (
        length**3 + 3 * length**2 + 4 - (length**2 + 4) * root)


def box_drag(speed_ratio: float, wall: float, areas: Sequence[float], degrees: float) -> float:
    """Of a diffuse box in a collisionless stream, over the dynamic pressure. `areas` are those of
    one face normal to each axis, `wall` is T_wall / T, and the stream is turned from x to y."""
    s, angle = speed_ratio, math.radians(degrees)
    drag = 0.0
    for area, cosine in zip(areas, (math.cos(angle), math.sin(angle), 0)):
        for c in (cosine, -cosine):
            reaching = 1 + math.erf(s * c)
            flux = math.exp(-(s * c)**2) / math.sqrt(math.pi) + s * c * reaching
            drag += area * (s * flux + c * (reaching + flux * math.sqrt(math.pi * wall)) / 2) / s**2
    return drag


def stream(speed: float, wall: float, mesh: str) -> str:
    return f"""{mesh}
[boundary]
outer = {{ type = "farfield", density = 1, velocity = [{speed}, 0], temperature = 1 }}
axis = {{ type = "symmetry" }}
wall = {{ type = "wall", temperature = {wall} }}
"""


def square(speed: float, wall: float) -> str:
    return stream(speed, wall, """[mesh.grid]
x = { start = -3, segments = [{ end = -0.5, cells = 6, last_size = 0.15 }, { end = 0.5, cells = 4 },
                              { end = 3, cells = 4, first_size = 0.3 }] }
y = { segments = [{ end = 0.5, cells = 3 }, { end = 3, cells = 5, first_size = 0.2 }] }
holes = [{ lower = [-0.5, 0], upper = [0.5, 0.5], patch = "wall" }]
sides = { left = "outer", right = "outer", top = "outer", bottom = "axis" }""")


def circle(speed: float, wall: float) -> str:
    return stream(speed, wall, """[mesh]
annulus = { inner_radius = 0.5, outer_radius = 3, radial_cells = 8, angular_cells = 11, \
first_size = 0.1, half = true, inner = "wall", cut = "axis" }""")


def plates(speed: float, wall: float) -> str:
    return f"""[mesh.grid]
x = {{ segments = [{{ end = 2, cells = 2 }}] }}
y = {{ segments = [{{ end = 1, cells = 12 }}] }}
sides = {{ top = "wall" }}
[boundary]
wall = {{ type = "wall", temperature = {wall}, velocity = [{speed}, 0] }}
bottom = {{ type = "wall", temperature = 1 }}
left = {{ type = "periodic", partner = "right" }}
"""


def cavity(speed: float, wall: float, cells: Sequence[int] = (8, 8)) -> str:
    axes = "\n".join(f"{axis} = {{ segments = [{{ end = 1, cells = {count} }}] }}"
                     for axis, count in zip("xyz", cells))
    others = ["left", "right", "bottom", "back", "front"][:2 * len(cells) - 1]
    return f"""[mesh.grid]
{axes}
sides = {{ top = "wall", {", ".join(f'{side} = "others"' for side in others)} }}
[boundary]
wall = {{ type = "wall", temperature = {wall}, velocity = {[speed, 0, 0][:len(cells)]} }}
others = {{ type = "wall", temperature = 1 }}
"""


def to_vacuum(mesh: str, inflow: Sequence[float], wall: float, planes: bool = True) -> str:
    velocity = f"velocity = {list(inflow)}, " if inflow else ""
    return f"""{mesh}
[reference]
length = 1
[boundary]
in = {{ type = "farfield", density = 1, {velocity}temperature = 1 }}
out = {{ type = "vacuum" }}
wall = {{ type = "wall", temperature = {wall} }}
""" + 'plane = { type = "symmetry" }\n' * planes


def channel(speed: float, wall: float) -> str:
    """Half of one, 200 gaps long."""
    return to_vacuum("""[mesh.grid]
x = { segments = [{ end = 100, cells = 12, first_size = 0.5 },
                  { end = 200, cells = 12, last_size = 0.5 }] }
y = { segments = [{ end = 0.5, cells = 4 }] }
sides = { left = "in", right = "out", top = "wall", bottom = "plane" }""", (speed, 0), wall)


def duct(speed: float, wall: float) -> str:
    """A quarter of a square one, 30 sides long."""
    return to_vacuum("""[mesh.grid]
x = { segments = [{ end = 15, cells = 6, first_size = 0.5 },
                  { end = 30, cells = 6, last_size = 0.5 }] }
y = { segments = [{ end = 0.5, cells = 2 }] }
z = { segments = [{ end = 0.5, cells = 2 }] }
sides = { left = "in", right = "out", top = "wall", front = "wall", bottom = "plane", \
back = "plane" }""", (speed, 0, 0), wall)


def jet(speed: float, wall: float) -> str:
    """Half of one, which expands into a vacuum and strikes a plate 10 widths away."""
    return to_vacuum("""[mesh.grid]
x = { segments = [{ end = 10, cells = 14, first_size = 0.2 }] }
y = { segments = [{ end = 0.5, cells = 3 }, { end = 4, cells = 6, first_size = 0.2 },
                  { end = 10, cells = 4 }] }
holes = [{ lower = [0, 0], upper = [0, 0.5], patch = "in" },
         { lower = [10, 0], upper = [10, 4], patch = "wall" }]
sides = { left = "out", right = "out", top = "out", bottom = "plane" }""", (speed, 0), wall)


def block(speed: float, wall: float) -> str:
    """A quarter of a cube in a stream."""
    across = "{ segments = [{ end = 0.5, cells = 1 }, { end = 2, cells = 2 }] }"
    return f"""[mesh.grid]
x = {{ start = -2, segments = [{{ end = -0.5, cells = 3 }}, {{ end = 0.5, cells = 2 }},
                              {{ end = 2, cells = 1 }}] }}
y = {across}
z = {across}
holes = [{{ lower = [-0.5, 0, 0], upper = [0.5, 0.5, 0.5], patch = "wall" }}]
sides = {{ left = "far", right = "far", top = "far", front = "far", bottom = "plane", \
back = "plane" }}
[reference]
length = 1
[boundary]
far = {{ type = "farfield", density = 1, velocity = [{speed}, 0, 0], temperature = 1 }}
plane = {{ type = "symmetry" }}
wall = {{ type = "wall", temperature = {wall} }}
"""


def satellite(speed: float, wall: float, degrees: float) -> str:
    """Half of a 3 x 1 x 1 box in a collisionless stream that is turned from x to y."""
    return f"""[mesh.grid]
x = {{ start = -2, segments = [{{ end = 0, cells = 4 }}, {{ end = 3, cells = 6 }},
                              {{ end = 5, cells = 3 }}] }}
y = {{ start = -2, segments = [{{ end = -0.5, cells = 3 }}, {{ end = 0.5, cells = 4 }},
                              {{ end = 2, cells = 3 }}] }}
z = {{ segments = [{{ end = 0.5, cells = 2 }}, {{ end = 2, cells = 3 }}] }}
holes = [{{ lower = [0, -0.5, 0], upper = [3, 0.5, 0.5], patch = "wall" }}]
sides = {{ left = "far", right = "far", top = "far", bottom = "far", front = "far", \
back = "plane" }}
[gas]
knudsen = 3000
[reference]
length = 1
area = 0.5
[boundary]
far = {{ type = "farfield", density = 1, velocity = {list(turned((speed, 0), degrees))}, \
temperature = 1 }}
plane = {{ type = "symmetry" }}
wall = {{ type = "wall", temperature = {wall} }}
"""
