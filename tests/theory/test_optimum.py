import random
from fractions import Fraction as F
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from greenwave.theory import optimum, total_efficiency
from greenwave.theory._numbers import EXACT
from greenwave.theory._objective import Lane, Objective
from greenwave.theory._stretch import Stretch

SIDES = {None: 0, "above": 1, "below": -1}


def random_case(seed):
    draw = random.Random(seed)
    pick, whole = draw.choice, draw.randint
    r_c = pick(
        [F(round(10 ** draw.uniform(1, 6)), 10**4), F(whole(1, 150), 100), F(1, whole(1, 40))]
    )
    density = pick([0, 0, F(whole(1, 20), 20), F(whole(1, 300), 1000), F(1, 10 ** whole(3, 6))])
    weight = pick([F(1, 2), F(1, 2), F(whole(0, 10), 10)])
    margin = pick([0, 0, F(whole(1, 50), 100), F(whole(1, 50), 1000)])
    return r_c, density, weight, margin


def sampled_worst(offsets, r_c, density, weight, margin):
    """The worst over each window of its edges, a fine grid and the first 2,000 jumps."""
    edges = [np.add(offsets, shift) for shift in (-margin, margin)]
    worst = total_efficiency(edges, r_c, density, east_weight=weight).min(axis=0)
    if not margin:
        return worst
    steps = 0.5 / np.arange(1, 2000)
    corners = np.concatenate([r_c - steps, steps])
    points = np.sort(np.concatenate([corners, -corners, np.arange(8000) / 8000]) % 1)
    values = np.tile(total_efficiency(points, r_c, density, east_weight=weight), 4)
    points = np.concatenate([points + turn for turn in (-1, 0, 1, 2)])
    spans = np.searchsorted(points, np.column_stack(edges))
    inside = np.minimum.reduceat(values, spans.ravel())[::2]
    return np.where(spans[:, 0] < spans[:, 1], np.minimum(worst, inside), worst)


@pytest.mark.parametrize("seed", range(100))
def test_nothing_beats_the_optimum_and_it_keeps_its_word(seed):
    r_c, density, weight, margin = case = [float(x) for x in random_case(seed)]
    best = optimum(r_c, density, east_weight=weight, margin=margin)
    near = best.r_delta + np.outer(10.0 ** -np.arange(2, 10), np.linspace(-1, 1, 21)).ravel()
    grid = np.linspace(0, 1, 2003 if margin else 50_003)
    assert sampled_worst(np.concatenate([grid, near]), *case).max() <= best.efficiency + 1e-9

    beside = best.r_delta + 3e-12 * SIDES[best.side]
    there, limit, settable = sampled_worst([best.r_delta, beside, best.settable], *case)
    assert limit == approx(best.efficiency, abs=1e-8)
    assert best.attained == (there >= limit)
    assert settable == approx(best.settable_efficiency, abs=1e-8)
    assert settable >= 0.999 * best.efficiency
    assert 0 <= best.r_delta <= (0.5 if weight == 0.5 else 1)


@pytest.mark.parametrize("seed", range(30))
def test_fractions_give_the_same_optimum(seed):
    r_c, density, weight, margin = random_case(seed)
    exact = optimum(r_c, density, east_weight=weight, margin=margin)
    floats = optimum(float(r_c), density, east_weight=weight, margin=margin)
    assert {type(x) for x in (exact.r_delta, exact.efficiency, exact.settable)} == {F}
    assert floats.efficiency == approx(exact.efficiency, abs=1e-10)
    assert floats.kind == exact.kind
    if not margin:
        reached = total_efficiency(exact.settable, r_c, density, east_weight=weight)
        assert reached == exact.settable_efficiency


@pytest.mark.parametrize("seed", range(40))
def test_a_stretch_lies_between_its_floor_and_ceiling(seed):
    r_c, density, weight, _ = random_case(seed)
    density, draw = min(density, F(99, 100)), random.Random(seed)
    lanes = [Lane(*way, F(density)) for way in ((1, weight), (-1, 1 - weight)) if way[1]]
    street = Objective(EXACT, r_c, F(1, 2), lanes)
    for low, high in pairwise(street.cut(F(0), F(1))):
        for end, other in ((low, high), (high, low)):
            ends = sorted(end + (other - end) / draw.randint(*span) for span in ((1, 20), (21, 60)))
            stretch = Stretch(street, *ends)
            inside = np.linspace(*map(float, ends), 2000)[1:-1]
            values = total_efficiency(inside, r_c, density, east_weight=weight)
            assert stretch.floor() - 1e-10 <= values.min()
            assert values.max() <= stretch.ceiling() + 1e-10


@pytest.mark.parametrize("number", [F, float])
@pytest.mark.parametrize(
    ("r_c", "density", "r_delta", "value", "kind", "side"),
    [
        ("0.13", "0", "587/4900", "1654289/2150215", "jump peak", "above"),  # the 49th jump
        ("0.34", "0", "0.16", "125/148", "jump peak", "below"),
        ("0.26", "0", "0.24", "27/28", "jump peak", "below"),
        ("0.25", "0", "0.25", "1", "jump peak", "below"),
        ("0.7", "0", "0.3", "15/16", "green wave", None),
        ("0.34", "0.2", "0.34", "25/33", "green wave", None),
        ("0.34", "0.5", "0.34", "25/33", "green wave", None),
        ("0.34", "0.6", "0.272", "355/546", "other", None),
        ("0.34", "0.7", "0.204", "795/1393", "other", None),
        ("0.34", "0.9", "0", "233/450", "unison", None),
        ("0.34", "1", "0", "1/2", "unison", None),
    ],
)
def test_known_optima(number, r_c, density, r_delta, value, kind, side):
    best = optimum(number(r_c), number(density))
    expected = (F(r_delta), F(value))
    assert (best.r_delta, best.efficiency) == (expected if number is F else approx(expected, 1e-12))
    assert (best.kind, best.side, best.attained) == (kind, side, side is None)


def test_in_light_traffic_the_optimum_is_where_the_westbound_lane_starts_to_jam():
    # (1/2 - slip) (1 + 2 (r_c - slip)) = density r_c, with a westbound slip of r_c + r_delta.
    r_delta = optimum(F(34, 100), F(1, 10)).r_delta
    assert abs((F(16, 100) - r_delta) * (1 - 2 * r_delta) - F(34, 1000)) < 1e-24


@pytest.mark.parametrize(("density", "r_delta"), [(0.02, 0.15), (0.1, 0.1155), (0.15, 0.109)])
def test_light_traffic_backs_the_optimum_away_from_the_jump(density, r_delta):
    grid = np.arange(1001) / 2000
    assert grid[total_efficiency(grid, 0.34, density).argmax()] == r_delta
    assert 0 < optimum(0.34, density).r_delta - r_delta < 0.0005


def test_one_way_traffic_gets_its_green_wave():
    assert optimum(0.34, east_weight=1).r_delta == 0.34
    assert optimum(0.34, east_weight=0).r_delta == 0.66


def test_a_margin_keeps_clear_of_a_jump():
    assert optimum(F(34, 100), margin=F(1, 100)).r_delta == F(15, 100)


def test_a_window_over_a_pile_of_teeth_finds_its_low_point():
    assert optimum(2, F(1, 10**9), margin=F(3, 10)).efficiency == F(8, 9)


def test_a_climb_too_steep_for_floats_counts_as_a_jump():
    best = optimum(0.34, 1e-15)
    assert (best.kind, best.r_delta, best.settable) == ("jump peak", 0.16, 0.159)


def test_a_peak_too_narrow_for_floats_still_has_a_setting():
    best = optimum(3.041667184229897)
    assert total_efficiency(best.settable, 3.041667184229897) >= 0.999 * best.efficiency


@pytest.mark.parametrize("r_c", ["0.50003", "0.5006", "100.001"])
def test_overlapping_piles_of_teeth_are_searched_to_the_end(r_c):
    assert optimum(float(r_c)).efficiency == approx(optimum(F(r_c)).efficiency, abs=1e-11)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"r_c": [0.3, 0.4]}, TypeError, "r_c must be a single number"),
        ({"margin": 0.6}, ValueError, "margin must be a number from 0 to 0.5, got 0.6"),
        ({"split": 0}, ValueError, "split must be a number above 0 and at most 1"),
        ({"west_density": 2}, ValueError, "west_density must be a number from 0 to 1"),
        ({"east_weight": -1}, ValueError, "east_weight must be a number from 0 to 1"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        optimum(**{"r_c": 0.34, **arguments})
