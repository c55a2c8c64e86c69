from fractions import Fraction as F
from itertools import pairwise

import numpy as np
import pytest

from greenwave.theory import green_wave_ranges, optimum


def test_the_widest_ranges_have_exact_ends():
    assert green_wave_ranges(F(6, 100), F(1, 2)) == [
        (F(6, 100), F(1, 16)),
        (F(65, 976), F(1, 12)),
        (F(17, 186), F(1, 8)),
        (F(13, 88), F(1, 4)),
        (F(3, 8), F(1, 2)),
    ]


@pytest.mark.parametrize("weight", [0.5, 0.3, 0.95])
@pytest.mark.parametrize(("low", "high"), [(0.02, 0.5), (0.53, 1), (1.02, 1.5), (40.55, 41)])
def test_the_optimum_is_a_green_wave_inside_the_ranges_and_nowhere_else(low, high, weight):
    ranges = green_wave_ranges(low, high, east_weight=weight)
    beside_ends = np.add.outer(ranges, [-1e-8, 1e-8]).ravel()
    for r_c in [*beside_ends, *np.random.default_rng(0).uniform(low, high, 30)]:
        if low < r_c < high:
            inside = any(start <= r_c < end for start, end in ranges)
            assert (optimum(r_c, east_weight=weight).kind == "green wave") == inside


def test_floats_agree_with_fractions_through_ties_and_slivers():
    exact = green_wave_ranges(F(1, 100), F(1, 2))
    np.testing.assert_allclose(green_wave_ranges(0.01, 0.5), np.array(exact, float), atol=1e-12)
    assert any(0.05245 < start < end < 0.05246 for start, end in exact)


def test_a_pile_is_cut_off_where_the_docs_say():
    ranges = green_wave_ranges(0, 1)
    assert all(left[1] < right[0] for left, right in pairwise(ranges))
    for pile in (0, 0.5):
        start, end = next(each for each in ranges if each[0] > pile)
        assert start - pile == pytest.approx(0.0005, abs=1e-6)
        assert end - start < 1e-6
    assert len(green_wave_ranges(1 / 40_040, 1 / 40_000)) == 10


def test_one_way_traffic_always_wants_a_green_wave():
    assert green_wave_ranges(0, 1e9, east_weight=0) == [(0, 1e9)]


@pytest.mark.parametrize(
    ("low", "high", "message"),
    [(1e-9, 1, "200,000"), (0, 1e300, "200,000"), (0.4, 0.3, "high must be"), (-1, 1, "low must")],
)
def test_bad_spans_are_refused(low, high, message):
    with pytest.raises(ValueError, match=message):
        green_wave_ranges(low, high)


@pytest.mark.parametrize("weight", [F(1, 2), F(3, 10)])
def test_the_optimum_changes_kind_at_the_very_ends(weight):
    ends, hair = np.ravel(green_wave_ranges(F(1, 8), F(1, 2), east_weight=weight)), F(1, 10**15)
    inside, outside = [*ends[::2], *ends[1::2] - hair], [*ends[::2] - hair, *ends[1:-1:2] + hair]
    assert {optimum(r_c, east_weight=weight).kind for r_c in inside} == {"green wave"}
    assert {optimum(r_c, east_weight=weight).kind for r_c in outside} == {"jump peak"}
