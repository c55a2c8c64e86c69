"""The formulas for one lane, on checked numbers of any kind. docs/theory.md derives them.

Two phases, each in (0, 1], fix everything. The `slip` is how much later in its cycle a vehicle
meets each light than the one before, and the `lag` is how much later each light turns green.
A green wave has a slip of 1 and unison a lag of 1, so that nothing is divided by zero.
"""

from typing import TypeAlias

from greenwave.theory._numbers import Arithmetic, Number

Ratio: TypeAlias = tuple[Number, Number]
"""A numerator and a denominator, both linear in the offset while the counts stay the same."""


def phase(ops: Arithmetic, cycles: Number) -> Number:
    """A time modulo the cycle, in (0, 1]."""
    part = cycles - ops.floor(cycles)
    return ops.where((part <= ops.tolerance) | (part >= 1 - ops.tolerance), ops.number(1), part)


def slip_of(ops: Arithmetic, r_delta: Number, r_c: Number) -> Number:
    """The phase ``r_c - r_delta``. Whole cycles go first, to keep the low digits."""
    return phase(ops, (r_c - ops.floor(r_c)) - (r_delta - ops.floor(r_delta)))


def steps_to_red(ops: Arithmetic, step: Number) -> Number:
    """How many steps of a phase it takes to use up the green: ``ceil(1 / (2 step))``."""
    steps = ops.number(1) / 2 / step
    return ops.ceil(steps - allowance(ops, steps))


def allowance(ops: Arithmetic, steps: Number) -> Number:
    """The tolerance on a phase, as one on its count of steps. It reaches only the nearest jump."""
    return ops.minimum(2 * ops.tolerance * steps * steps, ops.number(1) / 2)


def lone(slip: Number, lights: Number, r_c: Number) -> Ratio:
    """A lone vehicle's efficiency: its time driving, over that and its wait."""
    driving = lights * r_c
    return driving, driving + (1 - lights * slip)


def forward(slip: Number, blocks: Number, r_c: Number, density: Number) -> Ratio:
    """The flow allowed by an observer who drives some blocks on, and stops there in the green."""
    driving, wait = blocks * r_c, 1 - blocks * slip
    return (2 * wait - 1) + 2 * density * driving, 2 * (wait + driving)


def back_to_green(lag: Number, blocks: Number, r_c: Number, density: Number) -> Ratio:
    """The flow allowed by an observer who jumps some blocks back, to a light that is green."""
    wait = 1 - blocks * lag
    return (2 * wait - 1) + 2 * (1 - density) * blocks * r_c, 2 * wait


def back_to_red(lag: Number, blocks: Number, r_c: Number, density: Number) -> Ratio:
    """The flow allowed by an observer who jumps some blocks back, to a light that is red."""
    return (1 - density) * blocks * r_c, 1 - blocks * lag


def lane_efficiency(ops: Arithmetic, r_delta: Number, r_c: Number, density: Number) -> Number:
    """Eastbound efficiency: the lone vehicle's, unless a bound on the flow is tighter."""
    slip = slip_of(ops, r_delta, r_c)
    lights = steps_to_red(ops, slip)
    driving, trip = lone(slip, lights, r_c)
    alone = driving / trip
    if (density == 0) is True:  # one zero, and not an array
        return alone
    passing, time = forward(slip, lights - 1, r_c, density)
    flow = ops.minimum(passing / time, flow_from_behind(ops, r_delta, r_c, density))
    return ops.least(alone, flow, density)


def flow_from_behind(ops: Arithmetic, r_delta: Number, r_c: Number, density: Number) -> Number:
    """The most flow that a light, and the lights behind it, let through."""
    lag = phase(ops, r_delta)
    blocks = steps_to_red(ops, lag)
    passing, time = back_to_green(lag, blocks - 1, r_c, density)
    flow = ops.minimum(passing / time, ops.number(1) / 2)
    return ops.least(flow, *back_to_red(lag, blocks, r_c, density))


def street_efficiency(
    ops: Arithmetic, r_delta: Number, r_c: Number, density: Number, east_weight: Number
) -> Number:
    """The weighted mean of the two directions."""
    east = lane_efficiency(ops, r_delta, r_c, density)
    west = lane_efficiency(ops, -r_delta, r_c, density)
    return east_weight * east + (1 - east_weight) * west
