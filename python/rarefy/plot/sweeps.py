"""The loads of a sweep, as curves against a varied key."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..results import Sweep
from ..tables import Array, Table
from . import style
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


def _abscissa(words: Array) -> tuple[Array, str]:
    """Numbers and their unit if all values are like "20 sccm"; otherwise the values as they are."""
    if words.dtype.kind != "U":
        return words, ""
    numbers, _, units = np.char.partition(words, " ").T
    try:
        return (numbers.astype(float), units[0]) if len(set(units)) == 1 else (words, "")
    except ValueError:
        return words, ""


def _families(table: Table, keys: list[str]) -> dict[str, Array]:
    """The rows that share their values of `keys`, by legend entry."""
    entries = np.array([", ".join(f"{key} = {table[key][row]}".removesuffix(".0") for key in keys)
                        for row in range(len(table["status"]))])
    return {entry: np.flatnonzero(entries == entry) for entry in dict.fromkeys(entries)}


def _round_off(sweep: Sweep, ending: str) -> float:
    """A load below this is what a converged run leaves of none."""
    for results in sweep.finished_runs():
        reference, patches = results.summary["reference"], results.boundaries.values()
        speed, length = reference["thermal_speed"], reference["length"]
        force = reference["pressure"] * max(patch["area"] for patch in patches)
        scales = {"mass": force / speed, "throughput": force * speed, "force": force,
                  "torque": force * length, "heat": force * speed}
        return 1e-12 * float(scales.get(ending.partition("_")[0], 0))
    return 0


def _panels(sweep: Sweep) -> dict[str, Table]:
    """For each quantity that is not nil, the few columns that matter most, by patch."""
    panels = {}
    for ending in _QUANTITIES:
        columns = {name.rpartition(".")[0]: np.where(sweep.succeeded, values, np.nan)
                   for name, values in sweep.table.items()
                   if name.rpartition(".")[2] == ending and name not in sweep.keys}
        size = {name: np.nan_to_num(np.abs(values)).max() for name, values in columns.items()}
        least = max(1e-6 * max(size.values(), default=0), _round_off(sweep, ending))
        names = sorted(size, key=size.__getitem__, reverse=True)[:len(style.COLOURS)]
        kept = {name: values for name, values in columns.items()
                if name in names and size[name] > least}
        if kept:
            panels[ending] = kept
    return panels


@style.applied()
def sweep_figure(sweep: Sweep) -> Figure:
    """The key with the most values is the abscissa, and the others make families of curves."""
    table = sweep.table
    key = max(sweep.keys, key=lambda name: (_abscissa(table[name])[0].dtype.kind != "U",
                                            len(set(table[name]))))
    x, unit = _abscissa(table[key])
    is_text = x.dtype.kind == "U"
    families = _families(table, [name for name in sweep.keys if len(set(table[name])) > 1
                                 and len(set(zip(table[name], x))) > len(set(x))])
    quantities = _panels(sweep) | {"iterations": {"": table["iterations"]}}
    patches = list(dict.fromkeys(name for columns in quantities.values() for name in columns
                                 if name))
    labels = Labels(next((results.summary for results in sweep.finished_runs()), {}))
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
                if name and index == 0:
                    legend[name] = curve
                elif not name and family:
                    legend[family] = curve
        if not sweep.succeeded.all():
            failed = x[~sweep.succeeded]
            (legend["failed run"],) = axes.plot(failed, np.zeros(len(failed)), "rx", clip_on=False,
                                                transform=axes.get_xaxis_transform())
        text, si_unit = _QUANTITIES.get(ending, (ending, ""))
        text = text.replace("$y$", labels.coordinate(1))
        axes.set(xlabel=style.plain(f"{key} ({unit})" if unit else key),
                 ylabel=labels(text, si_unit.format(labels.depth)))
        if not is_text and spans_decades(x):
            axes.set_xscale("log")
        _set_ordinate(axes, list(columns.values()), ending == "iterations")
    if legend:
        # The space keeps matplotlib from hiding a name that starts with an underscore.
        figure.legend(legend.values(), [" " + style.plain(entry) for entry in legend], ncol=4,
                      loc="lower center", bbox_to_anchor=(0.5, 1))
    return style.finish(figure)


def _set_ordinate(axes: style.Axes, curves: list[Array], is_count: bool) -> None:
    values = np.concatenate(curves)
    keep_signs = all(spans_decades(curve) or spans_decades(-curve) for curve in curves)
    if spans_decades(values):
        axes.set_yscale("log")
    elif keep_signs:  # As an inlet's and an outlet's flows do.
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(np.nanmin(np.abs(values)))))
    elif is_count:
        axes.set_ylim(0, 1.1 * max(np.nan_to_num(values).max(), 1))
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
