"""Traffic through timed signals on a two-way street.

`simulate` runs one street, `sweep` many, and `Ring` one lane by hand. `record` keeps a run's
trajectories, and `plot` draws. `theory` gives exact answers with no simulation. `corridor` finds
offsets for a real street, and `network` retimes a real network.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from greenwave import theory
from greenwave._core import __version__
from greenwave._files import load, save
from greenwave._ring import Ring
from greenwave._ring.record import record
from greenwave._ring.simulate import Run, simulate
from greenwave._ring.sweep import sweep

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
_MOVED = {
    "_record": "_ring.record",
    "_simulate": "_ring.simulate",
    "_sweep.files": "_files",
    "_sweep.run": "_ring.sweep",
}
for _old, _new in _MOVED.items():
    sys.modules[f"greenwave.{_old}"] = sys.modules[f"greenwave.{_new}"]

if TYPE_CHECKING:
    from greenwave import corridor, network, plot
else:
    _ON_FIRST_USE = ("corridor", "network", "plot")

    def __getattr__(name):
        if name in _ON_FIRST_USE:
            return import_module(f"greenwave.{name}")
        raise AttributeError(f"module 'greenwave' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *_ON_FIRST_USE})
