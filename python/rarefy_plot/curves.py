"""Sampled lines and the history of a run."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from . import style
from .results import Array, Results, Table, vectors

# Label, SI unit, and the legend's entry for each column.
LINE_PANELS = [
    (r"density $\rho$", "kg/m$^3$", {"density": ""}),
    ("velocity", "m/s", {"u": "$u$", "v": "$v$", "w": "$w$"}),
    ("temperature $T$", "K", {"temperature": ""}),
    ("pressure $p$", "Pa", {"pressure": ""}),
    ("heat flux", "W/m$^2$", {"qx": "$q_x$", "qy": "$q_y$", "qz": "$q_z$"}),
    ("stress", "Pa", {f"stress_{pair}": rf"$\sigma_{{{pair}}}$"
                      for pair in ("xx", "yy", "xy", "zz", "yz", "xz")}),
]


def _broken(values: Array, distance: Array) -> Array:
    """With a gap wherever the line left the gas, so that no curve is drawn through a body."""
    steps = np.diff(distance)
    gaps = np.flatnonzero(steps > 1.5 * steps.min(initial=np.inf))
    return np.insert(values, gaps + 1, np.nan)


def line_figure(results: Results, name: str) -> Figure:
    line = results.line(name)
    distance = line["distance"]
    extent = np.ptp(vectors(line), axis=0)
    varying = [axis for axis, span in zip("xyz", extent) if span > 1e-9 * extent.max()]
    position, label = distance, "distance along the line"
    if len(varying) == 1:
        position, label = line[varying[0]], f"${varying[0]}$"
    figure, panels = style.panels(len(LINE_PANELS))
    for axes, (quantity, unit, columns) in zip(panels, LINE_PANELS):
        for column, entry in columns.items():
            if column in line:
                axes.plot(_broken(position, distance), _broken(line[column], distance), label=entry)
        axes.set(xlabel=results.label(label, "m"), ylabel=results.label(quantity, unit))
        if len(columns) > 1:
            axes.legend()
    figure.suptitle(style.plain(name))
    return figure


def _largest_loads(history: Table, suffixes: list[str]) -> Table:
    """The few columns with these endings that matter most, by legend entry."""
    columns = {name: values for name, values in history.items()
               if name.rpartition(".")[2] in suffixes and "." in name}
    size = {name: abs(values[-1]) for name, values in columns.items()}
    names = sorted(size, key=size.__getitem__, reverse=True)[:len(style.COLOURS)]
    return {name.rpartition(".")[0] + (f", ${name[-1]}$" if len(suffixes) > 1 else ""):
            columns[name] for name in sorted(names) if size[name] >= 1e-6 * size[names[0]]}


def history_figure(results: Results, history: Table) -> Figure:
    marching = history["time"][-1] > 0
    steps = history["time" if marching else "iteration"]
    depth = "/m" if results.summary.get("dimension") == 2 else ""
    loads = {
        results.label("force", "N" + depth): ["force_x", "force_y", "force_z"],
        results.label("energy flow out of the gas", "W" + depth): ["energy_flow"],
    }
    types = {patch["type"] for patch in results.boundaries.values()}
    if not types or types - {"wall", "symmetry"}:
        loads[results.label("mass flow out of the gas", "kg/s" + depth)] = ["mass_flow"]
    figure, panels = style.panels(1 + len(loads), columns=2 if len(loads) == 3 else 3,
                                  size=(4.6, 2.9))
    marker = "o" if len(steps) < 3 else ""
    positive = history["residual"] > 0
    panels[0].plot(steps[positive], history["residual"][positive], marker=marker)
    panels[0].set(ylabel="residual", yscale="log" if positive.any() else "linear")
    for axes, (label, suffixes) in zip(panels[1:], loads.items()):
        columns = _largest_loads(history, suffixes)
        curves = [axes.plot(steps, values, marker=marker)[0] for values in columns.values()]
        axes.set_ylabel(label)
        if curves:
            # The space keeps matplotlib from hiding a name that starts with an underscore.
            axes.legend(curves, [" " + entry for entry in columns], loc="upper left",
                        bbox_to_anchor=(1, 1), handlelength=1.2, handletextpad=0.2)
    for axes in panels:
        axes.set_xlabel(results.label("time", "s") if marching else "iteration")
    return figure
