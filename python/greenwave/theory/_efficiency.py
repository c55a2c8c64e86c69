"""Long-run efficiency, one way and both ways."""

from greenwave._base.checks import choice
from greenwave.theory._formulas import lane_efficiency, street_efficiency
from greenwave.theory._numbers import Arithmetic, Number, Values, evaluate


def efficiency(
    r_delta: Values, r_c: Values, density: Values = 0, *, direction: str = "east"
) -> Number:
    """Mean speed over free speed in one direction, exactly, under the platoon rule.

    Parameters
    ----------
    r_delta
        Delay of each light after its western neighbour, over the cycle; taken modulo 1.
    r_c
        Time to drive one block, over the cycle.
    density
        Share of the lane that vehicles fill. 0 stands for a lone vehicle.
    direction
        ``"east"`` or ``"west"``.

    Examples
    --------
    >>> efficiency(0.34, 0.34, density=[0, 0.5, 0.9]).round(3).tolist()
    [1.0, 1.0, 0.236]
    >>> from fractions import Fraction
    >>> efficiency(Fraction("0.91"), Fraction("0.01"))
    Fraction(1, 11)
    """
    sign = 1 if choice("direction", direction, ("east", "west")) == "east" else -1

    def formula(ops: Arithmetic, r_delta: Number, r_c: Number, density: Number) -> Number:
        return lane_efficiency(ops, sign * r_delta, r_c, density)

    return evaluate(formula, r_delta=r_delta, r_c=r_c, density=density)


def total_efficiency(
    r_delta: Values, r_c: Values, density: Values = 0, *, east_weight: Values = 0.5
) -> Number:
    """The mean of `efficiency` over both directions, with `east_weight` on the eastbound one."""
    return evaluate(
        street_efficiency, r_delta=r_delta, r_c=r_c, density=density, east_weight=east_weight
    )
