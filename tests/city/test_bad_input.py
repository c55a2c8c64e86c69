"""Each mistake gets one error that names it, and nothing is changed in silence."""

import re

import numpy as np
import pytest

import greenwave as gw
from greenwave.city import City

EMPTY = np.zeros((8, 12), int)
QUICK = {"warmup": 0, "steps": 1}


def with_vehicles(*placed):
    cells = EMPTY.copy()
    for y, x, value in placed:
        cells[y, x] = value
    return cells


@pytest.mark.parametrize(
    ("layout", "placed", "words"),
    [
        ("one-way", [(5, 6, 1)], "5, 6.*off the road"),
        ("one-way", [(4, 6, 3)], "4, 6.*west"),
        ("one-way", [(4, 6, 2)], "4, 6.*north"),
        ("alternating", [(4, 6, 1)], "4, 6.*east"),
        ("two-way", [(4, 4, 2)], "4, 4.*north"),
        ("two-way", [(4, 8, 1), (5, 9, 2)], "box.*ax"),
        ("one-way", [(0, 1, 5)], r"cells\[0, 1\] must be 0 for no vehicle.*got 5"),
        ("one-way", [(0, 1, 257)], r"cells\[0, 1\] must be.*got 257"),
        ("one-way", [(0, 1, -255)], r"cells\[0, 1\] must be.*got -255"),
    ],
)
def test_a_vehicle_that_does_not_fit_its_cell(layout, placed, words):
    with pytest.raises(ValueError, match=words):
        City(with_vehicles(*placed), 4, layout=layout)


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"block": 5}, ValueError, "with block=5, got shape (8, 12)"),
        (
            {"cells": [0, 1]},
            ValueError,
            "cells must have the shape (rows * block, columns * block)",
        ),
        ({"cells": EMPTY[:0]}, ValueError, "got shape (0, 12)"),
        ({"cells": [[0], [0, 1]]}, ValueError, "cells must be"),
        ({"cells": EMPTY.astype(str)}, TypeError, "cells must be numbers"),
        ({"cells": EMPTY + 0.5}, ValueError, "cells[0, 0] must be"),
        ({"cells": EMPTY * np.nan}, ValueError, "got nan"),
        ({"cells": np.zeros((1, 70_000)), "block": 1}, ValueError, "from 1 to 65,536, got 70000"),
        ({"block": 1, "layout": "two-way"}, ValueError, "at least 2 on two-way streets"),
        ({"cycle": 7}, ValueError, "cycle must be even unless green is given"),
        ({"cycle": 6, "green": 7}, ValueError, "green must be a whole number from 0 to 6"),
        ({"offsets": [1, 2, 3]}, ValueError, "in the shape (2, 3), got shape (3,)"),
        ({"offsets": 0.5}, TypeError, "offsets must be a whole number"),
        ({"control": "actuated"}, ValueError, "control must be one of 'fixed', 'random'"),
        ({"keep_clear": "no"}, TypeError, "keep_clear must be True or False"),
        ({"threads": 0}, ValueError, "threads must be"),
    ],
)
def test_the_arguments_of_a_city(changes, error, words):
    with pytest.raises(error, match=re.escape(words)):
        City(**{"cells": EMPTY, "block": 4} | changes)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((-1,), ValueError, "steps must be a whole number from 0"),
        ((2**64,), ValueError, "steps must be a whole number from 0"),
        ((True,), TypeError, "steps must be"),
        ((1.0,), TypeError, "steps must be"),
        ((1, 3), ValueError, "lights must be 0 for the rows, 1 for the columns or 2 for neither"),
        ((1, [[0, 0, 0], [0, 256, 0]]), ValueError, "lights[1, 1] must be"),
        ((1, np.zeros((3, 2))), ValueError, "in the shape (2, 3), got shape (3, 2)"),
        ((1, []), ValueError, "got shape (0,)"),
        ((1, "rows"), TypeError, "lights must be numbers"),
    ],
)
def test_the_arguments_of_a_step(arguments, error, words):
    city = City(EMPTY, 4)
    with pytest.raises(error, match=re.escape(words)):
        city.step(*arguments)
    assert city.time == 0


@pytest.mark.parametrize("function", [gw.city.simulate, gw.city.sweep, City.scattered])
@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"density": 1.1}, ValueError, "density must be a number from 0 to 1"),
        ({"density": None}, TypeError, "density must be"),
        (
            {"r_delta": 0.34},
            ValueError,
            "Make columns a multiple of 50, or r_delta a multiple of 1/10",
        ),
        ({"r_delta_north": 0.1, "rows": 3}, ValueError, "a multiple of 10, or r_delta_north 0"),
        ({"split": 0.001}, ValueError, "gives the rows no green"),
        ({"block": 1, "layout": "two-way"}, ValueError, "at least 2 on two-way streets"),
        ({"rows": 65_537}, ValueError, "rows must be a whole number from 1 to 65,536"),
        ({"rows": 65_536, "columns": 65_536}, ValueError, "the limit is 4,000,000,000"),
        ({"control": "self-organising"}, ValueError, "'self-organizing', got"),
        ({"cycle": 10}, TypeError, "'cycle'"),
    ],
)
def test_the_options_of_a_point(function, options, error, words):
    with pytest.raises(error, match=re.escape(words)):
        function(**{"density": 0.1} | options)


def test_one_bad_point_refuses_a_sweep():
    with pytest.raises(ValueError, match=r"r_delta=0\.2 is 20 steps .* and columns=4 times"):
        gw.city.sweep(0.1, r_delta=[0, 0.5, 0.2], columns=[10, 4], control=["random", "fixed"])
    with pytest.raises(ValueError, match="at least 2 on two-way streets"):
        gw.city.sweep(0.1, block=[4, 1], layout=["one-way", "two-way"])
    with pytest.raises(ValueError, match=r"warmup \+ steps must be at most 4,000,000,000"):
        gw.city.sweep(0.1, warmup=[0, 4 * 10**9])
    with pytest.raises(ValueError, match=r"a grid of .* points .* is too large for memory"):
        gw.city.sweep(0.1, seed=range(10**15))


def test_a_start_has_no_measurement():
    with pytest.raises(TypeError, match="takes no warmup"):
        City.scattered(0.1, warmup=5)


@pytest.mark.parametrize("function", [gw.city.simulate, gw.city.sweep, City.scattered])
def test_a_city_that_memory_cannot_hold(function, monkeypatch):
    monkeypatch.setattr("greenwave._base.machine._free_memory", lambda: 10**8)
    with pytest.raises(
        ValueError, match=r"a city of 9,000 x 9,000 streets .* too large for memory"
    ):
        function(0.1, rows=9000, columns=9000)


def test_few_junctions_take_the_memory_of_a_whole_vector(monkeypatch):
    monkeypatch.setattr("greenwave._base.machine._free_memory", lambda: 10**8)
    with pytest.raises(ValueError, match="too large for memory"):
        gw.city.simulate(0.1, rows=1, columns=1, block=10**6, rule="nasch", **QUICK)


@pytest.mark.parametrize(
    "name", ["speeds", "lights", "ages", "offsets", "vehicles_in", "gridlocked", "__getstate__"]
)
def test_what_a_city_gives_for_each_junction_counts_too(name, monkeypatch):
    city = City.scattered(0, rows=1000, columns=1000, block=1, rule="rule184", cycle_steps=2)
    monkeypatch.setattr("greenwave._base.machine._free_memory", lambda: 10**7)
    with pytest.raises(ValueError, match="too large for memory"):
        getattr(city, name)()


def test_lights_from_outside_need_room_to_copy_a_bml_grid_once(monkeypatch):
    options = {"rows": 1000, "columns": 1000, "block": 1, "rule": "rule184", "cycle_steps": 2}
    city, copied = (City.scattered(0, **options) for _ in range(2))
    copied.step(lights=0)
    monkeypatch.setattr("greenwave._base.machine._free_memory", lambda: 10**7)
    with pytest.raises(ValueError, match="a copy of this city is too large for memory"):
        city.step(lights=0)
    city.step()
    copied.step(lights=1)
    assert (city.time, copied.time) == (1, 2)


def test_an_array_of_cells_that_memory_cannot_hold():
    city = City.scattered(0.1, rows=1, columns=1, block=10**6)
    with pytest.raises(ValueError, match="1,000,000 x 1,000,000 cells is too large for memory"):
        _ = city.cells


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"v_max": 3}, "v_max has no effect here: it is read only when rule is 'nasch'"),
        ({"threshold": 3}, "only when control is 'self-organizing'"),
        ({"control": "max-pressure", "cycle_steps": 33}, "control is 'fixed' or 'random'"),
        ({"control": "random", "r_delta": 0.123}, "r_delta has no effect"),
    ],
)
@pytest.mark.parametrize("function", [gw.city.simulate, gw.city.sweep])
def test_an_option_that_nothing_reads_is_warned_of(function, options, words):
    with pytest.warns(UserWarning, match=re.escape(words)) as caught:
        function(0.1, **options, **QUICK)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize("options", [{"offsets": np.ones((2, 3))}, {"cycle": 7}, {"green": 3}])
def test_so_is_the_timing_of_a_city_that_has_none(options):
    with pytest.warns(UserWarning, match=f"{next(iter(options))} has no effect"):
        City(EMPTY, 4, control="max-pressure", **options)


def test_rounded_ratios_are_warned_of_and_carried():
    with pytest.warns(UserWarning, match="is rounded to") as caught:
        run = gw.city.simulate(0, cycle_steps=10, r_delta=-0.11, split=0.33, **QUICK)
    assert [str(each.message).partition(" to fit")[0] for each in caught] == [
        "r_delta=-0.11 is rounded to 0.9",
        "split=0.33 is rounded to 0.3",
    ]
    assert (run.r_delta, run.split, run.vehicles, run.density) == (0.9, 0.3, 1, 1 / 3100)


def test_offsets_that_close_only_before_rounding_need_another_cycle():
    with pytest.raises(ValueError, match=r"do not close .* Make cycle_steps a multiple of 3$"):
        gw.city.simulate(0.1, columns=6, r_delta=1 / 3)
    assert gw.city.simulate(0.1, columns=6, r_delta=1 / 3, cycle_steps=30, **QUICK).r_delta == 1 / 3
