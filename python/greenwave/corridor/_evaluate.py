"""How a corridor's timing treats its through traffic."""

from dataclasses import dataclass, field

from greenwave import _core
from greenwave._base.clock import ms
from greenwave._base.notebook import html_table
from greenwave.corridor import _traffic
from greenwave.corridor._capacity import limits
from greenwave.corridor._corridor import Corridor, checked, is_one_way
from greenwave.corridor._course import DIRECTIONS, Leg, band, course, directions
from greenwave.corridor._traffic import Traffic


@dataclass(frozen=True)
class Approach:
    """One signal in one direction, with the block that leads to it.

    Times are seconds a vehicle. Measures of traffic are None in a direction without any. The
    first signal that a direction meets has no block, and so no efficiency.

    Attributes
    ----------
    name
        The signal's name.
    efficiency
        The time at the drivers' own speeds, over the time taken.
    travel_time
        From crossing the signal before to crossing this one.
    delay
        The part of that time beyond the time at the drivers' own speeds.
    stops
        The share of vehicles that stop.
    bandwidth
        The green band through the signal before and this one.
    capacity
        The most vehicles an hour that the signal lets through one lane, under these offsets.
    over_capacity
        Whether the direction's volume is above that.
    blocking
        Where full blocks and not its own greens set the capacity, the names of the signals along
        those blocks, in driving order.
    """

    name: str
    efficiency: float | None
    travel_time: float | None
    delay: float | None
    stops: float | None
    bandwidth: float
    capacity: float
    over_capacity: bool
    blocking: tuple[str, ...] = ()


@dataclass(frozen=True)
class Direction:
    """One direction, from reaching its first signal to crossing its last.

    The reverse of a one-way street has no traffic, no band and no capacity.

    Attributes
    ----------
    volume
        Vehicles an hour.
    efficiency, travel_time, delay
        As for an `Approach`, over the whole street.
    stops
        Stops a vehicle.
    bandwidth
        The longest span of a cycle in which to meet only greens at the posted speed.
    periods
        How many times the period of arrivals was run.
    entered
        The vehicles of all periods.
    left, on_road, waiting
        Those that were past the last signal, between the first and the last, and before the first,
        when their period's arrivals stopped.
    signals
        One `Approach` a signal, in the table's order.
    """

    volume: float
    efficiency: float | None
    travel_time: float | None
    delay: float | None
    stops: float | None
    bandwidth: float
    periods: int
    entered: int
    left: int
    on_road: int
    waiting: int
    signals: tuple[Approach, ...]

    def __repr__(self) -> str:
        measures = f"{_summary(self)}, " if self.volume else ""
        return f"<Direction: {self.volume:g} veh/h, {measures}band {self.bandwidth:.1f} s>"


@dataclass(frozen=True)
class Evaluation:
    """The result of `evaluate`.

    Attributes
    ----------
    corridor
        The street that was run.
    forward, reverse
        Each `Direction`.
    efficiency, travel_time, delay, stops
        Over the vehicles of both directions.
    over_capacity
        The names of the signals that cannot carry a direction's volume. A block that fills puts
        the signals at both its ends here.
    """

    corridor: Corridor
    forward: Direction
    reverse: Direction
    efficiency: float
    travel_time: float
    delay: float
    stops: float
    over_capacity: tuple[str, ...]
    _traffic: Traffic = field(repr=False)

    def __repr__(self) -> str:
        over = f", over capacity at {list(self.over_capacity)}" if self.over_capacity else ""
        bands = f"bands {self.forward.bandwidth:.1f} s and {self.reverse.bandwidth:.1f} s"
        if is_one_way(self.corridor):
            bands = f"band {self.forward.bandwidth:.1f} s"
        return f"<Evaluation of through traffic: {_summary(self)}, {bands}{over}>"

    def _repr_html_(self) -> str:
        head = ["direction", "veh/h", "delay, s", "stops", "efficiency", "band, s"]
        ways = {"forward": self.forward, "reverse": self.reverse}
        rows = [
            [name, x.volume, x.delay, x.stops, x.efficiency, x.bandwidth]
            for name, x in ways.items()
            if x.volume
        ]
        return html_table(repr(self)[1:-1], [head, *rows])


def _summary(of: Direction | Evaluation) -> str:
    return f"delay {of.delay:.1f} s, {of.stops:.2f} stops, efficiency {of.efficiency:.3f}"


def evaluate(
    corridor: Corridor,
    volume: tuple[float, float],
    *,
    speeds: tuple[float, float] = _traffic.SPEEDS.default,
    headway: float = _traffic.HEADWAY.default,
    startup_loss: float = _traffic.STARTUP_LOSS.default,
    duration: float = _traffic.DURATION.default,
    seed: int = _traffic.SEED.default,
) -> Evaluation:
    """Run through traffic along a corridor, one lane each way.

    Parameters
    ----------
    corridor
        The street.
    volume
        Vehicles an hour in one lane, forward and reverse. One of them may be 0, and on a
        one-way street the reverse must be.
    speeds
        Each driver keeps a speed of their own, drawn evenly between these two shares of the posted
        speed.
    headway
        Seconds between vehicles that leave a queue.
    startup_loss
        Seconds of each green before the first vehicle crosses.
    duration
        Seconds for which vehicles keep arriving. Every one is followed to the end.
    seed
        Picks the arrivals and the drivers.
    """
    options = _traffic.traffic(
        volume, speeds, headway=headway, startup_loss=startup_loss, duration=duration, seed=seed
    )
    return measure(checked(corridor), options)


def measure(corridor: Corridor, traffic: Traffic) -> Evaluation:
    """`evaluate`, with its options already checked."""
    _traffic.check_directions(corridor, traffic)
    forward, reverse = (_direction(corridor, traffic, direction) for direction in DIRECTIONS)

    def mean(name: str) -> float:
        weights = ((way, way.volume / sum(traffic.volume)) for way in (forward, reverse))
        return float(sum(weight * getattr(way, name) for way, weight in weights if way.volume))

    over = tuple(
        there.name
        for there, back in zip(forward.signals, reverse.signals, strict=True)
        if there.over_capacity or back.over_capacity
    )
    time, delay = mean("travel_time"), mean("delay")
    efficiency = 1 - delay / time
    return Evaluation(
        corridor, forward, reverse, efficiency, time, delay, mean("stops"), over, traffic
    )


def _direction(corridor: Corridor, traffic: Traffic, direction: str) -> Direction:
    cycle, legs, volume = (
        ms(corridor.cycle),
        course(corridor, direction),
        traffic.volume_of(direction),
    )
    if direction not in directions(corridor):
        shut = (
            Approach(each.name, None, None, None, None, 0.0, 0.0, False)
            for each in corridor.signals
        )
        return Direction(volume, None, None, None, None, 0.0, 0, 0, 0, 0, 0, tuple(shut))
    tally = _core.corridor_tally(
        _traffic.lane(legs, cycle, traffic, direction),
        [leg.offset for leg in legs],
        traffic.key(direction),
    )

    def measures(part: slice) -> tuple[float | None, float | None, float | None, float | None]:
        free, delay, stops = (sum(tally[name][part]) for name in ("free_time", "delay", "stops"))
        if not (vehicles := tally["entered"]):
            return None, None, None, None
        efficiency = free / (free + delay) if free else None
        return (
            efficiency,
            (free + delay) / vehicles / 1000,
            delay / vehicles / 1000,
            stops / vehicles,
        )

    def bandwidth(through: list[Leg]) -> float:
        start, end = band(through, cycle)
        return (end - start) / 1000

    approaches = []
    for at, (capacity, stretch) in enumerate(limits(legs, cycle, traffic, direction)):
        name, blocking = legs[at].signal.name, tuple(legs[each].signal.name for each in stretch)
        width = bandwidth(legs[max(at - 1, 0) : at + 1])
        approaches.append(
            Approach(
                name, *measures(slice(at, at + 1)), width, capacity, volume > capacity, blocking
            )
        )
    return Direction(
        volume,
        *measures(slice(None)),
        bandwidth(legs),
        **{name: tally[name] for name in ("periods", "entered", "left", "on_road", "waiting")},
        signals=tuple(approaches if direction == "forward" else reversed(approaches)),
    )
