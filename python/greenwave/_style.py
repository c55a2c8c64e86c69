"""What all pictures share: their colours, and how they are saved."""

from typing import TYPE_CHECKING

from greenwave._files import StrPath, atomic, writable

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


def save_figure(figure: "Figure", path: StrPath) -> None:
    """Write a figure in the format that its name ends in, all or nothing."""
    with atomic(writable(path, PICTURE_SUFFIXES)) as draft:
        figure.savefig(draft, dpi=200)
