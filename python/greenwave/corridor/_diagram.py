"""The time-space diagram."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from greenwave._base import style as _style
from greenwave._base.checks import complaint, whole
from greenwave._base.clock import Span, gaps, ms
from greenwave._base.labels import Labels, labels_for
from greenwave.corridor._columns import METRES
from greenwave.corridor._corridor import Corridor, length_unit
from greenwave.corridor._course import Leg, band, course, directions
from greenwave.corridor._evaluate import Evaluation
from greenwave.corridor._optimize import Plan
from greenwave.corridor._paths import paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = {"forward": _style.BLUE, "reverse": _style.PURPLE}
_LABEL_POINTS = 8
_MOST_PATHS_A_CYCLE = 30
_LONGEST_WARM_UP = 4 * 3600


def diagram(
    result: Plan | Evaluation,
    *,
    ax: "Axes | Sequence[Axes] | None" = None,
    cycles: int | None = None,
) -> "Figure":
    """Draw greens, bands and vehicles' paths against time, and return the figure.

    Parameters
    ----------
    result
        An evaluation, for one panel, or a plan, for before and after.
    ax
        Where to draw: one Axes for an evaluation, two for a plan. By default, a new figure.
    cycles
        How many cycles to show. By default, about one trip along the street.
    """
    return draw(result, _style.new_figure, ax, cycles)


def draw(
    result: Plan | Evaluation,
    make_figure: "Callable[[_style.Size], Figure]",
    ax: "Axes | Sequence[Axes] | None" = None,
    cycles: int | None = None,
) -> "Figure":
    """`diagram`, with a choice of how a new figure is made."""
    from matplotlib.axes import Axes

    if isinstance(result, Plan):
        panels = [("Before: delay", result.before), ("After: delay", result.after)]
    elif isinstance(result, Evaluation):
        panels = [("Delay", result)]
    else:
        raise TypeError(complaint("result", "what evaluate() or optimize() gives", result))
    corridor = panels[0][1].corridor
    if cycles is None:
        trip = sum(leg.travel for leg in course(corridor, "forward")) / ms(corridor.cycle)
        cycles = min(max(math.ceil(trip) + 1, 3), 8)
    cycles = whole("cycles", cycles, 1, 100)

    if ax is None:
        height = min(max(2.4 + 0.3 * len(corridor.signals), 5.0), 40.0)
        figure = make_figure((2.5 + 5.5 * len(panels), height))
        axes = list(figure.subplots(1, len(panels), sharey=True, squeeze=False)[0])
    else:
        axes = list(np.ravel(np.array(ax, dtype=object)))
        if len(axes) != len(panels) or not all(isinstance(each, Axes) for each in axes):
            wanted = "two Axes for a plan" if len(panels) == 2 else "one Axes for an evaluation"
            raise TypeError(complaint("ax", wanted, ax))
        figure = axes[0].figure.figure
    labels = labels_for([signal.name for signal in corridor.signals])
    for panel, (title, evaluation) in zip(axes, panels, strict=True):
        _Panel(panel, evaluation, cycles).draw(title, labels, distances=panel is axes[-1])
    if ax is None:
        ways = directions(corridor)
        figure.legend(
            handles=_legend(ways),
            loc="outside lower center",
            ncols=1 + len(ways),
            frameon=False,
            fontsize=9,
        )
    return figure


class _Panel:
    """One timing. Time runs to the right on the common clock, and forward is up."""

    def __init__(self, ax: "Axes", evaluation: Evaluation, cycles: int) -> None:
        self.ax, self.evaluation = ax, evaluation
        self.corridor: Corridor = evaluation.corridor
        self.cycle, self.cycles = ms(self.corridor.cycle), cycles
        self.unit = length_unit(self.corridor)
        self.metres = METRES[self.unit]
        self.places = [signal.position / self.metres for signal in self.corridor.signals]
        self.length = (self.places[-1] - self.places[0]) * self.metres
        self.margin = self.length * min(0.07, 1 / len(self.places))
        # Legs count their offsets from the first signal's.
        self.origin = ms(self.corridor.signals[0].offset) % self.cycle

    def draw(self, title: str, labels: Labels, distances: bool) -> None:
        for direction in directions(self.corridor):
            legs = course(self.corridor, direction)
            self._band(legs, direction)
            self._vehicles(legs, direction)
            self._lights(legs, direction)
        ax, result, margin = self.ax, self.evaluation, self.margin / self.metres
        ax.set_xlim(0, self.cycles * self.corridor.cycle)
        ax.set_ylim(self.places[0] - margin, self.places[-1] + margin)
        ax.set_xlabel("Time (s)")
        ways = directions(self.corridor)
        bands = [f"{getattr(result, way).bandwidth:.1f} s {way}" for way in ways]
        ax.set_title(
            f"{title} {result.delay:.0f} s and {result.stops:.1f} stops a through vehicle\n"
            f"band{'s' * (len(bands) > 1)} {', '.join(bands)}",
            fontsize=10,
        )
        self._names(labels)
        if distances:
            ax.secondary_yaxis("right").set_ylabel(f"Position ({self.unit})")

    def _repeated(self, span: Span, lasting: int = 0) -> list[tuple[float, float]]:
        """Every return of a span that can be seen, if its effect lasts so long, in seconds."""
        start, length = (span[0] + self.origin) % self.cycle, span[1] - span[0]
        first = start - (lasting // self.cycle + 2) * self.cycle
        returns = range(first, self.cycles * self.cycle, self.cycle)
        return [(at / 1000, (at + length) / 1000) for at in returns if at + length + lasting > 0]

    def _lights(self, legs: list[Leg], direction: str) -> None:
        """Each direction's bar lies on the side of the stop line from which its vehicles come."""
        from matplotlib.collections import LineCollection
        from matplotlib.transforms import ScaledTranslation

        width = 2.4 if len(legs) <= 60 else 1.4
        side = -1 if direction == "forward" else 1
        nudge = ScaledTranslation(0, side * (width / 2 + 0.2) / 72, self.ax.figure.dpi_scale_trans)
        for state, colour in (("green", _style.GREEN), ("red", _style.RED)):
            bars = [
                [(time, leg.signal.position / self.metres) for time in times]
                for leg in legs
                for start, end in (leg.greens if state == "green" else gaps(leg.greens, self.cycle))
                for times in self._repeated((start + leg.offset, end + leg.offset))
            ]
            style: dict[str, Any] = {"colors": colour, "linewidths": width, "capstyle": "butt"}
            lines = LineCollection(bars, label=f"{direction} {state}", zorder=3, **style)
            lines.set_transform(self.ax.transData + nudge)
            self.ax.add_collection(lines, autolim=False)

    def _band(self, legs: list[Leg], direction: str) -> None:
        from matplotlib.collections import PolyCollection

        span = band(legs, self.cycle)
        elapsed = list(accumulate(leg.travel for leg in legs))
        edge = np.array(
            [
                (t / 1000, leg.signal.position / self.metres)
                for t, leg in zip(elapsed, legs, strict=True)
            ]
        )
        returns = self._repeated(span, elapsed[-1]) if span[1] > span[0] else []
        strips = [
            np.vstack([edge + np.array([a, 0]), edge[::-1] + np.array([b, 0])]) for a, b in returns
        ]
        style: dict[str, Any] = {"facecolors": _COLOURS[direction], "alpha": 0.2, "linewidths": 0}
        self.ax.add_collection(
            PolyCollection(strips, label=f"{direction} band", **style), autolim=False
        )

    def _vehicles(self, legs: list[Leg], direction: str) -> None:
        """Vehicles are drawn once the street has filled, a whole number of cycles into a run."""
        from matplotlib.collections import LineCollection

        traffic, seconds = self.evaluation._traffic, self.corridor.cycle
        way = getattr(self.evaluation, direction)
        if not way.volume:
            return
        filled = math.ceil(min(1.5 * way.travel_time, _LONGEST_WARM_UP) / seconds + 2) * seconds
        run = replace(traffic, duration=filled + (self.cycles + 2) * seconds)
        start = filled - self.origin / 1000
        window = (start, start + self.cycles * seconds)
        carried = min(way.volume, *(signal.capacity for signal in way.signals)) * seconds / 3600
        every = math.ceil(carried / _MOST_PATHS_A_CYCLE)
        shift = np.array([-start, legs[0].signal.position / self.metres])
        scale = np.array([1, (1 if direction == "forward" else -1) / self.metres])
        lines = [
            path * scale + shift
            for path in paths(legs, self.cycle, run, direction, self.margin, window, every)
        ]
        style: dict[str, Any] = {"colors": _COLOURS[direction], "linewidths": 0.55, "alpha": 0.85}
        self.ax.add_collection(
            LineCollection(lines, label=f"{direction} vehicles", **style), autolim=False
        )

    def _names(self, labels: Labels) -> None:
        """Name as many signals as there is room for."""
        low, high = self.ax.get_ylim()
        room = 1.05 * _LABEL_POINTS * (high - low) / (self.ax.bbox.height * 72 / self.ax.figure.dpi)
        ticks: list[float] = []
        texts = []
        for place, text in zip(self.places, labels.texts, strict=True):
            if not ticks or place - ticks[-1] >= room:
                ticks.append(place)
                texts.append(text)
        style: dict[str, Any] = {
            "fontfamily": labels.families,
            "parse_math": False,
            "usetex": False,
        }
        self.ax.set_yticks(ticks, texts, fontsize=_LABEL_POINTS, **style)


def _legend(ways: Sequence[str]) -> list[Any]:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    green = "Green (lower bar: forward)" if len(ways) > 1 else "Green"
    handles: list[Any] = [
        Line2D([], [], color=_style.GREEN, lw=2.4, label=green),
        Line2D([], [], color=_style.RED, lw=2.4, label="Yellow or red"),
    ]
    for direction in ways:
        colour = _COLOURS[direction]
        handles += [
            Line2D([], [], color=colour, lw=0.8, label=f"{direction.title()} vehicles"),
            Patch(facecolor=colour, alpha=0.2, label=f"{direction.title()} band"),
        ]
    return handles
