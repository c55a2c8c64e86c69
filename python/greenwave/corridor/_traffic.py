"""The traffic on a corridor, and a direction of it as the automaton takes it."""

from dataclasses import dataclass
from typing import Any

from greenwave._base.checks import Range, complaint
from greenwave._base.clock import Span, gaps, merged, ms
from greenwave._base.parameter import Count, Parameter
from greenwave.corridor._corridor import Corridor, is_one_way
from greenwave.corridor._course import DIRECTIONS, Leg

# These two take a pair of values.
VOLUME = Parameter(
    "volume", Range(0, 10_000), "Through vehicles an hour in one lane.", required=True
)
SPEEDS = Parameter(
    "speeds", Range(0.5, 1.5), "Drivers' own speeds, as shares of the posted speed.", (0.75, 1.1)
)
HEADWAY = Parameter("headway", Range(0.5, 10), "Seconds between vehicles that leave a queue.", 2.0)
STARTUP_LOSS = Parameter(
    "startup_loss", Range(0, 10), "Seconds lost at the start of each green.", 2.0
)
DURATION = Parameter(
    "duration", Range(60, 86_400), "Seconds for which vehicles keep arriving.", 3600.0
)
SEED = Parameter("seed", Count(0, 2**64 - 1), "Picks the random draws.", 0)
SINGLES = (HEADWAY, STARTUP_LOSS, DURATION, SEED)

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


def traffic(volume: Any, speeds: Any = SPEEDS.default, **singles: Any) -> Traffic:
    """Check the options. Those left out take their defaults."""
    volumes = _pair(VOLUME, volume, "(forward, reverse)")
    if not any(volumes):
        raise ValueError(complaint("volume", "above 0 in at least one direction", volume))
    shares = _pair(SPEEDS, speeds, "(slowest, fastest)")
    if shares[0] > shares[1]:
        raise ValueError(complaint("speeds", "in the order (slowest, fastest)", speeds))
    values = {each.name: each.checked(singles.get(each.name, each.default)) for each in SINGLES}
    return Traffic(volumes, shares, **values)


def check_directions(corridor: Corridor, traffic: Traffic) -> None:
    """Refuse traffic against a one-way street."""
    if is_one_way(corridor) and traffic.volume[1]:
        raise ValueError(
            f"the reverse volume must be 0, got {traffic.volume[1]:g}: the street is one-way, "
            "as it has no reverse greens"
        )


def _pair(parameter: Parameter, value: Any, meaning: str) -> tuple[float, float]:
    try:
        first, second = value
    except (TypeError, ValueError) as error:
        raise type(error)(complaint(parameter.name, f"two numbers {meaning}", value)) from None
    return parameter.checked(first), parameter.checked(second)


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
