"""The ranges of r_c in which a green wave is the best two-way timing for a lone vehicle.

The slips of the two directions add up to ``2 r_c`` modulo 1, the `total`. A green wave puts it
all on the lighter direction, whose trips then pass some number of `lights`. That number is fixed
while the total runs from ``1 / (2 lights)`` to ``1 / (2 (lights - 1))``, which is one cell.

The rival of the green wave moves a little of the slip to the heavier direction, just enough for
the lighter one to pass one more light. The heavier one then sits on a peak, stopping once in
`long` lights. The rival wins at the foot of each cell, and loses from some `long` downwards.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from greenwave._base.checks import complaint
from greenwave.theory._curves import bracket
from greenwave.theory._moves import steps_to_red
from greenwave.theory._numbers import Arithmetic, Number, scalars

_CELLS_OF_A_PILE = 500
_MAX_CELLS = 200_000
_LONGEST_TRIP = 2**62


def green_wave_ranges(
    low: float | Fraction, high: float | Fraction, *, east_weight: float | Fraction = 0.5
) -> list[tuple[Number, Number]]:
    """The ranges ``(from, to)`` of r_c, within `low` to `high`, where no timing beats a green wave.

    They are for a lone vehicle and a split of 1/2 only, and come in order. A range holds its start.
    At its end a jump peak has drawn level or taken the lead, unless that end is `high` or a
    multiple of 1/2.

    Ranges pile up without end just above every multiple of 1/2, and 0 is one. If such a point
    lies within the span, only the top 500 or so of its pile are listed: the rest lie less than
    0.0005 above it, and each is under 1e-6 wide. A span of over 200,000 ranges is refused.

    Examples
    --------
    >>> [(round(start, 4), round(end, 4)) for start, end in green_wave_ranges(0.1, 0.5)]
    [(0.1, 0.125), (0.1477, 0.25), (0.375, 0.5)]
    """
    ops, (low, high, east_weight) = scalars(low=low, high=high, east_weight=east_weight)
    if high < low:
        raise ValueError(complaint("high", f"at least low, which is {low}", high))
    light = min(east_weight, 1 - east_weight)
    if not light:
        return [(low, high)] if low < high else []
    ranges = [
        (max(start, low), min(end, high))
        for halves, cells in _cells(ops, low, high)
        for lights in reversed(cells)
        for start, end in _Cell(ops, halves, lights, light).ranges()
    ]
    return [(start, end) for start, end in ranges if start < end]


def _cells(ops: Arithmetic, low: Number, high: Number) -> list[tuple[int, range]]:
    """For each whole number of halves in r_c, the cells that the span meets."""
    found, count = [], 0
    for halves in range(math.floor(2 * low), math.ceil(2 * high)):
        min_slip, max_slip = 2 * low - halves, min(2 * high - halves, ops.number(1))
        first = steps_to_red(ops, max(max_slip, ops.tolerance))
        is_pile = min_slip <= ops.tolerance
        last = first + _CELLS_OF_A_PILE - 1 if is_pile else steps_to_red(ops, min_slip)
        count += max(last - first + 1, 0)
        if count > _MAX_CELLS:
            raise ValueError(
                f"from low {low} to high {high} there are more than {_MAX_CELLS:,} ranges: "
                "ask for a shorter span, or start it further from a multiple of 1/2"
            )
        found.append((halves, range(first, last + 1)))
    return found


class _Cell:
    """The values of r_c at which the lighter direction passes `lights` against a green wave."""

    def __init__(self, ops: Arithmetic, halves: int, lights: int, light_weight: Number) -> None:
        self.one, self.halves, self.lights = ops.number(1), halves, lights
        self.odds = (1 - light_weight) / light_weight * (1 + ops.tolerance)  # a tie is no win

    def ranges(self) -> Iterator[tuple[Number, Number]]:
        """The parts of the cell that the green wave wins, in order."""
        if self.lights == 1:  # the rival is a red wave, at no cost, until the other trips shorten
            yield self._r_c(self.one * 3 / 4), self._r_c(self.one)
            return
        shortest = self.lights * (self.lights + 1) + 1  # any shorter, and the rival waits longer
        long = self._first_winner(shortest)
        found = [(self._top(long), self.one / (2 * (self.lights - 1)))]
        # The rival's lead shrinks down each tooth, so the green wave may win a sliver at its foot.
        while long < _LONGEST_TRIP and not self._rival_wins(long, self._top(long + 1)):
            top, foot = self._top(long), self._top(long + 1)
            found.append((foot, bracket(partial(self._rival_wins, long), top, foot)[0]))
            long += 1
        for start, stop in reversed(found):
            yield self._r_c(start), self._r_c(stop)

    def _first_winner(self, shortest: int) -> int:
        def wins(long: int) -> bool:
            return self._rival_wins(long, self._top(long))

        reach = self.lights
        while reach < _LONGEST_TRIP and not wins(shortest + reach):
            reach = min(16 * reach, _LONGEST_TRIP)
        return shortest + bisect_left(range(shortest, shortest + reach), True, key=wins)

    def _top(self, long: int) -> Number:
        """The total slip below which the heavier direction can pass `long` lights."""
        return self.one / (2 * self.lights) + self.one / (2 * (long - 1))

    def _rival_wins(self, long: int, total: Number) -> bool:
        """A wait of w a block costs ``w / (r_c + w)``. The terms are arranged to lose no digits."""
        one, r_c, lights = self.one, self._r_c(total), self.lights
        peak = one / (2 * (long - 1))
        wait, saved = one / lights - total, one / (lights * (lights + 1)) - peak
        added = one / long - peak
        gain = r_c * saved / ((r_c + wait) * (r_c + wait - saved))
        return bool(gain > self.odds * added / (r_c + added))

    def _r_c(self, total: Number) -> Number:
        return (self.halves + total) / 2
