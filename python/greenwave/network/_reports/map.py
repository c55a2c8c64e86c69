"""The network, coloured by the time that vehicles lose on each edge."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from greenwave._base import style
from greenwave._base.checks import complaint
from greenwave.network._evaluation import Evaluation, approach_of
from greenwave.network._movements import inventory_of, metres_in
from greenwave.network._notes import shortened
from greenwave.network._plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Seconds a vehicle at which the colour changes.
_STEPS = (0, 5, 10, 20, 35, 55, 80)
_MAX_LABELS, _LONGEST_LABEL = 24, 14
# Inches: the longer side of one map, and the minimum of its shorter side.
_LONG, _SHORT = 6.0, 2.6
_GREY = "0.82"


def draw(result: Evaluation | Plan) -> "Figure":
    """Draw the network, with each edge coloured by the time that a vehicle loses on it.

    A `Plan` gives two maps, before and after. Wider lines carry more traffic.
    """
    if isinstance(result, Plan):
        return maps([result.before, result.after], style.new_figure)
    if isinstance(result, Evaluation):
        return maps([result], style.new_figure)
    raise TypeError(complaint("result", "an Evaluation or a Plan", result))


def maps(results: list[Evaluation], make: Callable[[style.Size], "Figure"]) -> "Figure":
    """One map, or two for before and after."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import BoundaryNorm, ListedColormap

    low, high = _frame(results)
    shape = np.maximum(_LONG * (high - low) / max(high - low), _SHORT)
    stacked = shape[0] > 1.3 * shape[1]
    rows, columns = (len(results), 1) if stacked else (1, len(results))
    figure = make((shape[0] * columns + 1.1, (shape[1] + 0.5) * rows))
    colours = ListedColormap(colormaps["inferno_r"](np.linspace(0.1, 0.92, len(_STEPS))))
    scale = ScalarMappable(BoundaryNorm(_STEPS, colours.N, extend="max"), colours)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    titles = ["Before: ", "After: "] if len(results) > 1 else [""]
    for ax, result, title in zip(axes, results, titles, strict=True):
        _roads(ax, result, scale)
        _signals(ax, result)
        checked = "" if result.sumo_time_lost is None else f" (SUMO: {result.sumo_time_lost:.1f} s)"
        ax.set_title(f"{title}{result.time_lost:.1f} s lost a vehicle{checked}", fontsize=10)
        middle, half = (low + high) / 2, shape / _LONG * max(high - low) / 2
        ax.set(
            xlim=(middle[0] - half[0], middle[0] + half[0]),
            ylim=(middle[1] - half[1], middle[1] + half[1]),
        )
        ax.set(aspect="equal", xticks=[], yticks=[])
        ax.spines[:].set_color(_GREY)
    _scale_bar(axes[0], max(high - low), inventory_of(results[0]).length_unit)
    figure.colorbar(
        scale, ax=axes, label="time lost on an edge (s a vehicle)", shrink=0.7, aspect=25
    )
    return figure


def _frame(results: list[Evaluation]) -> tuple[Any, Any]:
    """The corners of a box round all edges that carry traffic."""
    edges = results[0]._model.scenario.net.edges
    used = {edge for result in results for edge in result._model.users}
    points = np.array([point for edge in used for point in edges[edge].lanes[0].shape] or [(0, 0)])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.05 * max(high - low) + 1
    return low - margin, high + margin


def _roads(ax: "Axes", result: Evaluation, scale: Any) -> None:
    """Each direction is drawn on its own side of the road, however small the map."""
    from matplotlib.collections import LineCollection

    model = result._model
    lost = result._counts["edge_lost"].mean(axis=0)
    paths = [lane.shape for each in model.roads.connections for lane in each.inside]
    paths += [lane.shape for edge in model.roads.edges for lane in edge.lanes]
    ax.add_collection(
        LineCollection([each for each in paths if each], colors=_GREY, linewidths=0.6)
    )
    low, high = _frame([result])
    metres_a_point, busiest = max(high - low) / (72 * _LONG), max(model.users.values())
    lines = []
    for name, users in model.users.items():
        lanes = model.scenario.net.edges[name].lanes
        points = np.array([complex(*point) for point in lanes[-1].shape])
        if len(points) > 1:
            width = (0.9 + 2.8 * (users / busiest) ** 0.5) * min(1, (400 / len(model.users)) ** 0.3)
            heading = np.gradient(points)
            points -= 1j * heading / np.maximum(abs(heading), 1e-9) * metres_a_point * width / 2
            seconds = max(lost[model.roads.numbers[name]] / users, 0)
            lines.append((seconds, width, np.column_stack([points.real, points.imag])))
    lines.sort(key=lambda line: line[0])
    ax.add_collection(
        LineCollection(
            [line[2] for line in lines],
            colors=scale.to_rgba(np.array([line[0] for line in lines])),
            linewidths=[line[1] for line in lines],
            capstyle="butt",
        )
    )


def _signals(ax: "Axes", result: Evaluation) -> None:
    from matplotlib.patheffects import withStroke

    places: dict[str, set[tuple[float, float]]] = {}
    for each in result._model.roads.connections:
        if approach_of(each)[0] in result.scenario.signals:
            place = result._model.scenario.net.junctions[each.junction]
            places.setdefault(approach_of(each)[0], set()).add(place)
    few = len(places) <= _MAX_LABELS
    for name, points in places.items():
        x, y = np.mean(sorted(points), axis=0)
        ax.plot(
            x,
            y,
            "o",
            markersize=4.5 if few else 2,
            color=style.BLUE,
            markeredgecolor="white",
            markeredgewidth=0.6,
        )
        if few:
            ax.annotate(
                shortened(name, _LONGEST_LABEL),
                (x, y),
                (6, 6),
                textcoords="offset points",
                fontsize=7,
                color=style.BLUE,
                parse_math=False,
                usetex=False,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            ).set_in_layout(False)


def _scale_bar(ax: "Axes", span: float, unit: str) -> None:
    """A round length in the file's unit. The map itself, and its `span`, are in metres."""
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    room = span / 5 / metres_in(unit)
    power = 10 ** np.floor(np.log10(room))
    length = power * max(step for step in (1, 2, 5) if step * power <= room)
    bar = AnchoredSizeBar(
        ax.transData,
        length * metres_in(unit),
        f"{length:,g} {unit}",
        "lower right",
        frameon=False,
        sep=3,
        pad=0.5,
        fontproperties={"size": 8},
    )
    ax.add_artist(bar)
