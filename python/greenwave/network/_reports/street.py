"""What a street's through traffic is shown. Times are seconds on the common clock.

A fixed-time signal shows its plan. An actuated one is watched through one draw of the traffic. If
it is coordinated, each second of its cycle gets the colour that is usual then. If it runs free it
has no usual cycle, so a stretch from the middle of the draw stands for it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from greenwave._formats.sumo.letters import SIGNAL_LETTERS, State
from greenwave._time_space import SOMETIMES_GREEN
from greenwave.network._controllers import Controller
from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import StopLine, Street

Window = tuple[float, float]
# Colours in turn, each with the seconds that it lasts.
_Colours = Sequence[tuple[str, float]]

_COLOURS = {State.GO: "green", State.GIVE_WAY: "green", State.YELLOW: "yellow"}
# Our own choice: the shares of the cycles that make a colour usual, and a green worth showing.
_USUALLY, _SOMETIMES = 0.5, 0.1
# A usual green goes by the majority within this many seconds, so that chance does not break it up.
_REACH = 2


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


def through_signals(
    street: Street, result: Evaluation, during: Window, as_run_from: float | None = None
) -> list[list[ThroughSignal]]:
    """For each of a street's directions, its signals in driving order.

    With `as_run_from`, all show what they did in the one draw, and times count from that time.
    """
    plan, names = result._plan, {str(it.controller) for way in street.directions for it in way}
    numbers = {each.name: at for at, each in enumerate(plan) if each.name in names}
    watched = [at for at in numbers.values() if plan[at].control or as_run_from is not None]
    first, traces = result._shown(watched) if watched else (0, [])
    states = dict(zip(watched, traces, strict=True))

    def signal(line: StopLine) -> ThroughSignal:
        controller = plan[at := numbers[str(line.controller)]]
        if as_run_from is not None:
            run = _in_turn(_as_run(states[at][:, line.link]), first - as_run_from, during)
            return ThroughSignal(street.positions[line.node], line.seconds, False, list(run))
        if at not in states or not len(states[at]):
            start, colours = controller.offset / 1000, _planned(controller, line.link)
        elif controller.runs_free:
            start, colours = -(len(states[at]) // 2), _as_run(states[at][:, line.link])
        else:
            start, colours = 0, _usual(states[at][:, line.link], first, controller.cycle / 1000)
        shown = list(_repeated(colours, start, during))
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


def _planned(controller: Controller, link: int) -> _Colours:
    return [
        (_COLOURS.get(SIGNAL_LETTERS[each.state[link]], "red"), each.duration)
        for each in controller.program("").phases
    ]


def _as_run(states: NDArray[np.uint8]) -> _Colours:
    return [(_COLOURS.get(state, "red"), 1) for state in states.tolist()]


def _usual(states: NDArray[np.uint8], first: float, cycle: float) -> _Colours:
    """A cycle from the clock's zero, out of a link's state in each second from `first` on."""
    count = max(int(cycle), 1)
    middles = first + np.arange(len(states)) + 0.5
    slots = (middles % cycle * count / cycle).astype(int) % count
    seen = np.maximum(np.bincount(slots, minlength=count), 1)
    green, yellow = (
        np.bincount(slots, shows, count) / seen
        for shows in (states >= State.GIVE_WAY, states == State.YELLOW)
    )
    votes = sum(np.roll(green >= _USUALLY, shift) for shift in range(-_REACH, _REACH + 1))
    cases = {
        "green": votes > _REACH,
        "yellow": (yellow > green) & (green + yellow >= _USUALLY),
        SOMETIMES_GREEN: green >= _SOMETIMES,
    }
    colours = np.select(list(cases.values()), list(cases), "red")
    return [(colour, cycle / count) for colour in colours.tolist()]


def _repeated(colours: _Colours, start: float, during: Window) -> Iterator[tuple[str, Window]]:
    """Colours that begin at `start`, and repeat for ever. Only those near `during` are given."""
    period = sum(seconds for _, seconds in colours)
    now = start + period * ((during[0] - start) // period - 1)
    return _in_turn(list(colours) * int((during[1] - now) / period + 2), now, during)


def _in_turn(colours: _Colours, now: float, during: Window) -> Iterator[tuple[str, Window]]:
    """Colours that begin `now`. Only those near `during` are given."""
    for colour, alike in groupby(colours, lambda each: each[0]):
        then = now + sum(seconds for _, seconds in alike)
        if then >= during[0] and now <= during[1]:
            yield colour, (now, then)
        now = then
