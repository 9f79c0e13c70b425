"""Runs the validation cases, and writes their tables and figures into docs/validation.md."""

import sys

from . import (cylinders, defaults, dense, free_molecular, lid_cavity, plane_flows, rays,
               rotation, round_bodies, shock_waves, thermal_cavity, tubes, unsteady, walls)
from .command import main
from .drawn.study import known_answers
from .mixture import shocks as mixture_shocks

STUDIES = {
    "thermal-cavity": thermal_cavity.steady,
    "marched-cavity": thermal_cavity.marched,
    "plane-flows": plane_flows.plane_flows,
    "channel": plane_flows.channel,
    "dense-gas": defaults.dense_gas,
    "thick-creep": dense.creep,
    "nozzle-inlet": dense.nozzle_inlet,
    "vortex": dense.vortex,
    "impact": dense.impact,
    "faint-flows": defaults.faint_flows,
    "free-molecular": free_molecular.free_molecular,
    "rays": rays.closed_forms,
    "change-of-method": rays.change_of_method,
    "drawings": known_answers,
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
    "nitrogen-square": rotation.square,
    "nitrogen-shocks": rotation.shocks,
    "axisymmetric-order": round_bodies.order,
    "clausing": tubes.clausing,
    "long-tube": tubes.long_tube,
    "tubes-into-vacuum": tubes.into_vacuum,
    "round-spheres": round_bodies.spheres,
    "cone": round_bodies.cone,
    "pumped-chamber": walls.chamber,
    "cercignani-lampis": walls.cercignani_lampis,
    "sector": walls.sector,
    "plate": walls.plate,
    "orbiting-plate": walls.orbiting_plate,
    "time-order": unsteady.order,
    "start-up": unsteady.start_up,
    "pump-down": unsteady.pump_down,
    "oscillatory-couette": unsteady.couette,
    "squeeze-film": unsteady.squeeze_film,
    "random-sample": defaults.random_sample,
    "random-parts": defaults.drawn_parts,
    "mixture-shocks": mixture_shocks.kosuge,
    "random-mixtures": defaults.mixture_sample,
}

if __name__ == "__main__":
    sys.exit(main("scripts/validate.sh", __doc__, STUDIES, "validation.md"))
