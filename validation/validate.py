"""Runs the validation cases, and writes their tables and figures into docs/validation.md."""

import sys

from . import (cylinders, defaults, free_molecular, lid_cavity, plane_flows, shock_waves,
               thermal_cavity)
from .command import main

STUDIES = {
    "thermal-cavity": thermal_cavity.steady,
    "marched-cavity": thermal_cavity.marched,
    "plane-flows": plane_flows.plane_flows,
    "channel": plane_flows.channel,
    "dense-gas": defaults.dense_gas,
    "faint-flows": defaults.faint_flows,
    "free-molecular": free_molecular.free_molecular,
    "lid-cavity": lid_cavity.rarefied,
    "ghia": lid_cavity.ghia,
    "argon-shock": shock_waves.argon_shock,
    "sod": shock_waves.sod,
    "square-cylinder": cylinders.square,
    "half-cylinder": cylinders.half,
    "circular-cylinder": cylinders.circular,
    "extruded-cavity": thermal_cavity.extruded,
    "sphere": free_molecular.sphere,
    "lid-cube": lid_cavity.cube,
    "random-sample": defaults.random_sample,
}

if __name__ == "__main__":
    sys.exit(main("scripts/validate.sh", __doc__, STUDIES, "validation.md"))
