"""Long-run efficiency, one way and both ways."""

from greenwave._base.checks import choice
from greenwave.theory._formulas import RULES, lane_efficiency
from greenwave.theory._numbers import Arithmetic, Number, Values, evaluate


def efficiency(
    r_delta: Values,
    r_c: Values,
    density: Values = 0,
    split: Values = 0.5,
    rule: str = "platoon",
    *,
    direction: str = "east",
) -> Number:
    """Mean speed over free speed in one direction, exactly.

    Parameters
    ----------
    r_delta
        Delay of each light after its western neighbour, over the cycle; taken modulo 1.
    r_c
        Time to drive one block, over the cycle.
    density
        Share of the lane that vehicles fill. 0 stands for a lone vehicle.
    split
        Share of the cycle that is green, above 0 and at most 1.
    rule
        ``"platoon"`` or ``"rule184"``. The automaton of rule 184 gives this value when its block,
        offset, green and cycle are all even numbers. Otherwise it may do a little better.
    direction
        ``"east"`` or ``"west"``.

    Examples
    --------
    >>> efficiency(0.34, 0.34, density=[0, 0.5, 0.9]).round(3).tolist()
    [1.0, 1.0, 0.236]
    >>> from fractions import Fraction
    >>> efficiency(Fraction("0.91"), Fraction("0.01"))
    Fraction(1, 11)
    >>> efficiency(0, Fraction("0.3"), split=Fraction("0.95"))  # every red is stepped over
    Fraction(1, 1)
    """
    sign = 1 if choice("direction", direction, ("east", "west")) == "east" else -1
    driving = RULES[choice("rule", rule, RULES)]

    def formula(ops: Arithmetic, r_delta: Number, *street: Number) -> Number:
        r_c, density, split = street
        return lane_efficiency(ops, sign * r_delta, r_c, density, split, driving)

    return evaluate(formula, r_delta=r_delta, r_c=r_c, density=density, split=split)


def total_efficiency(
    r_delta: Values,
    r_c: Values,
    density: Values = 0,
    split: Values = 0.5,
    rule: str = "platoon",
    *,
    east_weight: Values = 0.5,
) -> Number:
    """The mean of `efficiency` over both directions, with `east_weight` on the eastbound one."""
    driving = RULES[choice("rule", rule, RULES)]

    def formula(ops: Arithmetic, r_delta: Number, *street: Number) -> Number:
        r_c, density, split, weight = street
        east = lane_efficiency(ops, r_delta, r_c, density, split, driving)
        west = lane_efficiency(ops, -r_delta, r_c, density, split, driving)
        return weight * east + (1 - weight) * west

    return evaluate(
        formula, r_delta=r_delta, r_c=r_c, density=density, split=split, east_weight=east_weight
    )
