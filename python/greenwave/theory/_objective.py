"""What the search for the best offset maximises."""

from dataclasses import dataclass
from typing import NamedTuple

from greenwave.theory import _formulas as formulas
from greenwave.theory._moves import moves, moves_just_under, slip_of
from greenwave.theory._numbers import Arithmetic, Number


class Lane(NamedTuple):
    sign: int
    """1 is east, and -1 west."""
    weight: Number
    density: Number


@dataclass(frozen=True)
class Objective:
    """Everything but the offset."""

    ops: Arithmetic
    r_c: Number
    split: Number
    lanes: list[Lane]
    """The directions that count."""

    def efficiency(self, r_delta: Number, side: int = 0) -> Number:
        """The two-way efficiency. A `side` of 1 gives its limit from above, and -1 from below."""
        total = 0
        for sign, weight, density in self.lanes:
            total += weight * self._lane(sign * r_delta, density, sign * side)
        return total

    def is_sheer(self, density: Number, blocks: int, further: int) -> bool:
        """Whether efficiency jumps as trips outgrow `blocks`, or climbs too fast to resolve."""
        climb = density * self.r_c / (blocks * (further * self.r_c + (1 - self.split)))
        return bool(climb <= 4 * self.ops.tolerance)

    def cut(self, low: Number, high: Number, shift: Number = 0) -> list[Number]:
        """The ends, and between them each offset that is `shift` from the start or end of a saw."""
        half, wave = self.ops.number(1) / 2, self.r_c % 1
        points = [low]
        starts = {
            (x + move - low) % half + low for x in (0, wave, -wave) for move in {shift, -shift}
        }
        for point in sorted(x + turns * half for x in starts for turns in range(2)):
            if min(point - points[-1], high - point) > self.ops.tolerance:
                points.append(point)
        return [*points, high]

    def _lane(self, r_delta: Number, density: Number, side: int) -> Number:
        ops, r_c, split = self.ops, self.r_c, self.split
        if side and density == 1:  # a full lane moves at single offsets, and never beside them
            return 0
        slip = slip_of(ops, r_delta, r_c)
        stop, *greens = moves(ops, slip, split)
        if side > 0 and stop.age - split <= 2 * stop.blocks * ops.tolerance:  # at a jump
            further, *nearer = moves_just_under(ops, slip, split)
            if further.blocks > stop.blocks and self.is_sheer(density, stop.blocks, further.blocks):
                stop, greens = further, [green for green in nearer if green.blocks < stop.blocks]
        return formulas.efficiency_by(ops, stop, greens, r_delta, r_c, density, split)
