"""How much traffic a timing carries before it falls short of the lone vehicle's efficiency.

All of it is eastbound. For west, negate `r_delta`.
"""

from greenwave.theory._formulas import (
    back_to_green,
    back_to_red,
    lone,
    phase,
    slip_of,
    steps_to_red,
)
from greenwave.theory._numbers import Arithmetic, Number, Values, evaluate


def bandwidth(r_delta: Values, r_c: Values) -> Number:
    """The longest platoon that no light splits, as a share of one green's worth. Eastbound.

    It is the lesser of the upstream and downstream bandwidths.

    Examples
    --------
    >>> round(bandwidth(0.15, 0.34), 6)
    0.24
    """
    return evaluate(_bandwidth, r_delta=r_delta, r_c=r_c)


def downstream_bandwidth(r_delta: Values, r_c: Values) -> Number:
    """The share of the green left at the last light that an eastbound trip passes."""
    return evaluate(_downstream, r_delta=r_delta, r_c=r_c)


def upstream_bandwidth(r_delta: Values, r_c: Values) -> Number:
    """The share of one green's worth of queue that the lights behind let through. Eastbound."""
    return evaluate(_upstream, r_delta=r_delta, r_c=r_c)


def jamming_density(r_delta: Values, r_c: Values) -> Number:
    """The greatest density at which eastbound traffic keeps the lone vehicle's efficiency.

    Examples
    --------
    >>> from fractions import Fraction
    >>> jamming_density(Fraction("0.25"), Fraction("0.34"))
    Fraction(25, 68)
    """
    return evaluate(_jamming, r_delta=r_delta, r_c=r_c)


def coalescence_density(r_delta: Values, r_c: Values) -> Number:
    """The paper's estimate of the density at which platoons run into each other. Eastbound."""
    return evaluate(_coalescence, r_delta=r_delta, r_c=r_c)


def segmentation_density(r_delta: Values, r_c: Values) -> Number:
    """The paper's estimate of the density at which lights keep splitting platoons. Eastbound."""
    return evaluate(_segmentation, r_delta=r_delta, r_c=r_c)


def _bandwidth(ops: Arithmetic, r_delta: Number, r_c: Number) -> Number:
    return ops.minimum(_downstream(ops, r_delta, r_c), _upstream(ops, r_delta, r_c))


def _downstream(ops: Arithmetic, r_delta: Number, r_c: Number) -> Number:
    slip = slip_of(ops, r_delta, r_c)
    return 1 - 2 * (steps_to_red(ops, slip) - 1) * slip


def _upstream(ops: Arithmetic, r_delta: Number, r_c: Number) -> Number:
    lag = phase(ops, r_delta)
    green = steps_to_red(ops, lag) - 1  # lights behind that are green as this one turns green
    share = 2 * green * r_c + ops.minimum(2 * r_c, 1 - 2 * green * lag)
    return ops.where(lag == 1, 1, ops.minimum(share, 1))


def _jamming(ops: Arithmetic, r_delta: Number, r_c: Number) -> Number:
    """Every bound on the flow is a line in the density. Find the first to meet the lone one."""
    slip, lag = slip_of(ops, r_delta, r_c), phase(ops, r_delta)
    lights, blocks = steps_to_red(ops, slip), steps_to_red(ops, lag)
    driving, trip = lone(slip, lights, r_c)
    alone = driving / trip

    # The forward bound is solved by hand: near a green wave its line is almost parallel.
    flow = ops.minimum(lights * _downstream(ops, r_delta, r_c), ops.number(1)) / 2
    density = ops.minimum(flow, alone) / alone
    for bound, back in ((back_to_green, blocks - 1), (back_to_red, blocks)):
        (empty, time), (full, _) = bound(lag, back, r_c, 0), bound(lag, back, r_c, 1)
        density = ops.least(density, empty, alone * time + (empty - full))
    return density


def _coalescence(ops: Arithmetic, r_delta: Number, r_c: Number) -> Number:
    lag = phase(ops, r_delta)
    return 1 - ops.minimum(ops.minimum(lag, 1 - lag), r_c) / (2 * r_c)


def _segmentation(ops: Arithmetic, r_delta: Number, r_c: Number) -> Number:
    slip = slip_of(ops, r_delta, r_c)
    lights, share = steps_to_red(ops, slip), _bandwidth(ops, r_delta, r_c)
    per_wave = share * (phase(ops, r_delta) % 1) / (2 * r_c)
    per_green = share * (lights - 1) / ops.where(lights == 1, 1, 1 - share)
    density = ops.minimum(ops.where(lights == 1, per_wave, per_green), 1)
    return ops.where(slip == 1, ops.number(1) / 2, density)
