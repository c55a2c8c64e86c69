"""Traffic through timed signals on a two-way street."""

from greenwave._core import __version__

__all__ = ["__version__"]
