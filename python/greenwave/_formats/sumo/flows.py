"""When the vehicles of a ``<flow>`` depart.

SUMO keeps times in whole milliseconds, and so do we here. It matters: at 130 vehicles an hour the
period is rounded down, and a 131st vehicle departs just before the hour is over.
"""

import math
import re
from dataclasses import dataclass

from greenwave._base.checks import POSITIVE, SHARE
from greenwave._formats.sumo.nodes import NOT_NEGATIVE, Node, as_number

RATES = ("period", "vehsPerHour", "perHour", "probability")

# SUMO ends a flow after this many seconds, if neither it nor the configuration has an end.
_DAY = 86_400
# Any count past this is refused later on, so we need not know it exactly.
_COUNTLESS = 1e15


@dataclass(frozen=True)
class RandomFlow:
    """Vehicles that depart at any time from `first` to `last`, at `rate` a second."""

    first: float
    last: float
    rate: float

    def count(self, min_scale: float, max_scale: float) -> float:
        """The mean number of vehicles, if all were of the type that is scaled most."""
        return max(self.last - self.first, 0) * self.rate * max_scale


@dataclass(frozen=True)
class RegularFlow:
    """`number` vehicles, `period` apart. Times are in milliseconds.

    Of those, `skipped` are due before the scenario begins. The rest depart from `first` to `last`.
    """

    first: float
    last: float
    period: float
    number: float
    skipped: int

    def count(self, min_scale: float, max_scale: float) -> float:
        """The number of vehicles. If their types differ in scale, it is the most there may be."""
        span = self.last - self.first
        if self.skipped >= self.number or span < 0 or not min_scale:
            return 0
        fitting = span // self.gap(max_scale) + 1 if self.period and span < math.inf else math.inf
        scaled = math.floor(min(self.number * min_scale, _COUNTLESS) + 0.5)
        return max(min(scaled - self.skipped, fitting), 0)

    def gap(self, scale: float) -> float:
        """The time from a vehicle to the next, which shrinks by the scale of its type."""
        gap = min(self.period / scale, _COUNTLESS)
        return math.floor(gap) or gap


def read_flow(flow: Node, begin: float, end: float) -> RandomFlow | RegularFlow:
    """The part of a flow that departs from `begin` up to `end`."""
    first = begin if flow.text("begin", "begin") in ("begin", "now") else flow.time("begin")
    last = flow.time("end", end if end < math.inf else first + _DAY)
    if last < first and "end" in flow:
        raise flow.fault("ends before it begins")
    number = flow.number("number", allowed=NOT_NEGATIVE) if "number" in flow else None
    if (rate := _random_rate(flow)) is not None:
        if number is not None and rate > 0:
            # SUMO draws by `probability` only once it runs, so the whole number is left by then.
            start = max(first, begin) if "probability" in flow else first
            last = min(start + number / rate, last if "end" in flow else math.inf)
        return RandomFlow(max(first, begin), min(last, end), rate)

    period, span = _period(flow), max(_ms(last) - _ms(first), 0)
    if period is None:
        if number is None:
            raise flow.fault(f"needs a number, or one of {', '.join(RATES)}")
        period = span // max(number, 1)
    elif period == math.inf:
        period = number = 0
    elif number is None:
        number = math.ceil(min(span / period, _COUNTLESS))
    elif "end" in flow:
        number = min(number, math.ceil(min(span / period, _COUNTLESS)))
    else:
        last = math.inf
    late = max(_ms(begin) - _ms(first), 0)
    skipped = math.ceil(min(late / period if period else _COUNTLESS * bool(late), _COUNTLESS))
    start = _ms(first) + skipped * period
    return RegularFlow(start, min(_ms(last), _ms(end) - 1), period, number, skipped)


def _random_rate(flow: Node) -> float | None:
    """Vehicles a second, if they come at random."""
    if "probability" in flow:
        return flow.number("probability", allowed=SHARE)
    if poisson := re.fullmatch(r"exp\((.*)\)", flow.text("period", "").strip()):
        return flow.checked("period", as_number(poisson[1]), NOT_NEGATIVE)
    return None


def _period(flow: Node) -> float | None:
    """Milliseconds from one vehicle to the next, if the flow says."""
    hourly = next((name for name in ("vehsPerHour", "perHour") if name in flow), None)
    if "period" in flow:
        seconds = flow.time("period", allowed=POSITIVE)
    elif hourly:
        rate = flow.number(hourly, allowed=NOT_NEGATIVE)
        seconds = 3_600 / rate if rate else math.inf
    else:
        return None
    return _ms(seconds) or 1000 * seconds


def _ms(seconds: float) -> float:
    return math.floor(1000 * seconds + 0.5) if math.isfinite(1000 * seconds) else math.inf
