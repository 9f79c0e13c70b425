"""Small cases of the kinds that users bring, drawn at random. None has a [solver] or [velocity]."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from typing import Callable, Iterator

SOUND_SPEED = math.sqrt(5 / 6)


@dataclass
class Flow:
    """A mesh and its boundaries."""

    label: str
    mesh: str
    boundaries: dict[str, str]
    dimension: int = 2


@dataclass
class RandomCase:
    label: str
    text: str


class Dice(random.Random):
    def log_uniform(self, low: float, high: float) -> float:
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.3g}")

    def cell_style(self) -> str:
        pattern = self.choice(["whole", "whole", "simplices", "mixed"])
        return f'pattern = "{pattern}"\ndistortion = {self.choice([0, 0, 0.2, 0.3])}\n'

    def mach(self, highest: float) -> float:
        return self.log_uniform(1e-3, 1) if self.random() < 0.3 else self.log_uniform(1, highest)

    def wall(self, extra: str = "") -> str:
        temperature = self.choice([1, 1, self.log_uniform(0.3, 3)])
        accommodation = self.choice([1, 1, 1, round(self.uniform(0.4, 1), 2)])
        return f'type = "wall", temperature = {temperature}, accommodation = {accommodation}{extra}'

    def ends(self) -> tuple[str, str, str]:
        """A label, an inlet and an outlet."""
        ratio = self.choice([0, 1 - self.log_uniform(1e-6, 0.1), self.log_uniform(1e-4, 0.9)])
        kind = self.choice(["pressure", "farfield"])
        inlet, outlet = (f'type = "{kind}", pressure = {p / 2}, temperature = 1'
                         for p in (1, ratio))
        return f"{kind} ratio {ratio:.7g}", inlet, outlet if ratio else 'type = "vacuum"'


def _along_x(speed: float, dimension: int) -> str:
    return str([speed, 0, 0][:dimension])


def _cavity(dice: Dice) -> Flow:
    dimension = dice.choice([2, 2, 3])
    cells = [dice.randint(12, 24) if dimension == 2 else dice.randint(4, 6)] * dimension
    size = [dice.choice([1, 1, 3]), 1, 1][:dimension]
    mach = dice.choice([0, dice.log_uniform(1e-6, 0.1), dice.log_uniform(0.1, 2)])
    sides = ["left", "right", "bottom", "back", "front"][:2 * dimension - 1]
    walls = {side: dice.wall() for side in sides}
    walls["top"] = dice.wall(f", velocity = {_along_x(mach * SOUND_SPEED, dimension)}")
    return Flow(f"{dimension}D cavity, Mach {mach}",
                f"[mesh.box]\nsize = {size}\ncells = {cells}\n{dice.cell_style()}",
                walls, dimension)


def _channel(dice: Dice) -> Flow:
    dimension = dice.choice([2, 2, 2, 3])
    cells = [dice.randint(16, 30), dice.randint(6, 12)] if dimension == 2 else [8, 4, 4]
    size = [dice.choice([1, 3, 10, 30]), 1, 1][:dimension]
    label, inlet, outlet = dice.ends()
    wall = dice.wall()
    sides = {"left": inlet, "right": outlet, "top": wall,
             "bottom": dice.choice([wall, 'type = "symmetry"'])}
    if dimension == 3:
        sides |= {"front": wall, "back": wall}
    return Flow(f"{dimension}D channel, {label}",
                f"[mesh.box]\nsize = {size}\ncells = {cells}\n{dice.cell_style()}",
                sides, dimension)


def _plates(dice: Dice) -> Flow:
    mach = dice.choice([0, dice.log_uniform(1e-6, 5)])
    sides = {"left": 'type = "periodic", partner = "right"', "bottom": dice.wall(),
             "top": dice.wall(f", velocity = [{mach * SOUND_SPEED}, 0]")}
    sides["bottom"] = f'type = "wall", temperature = {dice.log_uniform(0.1, 3)}'
    return Flow(f"plates, Mach {mach}",
                f"[mesh.box]\nsize = [1, 1]\ncells = [1, {dice.randint(16, 100)}]\n", sides)


def _ring(dice: Dice, outer: float, half: bool) -> str:
    return (f"[mesh.annulus]\ninner_radius = 0.5\nouter_radius = {outer}\n"
            f"radial_cells = {dice.randint(12, 22)}\nangular_cells = {dice.randint(16, 28)}\n"
            f"first_size = {dice.log_uniform(1e-3, 0.04)}\nhalf = {str(half).lower()}\n")


def _rotor(dice: Dice) -> Flow:
    mach = dice.log_uniform(1e-4, 2)
    sides = {"inner": dice.wall(f", angular_velocity = {2 * mach * SOUND_SPEED}"),
             "outer": dice.wall()}
    return Flow(f"rotor, Mach {mach}", _ring(dice, 1.5, False), sides)


def _stream(mach: float, dimension: int) -> str:
    return f'type = "farfield", density = 1, temperature = 1, mach = {_along_x(mach, dimension)}'


def _cylinder(dice: Dice) -> Flow:
    mach = dice.mach(25)
    half = dice.random() < 0.7
    sides = {"inner": dice.wall(), "outer": _stream(mach, 2)}
    if half:
        sides["symmetry"] = 'type = "symmetry"'
    return Flow(f"cylinder, Mach {mach}", _ring(dice, dice.choice([2, 4]), half), sides)


def _block(dice: Dice) -> Flow:
    dimension = dice.choice([2, 2, 2, 3])
    mach = dice.mach(25 if dimension == 2 else 4)
    n = dice.randint(6, 9) if dimension == 2 else 3
    first = 0.6 / n
    across = (f"{{ segments = [{{ end = 0.5, cells = {n * 2 // 3} }}, "
              f"{{ end = 2.5, cells = {n}, first_size = {first} }}] }}")
    mesh = (f"[mesh.grid]\nx = {{ start = -2, segments = [{{ end = 0, cells = {n}, last_size = "
            f"{first} }}, {{ end = 1, cells = {n} }}, {{ end = 3, cells = {n} }}] }}\n"
            + "".join(f"{axis} = {across}\n" for axis in "yz"[:dimension - 1])
            + f"holes = [{{ lower = {[0] * dimension}, upper = {[1, 0.5, 0.5][:dimension]}, "
            f'patch = "body" }}]\n{dice.cell_style()}')
    stream = _stream(mach, dimension)
    sides = {"body": dice.wall(), "left": stream, "top": stream, "bottom": 'type = "symmetry"',
             "right": dice.choice([stream, 'type = "outflow"']) if mach > 2 else stream}
    if dimension == 3:
        sides |= {"front": stream, "back": 'type = "symmetry"'}
    return Flow(f"{dimension}D block, Mach {mach}", mesh, sides, dimension)


def _slit(dice: Dice) -> Flow:
    n = dice.randint(8, 12)
    label, inlet, outlet = dice.ends()
    mesh = (f"[mesh.grid]\nx = {{ start = -4, segments = [{{ end = 0, cells = {n}, last_size = 0.1 "
            f"}}, {{ end = 4, cells = {n}, first_size = 0.1 }}] }}\n"
            f"y = {{ segments = [{{ end = 0.5, cells = 5 }}, {{ end = 4, cells = {n}, "
            "first_size = 0.1 }] }\n"
            'holes = [{ lower = [0, 0.5], upper = [0, 4], patch = "plate" }, '
            '{ lower = [0, 4], upper = [4, 4], patch = "right" }]\n'
            f'sides = {{ top = "left" }}\n{dice.cell_style()}')
    return Flow(f"slit, {label}", mesh, {"left": inlet, "right": outlet, "plate": dice.wall(),
                                         "bottom": 'type = "symmetry"'})


FLOWS: list[Callable[[Dice], Flow]] = [_cavity, _channel, _cylinder, _block, _slit, _cavity,
                                       _channel, _cylinder, _plates, _rotor]


def _start(dice: Dice, flow: Flow) -> str:
    """A closed domain keeps its mass, so only its temperature can start badly."""
    if dice.random() < 0.6:
        return ""
    is_open = any("pressure" in side or "farfield" in side for side in flow.boundaries.values())
    density = dice.log_uniform(1e-4, 1e4) if is_open else 1
    return f"[initial]\ndensity = {density}\ntemperature = {dice.log_uniform(0.4, 3)}\n"


def random_cases(seed: int, count: int) -> Iterator[RandomCase]:
    """A longer sample of the same seed begins with the shorter one."""
    for index in range(count):
        dice = Dice(f"{seed}/{index}")
        flow = FLOWS[index % len(FLOWS)](dice)
        knudsen = dice.log_uniform(1e-5, 1e4)
        gas = dice.choice(["", "", "internal_dof = 2\nprandtl = 0.72\nomega = 0.74\n"])
        start = _start(dice, flow)
        boundaries = "".join(f"{name} = {{ {keys} }}\n" for name, keys in flow.boundaries.items())
        yield RandomCase(
            f"{flow.label}, Kn {knudsen:g}{', bad start' if start else ''}",
            f"{flow.mesh}[gas]\nknudsen = {knudsen}\n{gas}{start}[boundary]\n{boundaries}")
