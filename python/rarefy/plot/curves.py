"""Sampled lines and the history of a run."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..results import Results
from ..tables import Array, Table, vectors
from . import style
from .labels import Labels
from .scales import spans_decades


def _line_panels(labels: Labels) -> dict[str, dict[str, str]]:
    """By the panel's label, the legend's entry for each column."""
    def entry(symbol: str, letters: str) -> str:
        return f"${symbol}_{{{labels.components(letters)}}}$"

    return {
        labels(r"density $\rho$", "kg/m$^3$"): {"density": ""},
        labels("velocity", "m/s"): {column: entry("u", axis) if labels.axisymmetric
                                    else f"${column}$" for column, axis in zip("uvw", "xyz")},
        labels("temperature $T$", "K"): {"temperature": "mean",
                                         "temperature_translational": "translational",
                                         "temperature_rotational": "rotational"},
        labels("pressure $p$", "Pa"): {"pressure": ""},
        labels("heat flux", "W/m$^2$"): {"q" + axis: entry("q", axis) for axis in "xyz"},
        labels("stress", "Pa"): {"stress_" + pair: entry(r"\sigma", pair)
                                 for pair in ("xx", "yy", "xy", "zz", "yz", "xz")},
    }


def _species_panels(labels: Labels, species: list[str]) -> dict[str, dict[str, str]]:
    quantities = {"fraction": "mole fraction", "pressure": labels("partial pressure", "Pa"),
                  "temperature": labels("temperature of each species", "K")}
    return {label: {f"{column}_{name}": name for name in species}
            for column, label in quantities.items() if species}


def _broken(values: Array, distance: Array) -> Array:
    """With a gap wherever the line left the gas, so that no curve is drawn through a body."""
    steps = np.diff(distance)
    gaps = np.flatnonzero(steps > 1.5 * steps.min(initial=np.inf))
    return np.insert(values, gaps + 1, np.nan)


@style.applied()
def line_figure(results: Results, name: str) -> Figure:
    line, labels = results.line(name), Labels(results.summary)
    distance = line["distance"]
    extent = np.ptp(vectors(line), axis=0)
    varying = np.flatnonzero(extent > 1e-9 * extent.max())
    position, label = distance, "distance along the line"
    if len(varying) == 1:
        position, label = line["xyz"[varying[0]]], labels.coordinate(varying[0])
    quantities = _line_panels(labels) | _species_panels(labels, list(results.species))
    figure, panels = style.panels(len(quantities))
    for axes, (quantity, entries) in zip(panels, quantities.items()):
        columns = [column for column in entries if column in line]
        for column in columns:
            axes.plot(_broken(position, distance), _broken(line[column], distance),
                      label=entries[column])
        deciding = columns[:1] if "_" not in columns[0] else columns
        is_amount = columns[0].startswith(("density", "temperature", "pressure", "fraction"))
        if is_amount and spans_decades(np.concatenate([line[column] for column in deciding])):
            style.set_log_ordinate(axes)
        axes.set_ylabel(quantity)
        labels.unit("m", position).mark(axes.xaxis, label)
        if len(columns) > 1:
            axes.legend(ncol=1 + len(columns) // 4)
    figure.suptitle(style.plain(name))
    return style.finish(figure)


def _largest_loads(history: Table, suffixes: list[str], labels: Labels) -> Table:
    """The few columns with these endings that matter most, by legend entry."""
    columns = {name: values for name, values in history.items()
               if name.partition(".")[2] in suffixes}
    size = {name: abs(values[-1]) for name, values in columns.items()}
    names = sorted(size, key=size.__getitem__, reverse=True)[:len(style.COLOURS)]
    return {name.partition(".")[0]
            + (f", ${labels.components(name[-1])}$" if len(suffixes) > 1 else ""):
            columns[name] for name in sorted(names) if size[name] >= 1e-6 * size[names[0]]}


def _passes_gas(results: Results) -> bool:
    """Whether gas may cross a boundary. A run that is still going does not say."""
    conditions = results.summary.get("case", {}).get("boundary", {}).values()
    return not results.boundaries or any(
        patch["type"] not in ("wall", "symmetry", "axis") for patch in results.boundaries.values()
    ) or any(keys.get("sticking") or keys.get("outgassing") for keys in conditions)


@style.applied()
def history_figure(results: Results, history: Table) -> Figure:
    marching = history["time"][-1] > 0
    steps = history["time" if marching else "iteration"]
    labels = Labels(results.summary)
    loads = {
        labels("force", "N" + labels.depth): ["force_x", "force_y", "force_z"],
        labels("energy flow out of the gas", "W" + labels.depth): ["energy_flow"],
    }
    if _passes_gas(results):
        loads[labels("mass flow out of the gas", "kg/s" + labels.depth)] = ["mass_flow"]
    for name in results.species:
        unit, load = ("kg/s" + labels.depth, "mass_flow") if _passes_gas(results) else (
            "Pa", "pressure")
        loads[labels(f"{name} {load.replace('_', ' ')}", unit)] = [f"species.{name}.{load}"]
    figure, panels = style.panels(1 + len(loads), columns=2 if len(loads) == 3 else 3,
                                  size=(4.6, 2.9))
    by_rays = results.summary.get("method") == "rays"
    marker = "o" if by_rays or len(steps) < 3 else ""
    positive = history["residual"] > 0
    panels[0].plot(steps[positive], history["residual"][positive], marker=marker)
    panels[0].set(ylabel="largest relative error of a load" if by_rays else "residual",
                  yscale="log" if positive.any() else "linear")
    for axes, (label, suffixes) in zip(panels[1:], loads.items()):
        columns = _largest_loads(history, suffixes, labels)
        curves = [axes.plot(steps, values, marker=marker)[0] for values in columns.values()]
        axes.set_ylabel(label)
        if curves:
            # The space keeps matplotlib from hiding a name that starts with an underscore.
            axes.legend(curves, [" " + entry for entry in columns], loc="upper left",
                        bbox_to_anchor=(1, 1), handlelength=1.2, handletextpad=0.2)
    for axes in panels:
        if marching:
            labels.unit("s", steps).mark(axes.xaxis, "time")
        else:
            axes.set_xlabel("round" if by_rays else "iteration")
            if len(steps) < 10:
                axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return style.finish(figure)
