"""How much traffic a timing carries before it falls short of the lone vehicle's efficiency.

All of it is eastbound. For west, negate `r_delta`.
"""

from functools import partial

from greenwave._base.checks import choice
from greenwave.theory._formulas import RULES, jamming
from greenwave.theory._moves import phase, slip_of, steps_to_red
from greenwave.theory._numbers import Arithmetic, Number, Values, evaluate


def bandwidth(r_delta: Values, r_c: Values) -> Number:
    """The longest platoon that no light splits, as a share of one green's worth. Eastbound.

    It is the lesser of the upstream and downstream bandwidths. Like them, it holds for a split
    of 1/2 only.

    Examples
    --------
    >>> round(bandwidth(0.15, 0.34), 6)
    0.24
    """
    return evaluate(_bandwidth, r_delta=r_delta, r_c=r_c)


def downstream_bandwidth(r_delta: Values, r_c: Values) -> Number:
    """The share of the green left at the last light that an eastbound trip passes.

    It holds for a split of 1/2 only.
    """
    return evaluate(_downstream, r_delta=r_delta, r_c=r_c)


def upstream_bandwidth(r_delta: Values, r_c: Values) -> Number:
    """The share of one green's worth of queue that the lights behind let through. Eastbound.

    It holds for a split of 1/2 only.
    """
    return evaluate(_upstream, r_delta=r_delta, r_c=r_c)


def jamming_density(
    r_delta: Values, r_c: Values, split: Values = 0.5, rule: str = "platoon"
) -> Number:
    """The greatest density at which eastbound traffic keeps the lone vehicle's efficiency.

    The arguments are those of `efficiency`.

    Examples
    --------
    >>> from fractions import Fraction
    >>> jamming_density(Fraction("0.25"), Fraction("0.34"))
    Fraction(25, 68)
    """
    formula = partial(jamming, rule=RULES[choice("rule", rule, RULES)])
    return evaluate(formula, r_delta=r_delta, r_c=r_c, split=split)


def coalescence_density(r_delta: Values, r_c: Values) -> Number:
    """The paper's estimate of the density at which platoons run into each other. Eastbound.

    It is for a split of 1/2 only.
    """
    return evaluate(_coalescence, r_delta=r_delta, r_c=r_c)


def segmentation_density(r_delta: Values, r_c: Values) -> Number:
    """The paper's estimate of the density at which lights keep splitting platoons. Eastbound.

    It is for a split of 1/2 only.
    """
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
