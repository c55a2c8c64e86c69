"""The report's figures, each of a size that fits a page of A4 or Letter."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from statistics import mode
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from greenwave._base import style
from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import Street
from greenwave.network._plan import Plan
from greenwave.network._reports.diagram import diagram_of
from greenwave.network._reports.map import maps
from greenwave.network._reports.page.svg import inline

if TYPE_CHECKING:
    from markupsafe import Markup
    from matplotlib.text import Text
    from matplotlib.transforms import Bbox

# Inches: the width of a page, the most height of the map, and the least and most of a diagram.
_WIDTH, _MAP_HEIGHT, _DIAGRAM_HEIGHTS = 7.2, 6.6, (6.2, 8.2)
# Our own choice: more paths than this in one direction run together into a blot.
_MAX_VEHICLES = 160


@contextmanager
def _small_text() -> Iterator[None]:
    """Axes are labelled in the size of the page's tables."""
    from matplotlib import rc_context

    with rc_context({"font.size": 8}):
        yield


@_small_text()
def network_map(results: list[Evaluation]) -> "Markup":
    """It is made smaller than usual with its roads, but not with its text."""
    figure = maps(results, style.file_figure)
    size = figure.get_size_inches()
    scale = min(_WIDTH / size[0], _MAP_HEIGHT / size[1], 1)
    figure.set_size_inches(*(size * scale))
    for ax in figure.axes[: len(results)]:
        for lines in ax.collections:
            lines.set_linewidth((scale * np.array(lines.get_linewidth())).tolist())
    figure.draw_without_rendering()
    for ax in figure.axes[: len(results)]:
        _thin_out(ax.texts)
    return inline(figure, "map", "A map of the time lost on each road")


class Diagrams(NamedTuple):
    """A street under each plan. They show one in `every` of the vehicles."""

    figures: list["Markup"]
    every: int


@_small_text()
def diagrams(results: list[Evaluation], street: Street) -> Diagrams:
    """They have the same scales. Side by side they would be too small to read."""
    both = replace(diagram_of(results, street, vehicles=True), title="", for_print=True)
    counts = (len(way.vehicles or ()) for panel in both.panels for way in panel.directions)
    every = max(math.ceil(max(counts, default=0) / _MAX_VEHICLES), 1)
    found = []
    for at, panel in enumerate(both.panels):
        ways = [replace(way, vehicles=(way.vehicles or [])[::every]) for way in panel.directions]
        one = replace(both, panels=[replace(panel, directions=ways)])
        figure = one.figure(style.file_figure, _DIAGRAM_HEIGHTS)
        found.append(inline(figure, f"diagram{at}", f"A time-space diagram. {panel.title}"))
    return Diagrams(found, every)


@_small_text()
def cycles(plan: Plan) -> "Markup":
    """The cycles that were tried. Each plan is marked at the commonest of its cycles."""
    figure = style.file_figure((_WIDTH, 2.9))
    ax = figure.subplots()
    tried = sorted(plan._by_cycle)
    ax.plot(*zip(*tried, strict=True), "o-", color=style.BLUE, markersize=4, label="Cycles tried")
    marks = [("Given plan", plan.before, "s", "white"), ("New plan", plan.after, "D", style.ORANGE)]
    for name, result, marker, colour in marks[: 1 + plan._is_changed]:
        if own := [each.cycle / 1000 for each in result._plan if not each.runs_free]:
            cycle = mode(own)
            label = f"{name}: {'mostly ' * (len(set(own)) > 1)}{cycle:g} s"
            ax.plot(cycle, result.time_lost, marker, mfc=colour, mec=style.BLACK, label=label)
    ax.set(xlabel="Cycle (s)", ylabel="Time lost a vehicle (s)", ylim=(0, 1.05 * ax.get_ylim()[1]))
    ax.grid(color="0.9")
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    pairs = ", ".join(f"{lost:.1f} s at {cycle:g} s" for cycle, lost in tried)
    return inline(figure, "cycles", f"Time lost against the cycle: {pairs}")


def _thin_out(labels: Iterable["Text"]) -> None:
    """Hide each label that would lie on an earlier one."""
    boxes: list[Bbox] = []
    for label in labels:
        if (box := label.get_window_extent()).count_overlaps(boxes):
            label.set_visible(False)
        else:
            boxes.append(box)
