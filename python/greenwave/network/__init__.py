"""Cycles, splits and offsets for a real network.

`read` a SUMO scenario, `evaluate` its timing, `optimize` it, and `draw` where time is lost.
Results are in seconds.
"""

from greenwave.network._evaluate import Evaluation, evaluate
from greenwave.network._map import draw
from greenwave.network._optimize import optimize
from greenwave.network._plan import Plan
from greenwave.network._scenario import Scenario, read

__all__ = ["Evaluation", "Plan", "Scenario", "draw", "evaluate", "optimize", "read"]
