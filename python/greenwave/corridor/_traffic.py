"""The traffic on a corridor, and a direction of it as the automaton takes it."""

from dataclasses import dataclass
from typing import Any

from greenwave._base.checks import Range, complaint, real, whole
from greenwave._base.clock import Span, gaps, merged, ms
from greenwave.corridor._course import DIRECTIONS, Leg

SPEEDS = (0.75, 1.1)
HEADWAY = 2.0
STARTUP_LOSS = 2.0
DURATION = 3600.0
# The metres that a vehicle takes up in a queue.
_CELL = 7.5


@dataclass(frozen=True)
class Traffic:
    """The options of `evaluate`, checked."""

    volume: tuple[float, float]
    speeds: tuple[float, float]
    headway: float
    startup_loss: float
    duration: float
    seed: int

    def volume_of(self, direction: str) -> float:
        return self.volume[DIRECTIONS.index(direction)]

    def key(self, direction: str) -> list[int]:
        """What names a direction's random draws."""
        return [self.seed, DIRECTIONS.index(direction)]


def traffic(
    volume: Any,
    speeds: Any = SPEEDS,
    headway: Any = HEADWAY,
    startup_loss: Any = STARTUP_LOSS,
    duration: Any = DURATION,
    seed: Any = 0,
) -> Traffic:
    """Check the options."""
    volumes = _pair("volume", volume, "(forward, reverse)", Range(0, 10_000))
    if not any(volumes):
        raise ValueError(complaint("volume", "above 0 in at least one direction", volume))
    shares = _pair("speeds", speeds, "(slowest, fastest)", Range(0.5, 1.5))
    if shares[0] > shares[1]:
        raise ValueError(complaint("speeds", "in the order (slowest, fastest)", speeds))
    return Traffic(
        volumes,
        shares,
        real("headway", headway, Range(0.5, 10)),
        real("startup_loss", startup_loss, Range(0, 10)),
        real("duration", duration, Range(60, 86_400)),
        whole("seed", seed, 0, 2**64 - 1),
    )


def _pair(name: str, value: Any, meaning: str, allowed: Range) -> tuple[float, float]:
    try:
        first, second = value
    except (TypeError, ValueError) as error:
        raise type(error)(complaint(name, f"two numbers {meaning}", value)) from None
    return real(name, first, allowed), real(name, second, allowed)


def effective_greens(leg: Leg, cycle: int, traffic: Traffic) -> list[Span]:
    """When vehicles cross: each green, less the start-up loss. None crosses on yellow."""
    if leg.greens == [(0, cycle)]:
        return leg.greens
    loss = ms(traffic.startup_loss)
    spans = merged(((start + loss, end) for start, end in leg.greens), cycle)
    if not spans:
        raise ValueError(
            f"no vehicle can pass {leg.signal.name!r}: a start-up loss of "
            f"{traffic.startup_loss:g} s uses up its green"
        )
    return spans


def capacity(leg: Leg, cycle: int, traffic: Traffic) -> float:
    """The vehicles an hour that a signal lets through from a queue that never ends."""
    headway = ms(traffic.headway)
    served = sum(
        -((start - end) // headway) for start, end in effective_greens(leg, cycle, traffic)
    )
    return min(3_600_000 * served / cycle, 3_600_000 / headway)


def cells(length: float) -> int:
    """The vehicles that a block of so many metres holds."""
    return max(1, int(length / _CELL + 1e-9))


def lane(legs: list[Leg], cycle: int, traffic: Traffic, direction: str) -> dict[str, object]:
    """One direction, for the core."""
    headway = ms(traffic.headway)
    stops = []
    for leg in legs:
        greens = effective_greens(leg, cycle, traffic)
        opens = greens[0][0]
        reds = [(start - opens, end - opens) for start, end in gaps(greens, cycle)]
        room = cells(leg.length)
        # A full block turns over in one headway a cell: the drive down it, then the gap's way back.
        lag = max(0, room * headway - round(leg.travel / traffic.speeds[0]))
        stops.append((leg.travel, room, lag, opens, reds))
    return {
        "cycle": cycle,
        "headway": headway,
        "stops": stops,
        "volume": traffic.volume_of(direction),
        "duration": ms(traffic.duration),
        "speeds": traffic.speeds,
    }
