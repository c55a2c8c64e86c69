"""`moves` for a whole stretch of phases at once: the moves that they share, and where they part.

As the phase falls, the first red light lies one stride further on at each tooth of a saw. The
teeth pile up where a stride takes whole cycles. Up to a split of 1/2 there is one saw, with a
stride of one block. Above it, a tooth in which the red is stepped over holds smaller saws.
"""

import math
from typing import TypeAlias

from greenwave.theory._moves import Move, strides
from greenwave.theory._numbers import Arithmetic, Number

Leg: TypeAlias = tuple[int, int]
"""Some blocks, and the whole cycles that a phase adds up to over them."""


class Saw:
    """The teeth that a phase passes through, as it moves by `change` about its `middle`."""

    greens: list[Leg]
    """The moves to green lights that all the phases share, nearest first."""
    stop: Leg
    """The next light, which is not green for all the phases."""
    stride: Leg
    corner: Number | None
    """How far the offset at a central corner is from the middle. None within one tooth."""

    def __init__(self, ops: Arithmetic, middle: Number, change: Number, split: Number) -> None:
        middle, reach = middle % 1, abs(change) / 2
        self._start, self._end = middle - change / 2, middle + change / 2
        self.corner = corner = self._descend(ops, middle - reach, middle, middle + reach, split)
        if corner is not None:
            is_inside = abs(corner - middle) + ops.tolerance < reach
            self.corner = (corner - middle if change > 0 else middle - corner) * is_inside

    def at_ends(self, leg: Leg) -> tuple[Move, Move]:
        blocks, cycles = leg
        return Move(blocks, blocks * self._start - cycles), Move(
            blocks, blocks * self._end - cycles
        )

    def steps(self) -> tuple[Number, Number]:
        """How much later in its cycle each stride meets a light, at the two ends."""
        blocks, cycles = self.stride
        return max(blocks * self._start - cycles, 0), max(blocks * self._end - cycles, 0)

    def _descend(
        self, ops: Arithmetic, low: Number, middle: Number, high: Number, split: Number
    ) -> Number | None:
        """Follow Euclid's algorithm until the phases disagree, and give one at which they do."""
        self.greens, self.stride = [], (1, 0)
        blocks = cycles = 0
        while True:
            stride, turns = self.stride
            room = split + cycles
            first = strides(ops, room - blocks * high, stride * high - turns, blocks, stride, 1)
            first, last = max(first, 1), math.inf
            if (step := stride * low - turns) > stride * ops.tolerance:
                last = strides(ops, room - blocks * low, step, blocks, stride)
            self.stop = blocks + first * stride, cycles + first * turns
            green = self.stop[0] - stride, self.stop[1] - turns
            if first > 1:
                self.greens.append(green)
            if last > first:
                central = round((room - blocks * middle) / (stride * middle - turns))
                tooth = min(max(central, first), last - 1)
                return (room + tooth * turns) / (blocks + tooth * stride)
            if 2 * split <= 1:
                return None
            pile = ops.number(self.stop[1] + 1) / self.stop[0]
            if high <= pile + ops.tolerance:
                return None
            if low < pile - ops.tolerance:
                stride, turns = self._longer_stride(ops, green, middle)
                return ops.number(turns) / stride
            (blocks, cycles), self.stride = green, self._longer_stride(ops, green, low)

    def _longer_stride(self, ops: Arithmetic, green: Leg, phase: Number) -> Leg:
        """The stride that no longer steps over the red, at a phase just above this one."""
        (stride, turns), (blocks, cycles) = self.stride, green
        step, wait = stride * phase - turns, cycles + 1 - blocks * phase
        more = max(strides(ops, step, wait, stride, blocks, 1) - 1, 1)
        return stride + more * blocks, turns + more * (cycles + 1)
