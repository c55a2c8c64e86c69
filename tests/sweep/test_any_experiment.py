"""`_sweep` serves an experiment that is not the ring, and keeps the models' files apart."""

import json
import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import greenwave as gw
import toy
from greenwave._files import EXPERIMENTS

GAMES = {
    "weights": np.array([0.1, 0.2, 0.3, 0.4]),
    "score": ["sum", "best"],
    "doubled": [False, True],
    "throws": [1, 4],
    "seed": range(3),
}
RING = {"r_delta": [0.1, 0.2], "r_c": 0.34, "density": 0.2, "warmup": 1, "cycles": 2}
RELEASED = Path(__file__).parents[1] / "release" / "stored"


@pytest.fixture(autouse=True)
def known(monkeypatch):
    monkeypatch.setattr("greenwave._files.EXPERIMENTS", [*EXPERIMENTS, toy.Dice])


@pytest.fixture(scope="module")
def whole():
    return toy.sweep(**GAMES)


@pytest.fixture
def played(monkeypatch):
    """The arguments of every game that this process plays."""
    games, play = [], toy.play
    monkeypatch.setattr(toy, "play", lambda **given: games.append(given) or play(**given))
    return games


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_each_point_is_one_game(whole):
    assert dict(whole.won.sizes) == {"score": 2, "doubled": 2, "throws": 2, "seed": 3}
    assert [x.dtype for x in whole.values()] == [float, int, bool]
    assert whole.attrs == {
        **{"target": 6, "weights": "[0.1, 0.2, 0.3, 0.4]"},
        **{"model": "dice", "greenwave_version": gw.__version__, "format_version": 3},
    }
    for place, row in whole.to_dataframe().iterrows():
        given = dict(zip(whole.won.dims, place, strict=True))
        np.testing.assert_equal(tuple(row), toy.play(weights=GAMES["weights"], **given))
    assert 0 < whole.won.sum() < whole.won.size


def test_it_runs_on_other_processes(whole):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        xr.testing.assert_identical(toy.sweep(**GAMES, executor=pool), whole)


def test_a_store_resumes_and_takes_no_nan_for_a_missing_point(whole, tmp_path, played):
    toy.sweep(**GAMES, store=tmp_path)
    min(tmp_path.glob("*.piece")).unlink()
    partial = gw.load(tmp_path)
    missing = partial.won.isnull()
    assert 0 < missing.sum() < whole.spread.isnull().sum()
    xr.testing.assert_identical(partial, whole.where(~missing))
    gw.save(partial, tmp_path / "partial.csv")
    xr.testing.assert_identical(gw.load(tmp_path / "partial.csv"), partial)
    played.clear()
    xr.testing.assert_identical(toy.sweep(**GAMES, store=tmp_path), whole)
    assert len(played) == missing.sum()


def test_a_store_extends_along_words_switches_and_numbers(whole, tmp_path, played):
    games = GAMES | {"score": "best", "doubled": True, "seed": [2]}
    for name, new in [("weights", 2), ("score", 2), ("doubled", 4), ("seed", 16)]:
        games[name] = GAMES[name]
        played.clear()
        data = toy.sweep(**games, store=tmp_path)
        assert len(played) == new
    xr.testing.assert_identical(data, whole)
    xr.testing.assert_identical(gw.load(tmp_path), whole)


@pytest.mark.parametrize(
    "change", [{"weights": [0.4, 0.3, 0.2, 0.1]}, {"target": 7}, {"score": ["sum", "worst"]}]
)
def test_a_store_with_other_settings_is_refused(tmp_path, change):
    toy.sweep(**GAMES, store=tmp_path)
    with pytest.raises(ValueError, match=f"another sweep, which differs in {next(iter(change))}:"):
        toy.sweep(**GAMES | change, store=tmp_path)


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
@pytest.mark.parametrize(
    "change", [{}, {"score": "best", "doubled": True}, {"score": ["best"], "weights": [1]}]
)
def test_a_saved_sweep_comes_back_whole(tmp_path, suffix, change):
    data, path = toy.sweep(**GAMES | change), tmp_path / f"dice{suffix}"
    gw.save(data, path)
    back = gw.load(path)
    xr.testing.assert_identical(back, data)
    assert dict(back.dtypes) == dict(data.dtypes)
    assert (back.doubled.dtype.kind, back.score.dtype.kind) == ("b", "U")


def test_a_csv_takes_a_spreadsheets_truths_and_shares_of_them(whole, tmp_path):
    gw.save(whole, path := tmp_path / "dice.csv")
    path.write_text(path.read_text().replace("True", "TRUE").replace("False", "FALSE"))
    xr.testing.assert_identical(gw.load(path), whole)
    path.write_text(path.read_text().replace(",TRUE,", ",,", 1))
    assert gw.load(path).won.isnull().sum() == 1
    gw.save(means := whole.mean("seed", keep_attrs=True), path)
    xr.testing.assert_identical(gw.load(path), means)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"score": ["sum", "mean"]}, ValueError, "score must be one of 'sum', .* got 'mean'"),
        ({"doubled": [0, 1]}, TypeError, "doubled must be True or False, got 0"),
        ({"score": []}, ValueError, "score must have at least one value"),
        ({"score": [["sum"]]}, ValueError, "score must be one value or a flat sequence"),
    ],
)
def test_a_bad_axis_is_refused(change, error, message):
    with pytest.raises(error, match=message):
        toy.sweep(**change)


def test_a_store_of_another_model_is_refused_and_left_alone(tmp_path):
    dice, ring, unnamed = tmp_path / "dice", tmp_path / "ring", tmp_path / "unnamed"
    toy.sweep(store=str(dice))
    gw.sweep(**RING, store=ring)
    shutil.copytree(RELEASED / "store_2", unnamed)
    before = [contents(each) for each in (dice, ring, unnamed)]
    with pytest.raises(ValueError, match=r"sweep of the model 'dice', and .* of the model 'ring'"):
        gw.sweep(**RING, store=dice)
    with pytest.raises(ValueError, match=r"sweep of the model 'ring', and .* of the model 'dice'"):
        toy.sweep(store=ring)
    with pytest.raises(ValueError, match="holds a sweep of another model"):
        toy.sweep(store=unnamed)
    assert [contents(each) for each in (dice, ring, unnamed)] == before


@pytest.mark.parametrize("name", ["dice.nc", "dice.csv", "store"])
def test_a_model_that_this_release_lacks_is_named(tmp_path, monkeypatch, name):
    data = toy.sweep(store=tmp_path / "store")
    for suffix in (".nc", ".csv"):
        gw.save(data, tmp_path / f"dice{suffix}")
    monkeypatch.undo()
    with pytest.raises(ValueError, match=r"the model 'dice', which greenwave .* does not have"):
        gw.load(tmp_path / name)


def test_the_ring_names_itself_and_stays_readable_for_earlier_releases(tmp_path):
    gw.save(gw.sweep(**RING, store=tmp_path / "store"), tmp_path / "ring.csv")
    manifest = json.loads((tmp_path / "store" / "sweep.json").read_text())
    for said in (manifest, pd.read_csv(tmp_path / "ring.csv").iloc[0]):
        assert (said["model"], said["format_version"]) == ("ring", 2)


@pytest.mark.parametrize("name", ["sweep_1.nc", "sweep_2.csv", "store_1", "store_2"])
def test_a_sweep_without_a_name_is_the_rings(name):
    assert gw.load(RELEASED / name).attrs["model"] == "ring"


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_a_users_own_use_of_the_word_model_survives(tmp_path, suffix):
    data, path = gw.sweep(**RING), tmp_path / f"ring{suffix}"
    for name in ("model", "Model"):
        gw.save(noted := data.assign_attrs({name: "dice"}), path)
        xr.testing.assert_identical(gw.load(path), noted)
    gw.save(data.assign(model=data.total * 2), path)
    xr.testing.assert_equal(gw.load(path)["model"], data.total * 2)
