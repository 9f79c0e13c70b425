"""Flows between parallel plates, against the classical values for the BGK model."""

from __future__ import annotations

from rarefy.plot import style

from .exact import ROOT_PI
from .report import Report, described
from .runner import Runner

# By delta. See Sharipov and Seleznev, J. Phys. Chem. Ref. Data 27, 657 (1998).
STRESS = {0.1: 0.9258, 1: 0.6007, 10: 0.1473}
HEAT_FLUX = {0.1: 0.9352, 1: 0.6405, 10: 0.1767}
MASS_FLOW = {0.1: 2.033, 1: 1.539, 10: 2.769}


def plane_flows(runner: Runner) -> Report:
    report = Report()
    figure, panels = style.panels(3)
    for delta in STRESS:
        shear, heat, flow = (
            runner.run(f"plane-flows/{name}", f"gas.knudsen={1 / delta}",
                       variant=f"delta{delta}")
            for name in ("couette", "heat-transfer", "poiseuille"))
        walls = shear.summary["case"]["boundary"]
        slide = walls["top"]["velocity"][0] - walls["bottom"]["velocity"][0]
        walls = heat.summary["case"]["boundary"]
        warming = walls["top"]["temperature"] - walls["bottom"]["temperature"]
        force = flow.summary["case"]["forcing"]["acceleration"][0]
        name = f"δ = {delta}"
        report.compare(name, "Couette stress", shear.boundaries["bottom"]["force"][0]
                       / (slide / (2 * ROOT_PI)), STRESS[delta], 0.01)
        report.compare(name, "heat flux", heat.boundaries["bottom"]["heat_flow"]
                       / (warming / (2 * ROOT_PI)), HEAT_FLUX[delta], 0.01)
        report.compare(name, "Poiseuille mass flow", flow.summary["momentum"][0] / force,
                       MASS_FLOW[delta], 0.01)
        profiles = [shear.line("across")["u"] / slide,
                    (heat.line("across")["temperature"] - 1) / warming,
                    flow.line("across")["u"] / force]
        for axes, profile in zip(panels, profiles):
            axes.plot(shear.line("across")["y"], profile, label=rf"$\delta$ = {delta}")
    labels = {"Couette": r"$u / \Delta U$", "heat transfer": r"$(T - T_0) / \Delta T$",
              "Poiseuille": r"$u \; v_0 / (a H)$"}
    for axes, (title, label) in zip(panels, labels.items()):
        axes.set(title=title, xlabel="$y / H$", ylabel=label)
    panels[0].legend()
    report.figures["plane-flows"] = figure
    return report


def channel(runner: Runner) -> Report:
    report = Report()
    for delta in (1, 10):
        run = runner.run("channel/case", f"gas.knudsen={1 / delta}", variant=f"delta{delta}")
        ends = run.summary["case"]["boundary"]
        drop = ends["inlet"]["pressure"] - ends["outlet"]["pressure"]
        gradient = drop / run.boundaries["wall"]["area"]
        report.compare(described(f"δ = {delta}", run), "mass flow",
                       2 * run.boundaries["outlet"]["mass_flow"] / gradient, MASS_FLOW[delta], 0.03)
    return report
