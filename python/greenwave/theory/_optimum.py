"""The best offset for a two-way street."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from greenwave.theory._moves import phase, slip_of
from greenwave.theory._numbers import Arithmetic, Number, scalars
from greenwave.theory._objective import Lane, Objective
from greenwave.theory._search import Candidate, Search

Kind = Literal["green wave", "unison", "jump peak", "other"]

_SETTING_LOSS = Fraction(1, 1000)


@dataclass(frozen=True)
class Optimum:
    """The best timing. With a margin, each efficiency is the worst within that margin."""

    r_delta: Number
    """The best offset, in [0, 1). With equal weights and densities it is the one of at most 1/2."""
    efficiency: Number
    """The two-way efficiency there, or its limit if it is not attained."""
    kind: Kind
    """A "jump peak" is a limit. An "other" is any attained offset that has no name."""
    attained: bool
    """False if the efficiency is only approached: `r_delta` itself then gives a low value."""
    side: Literal["below", "above"] | None
    """The side from which `r_delta` must be approached, or None if it is attained."""
    settable: Number
    """An offset to use: `r_delta` if attained, or else a short decimal beside it."""
    settable_efficiency: Number
    """The efficiency at `settable`, at most 0.1% short of `efficiency`."""


def optimum(
    r_c: float | Fraction,
    density: float | Fraction = 0,
    split: float | Fraction = 0.5,
    west_density: float | Fraction | None = None,
    *,
    east_weight: float | Fraction = 0.5,
    margin: float | Fraction = 0,
) -> Optimum:
    """The offset with the greatest two-way efficiency under the platoon rule. It needs no grid.

    A tie goes to a green wave, and then to unison. Among Fractions, an optimum at an irrational
    offset comes as a Fraction within 1e-24 of it. With a margin below 0.001 and `r_c` just above
    a multiple of 1/2, or with a split above about 0.97, thousands of offsets can all but tie: the
    search then takes seconds, and settles for about 1e-7.

    Parameters
    ----------
    r_c
        Time to drive one block, over the cycle. Below 1e-8, give a Fraction: floats blur offsets
        that lie within 1e-12 of each other.
    density
        Share of each lane that vehicles fill. 0 stands for a lone vehicle.
    split
        Share of the cycle that is green, above 0 and at most 1.
    west_density
        The density of the westbound lane, if it differs. `density` is then the eastbound one.
    east_weight
        The weight of the eastbound direction, from 0 to 1.
    margin
        Judge each offset by its worst efficiency over ``r_delta ± margin``; 0 to 1/2.

    Examples
    --------
    >>> best = optimum(0.34)
    >>> best.kind, best.side, best.r_delta, best.settable
    ('jump peak', 'below', 0.16, 0.159)
    >>> optimum(0.34, density=0.3).kind
    'green wave'
    """
    ops, numbers = scalars(
        r_c=r_c,
        density=density,
        split=split,
        west_density=density if west_density is None else west_density,
        east_weight=east_weight,
        margin=margin,
    )
    r_c, density, split, west_density, east_weight, _ = numbers
    search = _search(ops, *numbers)
    zero, wave = ops.number(0), r_c % 1
    waves = (wave, -wave) if 2 * east_weight >= 1 else (-wave, wave)
    even = 2 * east_weight == 1 and density == west_density
    if split >= 1 - ops.tolerance:  # there are no reds
        search.best = Candidate(waves[0], 0, ops.number(1))
    elif all(lane.density == 1 for lane in search.street.lanes):  # these move best in unison
        return _attained(ops, r_c, zero, _worst(search, zero))
    else:
        for r_delta in (*waves, zero):
            search.offer(r_delta)
        for shift in {search.margin, -search.margin}:  # halving never arrives where teeth pile up
            search.offer(wave + shift, -1)
            search.offer(-wave + shift, 1)
        search.explore(zero, ops.number(1) / (2 if even else 1))

    r_delta, side, efficiency = search.best
    if even and 2 * (r_delta % 1) > 1:
        r_delta, side = -r_delta, -side
    return _describe(search, Candidate(phase(ops, r_delta) % 1, side, efficiency))


def worst_efficiency(
    r_delta: Number,
    r_c: Number,
    density: Number,
    split: Number,
    west_density: Number,
    east_weight: Number,
    margin: Number,
) -> Number:
    """What `optimum` maximises: the least two-way efficiency over ``r_delta ± margin``."""
    ops, (r_delta, *numbers) = scalars(
        r_delta=r_delta,
        r_c=r_c,
        density=density,
        split=split,
        west_density=west_density,
        east_weight=east_weight,
        margin=margin,
    )
    return _worst(_search(ops, *numbers), r_delta % 1)


def _worst(search: Search, r_delta: Number) -> Number:
    return search.street.ops.number(search.worst(r_delta) if search.street.lanes else 0)


def _search(ops: Arithmetic, *numbers: Number) -> Search:
    r_c, density, split, west_density, east_weight, margin = numbers
    has_reds = split < 1 - ops.tolerance
    margin = margin if has_reds and margin > 2 * ops.tolerance else ops.number(0)
    lanes = [Lane(1, east_weight, density), Lane(-1, 1 - east_weight, west_density)]
    # Within any margin there is an offset at which a full lane stands still.
    counted = [lane for lane in lanes if lane.weight and not (margin and lane.density == 1)]
    return Search(Objective(ops, r_c, split, counted), margin)


def _describe(search: Search, best: Candidate) -> Optimum:
    ops, r_c = search.street.ops, search.street.r_c
    r_delta, side, efficiency = best
    tidy = r_delta
    if ops.tolerance and abs(round(r_delta, 12) - r_delta) < 1e-15:  # 0.3, not 0.30000000000000004
        tidy = round(r_delta, 12)
    tries = [tidy, r_delta]
    if side and search.margin:  # the limit may be the end of a plateau
        tries += _decimals(ops, best, 9)
    is_exact = not (ops.tolerance or search.margin)  # then the least jump is still a jump
    as_good = efficiency if is_exact else efficiency * (1 - search.tie)
    for near in tries:
        if (reached := search.worst(near, 0, as_good)) >= as_good:
            return _attained(ops, r_c, near, reached)
    if not side:
        return _attained(ops, r_c, r_delta, search.worst(r_delta))
    name: Literal["below", "above"] = "above" if side > 0 else "below"
    return Optimum(tidy, efficiency, "jump peak", False, name, *_settable(search, best))


def _settable(search: Search, limit: Candidate) -> tuple[Number, Number]:
    """The shortest decimal beside a limit that nearly reaches it, and what that gives."""
    ops, tried = search.street.ops, {}
    # A peak may be too narrow for floats. Its neighbours on the other side are then as high.
    for side in (limit.side, -limit.side):
        for near in _decimals(ops, limit._replace(side=side), 13 if ops.tolerance else math.inf):
            tried[near] = search.worst(near)
            if tried[near] >= limit.efficiency * (1 - _SETTING_LOSS):
                return near, tried[near]
    return max(tried.items(), key=lambda pair: pair[1])


def _attained(ops: Arithmetic, r_c: Number, r_delta: Number, efficiency: Number) -> Optimum:
    kind: Kind = "unison" if r_delta == 0 else "other"
    if 1 in (slip_of(ops, r_delta, r_c), slip_of(ops, -r_delta, r_c)):
        kind = "green wave"
    return Optimum(r_delta, efficiency, kind, True, None, r_delta, efficiency)


def _decimals(ops: Arithmetic, limit: Candidate, max_decimals: float) -> Iterator[Number]:
    """The offsets of 3, 4, ... `max_decimals` decimals that are next to a limit, on its side."""
    clear = limit.side * Fraction(limit.r_delta) + Fraction(ops.tolerance) * Fraction(11, 10)
    scale = 1000
    while math.log10(scale) <= max_decimals:
        yield ops.number(Fraction(limit.side * (math.floor(clear * scale) + 1), scale) % 1)
        scale *= 10
