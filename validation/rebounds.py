"""References for Cercignani-Lampis walls without collisions: closed forms, and test particles."""

from __future__ import annotations

import math

import numpy as np

from rarefy.tables import Array

from . import exact

# The accommodation of tangential momentum and of normal energy.
Law = tuple[float, float]


def _gauss(low: float, high: float, count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(count)  # type: ignore[no-untyped-call]
    return low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2


def face_loads(along: float, across: float, wall: float, law: Law,
               internal_dof: float = 0) -> tuple[float, float, float]:
    """Shear, pressure and heat on a face at the temperature `wall`, in a stream of unit density and
    temperature. The rebound's mean normal speed is that of Rice's distribution."""
    tangential, normal = law
    mass, momentum, energy = exact.arriving_fluxes(along, across, internal_dof)
    speeds, weights = _gauss(max(0, across - 7), max(0, across) + 7, 60)
    half = (1 - normal) * speeds ** 2 / (2 * normal * wall)
    angles = (np.arange(600) + 0.5) * np.pi / 600
    # The modified Bessel functions I0 and I1 of `half`, times exp(-half).
    i0, i1 = (np.mean(np.exp(np.outer(half, np.cos(angles) - 1)) * np.cos(order * angles), axis=1)
              for order in (0, 1))
    rise = math.sqrt(math.pi * normal * wall) / 2 * ((1 + 2 * half) * i0 + 2 * half * i1)
    recoil = float(weights @ (speeds * np.exp(-(speeds - across) ** 2) * rise)) / exact.ROOT_PI
    capacity = (2 + internal_dof) / 4
    other = mass * (along ** 2 / 2 + capacity)
    heat = (normal * (energy - other - mass * wall / 2)
            + tangential * (2 - tangential) * (other - mass * capacity * wall))
    return tangential * mass * along, momentum + recoil, heat


def sphere_drag(speed: float, wall: float, law: Law) -> float:
    """The drag coefficient."""
    drag = 0.0
    for cosine, weight in zip(*_gauss(-1, 1, 80)):
        sine = math.sqrt(1 - cosine ** 2)
        shear, pressure, _ = face_loads(speed * sine, speed * cosine, wall, law)
        drag += weight * (shear * sine + pressure * cosine)
    return 4 * drag / speed ** 2


def plates(temperatures: tuple[float, float], speed: float, law: Law,
           internal_dof: float = 0) -> tuple[float, float]:
    """Shear stress on the first plate and heat into it, when the second slides. Mean density 1."""
    tangential, normal = law
    first, second = temperatures
    # Each way, the gas is Gaussian, with a temperature of its own for the normal motion.
    rising = (first + (1 - normal) * second) / (2 - normal)
    falling = first + second - rising
    flux = 1 / (exact.ROOT_PI * (rising ** -0.5 + falling ** -0.5))
    stress = flux * speed * tangential / (2 - tangential)
    energy = tangential * (2 - tangential)
    other = (2 + internal_dof) / 4 * (second - first) * energy / (2 - energy)
    return stress, flux * ((falling - rising) / 2 + other) + stress * speed / 2


def _scatter(random: np.random.Generator, velocities: Array, inward: Array, wall: float,
             law: Law) -> Array:
    tangential, normal = law
    across = np.sum(velocities * inward, axis=1, keepdims=True)
    spread = math.sqrt(tangential * (2 - tangential) * wall / 2)
    along = (1 - tangential) * velocities + random.normal(0, spread, velocities.shape)
    along -= np.sum(along * inward, axis=1, keepdims=True) * inward
    blur = random.normal(0, math.sqrt(normal * wall / 2), (2, *across.shape))
    rise: Array = np.hypot(math.sqrt(1 - normal) * across + blur[0], blur[1])
    return along + rise * inward


def _effuse(random: np.random.Generator, count: int, speed: float = 0) -> Array:
    """The molecules of a stream along x, at unit temperature, that cross a plane normal to it."""
    velocities = random.normal(0, math.sqrt(0.5), (count, 3))
    grid = np.linspace(0, speed + 6, 20001)
    flux = grid * np.exp(-(grid - speed) ** 2)
    shares = np.cumsum(flux) - flux / 2
    velocities[:, 0] = np.interp(random.random(count), shares / shares[-1], grid)
    return velocities


def transmission(length: float, is_round: bool, law: Law, count: int, wall: float = 1) -> float:
    """Of a tube of unit radius or a slit of unit height, by `count` test particles."""
    random = np.random.default_rng(1)
    velocities, points = _effuse(random, count), np.zeros((count, 3))
    points[:, 1] = np.sqrt(random.random(count)) if is_round else random.random(count) - 0.5
    section = np.array([0, 1, is_round])
    passed = 0
    while len(points):
        place, pace = section * points, section * velocities
        a, b = np.sum(pace * pace, axis=1), np.sum(place * pace, axis=1)
        c = np.sum(place * place, axis=1) - (1 if is_round else 0.25)
        points += ((np.sqrt(np.maximum(0, b * b - a * c)) - b) / a)[:, None] * velocities
        passed += int(np.sum(points[:, 0] > length))
        inside = (points[:, 0] > 0) & (points[:, 0] <= length)
        points, outward = points[inside], section * points[inside]
        outward /= np.linalg.norm(outward, axis=1, keepdims=True)
        velocities = _scatter(random, velocities[inside], -outward, wall, law)
    return passed / count


def cup_loads(speed: float, wall: float, law: Law, count: int) -> tuple[float, float]:
    """Drag and heat on the inside of a unit cube whose open side faces a stream, by `count` test
    particles."""
    random = np.random.default_rng(1)
    velocities, points = _effuse(random, count, speed), random.random((count, 3)) * [0, 1, 1]
    drag = heat = 0.0
    while len(points):
        times = ((velocities > 0) - points) / velocities
        rows, axes = np.arange(len(points)), np.argmin(times, axis=1)
        inward = -np.sign(velocities[rows, axes])[:, None] * np.eye(3)[axes]
        inside = inward[:, 0] < 1
        points = (points + times[rows, axes][:, None] * velocities)[inside]
        before = velocities[inside]
        velocities = _scatter(random, before, inward[inside], wall, law)
        drag += float(np.sum(before[:, 0] - velocities[:, 0]))
        heat += float(np.sum(before ** 2 - velocities ** 2)) / 2
    mass = exact.arriving_fluxes(0, speed, 0)[0] / count
    return mass * drag, mass * heat
