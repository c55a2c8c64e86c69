"""Many streets: a grid of parameters in, a labelled dataset out."""

from greenwave._sweep.files import load, save
from greenwave._sweep.run import sweep

__all__ = ["load", "save", "sweep"]
