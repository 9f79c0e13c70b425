"""Closed-form solutions, in reduced units (R = 1/2)."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from rarefy.tables import Array, Table

ROOT_PI = math.sqrt(math.pi)
erfc = np.vectorize(math.erfc)


def conduction(x: Array, y: Array) -> Array:
    """Laplace's equation in the unit square, with 1 on the top side and 0 on the others."""
    k = np.pi * np.arange(1, 4000, 2)[:, None]
    sinh_ratio = np.exp(k * (y - 1)) * np.expm1(-2 * k * y) / np.expm1(-2 * k)
    return np.asarray((4 / k * np.sin(k * x) * sinh_ratio).sum(axis=0))


def maxwellian_flux(density: float, temperature: float) -> float:
    """The mass that crosses unit area one way in a gas at rest."""
    return density * math.sqrt(temperature) / (2 * ROOT_PI)


def arriving_fluxes(along: float, across: float, internal_dof: float) -> tuple[float, float, float]:
    """The mass, normal momentum and energy that a stream of unit density and T brings to a wall."""
    share, edge = math.erfc(-across) / 2, math.exp(-across ** 2) / (2 * ROOT_PI)
    mass = across * share + edge
    energy = mass * (along ** 2 + across ** 2 + (5 + internal_dof) / 2) / 2 - edge / 4
    return mass, across * mass + share / 2, energy


def collisionless_plates(temperatures: tuple[float, float], speed: float,
                         accommodation: float) -> tuple[float, float]:
    """Shear stress on the first plate and heat into it, when the second slides. Mean density 1."""
    first, second = temperatures
    flux = 1 / (ROOT_PI * (first ** -0.5 + second ** -0.5))
    exchanged = flux * accommodation / (2 - accommodation)
    return exchanged * speed, exchanged * (second - first + speed ** 2 / 2)


def collisionless_cylinder_drag(speed: float) -> float:
    """The drag coefficient of a diffuse circular cylinder at the stream's temperature, T = 1."""
    angles = (np.arange(200) + 0.5) * np.pi / 200
    # The modified Bessel functions I0 and I1 of s^2 / 2, times exp(-s^2 / 2).
    i0, i1 = (np.mean(np.exp(speed ** 2 / 2 * (np.cos(angles) - 1)) * np.cos(order * angles))
              for order in (0, 1))
    return float(ROOT_PI / speed * ((speed ** 2 + 1.5) * i0 + (speed ** 2 + 0.5) * i1 + np.pi / 4))


def collisionless_sphere_drag(speed: float) -> float:
    """The same for a sphere."""
    s = speed
    return ((2 * s ** 2 + 1) * math.exp(-s ** 2) / (ROOT_PI * s ** 3)
            + (4 * s ** 4 + 4 * s ** 2 - 1) * math.erf(s) / (2 * s ** 4) + 2 * ROOT_PI / (3 * s))


def _transmission(view: Callable[[Array], Array], length: float, strips: int) -> float:
    """Clausing's equation for equal strips of wall. `view` is the share of the molecules from one
    cross-section that reach another directly, by their distance."""
    seen = view(np.linspace(0, length, strips + 1))
    from_inlet = -np.diff(seen)
    between = np.concatenate([[0], np.diff(seen, 2)])
    apart = np.abs(np.subtract.outer(np.arange(strips // 2), np.arange(strips)))
    balance = np.eye(strips // 2, strips) * 2 * from_inlet[0] - between[apart]
    # The wall's flux is 1/2 plus a part that is odd about the middle.
    odd = np.linalg.solve(balance[:, :strips // 2] - balance[:, :strips // 2 - 1:-1],
                          (from_inlet - from_inlet[::-1])[:strips // 2] / 2)
    return float(seen[-1] + from_inlet[::-1] @ (0.5 + np.concatenate([odd, -odd[::-1]])))


def transmission(length: float, is_round: bool) -> float:
    """Of a tube of unit radius, or between plates a unit apart. Extrapolated to narrow strips."""
    def view(x: Array) -> Array:
        return np.asarray(4 / (x + np.hypot(x, 2)) ** 2 if is_round else 1 / (x + np.hypot(x, 1)))

    strips = 2 * max(100, round(1.5 * length))
    coarse, fine = (_transmission(view, length, count) for count in (strips, 2 * strips))
    return (4 * fine - coarse) / 3


def collisionless_tube(ray: Array, left: tuple[float, float], right: tuple[float, float],
                       gamma: float) -> Table:
    """Two gases at rest, each given by density and pressure, that meet at x = 0; ray = x / t."""
    degrees = 2 / (gamma - 1)
    density, momentum, twice_energy = np.zeros((3, len(ray)))
    for sign, (rho, pressure) in ((1, left), (-1, right)):
        temperature = 2 * pressure / rho
        arrived = rho / 2 * erfc(sign * ray / math.sqrt(temperature))
        flux = sign * maxwellian_flux(rho, temperature) * np.exp(-ray ** 2 / temperature)
        density += arrived
        momentum += flux
        twice_energy += degrees * arrived * temperature / 2 + ray * flux
    return {"density": density, "u": momentum / density,
            "pressure": (twice_energy - momentum ** 2 / density) / degrees}


def euler_tube(ray: Array, left: tuple[float, float], right: tuple[float, float],
               gamma: float) -> Table:
    """The same for Euler's equations, with the higher pressure on the left."""
    (rho_left, p_left), (rho_right, p_right) = left, right
    sound = math.sqrt(gamma * p_left / rho_left)
    exponent, m = (gamma - 1) / (2 * gamma), (gamma - 1) / (gamma + 1)

    def speed_after_fan(p: float) -> float:
        return float(2 * sound / (gamma - 1) * (1 - (p / p_left) ** exponent))

    def speed_after_shock(p: float) -> float:
        return (p - p_right) * math.sqrt((1 - m) / (rho_right * (p + m * p_right)))

    low, high = p_right, p_left
    for _ in range(60):
        p = (low + high) / 2
        low, high = (p, high) if speed_after_fan(p) > speed_after_shock(p) else (low, p)
    contact = speed_after_shock(p)
    shocked = rho_right * (p + m * p_right) / (p_right + m * p)
    ahead = ray > contact * shocked / (shocked - rho_right)
    u = np.clip((1 - m) * (sound + ray), 0, contact)
    pressure = p_left * (1 - (gamma - 1) * u / (2 * sound)) ** (1 / exponent)
    density = np.where(ray < contact, rho_left * (pressure / p_left) ** (1 / gamma), shocked)
    return {"density": np.where(ahead, rho_right, density), "u": np.where(ahead, 0, u),
            "pressure": np.where(ahead, p_right, pressure)}
