"""Traffic through timed signals on a two-way street."""

from greenwave import corridor, theory
from greenwave._core import __version__

__all__ = ["__version__", "corridor", "theory"]
