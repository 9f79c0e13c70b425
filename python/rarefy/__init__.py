"""Runs the gas-flow solver rarefy, and reads its results as Python and NumPy data.

`rarefy.plot` draws them. It alone needs matplotlib, so it is imported by name.
"""

from .commands import check, refine, run, sweep, velocity_set
from .errors import (BadInput, CaseWarning, Diverged, Error, Interrupted, NotConverged,
                     SystemFailure)
from .program import Program
from .results import Results, Sweep, load, load_sweep

__version__ = "0.1.0"

__all__ = ["BadInput", "CaseWarning", "Diverged", "Error", "Interrupted", "NotConverged", "Program",
           "Results", "Sweep", "SystemFailure", "check", "load", "load_sweep", "refine", "run",
           "sweep", "velocity_set"]
