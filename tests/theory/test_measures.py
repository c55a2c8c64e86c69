import csv
from fractions import Fraction as F

import numpy as np
import pytest

from greenwave import theory

COLUMNS = {
    "east": theory.efficiency,
    "total": theory.total_efficiency,
    "bandwidth": theory.bandwidth,
    "segmentation_density": theory.segmentation_density,
    "coalescence_density": theory.coalescence_density,
    "jamming_density": theory.jamming_density,
}
MEASURES = [
    theory.bandwidth,
    theory.upstream_bandwidth,
    theory.downstream_bandwidth,
    theory.segmentation_density,
    theory.coalescence_density,
    theory.jamming_density,
    theory.trip,
]


@pytest.mark.parametrize("number", [F, float])
def test_the_reference_table(shared, number):
    rows = list(csv.DictReader((shared / "reference" / "theory.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        point = number(row.pop("r_delta")), number(row.pop("r_c"))
        for name, text in row.items():
            if name in COLUMNS:
                value = COLUMNS[name](*point)
            else:
                value = theory.efficiency(*point, number(name.removeprefix("east_at_")))
            assert type(value) is number
            assert value == (F(text) if number is F else pytest.approx(F(text), abs=1e-12))


@pytest.mark.parametrize("measure", MEASURES)
def test_two_decimal_floats_agree_with_fractions(measure):
    steps = np.array([F(n, 100) for n in range(1, 101)])
    exact = np.array(measure(steps[:, None], steps[::7]), dtype=float)
    floats = measure(steps.astype(float)[:, None], steps[::7].astype(float))
    np.testing.assert_allclose(floats, exact, rtol=0, atol=1e-12)


@pytest.mark.parametrize("measure", MEASURES[:-1])
def test_extreme_floats_stay_in_range(measure):
    r_delta = np.array([0, 1e-300, 2e-12, 0.3 - 2e-12, 0.3, 1 - 2e-12, 1e300])[:, None]
    values = measure(r_delta, [5e-324, 1e-13, 0.3, 1e17, 1.7e308])
    assert ((values >= 0) & (values <= 1)).all()


def test_a_trip_unpacks_as_lights_and_wait():
    lights, wait = theory.trip(F(15, 100), F(34, 100))
    assert (lights, wait) == (3, F(43, 100))
    assert type(theory.trip(0.15, 0.34).lights) is int
    assert theory.trip(0.34, 1.34) == (np.inf, 0)
    assert theory.trip([0.34, 0.84], 0.34).lights.tolist() == [np.inf, 1]
    assert theory.trip(0.34 - 1e-7, 0.34).lights == 5_000_000


@pytest.mark.parametrize("r_c", [F(34, 100), F(1, 4), F(1, 1000), F(27, 10)])
def test_peaks_are_the_jumps_of_efficiency(r_c):
    places, heights, minima = theory.peaks(r_c, 30)
    assert theory.trip(places, r_c).lights.tolist() == list(range(1, 31))
    assert (theory.efficiency(places, r_c) == minima).all()
    assert max(abs(theory.efficiency(places + F(1, 10**30), r_c) - heights)) < 1e-20
    assert all(0 <= place < 1 for place in places)
    floats = theory.peaks(float(r_c), 30)
    np.testing.assert_allclose(floats, np.array([places, heights, minima], float), atol=1e-12)


def test_peaks_add_an_axis():
    assert theory.peaks([0.2, 0.34], 3).places.shape == (2, 3)
    assert theory.peaks(0.34, 0).heights.shape == (0,)
    with pytest.raises(ValueError, match="count must be a whole number from 0 to 1,000,000"):
        theory.peaks(0.34, 10**9)


def test_the_papers_estimates_miss_in_the_documented_directions():
    r_delta, r_c = np.meshgrid(np.arange(200) / 200, np.arange(1, 500) / 200)
    lights, exact = theory.trip(r_delta, r_c).lights, theory.jamming_density(r_delta, r_c)
    wave, one = np.isinf(lights), lights == 1
    short, several = r_c < 0.5, ~wave & ~one
    low, right, high = -1, 0, 1
    regions = [
        (wave & (r_c <= 0.5), {right}, {right}),
        (wave & (r_c > 0.5), {right}, {high}),
        (short & (r_delta == 0), {right}, {high, right}),
        (short & (r_delta > 0) & (r_delta < r_c), {high}, {high, right}),
        (short & one, {right}, {low, right}),
        (short & several & (r_delta > r_c), {low}, {low, right, high}),
        (~short & several, {high}, {high, right}),
        (~short & one & (r_delta > r_c), {right}, {high, right}),
        (~short & one & (r_delta < r_c), {low}, {high, right}),
    ]
    estimates = theory.segmentation_density, theory.coalescence_density
    misses = [np.sign((each(r_delta, r_c) - exact).round(9)) for each in estimates]
    assert (sum(region for region, *_ in regions) == 1).all()
    for region, *expected in regions:
        assert [set(miss[region].tolist()) for miss in misses] == expected
