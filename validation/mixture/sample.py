"""The random cases of one gas, filled with random mixtures."""

from __future__ import annotations

import re
from typing import Iterator

from ..random_cases import FLOWS, Dice, Flow, RandomCase
from .species import NAMES, Sphere, fractions_key, species_keys

HIGHEST_MACH = 5


def _flow(dice: Dice, index: int) -> Flow:
    while True:
        flow = FLOWS[index % len(FLOWS)](dice)
        mach = re.search(r"Mach (\S+)", flow.label)
        if mach is None or float(mach[1]) <= HIGHEST_MACH:
            return flow


def _shares(dice: Dice, count: int, may_lack: bool) -> list[float]:
    shares = [dice.uniform(0.1, 1) for _ in range(count)]
    if dice.random() < 0.4:
        shares[dice.randrange(count)] = dice.choice([1e-9, 1e-3, *[0] * (2 * may_lack)])
    return shares


def _spheres(dice: Dice, shares: list[float], ratio: float) -> list[Sphere]:
    """The mean mass is one."""
    masses = [1, ratio, dice.log_uniform(1, ratio)][:len(shares)]
    mean = sum(mass * share for mass, share in zip(masses, shares)) / sum(shares)
    kinds = ["", "", ", internal_dof = 2, prandtl = 0.72",
             ', internal_dof = 2, prandtl = 0.72, rotation = "relaxing"']
    return [Sphere(mass / mean, (mass / mean) ** 0.2, dice.choice(kinds)) for mass in masses]


def random_mixtures(seed: int, count: int) -> Iterator[RandomCase]:
    for index in range(count):
        dice = Dice(f"mixture/{seed}/{index}")
        flow = _flow(dice, index)
        knudsen, ratio = dice.log_uniform(1e-4, 100), dice.log_uniform(1.5, 65)
        shares = _shares(dice, dice.choice([2, 2, 3]), False)
        spheres = _spheres(dice, shares, ratio)
        sides, notes = dict(flow.boundaries), []
        openings = [name for name, keys in sides.items() if re.search("pressure|farfield", keys)]
        for name in openings:
            differs = name == "right" and "ratio" in flow.label and dice.random() < 0.6
            sides[name] += ", " + fractions_key(_shares(dice, len(shares), True) if differs
                                                else shares)
            notes += ["two gases"] * differs
        walls = [name for name, keys in sides.items() if '"wall"' in keys]
        if openings and dice.random() < 0.25:
            rarest = NAMES[shares.index(min(shares))]
            sides[walls[0]] += f", sticking = {{ {rarest} = {dice.choice([1e-3, 0.1, 1])} }}"
            notes.append("getter")
        start = "" if openings else (
            f"[initial]\ndensity = 1\ntemperature = 1\n{fractions_key(shares)}\n")
        boundaries = "".join(f"{name} = {{ {keys} }}\n" for name, keys in sides.items())
        yield RandomCase(
            ", ".join([flow.label, f"Kn {knudsen:g}", f"mass ratio {ratio:g}", *notes]),
            f'units = "si"\n{flow.mesh}{species_keys(spheres, 0.55 * knudsen)}{start}'
            f"[boundary]\n{boundaries}")
