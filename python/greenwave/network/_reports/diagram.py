"""The time-space diagram of a street."""

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from greenwave._base import style
from greenwave._base.labels import labels_for
from greenwave._formats.utdf.movements import metres
from greenwave.network._evaluation import Evaluation
from greenwave.network._plan import Plan
from greenwave.network._reports.street import Stop, band, chosen_street, places, stops
from greenwave.network._reports.tables import evaluations, source_of
from greenwave.network._sources.utdf.area import Area
from greenwave.network._sources.utdf.source import street_ends

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LIGHTS = {"green": style.GREEN, "yellow": "#F0E442", "red": style.RED}
_WAYS = (style.BLUE, style.PURPLE)
_CYCLES, _BAR, _SHADE, _FADED = 3, 2.6, 0.25, 0.3
# Points: the size of a name, and the least room between two.
_NAME, _NAME_ROOM = 8, 10.5


def diagram(
    result: Evaluation | Plan, start: int | None = None, end: int | None = None
) -> "Figure":
    """For a UTDF file, draw a street's through greens against time, with the bands between them.

    The street runs from node `start` to node `end`. By default it is the one that was read, or
    the one with most signals. A `Plan` gives two panels, before and after.
    """
    results = evaluations(result)
    path = chosen_street(source_of(results[0]).area, street_ends(start, end))
    return draw_diagram(results, path, style.new_figure)


def draw_diagram(
    results: list[Evaluation], path: list[int], make: Callable[[style.Size], "Figure"]
) -> "Figure":
    source = source_of(results[0])
    area = source.area
    signals = {node: place for node, place in places(area, path).items() if node in area.signals}
    owners = {str(area.signals[node]) for node in signals}
    timed = [each for result in results for each in result._plan if each.name in owners]
    cycle = max(
        [each.cycle for each in timed if not each.runs_free] or [each.cycle for each in timed]
    )
    seconds, length = _CYCLES * cycle / 1000, signals[path[-1]]
    drive = max(
        sum(road.length / road.speed for road in map(area.links.get, pairwise(way)) if road)
        for way in (path, path[::-1])
    )
    height = min(max(2.0 + 0.36 * len(signals), 4.6), 40.0)
    figure = make((2.8 + 4.3 * len(results), height))
    axes = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
    titles = ["Before: ", "After: "] if len(results) > 1 else [""]
    margin = length * min(0.06, 0.5 / len(signals))
    for ax, result, title in zip(axes, results, titles, strict=True):
        ways = [
            stops(source, result._plan, path, reverse, (-drive, seconds + drive))
            for reverse in (False, True)
        ]
        for way, colour, side in zip(ways, _WAYS, (-1, 1), strict=True):
            _bands(ax, way, colour)
            _lights(ax, way, side)
        ax.set(xlim=(0, seconds), ylim=(-margin, length + margin), xlabel="Time (s)", yticks=[])
        ax.set_title(f"{title}{result.time_lost:.0f} s lost a vehicle, in the model", fontsize=10)
    unit = metres(area.file)
    scale = axes[-1].secondary_yaxis("right", (lambda y: y / unit, lambda y: y * unit))
    scale.set_ylabel(f"Distance from node {path[0]} ({'m' if area.file.metric else 'ft'})")
    free = any(each.runs_free for each in timed)
    handles = _legend(path, [bool(way) for way in ways], free)
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, fontsize=8)
    _names(axes[0], area, path, signals, (length + 2 * margin) / (72 * (height - 1.5)))
    return figure


def _lights(ax: "Axes", way: list[Stop], side: int) -> None:
    """A direction's bar lies on the side of the stop line from which its vehicles come."""
    from matplotlib.collections import LineCollection
    from matplotlib.transforms import ScaledTranslation

    nudge = ScaledTranslation(0, side * (_BAR / 2 + 0.2) / 72, ax.figure.dpi_scale_trans)
    for stop in way:
        bars = LineCollection(
            [[(time, stop.place) for time in window] for _, window in stop.shown],
            colors=[_LIGHTS[colour] for colour, _ in stop.shown],
            alpha=_FADED if stop.runs_free else 1,
            linewidths=_BAR,
            capstyle="butt",
            zorder=3,
        )
        bars.set_transform(ax.transData + nudge)
        ax.add_collection(bars, autolim=False)


def _bands(ax: "Axes", way: list[Stop], colour: str) -> None:
    """From each green to the next signal's, at the posted speed."""
    from matplotlib.collections import PolyCollection

    strips = [
        [
            (start, a.place),
            (end, a.place),
            (end + b.time - a.time, b.place),
            (start + b.time - a.time, b.place),
        ]
        for a, b in pairwise(way)
        if not (a.runs_free or b.runs_free)
        for start, end in band([a, b])
    ]
    ax.add_collection(
        PolyCollection(strips, facecolors=colour, alpha=_SHADE, linewidths=0), autolim=False
    )


def _names(
    ax: "Axes", area: Area, path: list[int], signals: dict[int, float], metres_a_point: float
) -> None:
    """Names that would touch are moved apart, each with a line to its signal."""
    crossing = [
        area.roads.cross_street(node, path).removeprefix(f"Node {node}") for node in signals
    ]
    (*names, street), families = labels_for([*crossing, area.roads.name(path)])
    plain: dict[str, Any] = {"family": families, "parse_math": False, "usetex": False}
    ax.figure.suptitle(f"{street}, from node {path[0]} to node {path[-1]}", **plain)
    steps = _NAME_ROOM * metres_a_point * np.arange(len(signals))
    slack = np.array(list(signals.values())) - steps
    spread = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2 + steps
    for (node, place), text, height in zip(signals.items(), names, spread, strict=True):
        ax.annotate(
            f"{text}  {node}",
            (0, place),
            (-12, (height - place) / metres_a_point),
            xycoords=ax.get_yaxis_transform(),
            textcoords="offset points",
            ha="right",
            va="center",
            size=_NAME,
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "relpos": (1, 0.5), "shrinkB": 0},
            **plain,
        )


def _legend(path: list[int], driven: list[bool], free: bool) -> list[Any]:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    handles: list[Any] = [
        Line2D([], [], color=colour, lw=_BAR, label=f"Through {name}")
        for name, colour in _LIGHTS.items()
    ]
    ways = zip((path[-1], path[0]), ("lower", "upper"), _WAYS, driven, strict=True)
    handles += [
        Patch(facecolor=colour, alpha=_SHADE, label=f"Green to green, towards {node} ({bar} bar)")
        for node, bar, colour, drawn in ways
        if drawn
    ]
    if free:
        handles.append(
            Line2D([], [], color=style.RED, alpha=_FADED, lw=_BAR, label="Faded: runs free")
        )
    return handles
