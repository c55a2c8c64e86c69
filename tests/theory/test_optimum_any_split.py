"""The best offset at any split, and with unequal densities."""

import random
from fractions import Fraction as F
from itertools import pairwise

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from pytest import approx

from greenwave.theory import efficiency, optimum
from greenwave.theory._numbers import EXACT
from greenwave.theory._objective import Lane, Objective
from greenwave.theory._stretch import Stretch

SIDES = {None: 0, "above": 1, "below": -1}
GRID = np.arange(2000) / 2000
SIMPLE = np.unique([top / under for under in range(1, 60) for top in range(under)])


def random_street(seed):
    """r_c, density, split, west density and east weight."""
    draw = random.Random(seed)
    pick, whole = draw.choice, draw.randint
    r_c = pick([F(round(10 ** draw.uniform(2, 5)), 10**4), F(whole(1, 150), 100)])
    split = pick([F(whole(1, 20), 20), F(whole(501, 950), 1000), F(whole(1, 950), 1000)])
    east, west = (pick([F(0), F(whole(1, 10), 10), F(whole(1, 300), 1000)]) for _ in range(2))
    return r_c, east, split, pick([east, west, west]), pick([F(1, 2), F(whole(0, 10), 10)])


def two_way(r_delta, r_c, density, split, west_density, weight):
    west = efficiency(r_delta, r_c, west_density, split, direction="west")
    return weight * efficiency(r_delta, r_c, density, split) + (1 - weight) * west


@pytest.mark.parametrize("seed", range(200))
def test_nothing_on_a_grid_beats_the_optimum_and_it_keeps_its_word(seed):
    *street, weight = case = [float(x) for x in random_street(seed)]
    best = optimum(*street, east_weight=weight)
    near = best.r_delta + np.outer(10.0 ** -np.arange(2, 10), np.linspace(-1, 1, 21)).ravel()
    assert two_way(np.concatenate([GRID, SIMPLE, near]), *case).max() <= best.efficiency + 1e-10
    beside = best.r_delta + 3e-12 * SIDES[best.side]
    assert two_way(beside, *case) == approx(best.efficiency, abs=1e-8)
    assert two_way(best.settable, *case) == approx(best.settable_efficiency, abs=1e-12)
    assert best.settable_efficiency >= 0.999 * best.efficiency


@pytest.mark.parametrize("seed", range(40))
def test_no_window_on_a_grid_beats_the_optimum_with_a_margin(seed):
    *street, weight = case = [float(x) for x in random_street(seed)]
    steps = 4 + 7 * (seed % 9)
    best = optimum(*street, east_weight=weight, margin=steps / 2000)

    # A window's low points are at its ends, or where some trip just meets a red.
    r_c, _, split, _ = street
    slips = np.concatenate([(np.arange(k) + split) / k for k in range(1, 80)])
    slips = np.append(slips, split / np.arange(80, 2000))
    pits = np.concatenate([r_c - slips, slips - r_c, slips, -slips]) % 1
    fine = (np.arange(40_001) + 1e-4) / 40_000
    values = two_way(fine, *case)
    cells = np.minimum(values[:-1], values[1:]).reshape(2000, 20).min(axis=1)
    np.minimum.at(cells, (pits * 2000).astype(int) % 2000, two_way(pits, *case))
    windows = sliding_window_view(np.tile(cells, 2), 2 * steps + 2)
    assert windows.min(axis=1).max() <= best.efficiency + 1e-9

    middle = best.r_delta + 3e-12 * SIDES[best.side]
    inside = pits[abs((pits - middle + 0.5) % 1 - 0.5) < steps / 2000]
    window = np.concatenate([middle + np.linspace(-1, 1, 4000) * steps / 2000, inside])
    assert two_way(window, *case).min() == approx(best.efficiency, abs=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_fractions_give_the_same_optimum(seed):
    *street, weight = case = random_street(seed)
    exact = optimum(*street, east_weight=weight)
    floats = optimum(*map(float, street), east_weight=float(weight))
    assert {type(x) for x in (exact.r_delta, exact.efficiency, exact.settable)} == {F}
    assert floats.efficiency == approx(exact.efficiency, abs=1e-10)
    assert two_way(exact.settable, *case) == exact.settable_efficiency


@pytest.mark.parametrize("seed", range(60))
def test_a_stretch_lies_between_its_floor_and_ceiling(seed):
    r_c, density, split, *_ = random_street(seed)
    split, density, draw = min(split, F(97, 100)), min(density, F(99, 100)), random.Random(seed)
    street = Objective(EXACT, r_c, split, [Lane(1, 1, density)])
    for low, high in pairwise(street.cut(F(0), F(1))):
        for share in (1, 5, 30, 300):
            start = low + (high - low) * F(draw.randrange(share), share)
            ends = start, start + (high - low) / share
            stretch = Stretch(street, *ends)
            inside = np.linspace(*map(float, ends), 500)[1:-1]
            values = efficiency(inside, float(r_c), float(density), float(split))
            assert stretch.floor() - 1e-10 <= values.min()
            assert values.max() <= stretch.ceiling() + 1e-10


def test_long_greens_can_let_both_directions_through_without_a_stop():
    # At an offset of 1/12 the slips are 1/3 and 1/2, and neither ever reaches a red of 0.3.
    best = optimum(F(5, 12), split=F(7, 10))
    assert (best.r_delta, best.efficiency, best.attained) == (F(1, 12), 1, True)


def test_a_full_lane_moves_only_at_offsets_that_leave_a_green_for_all_its_lights():
    best = optimum(F(1, 2), 0, F(9, 10), 1, east_weight=F(9, 10))
    assert (best.r_delta, best.efficiency) == (0, F(9, 10) + F(9, 100))
    best = optimum(F(1, 100), 1, F(9, 10), 0, east_weight=F(1, 2))
    assert best.efficiency == max(
        two_way(F(top, under), F(1, 100), 1, F(9, 10), 0, F(1, 2))
        for under in range(1, 11)
        for top in range(under)
    )
    assert optimum(0.34, 1, 0.9, margin=0.01).efficiency == 0


def test_with_no_reds_every_offset_is_as_good_as_the_green_wave():
    best = optimum(0.34, 1, split=1, margin=0.1)
    assert (best.r_delta, best.efficiency, best.kind) == (0.34, 1, "green wave")


def test_unequal_densities_can_put_the_optimum_past_a_half():
    one, other = optimum(0.34, 0.6, west_density=0.1), optimum(0.34, 0.1, west_density=0.6)
    assert one.r_delta + other.r_delta == approx(1)
    assert one.efficiency == approx(other.efficiency)
