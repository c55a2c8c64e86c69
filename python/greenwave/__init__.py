"""Traffic through timed signals on a two-way street.

`simulate` runs one street, `sweep` many, and `Ring` one lane by hand. `record` keeps a run's
trajectories, and `plot` draws. `theory` gives exact answers with no simulation. `corridor` finds
offsets for a real street, and `network` retimes a real network.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from greenwave import corridor, theory
from greenwave._core import __version__
from greenwave._ring import Ring
from greenwave._ring.record import record
from greenwave._ring.simulate import Run, simulate
from greenwave._sweep import load, save, sweep

__all__ = [
    "Ring",
    "Run",
    "__version__",
    "corridor",
    "load",
    "network",
    "plot",
    "record",
    "save",
    "simulate",
    "sweep",
    "theory",
]

# A pickle names the module in which its class or function lay. These have moved since.
for _then, _now in {
    "_record": "_ring.record",
    "_simulate": "_ring.simulate",
    "corridor._utdf_network": "corridor._utdf",
}.items():
    sys.modules[f"greenwave.{_then}"] = sys.modules[f"greenwave.{_now}"]

if TYPE_CHECKING:
    from greenwave import network, plot
else:

    def __getattr__(name):
        """Load `network`, or `plot` and with it matplotlib, on first use."""
        if name in ("network", "plot"):
            return import_module(f"greenwave.{name}")
        raise AttributeError(f"module 'greenwave' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), "network", "plot"})
