"""Offsets for a real street.

`read` a table of signals or `read_utdf` a Synchro export, `evaluate` its timing, `optimize` its
offsets, then draw the `diagram` or `write_sumo` a scenario. Results are in metres and seconds.
"""

import sys

from greenwave.corridor._corridor import Corridor, read
from greenwave.corridor._diagram import diagram
from greenwave.corridor._evaluate import Approach, Direction, Evaluation, evaluate
from greenwave.corridor._optimize import Plan, optimize
from greenwave.corridor._signals import Signal
from greenwave.corridor._sumo import write_sumo
from greenwave.corridor._utdf import Street, read_utdf, utdf_streets

__all__ = [
    "Approach",
    "Corridor",
    "Direction",
    "Evaluation",
    "Plan",
    "Signal",
    "Street",
    "diagram",
    "evaluate",
    "optimize",
    "read",
    "read_utdf",
    "utdf_streets",
    "write_sumo",
]

# Pickles of a `Street` from release 0.1 name the module in which it lay then.
sys.modules[f"{__name__}._utdf_network"] = sys.modules[f"{__name__}._utdf"]
