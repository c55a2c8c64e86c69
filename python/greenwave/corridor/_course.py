"""One direction of a corridor in driving order, and its green band."""

from collections.abc import Sequence
from dataclasses import dataclass

from greenwave._base.clock import Span, gaps, merged, ms
from greenwave.corridor._corridor import Corridor, is_one_way
from greenwave.corridor._signals import Signal

DIRECTIONS = ("forward", "reverse")


def directions(corridor: Corridor) -> tuple[str, ...]:
    """Those in which a corridor can be driven."""
    return DIRECTIONS[:1] if is_one_way(corridor) else DIRECTIONS


@dataclass(frozen=True)
class Leg:
    """A signal and the block that leads to it. The first has no block. Times are milliseconds."""

    signal: Signal
    length: float
    speed: float
    travel: int
    # After the first signal in the table, so that a constant added to all offsets drops out.
    offset: int
    greens: list[Span]


def course(corridor: Corridor, direction: str) -> list[Leg]:
    """The signals as a driver meets them."""
    cycle, forward = ms(corridor.cycle), direction == "forward"
    signals = corridor.signals if forward else corridor.signals[::-1]
    legs = []
    for before, signal in zip((signals[0], *signals), signals, strict=False):
        length = abs(signal.position - before.position)
        speed = signal.speed_forward if forward else before.speed_reverse
        greens = signal.greens_forward if forward else signal.greens_reverse
        spans = merged(((ms(start), ms(start) + ms(time)) for start, time in greens), cycle)
        offset = ms(round(signal.offset - corridor.signals[0].offset, 7)) % cycle
        legs.append(Leg(signal, length, speed, ms(length / speed), offset, spans))
    return legs


def band(legs: Sequence[Leg], cycle: int) -> Span:
    """The longest span in which to pass the first signal and meet only greens, at posted speed."""
    reds = []
    elapsed = -legs[0].travel
    for leg in legs:
        elapsed += leg.travel
        shift = leg.offset - elapsed
        reds += [(start + shift, end + shift) for start, end in gaps(leg.greens, cycle)]
    return max(gaps(reds, cycle), key=lambda span: span[1] - span[0], default=(0, 0))
