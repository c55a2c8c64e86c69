"""Ratios of two linear functions on [0, 1]: every smooth piece of an efficiency is one."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from greenwave.theory._formulas import Ratio
from greenwave.theory._numbers import Number

Line: TypeAlias = tuple[Number, Number]
"""A straight line, by its values at 0 and at 1."""

_ROOT_BITS = 100  # the precision of an irrational root among Fractions


class Curve(NamedTuple):
    """``(a + b t) / (c + d t)``. It is monotone, and convex or concave throughout."""

    a: Number
    b: Number
    c: Number
    d: Number

    @classmethod
    def between(cls, start: Ratio, end: Ratio, divisor: Number = 1) -> "Curve":
        """The curve with these ratios at its ends, over a divisor."""
        return cls(start[0], end[0] - start[0], start[1] * divisor, (end[1] - start[1]) * divisor)

    @classmethod
    def level(cls, height: Number) -> "Curve":
        """A constant."""
        return cls(height, 0, 1, 0)

    def at(self, t: Number) -> Number:
        """The value, which is infinite at a pole."""
        below = self.c + self.d * t
        return (self.a + self.b * t) / below if below > 0 else math.inf

    def rise(self) -> Number:
        """The slope, times the square of the denominator."""
        return self.b * self.c - self.a * self.d

    def lines_above(self) -> list[Line]:
        """Lines that the curve never exceeds. One touches it at each end."""
        if self.rise() * self.d <= 0:
            return [(self.at(0), self.at(1))]
        return [self._tangent(0), self._tangent(1)]

    def line_below(self, middle: Number) -> Line:
        """A line that never exceeds the curve."""
        return self._tangent(middle) if self.rise() * self.d < 0 else (self.at(0), self.at(1))

    def _tangent(self, t: Number) -> Line:
        below = self.c + self.d * t
        height, slope = self.at(t), self.rise() / below / below
        return height - slope * t, height + slope * (1 - t)


def crossings(f: Curve, g: Curve) -> list[Number]:
    """Where, strictly inside, two curves are equal."""
    return _roots(
        f.b * g.d - g.b * f.d, f.a * g.d + f.b * g.c - g.a * f.d - g.b * f.c, f.a * g.c - g.a * f.c
    )


def level_points(f: Curve, f_weight: Number, g: Curve, g_weight: Number) -> list[Number]:
    """Where, strictly inside, a weighted sum of two curves has no slope."""
    p, q = f_weight * f.rise(), g_weight * g.rise()
    return _roots(
        p * g.d * g.d + q * f.d * f.d,
        2 * (p * g.c * g.d + q * f.c * f.d),
        p * g.c * g.c + q * f.c * f.c,
    )


def bracket(holds: Callable[[Number], bool], yes: Number, no: Number) -> list[Number]:
    """Bisect for the point where a condition stops holding, and give the numbers around it.

    Among Fractions the first is the point itself, if its denominator is below 10**12.
    """
    for _ in range(_ROOT_BITS):
        middle = (yes + no) / 2
        if middle in (yes, no):
            break
        yes, no = (middle, no) if holds(middle) else (yes, middle)
    if isinstance(yes, Fraction):
        simple = yes.limit_denominator(10**12)
        if min(yes, no) <= simple <= max(yes, no):
            return [simple]
    return [yes, no]


def _roots(a: Number, b: Number, c: Number) -> list[Number]:
    """The roots of a quadratic in (0, 1), in the form that loses no digits."""
    discriminant = b * b - 4 * a * c
    if discriminant < 0:
        return []
    root = _square_root(discriminant)
    q = -(b + root if b > 0 else b - root) / 2
    return [top / under for top, under in ((q, a), (c, q)) if under and 0 < top / under < 1]


def _square_root(square: Number) -> Number:
    """Exact for the square of a Fraction."""
    if isinstance(square, float):
        return math.sqrt(square)
    top, under = square.as_integer_ratio()
    return Fraction(math.isqrt(top * under << 2 * _ROOT_BITS), under << _ROOT_BITS)
