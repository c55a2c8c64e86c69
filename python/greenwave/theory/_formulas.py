"""The formulas for one lane, on checked numbers of any kind. docs/theory.md derives them.

Two phases, each in (0, 1], fix everything. The `slip` is how much later in its cycle a vehicle
meets each light than the one before, and the `lag` is how much later each light turns green.
A green wave has a slip of 1 and unison a lag of 1, so that nothing is divided by zero.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from greenwave.theory._moves import Move, moves, phase, slip_of
from greenwave.theory._numbers import Arithmetic, Number

Ratio: TypeAlias = tuple[Number, Number]
"""A numerator and a denominator, both linear in the offset while the counts stay the same."""


class Rule(NamedTuple):
    """What a driving rule changes in the bounds."""

    headway: int
    """The steps between vehicles that leave a queue."""
    behind: Callable[[Arithmetic, Number, Number, Number, Number], Iterator[Ratio]]
    """The bounds on the flow that the lights behind set."""


def lone(stop: Move, r_c: Number) -> Ratio:
    """A lone vehicle's efficiency: its time driving, over that and its wait."""
    driving = stop.blocks * r_c
    return driving, driving + (1 - stop.age)


def forward(green: Move, r_c: Number, density: Number, split: Number, headway: int = 1) -> Ratio:
    """The flow allowed by an observer who drives some blocks on, and stops there in the green."""
    driving, left = green.blocks * r_c, split - green.age
    return (left if headway == 1 else left / headway) + density * driving, driving + (1 - green.age)


def back_to_green(green: Move, r_c: Number, density: Number, split: Number) -> Ratio:
    """The flow allowed by an observer who jumps some blocks back, to a light that is green."""
    return (split - green.age) + (1 - density) * green.blocks * r_c, 1 - green.age


def back_to_red(stop: Move, r_c: Number, density: Number) -> Ratio:
    """The flow allowed by an observer who jumps some blocks back, to a light that is red."""
    return (1 - density) * stop.blocks * r_c, 1 - stop.age


def _behind_a_platoon(
    ops: Arithmetic, r_delta: Number, r_c: Number, density: Number, split: Number
) -> Iterator[Ratio]:
    stop, *greens = moves(ops, phase(ops, r_delta), split)
    yield back_to_red(stop, r_c, density)
    for green in greens:
        yield back_to_green(green, r_c, density, split)


def _behind_under_rule_184(
    ops: Arithmetic, r_delta: Number, r_c: Number, density: Number, split: Number
) -> Iterator[Ratio]:
    """The gaps drive west, just as the vehicles drive east."""
    stop, *greens = moves(ops, slip_of(ops, -r_delta, r_c), split)
    driving, trip = lone(stop, r_c)
    yield (1 - density) * driving, trip
    for green in greens:
        yield forward(green, r_c, 1 - density, split, headway=2)


PLATOON = Rule(1, _behind_a_platoon)
RULES = {"platoon": PLATOON, "rule184": Rule(2, _behind_under_rule_184)}


def lane_efficiency(
    ops: Arithmetic,
    r_delta: Number,
    r_c: Number,
    density: Number,
    split: Number,
    rule: Rule = PLATOON,
) -> Number:
    """Eastbound efficiency: the lone vehicle's, unless a bound on the flow is tighter."""
    ahead = moves(ops, slip_of(ops, r_delta, r_c), split)
    return efficiency_by(ops, next(ahead), ahead, r_delta, r_c, density, split, rule)


def efficiency_by(
    ops: Arithmetic,
    stop: Move,
    greens: Iterable[Move],
    r_delta: Number,
    r_c: Number,
    density: Number,
    split: Number,
    rule: Rule = PLATOON,
) -> Number:
    """`lane_efficiency`, given the moves ahead."""
    driving, trip = lone(stop, r_c)
    alone = driving / trip
    if (density == 0) is True:  # one zero, and not an array
        return alone
    flow = split / rule.headway
    for green in greens:
        passing, time = forward(green, r_c, density, split, rule.headway)
        flow = ops.minimum(flow, passing / time)
    for passing, time in rule.behind(ops, r_delta, r_c, density, split):
        flow = ops.min_ratio(flow, passing, time)
    return ops.min_ratio(alone, flow, density)


def jamming(ops: Arithmetic, r_delta: Number, r_c: Number, split: Number, rule: Rule) -> Number:
    """Every bound on the flow is a line in the density. Find the first to meet the lone one."""
    stop, last, *greens = moves(ops, slip_of(ops, r_delta, r_c), split)
    driving, trip = lone(stop, r_c)
    alone = driving / trip

    # The forward bounds are solved by hand, as near a green wave their lines are almost parallel.
    # What divides each is a whole number, and for the last green light it is 1.
    flow = ops.minimum(stop.blocks * (split - last.age), split)
    for green in greens:
        apart = stop.blocks * (1 - green.age) - green.blocks * (1 - stop.age)
        flow = ops.min_ratio(
            flow, stop.blocks * (split - green.age), ops.floor(apart + ops.number(1) / 2)
        )
    density = ops.minimum(flow / rule.headway, alone) / alone
    ends = (rule.behind(ops, r_delta, r_c, each, split) for each in (0, 1))
    for (empty, time), (full, _) in zip(*ends, strict=True):
        density = ops.min_ratio(density, empty, alone * time + (empty - full))
    return density
