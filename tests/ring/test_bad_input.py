"""A bad argument is refused before any work, by name."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import greenwave as gw
from greenwave import _core

STREET = {"r_delta": 0.1, "r_c": 0.34, "density": 0.2}
RING = {"occupancy": [1, 0, 1, 0], "positions": [0, 2], "offsets": [0, 1], "cycle": 4}


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.delattr(_core, "measure")


@pytest.mark.parametrize("function", [gw.simulate, gw.sweep])
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"r_delta": math.nan}, ValueError, "r_delta must be a finite number, got nan"),
        ({"r_delta": math.inf}, ValueError, "r_delta must be a finite number, got inf"),
        ({"density": 25}, ValueError, "density must be a number from 0 to 1, got 25"),
        ({"density": "0.2"}, TypeError, "density must be a number from 0 to 1, got '0.2'"),
        ({"density": None}, TypeError, "density must be"),
        ({"density": True}, TypeError, "density must be"),
        ({"r_c": 0}, ValueError, "r_c must be a number from 1e-06 to 1e.06, got 0"),
        ({"r_c": 0.001, "cycle_steps": 100}, ValueError, "a block of no cells"),
        ({"block": 34}, ValueError, "either r_c or block, and not both"),
        ({"r_c": None}, TypeError, "needs r_c, or block"),
        ({"r_c": None, "block": 0}, ValueError, "block must be a whole number from 1"),
        ({"split": 0}, ValueError, "split must be a number from 1e-06 to 1, got 0"),
        ({"split": 50}, ValueError, "split must be a number from 1e-06 to 1, got 50"),
        ({"seed": -1}, ValueError, "seed must be a whole number from 0 to"),
        ({"seed": 2**64}, ValueError, "seed must be a whole number from 0 to"),
        ({"seed": 0.5}, TypeError, "seed must be a whole number"),
        ({"lights": 0}, ValueError, "lights must be a whole number from 1 to"),
        ({"lights": 10**9}, ValueError, "the ring is too large.*memory"),
        ({"cycle_steps": 101}, ValueError, "cycle_steps must be even"),
        ({"cycles": 0}, ValueError, "cycles must be a whole number from 1 to"),
        ({"warmup": -1}, ValueError, "warmup must be a whole number from 0 to"),
        ({"rule": "184"}, ValueError, "rule must be one of 'platoon', 'rule184', 'nasch'"),
        ({"v_max": 5}, ValueError, "v_max must be left out unless rule is 'nasch'"),
        ({"rule": "nasch", "slowdown": 2}, ValueError, "slowdown must be a number from 0 to 1"),
        ({"speed_sd": 5}, ValueError, "speed_sd must be a number from 0 to 1, got 5"),
        ({"east_weight": -0.1}, ValueError, "east_weight must be a number from 0 to 1"),
        ({"warm_up": 5}, TypeError, "warm_up"),
    ],
)
def test_a_street(no_work, function, change, error, message):
    with pytest.raises(error, match=message):
        function(**STREET | change)


@pytest.mark.parametrize("function", [gw.simulate, gw.sweep])
def test_a_ring_that_free_memory_cannot_hold(no_work, monkeypatch, function):
    monkeypatch.setattr("greenwave._base.machine._free_memory", lambda: 10**9)
    with pytest.raises(ValueError, match=r"10,000,000 lights .* too large for memory.*1.0 GB are"):
        function(**STREET, lights=10**7, speed_sd=0.1)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"density": []}, ValueError, "density must have at least one value"),
        ({"cycle_steps": [100, 51]}, ValueError, "cycle_steps must be even, got 51"),
        ({"warmup": [1, 2]}, TypeError, "warmup must be a whole number"),
        ({"seed": range(0)}, ValueError, "seed must have at least one value"),
        ({"density": [0.1, math.nan]}, ValueError, "density must be .*, got nan"),
        ({"density": [[0.1, 0.2]]}, ValueError, r"flat sequence, got shape \(1, 2\)"),
        ({"density": [0.1, [0.2]]}, ValueError, "density must be"),
        ({"seed": range(10**13)}, ValueError, "10,000,000,000,000 seed. is too large for memory"),
        ({"seed": range(10**400)}, ValueError, "too large for memory"),
        (dict.fromkeys(STREET, np.full(10**5, 0.5)), ValueError, "too large for memory"),
        ({"threads": 0}, ValueError, "threads must be a whole number from 1 to"),
        ({"progress": "yes"}, TypeError, "progress must be True, False or None"),
        ({"store": 5}, TypeError, "store must be a path"),
        ({"store": __file__}, OSError, "cannot write"),
        ({"executor": "tcp://127.0.0.1:1"}, TypeError, "executor must be a Dask Client or"),
    ],
)
def test_a_grid(no_work, change, error, message):
    with pytest.raises(error, match=message):
        gw.sweep(**STREET | change)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"occupancy": []}, ValueError, "occupancy must be one-dimensional"),
        ({"occupancy": [0, 2, 0]}, ValueError, "occupancy must be 0 or 1 in every cell, got 2"),
        ({"occupancy": [0, math.nan, 0]}, ValueError, "got nan"),
        ({"occupancy": "1010"}, TypeError, "occupancy must be a sequence of 0s and 1s"),
        ({"positions": [0, 4]}, ValueError, "positions must be a whole number from 0 to 3, got 4"),
        ({"positions": [2, 2]}, ValueError, "positions must be distinct, got 2 twice"),
        (
            {"offsets": [0, 1, 2]},
            ValueError,
            "offsets must be one number, or one for each of the 2",
        ),
        ({"offsets": [0, 0.5]}, TypeError, "offsets must be a whole number"),
        ({"cycle": 0}, ValueError, "cycle must be a whole number from 1 to"),
        ({"cycle": 5}, ValueError, "cycle must be even unless green is given"),
        ({"green": 5}, ValueError, "green must be a whole number from 0 to 4, got 5"),
    ],
)
def test_a_ring(change, error, message):
    with pytest.raises(error, match=message):
        gw.Ring(**RING | change)


def test_steps_backwards():
    with pytest.raises(ValueError, match="steps must be a whole number from 0 to"):
        gw.Ring(**RING).step(-1)


def test_an_unknown_instruction_set(no_work, monkeypatch):
    monkeypatch.setenv("GREENWAVE_SIMD", "mmx")
    with pytest.raises(ValueError, match="GREENWAVE_SIMD must be one of 'portable'"):
        gw.simulate(**STREET)


ODD = st.sampled_from(
    [0, -0.0, 1, 2, -1, 5e-324, 1e-17, -1e-17, 1e308, 10**400, 2**63, Fraction(1, 3), 1j, "", b"1"]
) | st.sampled_from([None, (), {}, [None], np.float32(0.5), np.uint8(4), np.array(0.5), object()])


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=400)
@given(
    st.sampled_from([gw.simulate, gw.sweep]),
    st.sampled_from(
        [
            *STREET,
            "seed",
            "lights",
            "cycle_steps",
            "speed_sd",
            "spacing_sd",
            "rule",
            "split",
            "block",
        ]
    ),
    ODD,
)
def test_any_value_gives_a_result_or_an_error_that_names_it(function, name, value):
    try:
        total = float(function(**STREET | {name: value}, warmup=0, cycles=1).total)
    except (ValueError, TypeError) as error:
        assert name in str(error)
    else:
        assert 0 <= total <= 1
