"""Traffic through timed signals on a two-way street.

`simulate` runs one street, `sweep` many, and `Ring` one lane by hand. `theory` gives exact
answers with no simulation, and `corridor` finds offsets for a real street.
"""

from greenwave import corridor, theory
from greenwave._core import __version__
from greenwave._ring import Ring
from greenwave._simulate import Run, simulate
from greenwave._sweep import load, save, sweep

__all__ = ["Ring", "Run", "__version__", "corridor", "load", "save", "simulate", "sweep", "theory"]
