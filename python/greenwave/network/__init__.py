"""Cycles, splits and offsets for a real network.

`read` a SUMO scenario or a Synchro (UTDF) file, `evaluate` its timing, `optimize` it, and `draw`
where time is lost. Results are in seconds. They also come `by_movement`, `by_signal` and
`by_phase`, and as a `timing_sheet`. A street has its `travel_times` and its `diagram`.
`import_utdf` makes a UTDF file a SUMO scenario.
"""

from greenwave.network._evaluate import Evaluation, evaluate
from greenwave.network._old_pickles import names as _old_names
from greenwave.network._optimize import optimize
from greenwave.network._plan import Plan
from greenwave.network._reports.diagram import diagram
from greenwave.network._reports.map import draw
from greenwave.network._reports.sheet import timing_sheet
from greenwave.network._reports.tables import by_movement, by_phase, by_signal
from greenwave.network._reports.travel import travel_times
from greenwave.network._scenario import Scenario, read
from greenwave.network._sources.utdf.source import import_utdf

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
    "travel_times",
]

_old_names.put_back(globals())
