"""The report's figures, each of a size that fits a page of A4 or Letter."""

from typing import TYPE_CHECKING

import numpy as np

from greenwave._base import style
from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import Street
from greenwave.network._reports.diagram import draw_diagram
from greenwave.network._reports.map import maps
from greenwave.network._reports.page.svg import inline

if TYPE_CHECKING:
    from markupsafe import Markup

# Inches: the room for a figure, under a heading and above a caption.
_WIDTH, _HEIGHT = 7.2, 8.2


def network_map(results: list[Evaluation]) -> "Markup":
    """It is made smaller than usual with its roads, but not with its text."""
    figure = maps(results, style.file_figure)
    size = figure.get_size_inches()
    scale = min(_WIDTH / size[0], _HEIGHT / size[1], 1)
    figure.set_size_inches(*(size * scale))
    for ax in figure.axes[: len(results)]:
        for lines in ax.collections:
            lines.set_linewidth((scale * np.array(lines.get_linewidth())).tolist())
    return inline(figure, "map", "A map of the time lost on each road")


def diagrams(results: list[Evaluation], street: Street) -> list["Markup"]:
    return [
        inline(
            draw_diagram([each], street, style.file_figure), f"diagram{at}", "A time-space diagram"
        )
        for at, each in enumerate(results)
    ]
