"""Draws the parts, by Gmsh."""

from __future__ import annotations

import math
import subprocess
from pathlib import Path
from typing import Sequence

import numpy as np

from rarefy.tables import Array

# Lengths along a duct's axis, each with the radius there.
Profile = Sequence[tuple[float, float]]

# No part lies along an axis of the velocity set.
TILT = 0.5
AXIS = np.array([math.cos(TILT), math.sin(TILT), 0])


def export(solid: str, path: Path, tilt: float = 0) -> Path:
    """Saves what an OpenCASCADE script draws, turned about z, as the path's ending says."""
    path.parent.mkdir(parents=True, exist_ok=True)
    script = path.with_name(path.name + ".geo")
    text = (f'SetFactory("OpenCASCADE");\n{solid}\n'
            f"Rotate {{{{0, 0, 1}}, {{0, 0, 0}}, {tilt}}} {{ Volume{{:}}; }}\n"
            "Mesh.StlAngularDeflection = 0.14; Mesh.StlLinearDeflection = 0.01;\n"
            f'Save "{path.name}";\n')
    # A STEP file holds the time, so a new one would keep its run from being reused.
    if not (path.exists() and script.exists() and script.read_text() == text):
        path.unlink(missing_ok=True)
        script.write_text(text)
        subprocess.run(["gmsh", "-v", "1", str(script), "-"], check=True, capture_output=True)
    return path


def outline(profile: Profile) -> str:
    """The duct above its axis, as surface 1. Its curves are the inlet, the walls, the outlet and
    the axis."""
    points = [(profile[0][0], 0.0), *profile, (profile[-1][0], 0.0)]
    count = len(points)
    return ("".join(f"Point({k + 1}) = {{{x}, {r}, 0}};\n" for k, (x, r) in enumerate(points))
            + "".join(f"Line({k}) = {{{k}, {k % count + 1}}};\n" for k in range(1, count + 1))
            + f"Curve Loop(1) = {{1:{count}}};\nPlane Surface(1) = {{1}};\n")


def turned(profile: Profile) -> str:
    return (outline(profile) + "Extrude {{1, 0, 0}, {0, 0, 0}, 2 * Pi} { Surface{1}; }\n"
            "Recursive Delete { Surface{1}; }")


def half_plane(profile: Profile, size: float) -> str:
    """A script for an axisymmetric mesh, which is finer at the wall and finest at its corners."""
    last = len(profile) + 2
    return (outline(profile) + f"MeshSize{{1, {last}}} = {size};\n"
            f"MeshSize{{2:{last - 1}}} = {size / 3};\n"
            f'Physical Curve("inlet") = {{1}};\nPhysical Curve("outlet") = {{{last - 1}}};\n'
            f'Physical Curve("axis") = {{{last}}};\nPhysical Surface("gas") = {{1}};\n')


def ellipsoid_elements(radii: Sequence[float]) -> Array:
    """Outward area vectors, for the midpoint rule over the surface."""
    cosines = (np.arange(500) + 0.5) / 250 - 1
    angles = (np.arange(400) + 0.5) * np.pi / 200
    sines = np.sqrt(1 - cosines ** 2)[:, None]
    unit = np.stack(np.broadcast_arrays(cosines[:, None], sines * np.cos(angles),
                                        sines * np.sin(angles)), axis=-1)
    return np.asarray(unit * np.prod(radii) / radii / 250 * np.pi / 200).reshape(-1, 3)


def turned_elements(profile: Profile) -> Array:
    """The same for a body of revolution."""
    points = np.array([(profile[0][0], 0), *profile, (profile[-1][0], 0)])
    angles = (np.arange(400) + 0.5) * np.pi / 200
    rings = []
    for (x0, r0), (x1, r1) in zip(points, points[1:]):
        normals = np.column_stack([np.full(400, r0 - r1), (x1 - x0) * np.cos(angles),
                                   (x1 - x0) * np.sin(angles)])
        rings.append(normals * (r0 + r1) / 2 * np.pi / 200)
    return np.vstack(rings)
