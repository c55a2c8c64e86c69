"""What a street's through traffic is shown. Times are seconds on the common clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from greenwave._formats.sumo.letters import SIGNAL_LETTERS, State
from greenwave.network._controllers import Controller, SignalPlan
from greenwave.network._inventory import StopLine, Street

Window = tuple[float, float]

_COLOURS = {State.GO: "green", State.GIVE_WAY: "green", State.YELLOW: "yellow"}


@dataclass(frozen=True)
class ThroughSignal:
    """A stop line, at `position` along the street and `seconds` of driving from the first.

    `shown` holds each colour that it shows, with the times at which that begins and ends.
    """

    position: float
    seconds: float
    runs_free: bool
    shown: list[tuple[str, Window]]

    @property
    def greens(self) -> list[Window]:
        return [window for colour, window in self.shown if colour == "green"]


def through_signals(street: Street, plan: SignalPlan, during: Window) -> list[list[ThroughSignal]]:
    """For each of a street's directions, its signals in driving order."""
    controllers = {each.name: each for each in plan}

    def signal(line: StopLine) -> ThroughSignal:
        controller = controllers[str(line.controller)]
        shown = list(_shown(controller, line.link, during))
        return ThroughSignal(street.positions[line.node], line.seconds, controller.runs_free, shown)

    return [list(map(signal, lines)) for lines in street.directions]


def band(signals: list[ThroughSignal]) -> list[Window]:
    """When a driver at the posted speed may pass the first signal, and meet all on green."""
    windows = signals[0].greens
    for each in signals[1:]:
        drive = each.seconds - signals[0].seconds
        cut = ((max(a, c - drive), min(b, d - drive)) for a, b in windows for c, d in each.greens)
        windows = [(start, end) for start, end in cut if end > start]
    return windows


def _shown(controller: Controller, link: int, during: Window) -> Iterator[tuple[str, Window]]:
    intervals, cycle = controller.program("").phases, controller.cycle / 1000
    now = controller.offset / 1000 + cycle * (during[0] // cycle - 1)
    run = intervals * int((during[1] - now) / cycle + 1)
    for colour, alike in groupby(
        run, lambda each: _COLOURS.get(SIGNAL_LETTERS[each.state[link]], "red")
    ):
        then = now + sum(each.duration for each in alike)
        yield colour, (now, then)
        now = then
