"""What all pictures share: their colours, and how their figures are made and saved."""

from typing import TYPE_CHECKING

from greenwave._base.files import StrPath, atomic, writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
BLACK = "#000000"

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")

Size = tuple[float, float]
SIZE = (7.5, 4.2)


def new_figure(size: Size) -> "Figure":
    """A figure that pyplot knows, so that a notebook or ``show()`` displays it."""
    from matplotlib import pyplot

    from greenwave._base.figure import ShownOnce

    return pyplot.figure(figsize=size, layout="constrained", FigureClass=ShownOnce)


def file_figure(size: Size = SIZE) -> "Figure":
    """A figure that is only to be saved. It needs no display, and no closing."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def save_figure(figure: "Figure", path: StrPath) -> None:
    """Write a figure in the format that its name ends in, all or nothing."""
    with atomic(writable(path, PICTURE_SUFFIXES)) as draft:
        figure.savefig(draft, dpi=200)
