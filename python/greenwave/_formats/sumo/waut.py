"""A ``<WAUT>``: SUMO's timetable for switching signals from one program to another."""

import math
from dataclasses import dataclass

from greenwave._formats.sumo.nodes import Node

# We follow a WAUT through this many switches, and take it to act at any time after those.
_MAX_SWITCHES = 100
# Under these procedures, a switch waits for a point in the cycle.
_WAITING = ("GSP", "Stretch")


@dataclass(frozen=True)
class Switch:
    """At `time` the program `to` takes over; or at some time after, if it is not punctual."""

    time: float
    to: str
    is_punctual: bool


def schedule(waut: Node, junction: Node, begin: float, end: float) -> tuple[str, list[Switch]]:
    """The program that a ``<wautJunction>`` selects as it loads, and its switches before `end`.

    SUMO looks for the soonest switch to come, and starts with the program that is listed before
    that one. From there it goes down the list for as long as the times rise, and round again if
    there is a period. If no switch is to come it starts with the last, and never switches.
    """
    listed, period = waut.children("wautSwitch"), waut.time("period", 0)
    times = [waut.time("refTime", 0) + each.time("time") for each in listed]
    times = [math.fmod(time, period) if period > 0 else time for time in times]
    to_come = [(time, at) for at, time in enumerate(times) if time >= begin]
    _, first = min(to_come, default=(math.inf, len(listed)))
    start = listed[first - 1].text("to") if first else waut.text("startProg")

    switches: list[Switch] = []
    for number in range(_MAX_SWITCHES if to_come else 0):
        rounds, at = divmod(first + number, len(listed))
        time = times[at] + rounds * period
        if time >= end or (rounds and period <= 0) or (switches and time <= switches[-1].time):
            break
        is_punctual = junction.text("procedure", "") not in _WAITING and number + 1 < _MAX_SWITCHES
        switches.append(Switch(time, listed[at].text("to"), is_punctual))
    return start, switches
