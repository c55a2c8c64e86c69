"""Traffic through timed signals on a two-way street.

`simulate` runs one street, `sweep` many, and `Ring` one lane by hand. `record` keeps a run's
trajectories, and `plot` draws. `theory` gives exact answers with no simulation, and `corridor`
finds offsets for a real street.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from greenwave import corridor, theory
from greenwave._core import __version__
from greenwave._record import record
from greenwave._ring import Ring
from greenwave._simulate import Run, simulate
from greenwave._sweep import load, save, sweep

__all__ = [
    "Ring",
    "Run",
    "__version__",
    "corridor",
    "load",
    "plot",
    "record",
    "save",
    "simulate",
    "sweep",
    "theory",
]

if TYPE_CHECKING:
    from greenwave import plot
else:

    def __getattr__(name):
        """Load `plot`, and with it matplotlib, on first use."""
        if name == "plot":
            return import_module("greenwave.plot")
        raise AttributeError(f"module 'greenwave' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), "plot"})
