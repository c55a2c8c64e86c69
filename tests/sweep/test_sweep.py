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


def assert_points_equal_simulate(
    data, every=1, names=("r_delta", "r_c", "density", "seed"), **options
):
    for index in itertools.islice(np.ndindex(data.total.shape), 0, None, every):
        point = data.isel(dict(zip(data.total.dims, index, strict=True)))
        run = gw.simulate(**{name: getattr(point, name) for name in names}, **options)
        for name in ("east", "west", "total", "flow", "drift", "lights", "cycle_steps"):
            assert getattr(run, name) == point[name]
        street = run.r_delta, run.r_c, run.density, run.split
        assert street == (point.r_delta_run, point.r_c_run, point.density_run, point.split_run)
        assert point.theory == gw.theory.total_efficiency(*street)


@st.composite
def sweeps(draw):
    """Any parameters, of which up to four are axes."""
    values = {
        "r_delta": st.sampled_from([0.34, 0, 0.15, 1 / 6, 0.875]),
        "density": st.floats(0, 1),
    }
    rule = draw(st.sampled_from(["platoon", "rule184", "nasch"]))
    if draw(st.booleans()):
        values["r_c"] = st.sampled_from([0.34, 0.1, 1.25])
    else:
        values["block"] = st.integers(8, 40)
    optional = {
        "split": st.sampled_from([0.5, 1, 0.1, 0.75]) | st.floats(0.1, 1),
        "cycle_steps": st.sampled_from([100, 10, 22, 200]),
        "lights": st.integers(1, 12),
        "seed": st.integers(0, 2**64 - 1),
        "spacing_sd": st.sampled_from([0, 0.05]),
        "speed_sd": st.sampled_from([0, 0.1]),
    }
    if rule == "nasch":
        optional |= {"v_max": st.integers(1, 8), "slowdown": st.sampled_from([0.25, 0, 0.1, 1])}
    values |= {name: each for name, each in optional.items() if draw(st.booleans())}
    axes = draw(st.sets(st.sampled_from(list(values)), max_size=4))
    lists = {name: st.lists(values[name], min_size=1, max_size=2) for name in axes}
    return rule, {name: draw(each) for name, each in (values | lists).items()}


@pytest.mark.filterwarnings("ignore:.* is rounded to", "ignore:a ring of")
@settings(max_examples=120)
@given(sweeps(), st.integers(1, 5))
def test_each_point_equals_simulate(sweep, threads):
    rule, axes = sweep
    data = gw.sweep(**axes, rule=rule, threads=threads, **BRIEF)
    assert set(data.dims) == {name for name, each in axes.items() if isinstance(each, list)}
    assert_points_equal_simulate(data, names=axes, rule=rule, **BRIEF)


@pytest.mark.filterwarnings("ignore:.* is rounded to", "ignore:a ring of")
@settings(max_examples=120)
@given(sweeps(), st.sampled_from([1, 2]))
def test_any_sweep_comes_back_whole_from_csv(tmp_path_factory, sweep, cycles):
    path = tmp_path_factory.mktemp("csv") / "sweep.csv"
    data = gw.sweep(**sweep[1], rule=sweep[0], warmup=0, cycles=cycles)
    gw.save(data, path)
    xr.testing.assert_identical(gw.load(path), data)
    assert {name: x.dtype for name, x in gw.load(path).variables.items()} == {
        name: x.dtype for name, x in data.variables.items()
    }


def test_what_a_sweep_returns_can_be_passed_back_in():
    data = gw.sweep([0.1, 0.3], 0.34, [0.2, 0.4], seed=3, **BRIEF)
    best = data.total.sel(density=0.2).idxmax()
    assert (
        gw.simulate(best, data.r_c, data.density[0], seed=data.seed, **BRIEF).total
        == data.total[:, 0].max()
    )
    assert gw.sweep(data.r_delta, data.r_c, data.density, seed=data.seed, **BRIEF).identical(data)


@pytest.mark.parametrize("tier", _core.tiers())
@pytest.mark.parametrize("rule", ["platoon", "rule184"])
@pytest.mark.parametrize(
    ("r_delta", "seeds", "cycle_steps"), [([0.12, 0.35], 75, 100), ([0.12, 0.34], 1, 1000)]
)
def test_the_kernel_chosen_changes_nothing(monkeypatch, tier, rule, r_delta, seeds, cycle_steps):
    options = {"rule": rule, "cycle_steps": cycle_steps, "split": 0.37, **BRIEF}
    with monkeypatch.context() as patch:
        patch.setenv("GREENWAVE_SIMD", tier)
        data = gw.sweep(r_delta, 0.34, np.linspace(0, 1, 7), seed=range(seeds), **options)
    assert_points_equal_simulate(data, every=1 + seeds // 4, **options)


def test_a_sweep_records_its_parameters():
    data = gw.sweep([0.1, 0.2], 0.34, 0.3, rule="nasch", v_max=2, east_weight=0.75, **BRIEF)
    assert data.attrs == {
        **BRIEF,
        **{"rule": "nasch", "v_max": 2, "slowdown": 0.25, "east_weight": 0.75},
        **{"model": "ring", "greenwave_version": gw.__version__, "format_version": 2},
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

    monkeypatch.setattr("greenwave._base.progress._DELAY_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", Stream())
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    gw.sweep([0.1, 0.2], 0.34, 0.2, progress=progress, **BRIEF)
    assert "2/2" in sys.stderr.getvalue() if shown else sys.stderr.getvalue() == ""


def test_results_of_two_rules_compare_equal_where_the_rules_agree():
    options = {"r_delta": [0.1, 0.2], "r_c": 0.34, "density": 0.3, "cycle_steps": 100, **BRIEF}
    nasch = gw.sweep(**options, rule="nasch", v_max=1, slowdown=0)
    assert nasch.total.equals(gw.sweep(**options, rule="rule184").total)
    assert type(nasch.v_max) is int and type(nasch.slowdown) is float
