"""`moves` for a whole stretch of phases at once: the moves that they share, and where they part.

As the phase falls, the first red light lies one stride further on at each tooth of a saw. The
teeth pile up where a stride takes whole cycles. Up to a split of 1/2 there is one saw, with a
stride of one block. Above it, a tooth in which the red is stepped over holds smaller saws.
"""

import math
from typing import NamedTuple

from greenwave.theory._moves import Move, strides
from greenwave.theory._numbers import Arithmetic, Number


class Leg(NamedTuple):
    """Some blocks, and the whole cycles that the phase adds up to over them."""

    blocks: int
    cycles: int

    def age(self, phase: Number) -> Number:
        return self.blocks * phase - self.cycles

    def plus(self, other: "Leg", times: int = 1) -> "Leg":
        return Leg(self.blocks + times * other.blocks, self.cycles + times * other.cycles)

    def waited_out(self) -> "Leg":
        """The leg up to the next start of green."""
        return Leg(self.blocks, self.cycles + 1)


class Saw:
    """The teeth that a phase passes through, as it moves by `change` about its `middle`."""

    def __init__(self, ops: Arithmetic, middle: Number, change: Number, split: Number) -> None:
        self._ops, self._split, self._middle = ops, split, middle % 1
        self.ends = (self._middle - change / 2, self._middle + change / 2)
        self.greens: list[Leg] = []
        """The moves to green lights that all the phases share, nearest first."""
        self.stride = Leg(1, 0)
        corner = self._descend(min(self.ends), max(self.ends))
        self.corner: Number | None = None
        """How far the offset at a central corner is from the middle. None within one tooth."""
        if corner is not None:
            is_inside = 2 * (abs(corner - self._middle) + ops.tolerance) < abs(change)
            self.corner = (corner - self._middle) * (1 if change > 0 else -1) * is_inside

    def at_ends(self, leg: Leg) -> list[Move]:
        return [Move(leg.blocks, leg.age(phase)) for phase in self.ends]

    def _descend(self, low: Number, high: Number) -> Number | None:
        """Follow Euclid's algorithm until the phases disagree, and give one at which they do."""
        ops, green = self._ops, Leg(0, 0)
        while True:
            first = self._teeth(green, high, side=1)
            is_piled = self.stride.age(low) <= self.stride.blocks * ops.tolerance
            last = math.inf if is_piled else self._teeth(green, low)
            start, green = green, green.plus(self.stride, first - 1)
            if first > 1:
                self.greens.append(green)
            self.stop = green.plus(self.stride)
            """The nearest light that is not green for all the phases."""
            if last > first:
                central = round(self._room(start, self._middle) / self.stride.age(self._middle))
                edge = start.plus(self.stride, int(min(max(central, first), last - 1)))
                return (edge.cycles + self._split) / edge.blocks
            pile = ops.number(self.stop.cycles + 1) / self.stop.blocks
            if 2 * self._split <= 1 or high <= pile + ops.tolerance:
                return None
            if low < pile - ops.tolerance:
                central_stride = self._longer_stride(green, self._middle)
                return ops.number(central_stride.cycles) / central_stride.blocks
            self.stride = self._longer_stride(green, low)

    def _room(self, green: Leg, phase: Number) -> Number:
        return self._split - green.age(phase)

    def _teeth(self, green: Leg, phase: Number, side: int = 0) -> int:
        room, step = self._room(green, phase), self.stride.age(phase)
        return max(1, int(strides(self._ops, room, step, green.blocks, self.stride.blocks, side)))

    def _longer_stride(self, green: Leg, phase: Number) -> Leg:
        """The stride that no longer steps over the red, at a phase just above this one."""
        step, wait = self.stride.age(phase), 1 - green.age(phase)
        more = strides(self._ops, step, wait, self.stride.blocks, green.blocks, side=1) - 1
        return self.stride.plus(green.waited_out(), max(1, more))
