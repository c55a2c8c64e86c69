import math
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from greenwave.theory import efficiency, total_efficiency


def papers_formula(r_delta, r_c):
    if (r_c - r_delta) % 1 == 0:
        return 1
    lights = math.ceil(1 / (2 * ((r_c - r_delta) % 1)))
    return r_c * lights / (math.ceil(lights * (r_c - r_delta)) + r_delta * lights)


@given(st.fractions(0, 1, max_denominator=60), st.fractions(F(1, 60), 3, max_denominator=60))
def test_a_lone_vehicle_follows_the_papers_formula(r_delta, r_c):
    assert efficiency(r_delta, r_c) == papers_formula(r_delta, r_c)
    assert efficiency(r_delta, r_c, direction="west") == papers_formula(1 - r_delta, r_c)


@pytest.mark.parametrize(("density", "stride"), [(0, 1), (F(1, 10), 7), (F(9, 10), 7)])
def test_two_decimal_floats_agree_with_fractions(density, stride):
    steps = np.array([F(n, 100) for n in range(1, 101)])
    exact = efficiency(steps[:, None], steps[::stride], density)
    floats = efficiency(steps.astype(float)[:, None], steps[::stride].astype(float), float(density))
    np.testing.assert_allclose(floats, exact.astype(float), rtol=1e-12, atol=0)


@pytest.mark.parametrize("error", [-5e-13, 0, 5e-13])
def test_a_float_beside_a_jump_is_on_it(error):
    assert efficiency(0.91 + error, 0.01) == pytest.approx(1 / 11, abs=1e-11)
    assert efficiency(0.34 + error, 0.34) == 1
    assert efficiency([error, 1 + error], 0.34, 1) == pytest.approx(0.5, abs=1e-12)


def test_a_float_clear_of_a_jump_is_past_it():
    assert efficiency(0.84 + 1e-11, 0.34) == pytest.approx(1)
    assert efficiency(1e-11, 0.34, 1) == 0
    assert efficiency(F(84, 100) + F(1, 10**30), F(34, 100)) > F(999, 1000)


def test_the_offset_is_taken_modulo_one():
    for whole in (-3, 7):
        assert efficiency(F(1, 10) + whole, F(17, 50), F(1, 10)) == F(11, 15)
        assert efficiency(0.84 + whole, 0.34) == pytest.approx(17 / 42)


def test_the_kind_of_number_follows_the_arguments():
    assert type(total_efficiency(0, F(17, 50))) is F
    assert type(total_efficiency(np.int64(0), F(1), 1, east_weight=F(1, 3))) is F
    assert type(total_efficiency(F(1, 10), F(17, 50), east_weight=0.3)) is float
    assert type(efficiency(F(1, 10), 0.34)) is float
    assert type(efficiency(0, 1)) is float
    assert type(efficiency(np.float32(0.5), np.array(0.34))) is float
    assert efficiency([0, F(1, 10)], F(17, 50)).tolist() == [F(17, 25), F(51, 65)]
    assert efficiency([], 0.34).shape == (0,)


def test_arrays_of_many_chunks_equal_scalars():
    rng = np.random.default_rng(0)
    r_delta, r_c = rng.integers(-99, 99, (150, 1, 1)) / 50, rng.integers(1, 99, (70, 1)) / 50
    density, weight = np.array([0, 0.3, 1]), rng.random((70, 3))
    grid = total_efficiency(r_delta, r_c, density, east_weight=weight)
    for i, j, k in rng.integers(0, grid.shape, (300, 3)):
        point = total_efficiency(r_delta[i, 0, 0], r_c[j, 0], density[k], east_weight=weight[j, k])
        assert grid[i, j, k] == point


def test_extreme_floats_stay_in_range():
    r_delta = np.array([0, 1e-300, 2e-12, 0.3, 1e300])[:, None, None]
    r_c = np.array([5e-324, 1e-13, 0.3, 1e17, 1.7e308])[:, None]
    values = total_efficiency(r_delta, r_c, [0, -0.0, 5e-324, 0.5, 1])
    assert ((values >= 0) & (values <= 1)).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"r_c": 0}, ValueError, "r_c must be .* above 0, got 0"),
        ({"r_c": F(-1, 2), "r_delta": 0}, ValueError, "r_c must be .* above 0"),
        ({"r_delta": [0, math.nan]}, ValueError, "r_delta must be a finite number, got nan"),
        ({"density": 25}, ValueError, "density must be a number from 0 to 1, got 25"),
        ({"direction": "north"}, ValueError, "direction must be one of"),
        ({"r_delta": "0.1"}, TypeError, "r_delta must be"),
        ({"r_delta": None, "r_c": F(1, 3)}, TypeError, "r_delta must be"),
        ({"r_delta": True, "r_c": F(1, 3)}, TypeError, "r_delta must be"),
        ({"r_delta": [0, 1], "r_c": [1, 2, 3]}, ValueError, r"r_delta \(2,\), r_c \(3,\)"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        efficiency(**{"r_delta": 0.1, "r_c": 0.34, **arguments})
