"""What a sweep returns can be passed back in."""

import math
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import greenwave as gw
from greenwave import theory


def axis(name, values):
    return xr.Dataset(coords={name: (name, values, {"long_name": name})})[name]


OFFSETS, BLOCKS = axis("r_delta", [0.1, 0.25, 0.34]), axis("r_c", [0.2, 0.34, 0.7])


@pytest.mark.parametrize(
    "function",
    [
        theory.efficiency,
        theory.total_efficiency,
        theory.jamming_density,
        theory.bandwidth,
        theory.upstream_bandwidth,
        theory.downstream_bandwidth,
        theory.coalescence_density,
        theory.segmentation_density,
        lambda *street: theory.trip(*street).lights,
        lambda *street: theory.trip(*street).wait,
    ],
)
def test_two_axes_of_one_length_are_two_axes(function):
    table = [[function(x, y) for y in BLOCKS.values] for x in OFFSETS.values]
    expected = xr.DataArray(table, {"r_delta": OFFSETS, "r_c": BLOCKS}, ("r_delta", "r_c"))
    xr.testing.assert_identical(function(OFFSETS, BLOCKS), expected)


def test_a_sweeps_coordinates_give_its_theory():
    data = gw.sweep([0.1, 0.2], 0.34, [0.1, 0.6], warmup=0, cycles=1, progress=False)
    again = theory.total_efficiency(data.r_delta, data.r_c, data.density)
    xr.testing.assert_equal(again.variable, data.theory.variable)


def test_dimensions_are_matched_by_name_in_any_order():
    density = xr.DataArray(np.arange(9).reshape(3, 3) / 9, dims=("r_c", "r_delta"))
    found = theory.efficiency(OFFSETS, BLOCKS, density, axis("split", [0.3, 0.8]))
    assert found.dims == ("r_delta", "r_c", "split")
    assert found.sel(r_delta=0.1, r_c=0.7, split=0.8) == theory.efficiency(0.1, 0.7, 6 / 9, 0.8)


def test_one_without_dimensions_is_a_number():
    r_c, density = BLOCKS[1], xr.DataArray(0.1)
    assert type(theory.efficiency(OFFSETS[0], r_c, density)) is float
    assert theory.trip(OFFSETS[2], r_c) == (math.inf, 0)
    assert theory.optimum(r_c, density, xr.DataArray(0.4)) == theory.optimum(0.34, 0.1, 0.4)
    assert theory.green_wave_ranges(density, r_c) == theory.green_wave_ranges(0.1, 0.34)
    assert np.array_equal(theory.peaks(r_c, 2), theory.peaks(0.34, 2))
    with pytest.raises(TypeError, match="r_c must be a single number"):
        theory.optimum(BLOCKS)


def test_peaks_lie_along_a_dimension_of_their_own():
    found = theory.peaks(BLOCKS, 3)
    assert found.places.dims == ("r_c", "peak")
    assert found.places.sel(r_c=0.34, peak=1) == pytest.approx(0.84)
    assert np.array_equal(found, theory.peaks(BLOCKS.values, 3))


def test_a_plain_array_is_lined_up_by_position_where_that_is_clear():
    plain = theory.efficiency(OFFSETS.values, BLOCKS.values)
    xr.testing.assert_equal(theory.efficiency(OFFSETS, BLOCKS.values), OFFSETS.copy(data=plain))
    assert theory.efficiency(OFFSETS, [[0.2], [0.3]]).shape == (2, 3)
    with pytest.raises(TypeError, match="density must be a number or a DataArray"):
        theory.efficiency(OFFSETS, BLOCKS, [0, 0.1, 0.2])
    with pytest.raises(ValueError, match=r"r_delta \(3,\), r_c \(2,\)"):
        theory.efficiency(OFFSETS, [0.2, 0.3])


def test_coordinates_that_differ_are_refused():
    with pytest.raises(ValueError, match="r_delta and density must agree along"):
        theory.efficiency(OFFSETS, 0.34, OFFSETS[::-1])


def test_the_theory_does_not_import_xarray():
    script = "import sys, greenwave as gw; gw.theory.peaks([1], 2); exit('xarray' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
