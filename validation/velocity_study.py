"""Measures the automatic velocity sets and the spherical rule, as docs/velocity-sets.md reports.

Each study prints a Markdown table. The exit code is 1 if a figure misses its limit.
"""

import argparse
import csv
import itertools
import json
import math
import os
import random
import sys
import tomllib
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rarefy

from . import velocity_shapes as shapes

SOURCE = Path(__file__).resolve().parents[1]
CASES = SOURCE / "cases"
SOUND_SPEED = math.sqrt(5 / 6)
AUTO = ["velocity.rule=auto"]
# The top wall's energy flow and the cylinder's loads; see cases/reference/README.md.
CAVITY_ENERGY_FLOW = {0.1: -0.09800, 1: -0.15264, 10: -0.16424}
CYLINDER_DRAG, CYLINDER_HEAT = 1.973, 19.13
# The share of molecules that pass a round tube, by L / R, from Clausing's equation.
CLAUSING = {1: 0.671984, 10: 0.190942, 20: 0.109321, 40: 0.059450}

Table = dict[str, list[float]]
Shape = Callable[[float, float], str]  # From a speed and a wall temperature to a case.
# The shapes of the random sample, and the Mach number that each reaches.
FASTEST: dict[Shape, float] = {shapes.square: 10, shapes.circle: 10, shapes.plates: 10,
                               shapes.cavity: 2, shapes.channel: 1, shapes.jet: 4, shapes.block: 8,
                               shapes.duct: 1}


def read_table(path: Path, **where: object) -> Table:
    """The numeric columns of the rows that have the values in `where`."""
    with open(path, newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file)
                if all(row[key] == str(value) for key, value in where.items())]
    return {key: [float(row[key]) for row in rows] for key in rows[0] if key not in where}


def interpolate(table: Table, abscissa: str, column: str, at: float) -> float:
    xs, ys = table[abscissa], table[column]
    i = min(max(sum(x < at for x in xs), 1), len(xs) - 1)
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (at - xs[i - 1]) / (xs[i] - xs[i - 1])


@dataclass
class Result:
    folder: Path
    summary: dict[str, Any]

    @property
    def nodes(self) -> int:
        return int(self.summary["velocities"])

    def table(self, name: str) -> Table:
        return read_table(self.folder / f"{name}.csv")

    def load(self, patch: str, name: str) -> Any:
        return self.summary["boundaries"][patch][name]

    def field(self, *columns: str) -> list[float]:
        cells = self.table("cells")
        return [value for column in columns for value in cells[column]]


@dataclass
class Bench:
    program: Path
    folder: Path
    reuse: bool
    seed: int
    missed: bool = False

    def run(self, name: str, case: Path | str, settings: Sequence[str]) -> Result:
        """Solves a case, given as a file or as text."""
        output = self.folder / name
        if isinstance(case, str):
            text, case = case, self.folder / f"{name}.toml"
            case.write_text(text, encoding="utf-8")
        if not (self.reuse and (output / "summary.json").exists()):
            settings = [*settings, "solver.method=velocities", "output.cells_csv=true",
                        "output.fields=false"]
            with (suppress(rarefy.Diverged, rarefy.NotConverged),
                  warnings.catch_warnings(action="ignore", category=rarefy.CaseWarning)):
                rarefy.run(case, output, overrides=settings, overwrite=True,
                           program=rarefy.Program(self.program))
        result = Result(output, json.loads((output / "summary.json").read_text(encoding="utf-8")))
        if result.summary["status"] != "converged":
            self.missed = True
            print(f"{output} stopped at residual {result.summary['residual']}", file=sys.stderr)
        return result

    def figure(self, value: float, limit: float, unit: str = "") -> str:
        scale = 100 if unit else 1
        self.missed |= not value <= limit
        text = f"{scale * value:.{4 if isinstance(value, int) else 2}g} ({scale * limit:g}){unit}"
        return text if value <= limit else f"**{text}, missed**"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def relative(values: Sequence[float], exact: Sequence[float]) -> float:
    return math.dist(values, exact) / math.hypot(*exact)


def atgj(radial: int, angular: int, lambda_: float) -> list[str]:
    return ["velocity.rule=atgj", f"velocity.radial={radial}", f"velocity.angular={angular}",
            f"velocity.lambda={lambda_}"]


def much_finer(result: Result) -> str:
    """Twice the rings, which also reach further, with three times the most angles on all of them
    and foci twice as fine. In 3D, 1.5 times the rings and twice the angles."""
    rule = tomllib.loads(result.summary["velocity_rule"])["velocity"]
    angles = rule["angular"] if isinstance(rule["angular"], list) else [rule["angular"]]
    if result.summary["dimension"] == 2:
        rule.update(radial=min(2 * rule["radial"], 128), angular=3 * max(angles))
    else:
        rule.update(radial=3 * rule["radial"] // 2, angular=2 * max(angles))
    foci = [focus | {key: focus[key] / 2 for key in ("spacing", "growth")}
            for focus in rule.pop("focus", [])]
    return "".join(f"{title}\n" + "".join(f"{key} = {json.dumps(table[key])}\n" for key in table)
                   for title, table in [("[velocity]", rule),
                                        *(("[[velocity.focus]]", focus) for focus in foci)])


def conduction(x: float, y: float) -> float:
    """The share of the temperature difference at a point of the continuum cavity."""
    return sum(4 / k * math.sin(k * x) * math.exp(k * (y - 1))
               * math.expm1(-2 * k * y) / math.expm1(-2 * k)
               for k in (n * math.pi for n in range(1, 2000, 2)))


def study_cavities(bench: Bench) -> None:
    header("cavity, Kn", "nodes", "centre-line T", "top wall's energy flow")
    for knudsen, paper_nodes in {0.001: 128, 0.1: 360, 1: 480, 10: 720}.items():
        result = bench.run(f"cavity-{knudsen}", CASES / f"thermal-cavity/kn{knudsen}.toml", AUTO)
        lines = {line: result.table(f"line-{line}") for line in ("vertical", "horizontal")}
        nodes = bench.figure(result.nodes, 1.5 * paper_nodes)
        if knudsen not in CAVITY_ENERGY_FLOW:
            error = max(abs(300 * (t - 1) - conduction(x, y)) for line in lines.values()
                        for x, y, t in zip(line["x"], line["y"], line["temperature"]))
            row(knudsen, nodes, bench.figure(error, 0.01, " % of Th − Tc"), "")
            continue
        error = max(abs(t - exact) for name, line in lines.items() for t, exact in zip(
            line["temperature"], read_table(CASES / "reference/cavity_centre_lines.csv",
                                            knudsen=knudsen, line=name)["temperature"]))
        flow = abs(result.load("top", "energy_flow") / CAVITY_ENERGY_FLOW[knudsen] - 1)
        row(knudsen, nodes, bench.figure(error, 0.004), bench.figure(flow, 0.007, " %"))


def study_cylinder(bench: Bench) -> None:
    result = bench.run("cylinder", CASES / "square-cylinder/case.toml", AUTO)
    line = result.table("line-stagnation")
    exact = read_table(CASES / "reference/cylinder_stagnation_line.csv")

    def pairs(column: str) -> list[tuple[float, float]]:
        return [(interpolate(line, "x", column, x), value)
                for x, value in zip(exact["x"], exact[column]) if x < -0.55]

    header("cylinder's nodes", "drag", "heat", "stagnation-line T", "u", "density")
    row(bench.figure(result.nodes, 1199),
        bench.figure(abs(result.load("cylinder", "drag_coefficient") / CYLINDER_DRAG - 1),
                     0.015, " %"),
        bench.figure(abs(result.load("cylinder", "heat_flow") / CYLINDER_HEAT - 1), 0.03, " %"),
        bench.figure(max(abs(a - b) for a, b in pairs("temperature")), 0.15),
        bench.figure(max(abs(a - b) for a, b in pairs("u")), 0.08),
        bench.figure(max(abs(a / b - 1) for a, b in pairs("density")), 0.03, " %"))


def study_fine(bench: Bench) -> None:
    case = CASES / "thermal-cavity/kn10.toml"
    exact = bench.run("fine-converged", case, atgj(28, 640, 5)).field("u", "v")
    header("set", "nodes", "L2 error of the velocity field")
    for name, settings in (("paper", list[str]()), ("normal", AUTO)):
        result = bench.run(f"fine-{name}", case, settings)
        row(name, result.nodes, f"{100 * relative(result.field('u', 'v'), exact):.2g} %")
    result = bench.run("fine-fine", case, [*AUTO, "velocity.accuracy=fine"])
    row("fine", bench.figure(result.nodes, 4000),
        bench.figure(relative(result.field("u", "v"), exact), 0.02, " %"))


def study_passages(bench: Bench) -> None:
    def transmit(name: str, mesh: str, planes: bool, exact: float) -> list[str]:
        (bench.folder / f"{name}.msh").write_text(mesh, encoding="utf-8")
        result = bench.run(name, shapes.passage_case(f"{name}.msh", planes),
                           ["solver.tolerance=1e-6"])
        share = result.load("out", "mass_flow") / result.load("out", "area") * 2 * math.pi**0.5
        return [str(result.nodes) if planes else bench.figure(result.nodes, 1500),
                bench.figure(abs(share / exact - 1), 0.015, " %")]

    header("plane channel, gaps long", "nodes", "along x", "nodes", "at 27°")
    for length in (1, 10, 30, 100, 1000):
        row(length, *(cell for yaw in (0, 27) for cell in transmit(
            f"channel-{length}-{yaw}", shapes.channel_mesh(length, (min(24 + 3 * length, 100), 8),
                                                           yaw), False, shapes.berman(length))))
    header("round tube, L / R", "nodes", "error")
    for length, exact in CLAUSING.items():
        row(length, *transmit(f"tube-{length}", shapes.tube_mesh(length, 24, 4), True, exact))
    header("plane Poiseuille flow, δ", "nodes", "error")
    for delta in (1, 0.3, 0.2, 0.1, 0.01):
        result, finer = (bench.run(f"poiseuille-{delta}-{i}", CASES / "plane-flows/poiseuille.toml",
                                   [f"gas.knudsen={1 / delta}", *rule])
                         for i, rule in enumerate((AUTO, ["velocity.points=120"])))
        row(delta, result.nodes, bench.figure(
            abs(result.summary["momentum"][0] / finer.summary["momentum"][0] - 1), 0.01, " %"))


def study_satellite(bench: Bench) -> None:
    header("angle of attack", "nodes", "drag")
    for degrees in (0, 30):
        result = bench.run(f"satellite-{degrees}", shapes.satellite(8, 1 / 3, degrees),
                           ["solver.tolerance=1e-5"])
        exact = shapes.box_drag(8, 1 / 3, (1, 3, 3), degrees)
        row(f"{degrees}°", bench.figure(result.nodes, 7000),
            bench.figure(abs(result.load("wall", "drag_coefficient") / exact - 1), 0.02, " %"))


def sample(count: int, seed: int) -> Iterator[tuple[Shape, float, float, float]]:
    """A Latin hypercube in log Kn, Mach number and log wall temperature."""
    generator = random.Random(seed)
    columns = [[(i + generator.random()) / count for i in generator.sample(range(count), count)]
               for _ in range(3)]
    for a, b, c, (shape, fastest) in zip(*columns, itertools.cycle(FASTEST.items())):
        knudsen, wall = 1e-3 * 1e5**a, 0.3 * (5 / 0.3)**c
        yield shape, float(f"{knudsen:.2g}"), round(fastest * b, 2), round(wall, 2)


def study_sample(bench: Bench) -> None:
    def loads(result: Result) -> list[float]:
        """Where the walls face each other, the outlet's mass flow takes the second place."""
        along, across = result.load("wall", "force")[:2]
        if "out" in result.summary["boundaries"]:
            across = result.load("out", "mass_flow")
        return [along, across, result.load("wall", "heat_flow")]

    def stated_and_true(result: Result, finer: Result) -> Iterator[tuple[float, float]]:
        """A force is judged as a vector, as its error is stated."""
        for patch, name in (("wall", "force"), ("wall", "heat_flow"), ("out", "mass_flow")):
            if patch in result.summary["boundaries"]:
                ours, exact = (run.load(patch, name) for run in (result, finer))
                yield (result.summary["boundaries"][patch].get("errors", {}).get(name, 0),
                       relative(ours, exact) if name == "force" else abs(ours / exact - 1))

    header("flow", "Kn", "Mach", "wall T", "nodes", "finer set's", "force x",
           "force y, or mass flow", "heat", "warnings of the set")
    errors: list[float] = []
    is_understated: list[bool] = []
    for i, (shape, knudsen, mach, wall) in enumerate(sample(40, bench.seed)):
        case = shape(mach * SOUND_SPEED, wall)
        settings = [f"gas.knudsen={knudsen}", "solver.max_iterations=300"]
        result = bench.run(f"sample-{bench.seed}-{i}", case, settings)
        finer = bench.run(f"sample-{bench.seed}-{i}-finer", case + much_finer(result), settings)
        warnings = sum(warning.startswith(("The velocity set", "Ray effects"))
                       for warning in result.summary["warnings"])
        errors += [abs(a / b - 1) for a, b in zip(loads(result), loads(finer))]
        is_understated += [true >= max(2 * stated, 1e-3)
                           for stated, true in stated_and_true(result, finer)]
        row(shape.__name__, knudsen, mach, wall, result.nodes, finer.nodes,
            *(f"{100 * error:.2g} %" for error in errors[-3:]), bench.figure(warnings, 0))
    header("loads", "worst", "off by over 1 %", "stated errors",
           "true one over twice that, and 0.1 %")
    row(len(errors), f"{100 * max(errors):.2g} %",
        bench.figure(sum(error > 0.01 for error in errors) / len(errors), 0.02, " %"),
        len(is_understated), bench.figure(sum(is_understated) / len(is_understated), 0.05, " %"))


def study_spherical(bench: Bench) -> None:
    def run(name: str, settings: list[str]) -> Result:
        return bench.run(f"cube-{name}".replace(" ", "-"), shapes.cavity(0, 2, (6, 6, 6)),
                         ["gas.knudsen=1", "solver.tolerance=1e-7", *settings])

    # A product rule is the reference, so that the spherical rule is not judged by its own kind.
    exact = run("converged", ["velocity.rule=half-range-hermite", "velocity.points=40",
                              "velocity.temperature=0.7"])
    rules = {f"spherical {radial} x {angular}": [*atgj(radial, angular, 5),
                                                 "velocity.temperature=1.5"]
             for radial, angular in ((5, 12), (6, 16), (6, 24), (8, 32))}
    rules |= {f"auto {accuracy}": [f"velocity.accuracy={accuracy}"]
              for accuracy in ("coarse", "normal")}
    rules |= {f"Newton-Cotes {points} to {limit}": [
        "velocity.rule=newton-cotes", f"velocity.points={points}", f"velocity.limit={limit}"]
        for points in (14, 16, 17, 20, 21, 24, 25, 29, 32, 33) for limit in (4, 4.75)}
    header("set", "nodes", "hot wall's heat flow", "heat flux field (L2)", "T / (Th − Tc), largest")
    reached = []
    for name, settings in rules.items():
        result = run(name, settings)
        errors = (abs(result.load("wall", "heat_flow") / exact.load("wall", "heat_flow") - 1),
                  relative(result.field("qx", "qy", "qz"), exact.field("qx", "qy", "qz")),
                  max(abs(a - b) for a, b in zip(result.field("temperature"),
                                                 exact.field("temperature"))))
        row(name, result.nodes, *(f"{100 * error:.2g} %" for error in errors))
        reached.append((name.startswith("Newton"), result.nodes, max(errors)))
    header("all three within", "spherical ATGJ", "Newton-Cotes", "ratio")
    for limit in (0.02, 0.01, 0.005):
        spherical, even = (min(nodes for kind, nodes, error in reached
                               if kind == is_even and error <= limit) for is_even in (False, True))
        row(f"{100 * limit:g} %", spherical, even, bench.figure(spherical / even, 0.2))


STUDIES = {"cavities": study_cavities, "cylinder": study_cylinder, "fine": study_fine,
           "passages": study_passages, "satellite": study_satellite, "sample": study_sample,
           "spherical": study_spherical}


def main() -> int:
    parser = argparse.ArgumentParser("scripts/velocity-study.sh", description=__doc__)
    parser.add_argument("study", nargs="+", choices=[*STUDIES, "all"])
    parser.add_argument("--program", type=Path,
                        default=os.environ.get("RAREFY_PROGRAM", SOURCE / "build/rarefy"))
    parser.add_argument("--output", type=Path, default=SOURCE / "build/velocity-study")
    parser.add_argument("--reuse", action="store_true", help="keep the runs that are in the output")
    parser.add_argument("--seed", type=int, default=8, help="of the sample")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    bench = Bench(arguments.program, arguments.output, arguments.reuse, arguments.seed)
    for name in STUDIES if "all" in arguments.study else arguments.study:
        STUDIES[name](bench)
    return int(bench.missed)


if __name__ == "__main__":
    sys.exit(main())
