"""The formulas at any split and under both rules, against a walk from light to light."""

import math
from fractions import Fraction as F
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greenwave.theory import efficiency, jamming_density, total_efficiency, trip

RULES = ["platoon", "rule184"]


def lights_met(step, split):
    """Blocks, wait and green left at each light, until one is red or just turning green."""
    for blocks in count(1):
        age = blocks * step % 1
        yield blocks, -age % 1, max(split - age, 0) if age else 0
        if age == 0 or age >= split:
            return


def bounds(r_delta, r_c, split, rule):
    """Each move of the observer as (t, x, c). The first is the lone vehicle's trip."""
    headway, pace = (1, 0) if rule == "platoon" else (2, r_c)
    ahead = [(k * r_c + w, k * r_c, F(g, headway)) for k, w, g in lights_met(r_c - r_delta, split)]
    behind = [
        (k * pace + w, -k * r_c, k * r_c + F(g, headway))
        for k, w, g in lights_met(r_delta + pace, split)
    ]
    return [*reversed(ahead), (1, 0, F(split, headway)), *(move for move in behind if move[0])]


@st.composite
def streets(draw):
    steps = draw(st.integers(2, 400))
    green = draw(st.integers(1, steps) | st.integers(max(1, steps - 9), steps))
    offset, block = draw(st.integers(0, steps)), draw(st.integers(1, 2 * steps) | st.integers(1, 9))
    return F(offset, steps), F(block, steps), F(green, steps), draw(st.sampled_from(RULES))


@settings(max_examples=400)
@given(streets(), st.fractions(0, 1, max_denominator=50))
def test_efficiency_is_the_least_of_all_the_bounds(street, density):
    r_delta, r_c, split, rule = street
    moves = bounds(*street)
    alone = moves[0][1] / moves[0][0]
    expected = min((c / density + x) / t for t, x, c in moves) if density else alone
    assert efficiency(r_delta, r_c, density, split, rule) == expected
    assert efficiency(-r_delta, r_c, density, split, rule, direction="west") == expected


@settings(max_examples=300)
@given(streets())
def test_the_jamming_density_is_where_a_bound_first_meets_the_lone_vehicles(street):
    (time, driving, _), *moves = bounds(*street)
    alone = driving / time
    meetings = [c / (alone * t - x) for t, x, c in moves if alone * t > x]
    assert jamming_density(*street) == min(1, *meetings)


@given(streets())
def test_a_trip_ends_at_the_first_red(street):
    r_delta, r_c, split, _ = street
    *_, (blocks, wait, _) = lights_met(r_c - r_delta, split)
    assert trip(r_delta, r_c, split) == (blocks if wait else math.inf, wait)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("steps", [100, 1000])
def test_round_floats_agree_with_fractions(rule, steps):
    draw = np.random.default_rng(steps)
    whole = draw.integers(1, steps + 1, (4, 1200))
    whole[2, ::4] = steps
    whole[3, ::2] = steps - draw.integers(0, 12, 600)
    exact, floats = whole.astype(object) * F(1, steps), whole / steps
    for function, columns in ((total_efficiency, [0, 1, 2, 3]), (jamming_density, [0, 1, 3])):
        expected = function(*exact[columns], rule).astype(float)
        found = function(*floats[columns], rule)
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=0)
        assert [function(*point, rule) for point in floats[columns].T[:200]] == list(found[:200])


@pytest.mark.parametrize("error", [-5e-13, 0, 5e-13])
def test_a_float_beside_a_jump_past_a_red_is_on_it(error):
    # Slips of 0.37 meet the lights at 0.37, 0.74, 0.11, 0.48 and 0.85 of their cycle.
    assert trip(0.13 + error, 0.5, 0.85).lights == 5
    assert trip(0.13, 0.5, 0.85 + error).lights == 5
    assert trip(0.13 + 1e-11, 0.5, 0.85).lights == 8
    assert efficiency(1 / 3 + error, 0.1, 1, 0.9) == pytest.approx(0.7, abs=1e-11)
    assert efficiency(1 / 3 + 1e-11, 0.1, 1, 0.9) == 0


def test_one_timing_serves_an_array_of_densities():
    expected = [efficiency(0.13, 0.5, density, 0.85) for density in (0.2, 0.9)]
    assert efficiency(0.13, 0.5, [0.2, 0.9], 0.85).tolist() == expected


def test_a_trip_of_any_length_is_found_at_once():
    older, old = 1, 1
    for _ in range(3000):  # neighbouring Fibonacci numbers are Euclid's worst case
        older, old = old, older + old
    lights, wait = trip(0, F(older, old), 1 - F(1, old))
    assert (lights * older % old, wait) == (old - 1, F(1, old))
    assert trip(0, F(1, 2) + F(1, 10**30), F(3, 4)).lights == 10**30 // 4 + 1


def test_with_no_reds_nothing_but_the_rule_holds_traffic_up():
    assert efficiency([0.1, 0.3, 2**-0.5], 0.34, [[0], [0.7], [1]], 1).tolist() == [[1] * 3] * 3
    assert efficiency(F(1, 7), F(1, 3), F(4, 5), 1, "rule184") == F(1, 4)
    assert [jamming_density(0.1, 0.34, 1, rule) for rule in RULES] == [1, 0.5]


@pytest.mark.parametrize("rule", RULES)
def test_extreme_floats_stay_in_range(rule):
    r_delta = np.array([0, 1e-300, 2e-12, 0.3, 0.5 + 3e-12, 5**0.5 / 2, 1e300])[:, None, None]
    r_c = np.array([5e-324, 1e-13, 3e-12, 0.3, 2**0.5, 1e17, 1.7e308])[:, None]
    split = [5e-324, 1e-13, 0.5 + 1e-16, 1 - 1e-7, 1 - 2e-12, 1 - 1e-16, 1]
    results = [total_efficiency(r_delta, r_c, each, split, rule) for each in (0, 5e-324, 0.5, 1)]
    for values in (*results, jamming_density(r_delta, r_c, split, rule)):
        assert ((values >= 0) & (values <= 1)).all()


def test_the_default_split_keeps_fractions_exact():
    assert type(efficiency(0, F(17, 50), split=0.5)) is F
    assert type(efficiency(0, F(17, 50), split=0.25)) is float
    assert type(jamming_density(0, 1, F(1, 4))) is F


@pytest.mark.parametrize("function", [efficiency, total_efficiency, jamming_density])
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"split": 0}, ValueError, "split must be a number above 0 and at most 1, got 0"),
        ({"split": [0.5, 40]}, ValueError, "split must be .* got 40"),
        ({"rule": "nasch"}, ValueError, "rule must be one of 'platoon', 'rule184', got 'nasch'"),
        ({"rule": 184}, TypeError, "rule must be one of"),
    ],
)
def test_bad_arguments_are_named(function, arguments, error, message):
    with pytest.raises(error, match=message):
        function(0.1, 0.34, **arguments)
