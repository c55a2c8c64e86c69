"""A corridor's time-space diagram: its greens, its bands and its vehicles' paths."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from greenwave import _time_space
from greenwave._base import style as _style
from greenwave._base.checks import complaint, whole
from greenwave._base.clock import Span, gaps, ms
from greenwave._base.labels import labels_for
from greenwave._formats.table.typed import METRES
from greenwave.corridor._corridor import Corridor, length_unit
from greenwave.corridor._course import Leg, band, course, directions
from greenwave.corridor._evaluate import Evaluation
from greenwave.corridor._optimize import Plan
from greenwave.corridor._paths import paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_PATHS_A_CYCLE = 30
_MAX_WARM_UP = 4 * 3600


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

    labels = labels_for([signal.name for signal in corridor.signals])
    shown = [_Panel(evaluation, cycles) for _, evaluation in panels]
    picture = _time_space.Diagram(
        [each.panel(title) for each, (title, _) in zip(shown, panels, strict=True)],
        cycles * corridor.cycle,
        shown[0].positions,
        labels,
        f"Position ({length_unit(corridor)})",
    )
    if ax is None:
        return picture.figure(make_figure)
    axes = list(np.ravel(np.array(ax, dtype=object)))
    if len(axes) != len(panels) or not all(isinstance(each, Axes) for each in axes):
        wanted = "two Axes for a plan" if len(panels) == 2 else "one Axes for an evaluation"
        raise TypeError(complaint("ax", wanted, ax))
    picture.draw(axes)
    figure: Figure = axes[0].figure.figure
    return figure


class _Panel:
    """What is drawn of one timing: `cycles` of it, on the common clock and in the table's unit."""

    def __init__(self, evaluation: Evaluation, cycles: int) -> None:
        self.evaluation = evaluation
        self.corridor: Corridor = evaluation.corridor
        self.cycle, self.cycles = ms(self.corridor.cycle), cycles
        self.metres = METRES[length_unit(self.corridor)]
        self.positions = [signal.position / self.metres for signal in self.corridor.signals]
        # Legs count their offsets from the first signal's.
        self.origin = ms(self.corridor.signals[0].offset) % self.cycle

    def panel(self, title: str) -> _time_space.Panel:
        result, ways = self.evaluation, directions(self.corridor)
        bands = [f"{getattr(result, way).bandwidth:.1f} s {way}" for way in ways]
        return _time_space.Panel(
            f"{title} {result.delay:.0f} s and {result.stops:.1f} stops a through vehicle\n"
            f"band{'s' * (len(bands) > 1)} {', '.join(bands)}",
            list(map(self._direction, ways)),
        )

    def _direction(self, direction: str) -> _time_space.Direction:
        legs = course(self.corridor, direction)
        return _time_space.Direction(
            direction == "forward",
            self._bars(legs),
            self._bands(legs),
            f"{direction.title()} band",
            self._vehicles(legs, direction),
        )

    def _repeated(self, span: Span, lasting: int = 0) -> list[tuple[float, float]]:
        """Every return of a span that can be seen, if its effect lasts so long, in seconds."""
        start, length = (span[0] + self.origin) % self.cycle, span[1] - span[0]
        first = start - (lasting // self.cycle + 2) * self.cycle
        returns = range(first, self.cycles * self.cycle, self.cycle)
        return [(at / 1000, (at + length) / 1000) for at in returns if at + length + lasting > 0]

    def _bars(self, legs: list[Leg]) -> list[_time_space.Bar]:
        return [
            _time_space.Bar(leg.signal.position / self.metres, colour, *times)
            for leg in legs
            for colour, spans in (("green", leg.greens), ("red", gaps(leg.greens, self.cycle)))
            for start, end in spans
            for times in self._repeated((start + leg.offset, end + leg.offset))
        ]

    def _bands(self, legs: list[Leg]) -> list[_time_space.Points]:
        span = band(legs, self.cycle)
        elapsed = list(accumulate(leg.travel for leg in legs))
        trip = [
            (time / 1000, leg.signal.position / self.metres)
            for time, leg in zip(elapsed, legs, strict=True)
        ]
        returns = self._repeated(span, elapsed[-1]) if span[1] > span[0] else []
        return [_time_space.band(trip, *times) for times in returns]

    def _vehicles(self, legs: list[Leg], direction: str) -> list[_time_space.Points]:
        """Vehicles are drawn once the street has filled, a whole number of cycles into a run."""
        traffic, seconds = self.evaluation._traffic, self.corridor.cycle
        way = getattr(self.evaluation, direction)
        if not way.volume:
            return []
        filled = math.ceil(min(1.5 * way.travel_time, _MAX_WARM_UP) / seconds + 2) * seconds
        run = replace(traffic, duration=filled + (self.cycles + 2) * seconds)
        start = filled - self.origin / 1000
        window = (start, start + self.cycles * seconds)
        carried = min(way.volume, *(signal.capacity for signal in way.signals)) * seconds / 3600
        every = math.ceil(carried / _MAX_PATHS_A_CYCLE)
        shift = np.array([-start, legs[0].signal.position / self.metres])
        scale = np.array([1, (1 if direction == "forward" else -1) / self.metres])
        margin = _time_space.margin(self.positions) * self.metres
        return [
            path * scale + shift
            for path in paths(legs, self.cycle, run, direction, margin, window, every)
        ]
