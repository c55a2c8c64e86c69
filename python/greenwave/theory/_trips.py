"""A lone vehicle's trips, and the peaks of efficiency where their length changes."""

import math
from typing import NamedTuple

import numpy as np

from greenwave._base.checks import whole
from greenwave.theory._formulas import lone
from greenwave.theory._labels import along, is_labelled
from greenwave.theory._moves import Move, moves, phase, slip_of
from greenwave.theory._numbers import Arithmetic, Number, Values, checked, evaluate

_MAX_PEAKS = 1_000_000


class Trip(NamedTuple):
    """From leaving one red light to leaving the next."""

    lights: Number
    """Lights passed, which is also the blocks driven. Infinite if the vehicle never stops."""
    wait: Number
    """Time at the red light, over the cycle. Zero if the vehicle never stops."""


class Peaks(NamedTuple):
    """The jumps of a lone vehicle's eastbound efficiency, along the last axis of each array."""

    places: Number
    """The `r_delta` of each jump, in [0, 1)."""
    heights: Number
    """The efficiency that is approached from above each place, and never reached."""
    minima: Number
    """The efficiency at each place itself, which is also the limit from below."""


def trip(r_delta: Values, r_c: Values, split: Values = 0.5) -> Trip:
    """The trip that a lone eastbound vehicle repeats. For west, negate `r_delta`.

    Above a `split` of 1/2 the vehicle can step over reds, and may never stop even though the
    timing is no green wave.

    Examples
    --------
    >>> trip(0.125, 0.25)
    Trip(lights=4, wait=0.5)
    """
    lights = evaluate(_lights, r_delta=r_delta, r_c=r_c, split=split)
    wait = evaluate(_wait, r_delta=r_delta, r_c=r_c, split=split)
    if np.ndim(wait) == 0:
        return Trip(int(lights) if wait else math.inf, wait)
    np.asarray(lights)[np.asarray(wait) == 0] = math.inf
    return Trip(lights, wait)


def peaks(r_c: Values, count: int) -> Peaks:
    """The first `count` jumps, where a trip grows from k lights to k + 1, for k = 1, 2, ...

    The first is the red wave. They pile up below the green wave, which is no jump and not listed.
    They hold for a split of 1/2 only. For a DataArray, the new last dimension is ``peak``.

    Examples
    --------
    >>> peaks(0.34, 3).places.round(4).tolist()
    [0.84, 0.09, 0.1733]
    """
    lights = np.arange(1, whole("count", count, 0, _MAX_PEAKS) + 1)
    if is_labelled(r_c):
        column, lights = r_c, along(lights, "peak")
    else:
        column = checked(r_c=r_c)[1]["r_c"][..., np.newaxis]
    return Peaks(
        *(evaluate(each, r_c=column, count=lights) for each in (_place, _height, _minimum))
    )


def _lights(ops: Arithmetic, r_delta: Number, r_c: Number, split: Number) -> Number:
    return next(moves(ops, slip_of(ops, r_delta, r_c), split)).blocks


def _wait(ops: Arithmetic, r_delta: Number, r_c: Number, split: Number) -> Number:
    return 1 - next(moves(ops, slip_of(ops, r_delta, r_c), split)).age


def _place(ops: Arithmetic, r_c: Number, lights: Number) -> Number:
    return phase(ops, r_c % 1 - 1 / (2 * lights)) % 1


def _height(_: Arithmetic, r_c: Number, lights: Number) -> Number:
    driving, time = lone(Move(lights + 1, (lights + 1) * (1 / (2 * lights))), r_c)
    return driving / time


def _minimum(_: Arithmetic, r_c: Number, lights: Number) -> Number:
    driving, time = lone(Move(lights, lights * (1 / (2 * lights))), r_c)
    return driving / time
