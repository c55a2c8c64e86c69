"""Where an observer can stop, who leaves a light as it turns green and passes lights in a row.

Each light is met a `step` later in its cycle than the one before. The observer may stop at any
of them, up to the first that is red. Only a light that is met later in its cycle than all before
it can give the tightest bound, and these come in evenly spaced runs, of which only the ends count.
Euclid's algorithm finds the ends, so the work grows with the logarithm of the red's length:

    take as many strides as stay in the green: that is the end of a run
    if one more stride lands in the red, stop there
    otherwise it steps over the red. Lengthen the stride by the blocks driven so far, which takes
    the wait off its step, until the step is no longer than the wait
"""

from collections.abc import Iterator
from typing import NamedTuple

from greenwave.theory._numbers import Arithmetic, Number


class Move(NamedTuple):
    """Some blocks along the street, and a wait there for the next start of green."""

    blocks: Number
    age: Number
    """The time since the light turned green, on arrival. With 1, it is just turning green."""


def phase(ops: Arithmetic, cycles: Number) -> Number:
    """A time modulo the cycle, in (0, 1]."""
    part = cycles - ops.floor(cycles)
    return ops.where((part <= ops.tolerance) | (part >= 1 - ops.tolerance), ops.number(1), part)


def slip_of(ops: Arithmetic, r_delta: Number, r_c: Number) -> Number:
    """The phase ``r_c - r_delta``. Whole cycles go first, to keep the low digits."""
    return phase(ops, (r_c - ops.floor(r_c)) - (r_delta - ops.floor(r_delta)))


def steps_to_red(ops: Arithmetic, step: Number, split: Number | None = None) -> Number:
    """How many steps of a phase it takes to use up the green, which is 1/2 unless given."""
    split = ops.number(1) / 2 if split is None else split
    steps = split / step
    return ops.ceil(steps - ops.minimum(ops.tolerance / split * steps * steps, ops.number(1) / 2))


def strides(
    ops: Arithmetic, room: Number, step: Number, blocks: Number, stride: Number, side: int = 0
) -> Number:
    """How many steps it takes to fill some room, starting `blocks` out and `stride` at a time.

    The tolerance on the offset adds up with every block, but it reaches only the nearest jump.
    With a `side` of 1, filling the room exactly is not enough.
    """
    count = room / step
    allowance = ops.minimum((blocks + count * stride) * ops.tolerance / step, ops.number(1) / 2)
    return ops.floor(count + allowance) + 1 if side else ops.ceil(count - allowance)


def moves(ops: Arithmetic, step: Number, split: Number) -> Iterator[Move]:
    """The move to the first red light, and then those to green ones that can be the tightest.

    An observer who never meets a red comes, in the end, to a light that is just turning green.
    That stands in for it. In an array, a point that has fewer moves than another repeats one.
    """
    if not ops.any(2 * split > 1):  # no step that is shorter than the green can clear the red
        blocks = steps_to_red(ops, step, split)
        yield Move(blocks, blocks * step)
        yield Move(blocks - 1, (blocks - 1) * step)
    else:
        step = ops.where(split >= 1 - ops.tolerance, ops.number(1), step)
        blocks = steps_to_red(ops, step, split)
        green = Move(blocks - 1, (blocks - 1) * step)
        yield from _over_reds(ops, green, Move(blocks, blocks * step), step, split)


def moves_just_under(ops: Arithmetic, step: Number, split: Number) -> list[Move]:
    """The limit of `moves` as the step rises to this one, for a split below 1."""
    blocks = strides(ops, split, step, 0, 1, side=1)
    green = Move(blocks - 1, min((blocks - 1) * step, split))
    return _over_reds(ops, green, Move(blocks, blocks * step), step, split, side=1)


def _over_reds(
    ops: Arithmetic, green: Move, stop: Move, step: Number, split: Number, side: int = 0
) -> list[Move]:
    """Carry on from the end of the first run, wherever the `stop` after it is past the red."""

    def next_run(blocks: Number, age: Number, far: Number, *rest: Number) -> tuple[Number, ...]:
        (_, step, split), stride, wait = rest, far - blocks, 1 - age
        more = ops.maximum(strides(ops, step, wait, stride, blocks) - 1, 1)
        stride, step = stride + more * blocks, ops.minimum(step - more * wait, wait)
        count = ops.maximum(strides(ops, split - age, step, blocks, stride, side) - 1, 0)
        blocks, age = blocks + count * stride, ops.minimum(age + count * step, split)
        return blocks, age, blocks + stride, _snapped(ops, blocks + stride, age + step, step), step

    greens, (far, age) = [green], stop
    age = _snapped(ops, far, age, step)
    while ops.any(is_past := age > 1):
        *end, far, age, step = ops.revise(is_past, next_run, *greens[-1], far, age, step, split)
        greens.append(Move(*end))
    return [Move(far, age), *reversed(greens)]


def _snapped(ops: Arithmetic, blocks: Number, age: Number, step: Number) -> Number:
    """An age, which is 1 if the tolerance reaches that far."""
    return ops.where(abs(age - 1) <= ops.minimum(blocks * ops.tolerance, step / 2), 1, age)
