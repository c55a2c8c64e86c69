"""The time-space diagram, for corridors and networks alike. It draws what it is given.

Time runs to the right, in seconds. Positions run upwards, in any one unit.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from greenwave._base import style
from greenwave._base.labels import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Rows of a time and a position.
Points = NDArray[np.float64]

SOMETIMES_GREEN = "sometimes green"

_LIGHTS = {"green": style.GREEN, "yellow": "#F0E442", "red": style.RED}
# Those are alike in grey. These run from light to dark.
_PRINTED_LIGHTS = {"green": "#8CF0B0", "yellow": "#D19A00", "red": "#7A1500"}
# What is only sometimes green is red with green stripes. They are measured in a bar's thickness.
_STRIPES = (0, (0.5, 0.5))
# The opacity of a band, and of the bars of a signal that runs free.
_BAND, _FADED = 0.22, 0.3
# Points: the thickness of a bar, and of one among many signals.
_BAR, _THIN_BAR, _MANY_SIGNALS = 2.5, 1.4, 60
# Points: the size of a name, the room that it needs, and the length of the line to its signal.
_NAME, _NAME_ROOM, _LEADER = 8, 10.5, 10
# The height of a new figure that goes to its titles, its time axis and its legend.
_INCHES_ROUND_PANELS = 1.6


@dataclass(frozen=True)
class Bar:
    """A stop line shows a `colour` from `start` to `end`: "green", "yellow" or "red".

    Under actuation it may also be `SOMETIMES_GREEN`.
    """

    position: float
    colour: str
    start: float
    end: float
    faded: bool = False


@dataclass(frozen=True)
class Direction:
    """One direction's signals, the outlines of its bands, and the paths of any vehicles.

    A `forward` direction drives up the picture. `band_caption` is for the legend.
    """

    forward: bool
    bars: list[Bar]
    bands: list[Points]
    band_caption: str
    vehicles: list[Points] | None = None

    @property
    def name(self) -> str:
        return "forward" if self.forward else "reverse"

    @property
    def colour(self) -> str:
        return style.BLUE if self.forward else style.PURPLE


@dataclass(frozen=True)
class Panel:
    """A street under one plan."""

    title: str
    directions: list[Direction]


def band(trip: ArrayLike, start: float, end: float) -> Points:
    """The outline of all trips like one from time 0, that set out between `start` and `end`."""
    edge = np.array(trip, dtype=float)
    return np.vstack([edge + np.array([start, 0]), edge[::-1] + np.array([end, 0])])


def margin(positions: Sequence[float]) -> float:
    """How much road is shown beyond each of the end signals."""
    return (positions[-1] - positions[0]) * min(0.07, 1 / len(positions))


@dataclass(frozen=True)
class Diagram:
    """Panels of one street, each `seconds` long. Its signals have `positions` and `names`.

    It `shows_usual` greens if any of them vary from cycle to cycle. If it is `for_print`, its
    lights can be told apart in grey.
    """

    panels: list[Panel]
    seconds: float
    positions: list[float]
    names: Labels
    position_label: str
    title: str = ""
    shows_usual: bool = False
    for_print: bool = False

    def figure(
        self, make: Callable[[style.Size], "Figure"], heights: tuple[float, float] = (5.0, 40.0)
    ) -> "Figure":
        """A new figure, with the panels side by side above a legend. `heights` bound its inches."""
        height = min(max(2.4 + 0.32 * len(self.positions), heights[0]), heights[1])
        figure = make((2.6 + 5.0 * len(self.panels), height))
        axes = figure.subplots(1, len(self.panels), sharey=True, squeeze=False)[0]
        self.draw(list(axes), height - _INCHES_ROUND_PANELS)
        legend = figure.legend(
            handles=self._legend(), loc="outside lower center", ncols=3, frameon=False, fontsize=8
        )
        for text in legend.get_texts():
            text.set(**self._plain_text)
        if self.title:
            figure.suptitle(self.title, **self._plain_text)
        return figure

    def draw(self, axes: list["Axes"], inches: float | None = None) -> None:
        """Draw a panel on each of some axes. `inches` is their height, if that is yet to be set."""
        beyond = margin(self.positions)
        thickness = _BAR if len(self.positions) <= _MANY_SIGNALS else _THIN_BAR
        for ax, panel in zip(axes, self.panels, strict=True):
            for direction in panel.directions:
                _traffic(ax, direction)
                _bars(ax, direction, thickness, self._lights, self._outline(thickness))
            ax.set_xlim(0, self.seconds)
            ax.set_ylim(self.positions[0] - beyond, self.positions[-1] + beyond)
            ax.set_xlabel("Time (s)")
            ax.set_title(panel.title, fontsize=10)
            self._name_signals(ax, 72 * (inches or ax.bbox.height / ax.figure.dpi))
        axes[-1].secondary_yaxis("right").set_ylabel(self.position_label, **self._plain_text)

    @property
    def _lights(self) -> dict[str, str]:
        return _PRINTED_LIGHTS if self.for_print else _LIGHTS

    def _outline(self, thickness: float) -> list[Any]:
        """In grey, a light bar needs an edge to stand out from the traffic."""
        from matplotlib.patheffects import withStroke

        return [withStroke(linewidth=thickness + 0.8, foreground=style.BLACK)] * self.for_print

    @property
    def _plain_text(self) -> dict[str, Any]:
        return {"fontfamily": self.names.families, "parse_math": False, "usetex": False}

    def _name_signals(self, ax: "Axes", points: float) -> None:
        """Names that would touch are moved apart, each with a line to its signal.

        If the panel is too small for them all, every second or third is shown.
        """
        low, high = ax.get_ylim()
        every = math.ceil(len(self.positions) * _NAME_ROOM / points)
        positions = np.array(self.positions[::every])
        steps = _NAME_ROOM * (high - low) / points * np.arange(len(positions))
        slack = positions - steps
        level = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
        heights = np.clip(level, low, high - steps[-1]) + steps
        ax.set_yticks(heights, self.names.texts[::every], fontsize=_NAME, **self._plain_text)
        ax.set_ylim(low, high)
        ax.tick_params(axis="y", length=0, pad=_LEADER + 2)
        if ax.yaxis.get_tick_params()["labelleft"]:
            _leaders(ax, positions, heights)

    def _legend(self) -> list[Any]:
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        directions, lights = self.panels[-1].directions, self._lights
        bars = [bar for panel in self.panels for each in panel.directions for bar in each.bars]
        captions = {"green": "Through green", "yellow": "Yellow", "red": "Red"}
        if all(bar.colour != "yellow" for bar in bars):
            captions = {"green": "Through green", "red": "Yellow or red"}
        if self.shows_usual:
            captions["green"] = "Usual through green (half of the cycles or more)"
        edge: dict[str, Any] = {"path_effects": self._outline(_BAR)}
        handles: list[Any] = [
            Line2D([], [], color=lights[colour], lw=_BAR, label=caption, **edge)
            for colour, caption in captions.items()
        ]
        if self.shows_usual:
            caption = "Sometimes green (a tenth of the cycles or more)"
            stripes: dict[str, Any] = {"linestyle": _STRIPES, "gapcolor": lights["red"]}
            handles.insert(
                1, Line2D([], [], color=lights["green"], lw=_BAR, label=caption, **stripes)
            )
        if any(bar.faded for bar in bars):
            caption = "Faded: runs free, so only a sample"
            handles.append(
                Line2D([], [], color=lights["red"], alpha=_FADED, lw=_BAR, label=caption)
            )
        for each in directions:
            side = f" ({'lower' if each.forward else 'upper'} bar)" if directions[1:] else ""
            if each.vehicles is not None:
                caption = f"{each.name.title()} vehicles"
                handles.append(Line2D([], [], color=each.colour, lw=0.8, label=caption))
            handles.append(
                Patch(facecolor=each.colour, alpha=_BAND, label=each.band_caption + side)
            )
        return handles


def _traffic(ax: "Axes", direction: Direction) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    name, colour = direction.name, direction.colour
    bands = PolyCollection(
        direction.bands, label=f"{name} band", facecolors=colour, alpha=_BAND, linewidths=0
    )
    ax.add_collection(bands, autolim=False)
    if direction.vehicles:
        paths = LineCollection(
            direction.vehicles, label=f"{name} vehicles", colors=colour, linewidths=0.55, alpha=0.85
        )
        ax.add_collection(paths, autolim=False)


def _bars(
    ax: "Axes", direction: Direction, thickness: float, lights: dict[str, str], effects: list[Any]
) -> None:
    """A direction's bars lie on the side of the stop line from which its vehicles come."""
    from matplotlib.collections import LineCollection
    from matplotlib.transforms import ScaledTranslation

    inches = (-1 if direction.forward else 1) * (thickness / 2 + 0.2) / 72
    aside = ScaledTranslation(0, inches, ax.figure.dpi_scale_trans)
    for name, colour in (lights | {SOMETIMES_GREEN: lights["green"]}).items():
        wanted = (name, SOMETIMES_GREEN) if name == "red" else (name,)
        bars = [each for each in direction.bars if each.colour in wanted]
        lines = LineCollection(
            [[(each.start, each.position), (each.end, each.position)] for each in bars],
            label=f"{direction.name} {name}",
            colors=[(colour, _FADED if each.faded else 1.0) for each in bars],
            linewidths=thickness,
            linestyles=[_STRIPES] if name == SOMETIMES_GREEN else "solid",
            capstyle="butt",
            zorder=3,
            path_effects=effects,
        )
        lines.set_transform(ax.transData + aside)
        ax.add_collection(lines, autolim=False)


def _leaders(ax: "Axes", positions: Points, heights: Points) -> None:
    """Draw a line from each signal's place on the axis to its name."""
    on_axis = ax.get_yaxis_transform()
    for position, height in zip(positions, heights, strict=True):
        ax.annotate(
            "",
            (0, position),
            (-_LEADER, height),
            xycoords=on_axis,
            textcoords=("axes points", "data"),
            arrowprops={"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
        )
