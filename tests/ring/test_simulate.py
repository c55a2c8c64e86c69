"""One street: its lattice, its start and its result."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import greenwave as gw
from lanes import Lane, fleet

BRIEF = {"warmup": 0, "cycles": 1}


def start(cycle, block, delay, lights, vehicles, seed, west):
    numbers = cycle, block, delay, lights, vehicles, seed
    cells = fleet(numbers, west=west).trace(0)[0]
    return np.isin(np.arange(block * lights), cells)


@pytest.mark.filterwarnings("ignore:a ring of")
@given(st.integers(0, 9), st.integers(1, 12), st.integers(1, 6), st.floats(0, 1), st.booleans())
def test_a_run_equals_the_reference_from_its_start(delay, block, lights, density, platoon):
    rule = "platoon" if platoon else "rule184"
    options = {"lights": lights, "cycle_steps": 10, "warmup": 2, "cycles": 3, "rule": rule}
    run = gw.simulate(delay / 10, block / 10, density, seed=5, east_weight=0.75, **options)
    assert run.vehicles == max(1, round(density * (block * lights)))
    for west, measured in enumerate([run.east, run.west]):
        road = start(10, block, delay, lights, run.vehicles, 5, bool(west)).tolist()
        numbers = [-n % lights if west else n for n in range(lights)]
        positions, offsets = [n * block for n in range(lights)], [n * delay for n in numbers]
        lane = Lane(road, positions, offsets, 10, [5] * lights)
        moves = lane.by_reference(50, rule)[1] - lane.by_reference(20, rule)[1]
        assert measured == moves / (run.vehicles * 30)
    assert run.total == 0.75 * run.east + 0.25 * run.west


@pytest.mark.parametrize("vehicles", [2, 3, 5])
def test_every_start_is_equally_likely(vehicles):
    starts = [start(2, 7, 0, 1, vehicles, seed, False) for seed in range(2100)]
    _, counts = np.unique(starts, axis=0, return_counts=True)
    assert counts.size == {2: 21, 3: 35, 5: 21}[vehicles]
    freedom, chi_square = counts.size - 1, ((counts - counts.mean()) ** 2 / counts.mean()).sum()
    assert chi_square < freedom + 4 * (2 * freedom) ** 0.5


@pytest.mark.parametrize(
    ("r_delta", "r_c", "cycle_steps", "lights"),
    [
        (0.34, 0.34, 100, 50),
        (0.35, 0.34, 100, 60),
        (0.11, 0.34, 100, 100),
        (-0.89, 0.34, 100, 100),
        (1, 0.34, 100, 50),
        (1 / 6, 0.34, 150, 54),
        (1 / 3, 1 / 3, 102, 51),
        (0.001, 2.5, 1000, 1000),
    ],
)
def test_the_lattice_is_the_smallest_that_fits_and_closes(r_delta, r_c, cycle_steps, lights):
    run = gw.simulate(r_delta, r_c, 0.1, **BRIEF)
    assert (run.cycle_steps, run.lights) == (cycle_steps, lights)
    assert (run.r_delta, run.r_c) == pytest.approx((r_delta % 1, r_c), abs=1e-15)


@pytest.mark.parametrize(("r_delta", "r_c"), [(0.123456, 0.34), (0.3, 0.00123), (0.99999, 0.7071)])
def test_ratios_that_fit_no_lattice_are_rounded_with_a_warning(r_delta, r_c):
    with pytest.warns(UserWarning, match="is rounded to") as caught:
        run = gw.simulate(r_delta, r_c, 0.1, **BRIEF)
    assert [each.filename for each in caught] == [__file__]

    def fits(cycle):
        errors = [abs(round(ratio * cycle) / cycle - ratio) for ratio in (r_delta, r_c)]
        return max(errors) <= 0.0005 and errors[1] <= r_c / 100

    assert run.cycle_steps == next(filter(fits, range(100, 10**6, 2)))
    assert run.r_c == round(r_c * run.cycle_steps) / run.cycle_steps
    assert run.r_delta == round(r_delta * run.cycle_steps) / run.cycle_steps % 1


def test_a_seam_is_obeyed_with_a_warning():
    with pytest.warns(UserWarning, match="50 lights does not close.*multiple of 20"):
        seam = gw.simulate(0.35, 0.34, 0.5, lights=50)
    assert (seam.lights, round(seam.east, 1)) == (50, 0.7)
    assert round(gw.simulate(0.35, 0.34, 0.5).east, 3) == 0.971


def test_density_zero_is_a_lone_vehicle_and_a_full_ring_moves_on_all_green():
    assert gw.simulate(0, 0.34, 0).vehicles == 1
    assert gw.simulate(0, 0.34, 1).total == 0.5
    assert gw.simulate(0, 0.34, 1, rule="rule184").total == 0
