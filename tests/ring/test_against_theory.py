"""The automaton and the exact formulas, which were written apart, must agree."""

from fractions import Fraction
from math import gcd

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import greenwave as gw
from lanes import even_lane


@st.composite
def timings(draw, longest_cycle, longest_block):
    """A cycle, block and delay, and the fewest lights that close."""
    cycle = 2 * draw(st.integers(1, longest_cycle // 2))
    block, delay = draw(st.integers(1, longest_block)), draw(st.integers(0, cycle - 1))
    return cycle, block, delay, cycle // gcd(cycle, delay)


@given(timings(60, 90), st.sampled_from(["east", "west"]))
def test_a_lone_vehicle_over_whole_trips_gives_the_closed_form(timing, direction):
    cycle, block, delay, lights = timing
    road = np.arange(block * lights) == block * lights - 1  # at light 0, as it turns green
    ring = even_lane(road, block, delay if direction == "east" else -delay, cycle).ring()
    moves = waits = 0
    stood = False
    while waits < 3 and moves < 4 * cycle * block:  # on a green wave, no trip ends
        moved = ring.step()
        moves, waits, stood = moves + moved, waits + (moved and stood), not moved
    ratios = Fraction(delay, cycle), Fraction(block, cycle)
    # The last step began a new trip.
    assert Fraction(moves - 1, ring.time - 1) == gw.theory.efficiency(*ratios, direction=direction)


@settings(max_examples=300)
@given(timings(24, 14), st.integers(1, 3), st.data())
def test_the_recurrent_orbit_gives_the_exact_formula(timing, laps, data):
    cycle, block, delay, lights = timing
    cells = block * lights * laps
    vehicles = data.draw(st.integers(1, cells))
    road = np.random.default_rng(data.draw(st.integers(0, 99))).permutation(cells) < vehicles
    ring, moves, seen = even_lane(road, block, delay, cycle).ring(), 0, {}
    while (state := ring.occupancy.tobytes()) not in seen:
        seen[state] = ring.time, moves
        moves += ring.step(cycle)
    then, moves_then = seen[state]
    exact = gw.theory.efficiency(
        Fraction(delay, cycle), Fraction(block, cycle), Fraction(vehicles, cells)
    )
    assert Fraction(moves - moves_then, vehicles * (ring.time - then)) == exact


@given(
    st.integers(0, 99), st.integers(5, 150), st.sampled_from([0, 0.0005, 0.002]), st.integers(0, 9)
)
def test_thin_traffic_agrees_with_the_closed_form(delay, block, density, seed):
    r_delta, r_c, cycles = delay / 100, block / 100, 2000
    run = gw.simulate(r_delta, r_c, density, seed=seed, warmup=200, cycles=cycles)
    for offset, measured in ((r_delta, run.east), (1 - r_delta, run.west)):
        # The window may hold one wait more or less than its share, and a wait is half a cycle.
        assert measured == pytest.approx(gw.theory.efficiency(offset, r_c), abs=0.5 / cycles)


@pytest.mark.parametrize(
    ("rule", "density", "offset", "best"),
    [
        ("platoon", 0.1, 0.11, 0.819),
        ("platoon", 0.5, 0.34, 0.757),
        ("platoon", 0.9, 0, 0.518),
        ("rule184", 0.1, 0.34, 0.758),
        ("rule184", 0.5, 0.34, 0.500),
        ("rule184", 0.9, 0.34, 0.084),
    ],
)
def test_the_best_timing_at_three_densities(rule, density, offset, best):
    total = gw.sweep(np.arange(51) / 100, 0.34, density, rule=rule, lights=100).total
    assert total.max() == pytest.approx(best, abs=0.001)
    if (rule, density) != ("rule184", 0.5):  # which has a flat top
        assert total.idxmax() == offset
