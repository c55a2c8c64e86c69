"""Cycles, splits and offsets for a real network.

`read` a SUMO scenario or a Synchro (UTDF) file, `evaluate` its timing, `optimize` it, and `draw`
where time is lost. Results are in seconds. A UTDF file's also come `by_movement`, `by_signal` and
`by_phase`, and as a `timing_sheet` and a `diagram`; `import_utdf` makes it a SUMO scenario.
"""

from greenwave.network._evaluate import Evaluation, evaluate
from greenwave.network._map import draw
from greenwave.network._optimize import optimize
from greenwave.network._plan import Plan
from greenwave.network._scenario import Scenario, read
from greenwave.network._utdf.diagram import diagram
from greenwave.network._utdf.sheet import timing_sheet
from greenwave.network._utdf.source import import_utdf
from greenwave.network._utdf.tables import by_movement, by_phase, by_signal

__all__ = [
    "Evaluation",
    "Plan",
    "Scenario",
    "by_movement",
    "by_phase",
    "by_signal",
    "diagram",
    "draw",
    "evaluate",
    "import_utdf",
    "optimize",
    "read",
    "timing_sheet",
]
