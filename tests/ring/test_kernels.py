"""Every kernel, on every instruction set of this processor, against the reference automaton."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greenwave import _core
from lanes import Lane, lanes

RULES = ["platoon", "rule184"]


def assert_kernels_equal_reference(lane, rule, steps, time=0, other_roads=()):
    roads = [lane.road, *other_roads]
    pack = lambda road: np.packbits(np.array(road, bool), bitorder="little").tobytes()  # noqa: E731
    expected = [lane._replace(road=road).by_reference(steps, rule, time) for road in roads]
    expected = [(pack(road), moves) for road, moves in expected]
    lists = lane.positions, lane.offsets, lane.greens
    lights = (*(np.array(each, np.uint64) for each in lists), lane.cycle)
    work = [*map(pack, roads)], len(lane.road), lights, rule == "platoon", time, steps
    for kernel in ["sliced", "road", "tiles"]:
        for tier in _core.tiers():
            assert _core.advance_by((kernel, tier), *work) == expected, (kernel, tier)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=300)
@given(lanes(), st.integers(0, 90), st.integers(0, 10**9))
def test_any_lane(rule, lane, steps, time):
    assert_kernels_equal_reference(lane, rule, steps, time)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("cells", [1, 63, 64, 65, 513])
@pytest.mark.parametrize("gaps", [0, 1, 7, 513])
def test_full_and_empty_rings_with_lights_on_neighbouring_cells(rule, cells, gaps):
    road = [cell >= gaps for cell in range(cells)]
    positions = sorted({cell % cells for cell in (-1, 0, 1, 62, 63, 64)})
    count = len(positions)
    lane = Lane(road, positions, [3 * n % 10 for n in range(count)], 10, [7] * count)
    assert_kernels_equal_reference(lane, rule, 45)


@pytest.mark.parametrize("cells", [20, 63, 64, 65, 513])
def test_a_queue_runs_back_through_green_lights_and_across_the_wrap(cells):
    road = [cell not in (5, 6) for cell in range(cells)]
    lane = Lane(road, [0, 2, 4, cells - 3], [0] * 4, 10, [10, 10, 0, 10])
    # Only the vehicle past the red light moves; then it joins the tail, and all stand.
    assert lane.by_reference(6, "platoon")[1] == 2
    assert_kernels_equal_reference(lane, "platoon", 6)


@pytest.mark.parametrize("rule", RULES)
def test_runs_that_share_a_vector_keep_apart(rule):
    random = np.random.default_rng(1)
    roads = (random.random((515, 70)) < random.random((515, 1))).tolist()
    lane = Lane(roads[0], [0, 20, 21, 64], [0, 3, 5, 1], 8, [4, 5, 3, 4])
    assert_kernels_equal_reference(lane, rule, 20, other_roads=roads[1:])
