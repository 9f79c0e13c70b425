"""The loads of a sweep, as curves against a varied key."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator

from ..results import Sweep
from ..tables import Array, Table
from . import style
from .abscissa import abscissa
from .labels import Labels
from .scales import spans_decades

# By the ending of the columns: the label, and the SI unit with {} where "per metre" may go.
_QUANTITIES = {
    "conductance": ("conductance", "m$^3$/s{}"),
    "mass_flow": ("mass flow out of the gas", "kg/s{}"),
    "throughput": ("throughput out of the gas", "Pa m$^3$/s{}"),
    "drag_coefficient": ("drag coefficient", ""),
    "lift_coefficient": ("lift coefficient", ""),
    **{f"force_{axis}": (f"force along ${axis}$", "N{}") for axis in "xyz"},
    "torque": ("torque", "N m{}"),
    **{f"torque_{axis}": (f"torque about ${axis}$", "N m{}") for axis in "xyz"},
    "heat_flow": ("heat flow out of the gas", "W{}"),
}
_MARKERS = "osD^v<>"


def _quantities(summary: dict[str, Any]) -> dict[str, tuple[str, str]]:
    """Each species has panels of its own, or a trace would not show."""
    own = {"conductance": "m$^3$/s{}", "throughput": "Pa m$^3$/s{}", "pressure": "Pa"}
    return _QUANTITIES | {f"species.{name}.{load}": (f"{name} {load}", unit)
                          for name in summary.get("species", {}) for load, unit in own.items()}


def _families(table: Table, keys: list[str]) -> dict[str, Array]:
    """The rows that share their values of `keys`, by legend entry."""
    entries = np.array([", ".join(f"{key} = {table[key][row]}".removesuffix(".0") for key in keys)
                        for row in range(len(table["status"]))])
    return {entry: np.flatnonzero(entries == entry) for entry in dict.fromkeys(entries)}


def _round_off(summary: dict[str, Any], ending: str) -> float:
    """A load below this is what a converged run leaves of none."""
    if not summary:
        return 0
    reference, patches = summary["reference"], summary["boundaries"].values()
    speed = reference["thermal_speed"]
    pressure = reference["pressure"]
    if ending.startswith("species."):
        _, name, ending = ending.split(".")
        pressure = max(patch["species"][name]["pressure"] for patch in patches)
    force = pressure * max(patch["area"] for patch in patches)
    scales = {"mass": force / speed, "throughput": force * speed, "force": force,
              "torque": force * reference["length"], "heat": force * speed}
    return 1e-12 * float(scales.get(ending.partition("_")[0], 0))


def _panels(sweep: Sweep, summary: dict[str, Any]) -> dict[str, Table]:
    """For each quantity that is not nil, the few columns that matter most, by patch."""
    panels = {}
    for ending in _quantities(summary):
        columns = {name.removesuffix(ending)[:-1]: np.where(sweep.succeeded, values, np.nan)
                   for name, values in sweep.table.items()
                   if ending in (name, name.partition(".")[2]) and name not in sweep.keys}
        size = {name: np.nan_to_num(np.abs(values)).max() for name, values in columns.items()}
        least = max(1e-6 * max(size.values(), default=0), _round_off(summary, ending))
        names = sorted(size, key=size.__getitem__, reverse=True)[:len(style.COLOURS)]
        kept = {name: values for name, values in columns.items()
                if name in names and size[name] > least}
        if kept:
            panels[ending] = kept
    return panels


def _errors(table: Table, patch: str, ending: str) -> Array | None:
    """The absolute errors of a column, if any are known. A component has that of its vector."""
    prefix = f"{patch}." if patch else ""
    load = ending[:-2] if ending.endswith(("_x", "_y", "_z")) else ending
    if f"{prefix}{load}_error" not in table:
        return None
    parts = [table[column] for end in ("", "_x", "_y", "_z")
             if (column := f"{prefix}{load}{end}") in table]
    return np.asarray(table[f"{prefix}{load}_error"] * np.linalg.norm(parts, axis=0))


@style.applied()
def sweep_figure(sweep: Sweep) -> Figure:
    """The key with the most values is the abscissa, and the others make families of curves."""
    table = sweep.table
    good_runs = map(sweep.run, np.flatnonzero(sweep.succeeded))
    summaries = (results.summary for results in good_runs if results.boundaries)
    summary: dict[str, Any] = next(summaries, {})
    labels = Labels(summary)
    choices = [abscissa(key, table[key], labels) for key in sweep.keys]
    x, x_label = max(choices, key=lambda pair: (
        len(set(pair[0])) > 1, pair[0].dtype.kind != "U", len(set(pair[0]))))
    failed = x[~sweep.succeeded & (table["status"] != "pending")]
    is_text = x.dtype.kind == "U"
    families = _families(table, [name for name in sweep.keys if len(set(table[name])) > 1
                                 and len(set(zip(table[name], x))) > len(set(x))])
    quantities = _panels(sweep, summary) | {"iterations": {"": table["iterations"]}}
    patches = list(dict.fromkeys(name for columns in quantities.values() for name in columns
                                 if name))
    figure, panels = style.panels(len(quantities), columns=2 if len(quantities) == 4 else 3,
                                  size=(3.9, 2.9))
    legend = {}
    for axes, (ending, columns) in zip(panels, quantities.items()):
        for name, values in columns.items():
            colour = style.COLOURS[patches.index(name) % len(style.COLOURS)] if name else "black"
            for index, (family, rows) in enumerate(families.items()):
                rows = rows if is_text else rows[np.argsort(x[rows])]
                (curve,) = axes.plot(x[rows], values[rows], color=colour, markersize=4,
                                     marker=_MARKERS[index % len(_MARKERS)],
                                     linestyle="" if is_text else ("-", "--", ":", "-.")[index % 4])
                if (errors := _errors(table, name, ending)) is not None:
                    axes.errorbar(x[rows], values[rows], errors[rows], color=colour, capsize=2,
                                  linestyle="", linewidth=0.8)
                if name and index == 0:
                    legend[name] = curve
                elif not name and family:
                    legend[family] = curve
        if len(failed):
            (legend["failed run"],) = axes.plot(failed, np.zeros(len(failed)), "rx", clip_on=False,
                                                transform=axes.get_xaxis_transform())
        text, si_unit = _quantities(summary).get(ending, (ending, ""))
        text = text.replace("$y$", labels.coordinate(1))
        axes.set(xlabel=x_label, ylabel=labels(text, si_unit.format(labels.depth)))
        if is_text:
            axes.tick_params(axis="x", labelrotation=90 if len("".join(set(x))) > 30 else 0)
        elif spans_decades(x):
            axes.set_xscale("log")
        if ending == "iterations":
            axes.set_ylim(0, 1.1 * max(np.nan_to_num(table[ending]).max(), 1))
            axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        # Against an angle, a tiny load is only a zero.
        elif axes.get_xscale() == "log" or ending.startswith("species."):
            _fit_decades(axes, list(columns.values()))
    if legend:
        # The space keeps matplotlib from hiding a name that starts with an underscore.
        figure.legend(legend.values(), [" " + style.plain(entry) for entry in legend], ncol=4,
                      loc="lower center", bbox_to_anchor=(0.5, 1))
    return style.finish(figure)


def _fit_decades(axes: style.Axes, curves: list[Array]) -> None:
    """Gives curves that span decades a log scale: on both sides of zero, for flows in and out."""
    values = np.concatenate(curves)
    if spans_decades(values):
        style.set_log_ordinate(axes)
    elif all(spans_decades(curve) or spans_decades(-curve) for curve in curves):
        low, high = np.log10([np.nanmin(np.abs(values)), np.nanmax(np.abs(values))])
        stride = np.ceil((high - low) / 4)
        ticks = 10 ** np.arange(np.floor(low), high + stride, stride)
        axes.set_yscale("symlog", linthresh=ticks[0], linscale=stride)
        axes.yaxis.set_major_locator(FixedLocator([*-ticks, 0, *ticks]))
        axes.autoscale(axis="y")
