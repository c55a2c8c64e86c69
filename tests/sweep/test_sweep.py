"""A sweep's points, labels and files."""

import io
import itertools
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import greenwave as gw
from greenwave import _core

BRIEF = {"warmup": 1, "cycles": 2}


def axis(values, most=3):
    return values | st.lists(values, min_size=1, max_size=most, unique=True)


def assert_points_equal_simulate(data, every=1, **options):
    names = "r_delta", "r_c", "density", "seed", "spacing_sd", "speed_sd"
    for index in itertools.islice(np.ndindex(data.total.shape), 0, None, every):
        point = data.isel(dict(zip(data.total.dims, index, strict=True)))
        run = gw.simulate(**{name: point[name].item() for name in names}, **options)
        assert (run.east, run.west, run.total) == (point.east, point.west, point.total)
        as_run = point.r_delta_run, point.r_c_run, point.density_run
        assert (run.r_delta, run.r_c, run.density) == as_run
        assert (run.lights, run.cycle_steps) == (point.lights, point.cycle_steps)
        assert point.theory == gw.theory.total_efficiency(run.r_delta, run.r_c, run.density)


@pytest.mark.filterwarnings("ignore:.* is rounded to")
@settings(max_examples=40)
@given(
    r_delta=axis(st.sampled_from([0.34, 0, 0.15, 1 / 6, 0.875])),
    r_c=axis(st.sampled_from([0.34, 0.05, 1.25]), 2),
    density=axis(st.floats(0, 1)),
    seed=axis(st.integers(0, 2**64 - 1), 2),
    spread=st.sampled_from([{}, {}, {"speed_sd": [0, 0.1]}, {"spacing_sd": 0.05}]),
    rule=st.sampled_from(["platoon", "rule184", "nasch"]),
    threads=st.integers(1, 5),
)
def test_each_point_equals_simulate(spread, rule, threads, **axes):
    data = gw.sweep(**axes, **spread, rule=rule, threads=threads, **BRIEF)
    assert set(data.dims) == {n for n, each in (axes | spread).items() if isinstance(each, list)}
    assert_points_equal_simulate(data, rule=rule, **BRIEF)


@pytest.mark.parametrize("tier", _core.tiers())
@pytest.mark.parametrize("rule", ["platoon", "rule184"])
@pytest.mark.parametrize(
    ("r_delta", "seeds", "cycle_steps"), [([0.12, 0.35], 75, 100), ([0.12, 0.34], 1, 1000)]
)
def test_the_kernel_chosen_changes_nothing(monkeypatch, tier, rule, r_delta, seeds, cycle_steps):
    options = {"rule": rule, "cycle_steps": cycle_steps, **BRIEF}
    with monkeypatch.context() as patch:
        patch.setenv("GREENWAVE_SIMD", tier)
        data = gw.sweep(r_delta, 0.34, np.linspace(0, 1, 7), seed=range(seeds), **options)
    assert_points_equal_simulate(data, every=1 + seeds // 4, **options)


def test_a_sweep_records_its_parameters():
    data = gw.sweep([0.1, 0.2], 0.34, 0.3, rule="nasch", v_max=2, east_weight=0.75, **BRIEF)
    assert data.attrs == {
        **BRIEF,
        **{"rule": "nasch", "v_max": 2, "slowdown": 0.25, "east_weight": 0.75},
        **{"greenwave_version": gw.__version__, "format_version": 2},
    }
    assert (data.r_c, data.density, data.seed) == (0.34, 0.3, 0)
    assert data.total.equals(0.75 * data.east + 0.25 * data.west)


def test_rounding_warns_once_a_call():
    with pytest.warns(UserWarning, match="and likewise 2 more") as caught:
        data = gw.sweep([0.12345, 0.23456, 0.3, 0.34567], 0.34, 0.1, **BRIEF)
    assert len(caught) == 1
    assert 0 < abs(data.r_delta_run - data.r_delta).max() <= 0.0005


@pytest.mark.parametrize("r_delta", [0.1, [0.1], [0.3, 0.1]])
def test_netcdf_gives_the_same_dataset_back(tmp_path, r_delta):
    data = gw.sweep(r_delta, 0.34, 0.2, seed=2**64 - 1, **BRIEF)
    gw.save(data, tmp_path / "sweep.nc")
    xr.testing.assert_identical(gw.load(tmp_path / "sweep.nc"), data)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "sweep.nc"), data)


def test_csv_has_one_row_a_point_with_every_digit(tmp_path):
    data = gw.sweep([0.1, 0.3], 0.34, [0.2, 0.4, 0.6], **BRIEF)
    gw.save(data, tmp_path / "sweep.csv")
    table = pd.read_csv(tmp_path / "sweep.csv", converters={"total": float})
    assert table.set_index(["r_delta", "density"]).total.equals(data.total.to_series())
    assert {*data.variables, *data.attrs} == set(table.columns)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:999]), "damaged"),
        (lambda path: path.write_text("r_delta,total"), "not netCDF"),
        (lambda path: xr.Dataset().to_netcdf(path), "no saved sweep"),
        (lambda path: xr.Dataset(attrs={"format_version": 99}).to_netcdf(path), "upgrade"),
    ],
)
def test_a_file_that_is_no_known_sweep_is_refused(tmp_path, spoil, message):
    gw.save(gw.sweep(0.1, 0.34, 0.2, **BRIEF), tmp_path / "sweep.nc")
    spoil(tmp_path / "sweep.nc")
    with pytest.raises(ValueError, match=message):
        gw.load(tmp_path / "sweep.nc")


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"),
    [(True, None, True), (False, None, False), (False, True, True), (True, False, False)],
)
def test_the_bar_shows_in_a_terminal_and_not_in_a_pipe(monkeypatch, terminal, progress, shown):
    class Stream(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setattr("greenwave._base.progress._PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", Stream())
    gw.sweep([0.1, 0.2], 0.34, 0.2, progress=progress, **BRIEF)
    assert "2/2" in sys.stderr.getvalue() if shown else sys.stderr.getvalue() == ""
