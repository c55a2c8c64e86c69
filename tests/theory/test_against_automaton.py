"""The theory makes claims about vehicles. Here the automaton drives them."""

import math
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import greenwave as gw
from greenwave import theory


@st.composite
def lattices(draw, longest_cycle=40):
    """A cycle, a block and an offset, in steps."""
    cycle = 2 * draw(st.integers(2, longest_cycle // 2))
    return cycle, draw(st.integers(1, 2 * cycle)), draw(st.integers(0, cycle - 1))


def ratios(cycle, block, offset):
    return F(offset, cycle), F(block, cycle)


def closed_ring(occupancy, cycle, block, offset):
    lights = np.arange(len(occupancy) // block)
    assert len(lights) * offset % cycle == 0
    return gw.Ring(occupancy, lights * block, lights * offset % cycle, cycle)


def moves_on_a_trip(vehicles, cycle, block, offset):
    """In each step of one trip, for a platoon that leaves light 0 as it turns green."""
    lights, wait = theory.trip(*ratios(cycle, block, offset))
    steps = 2 * cycle if lights == math.inf else int(lights * block + wait * cycle)
    occupancy = np.zeros(2 * cycle * block, bool)
    occupancy[-vehicles:] = True
    ring = closed_ring(occupancy, cycle, block, offset)
    return [ring.step() for _ in range(steps)]


def settled_efficiency(vehicles, cells, cycle, block, offset):
    """Over the orbit that a random start falls into."""
    start = np.random.default_rng(0).permutation(cells) < vehicles
    ring, seen, moves = closed_ring(start, cycle, block, offset), {}, []
    while (state := ring.occupancy.tobytes()) not in seen:
        seen[state] = len(moves)
        moves.append(ring.step(cycle))
    orbit = moves[seen[state] :]
    return F(sum(orbit), vehicles * cycle * len(orbit))


def keeps_lone_efficiency(vehicles, cells, *lattice):
    return settled_efficiency(vehicles, cells, *lattice) == theory.efficiency(*ratios(*lattice))


def settled_total(density, weight, cycle, block, offset):
    cells = cycle * block
    east, west = (
        settled_efficiency(int(density * cells), cells, cycle, block, x) for x in (offset, -offset)
    )
    return weight * east + (1 - weight) * west


@settings(max_examples=120)
@given(lattices())
def test_a_platoon_as_long_as_the_bandwidth_travels_like_one_vehicle(lattice):
    cycle, block, offset = lattice
    longest, rest = divmod(theory.bandwidth(*ratios(*lattice)) * cycle, 2)
    moves = moves_on_a_trip(longest, *lattice)
    assert rest == 0
    assert set(moves) <= {0, longest}
    assert F(sum(moves), longest * len(moves)) == theory.efficiency(*ratios(*lattice))

    # One more vehicle is cut off, unless all lights turn red just as the head reaches one.
    stays_whole = set(moves_on_a_trip(longest + 1, *lattice)) <= {0, longest + 1}
    assert stays_whole == (offset == 0 and cycle % (2 * block) == 0)


@settings(max_examples=100)
@given(lattices())
def test_the_first_vehicle_past_the_jamming_density_costs_efficiency(lattice):
    cells = lattice[0] * lattice[1]
    max_vehicles = math.floor(theory.jamming_density(*ratios(*lattice)) * cells)
    assert keeps_lone_efficiency(max_vehicles, cells, *lattice)
    assert max_vehicles == cells or not keeps_lone_efficiency(max_vehicles + 1, cells, *lattice)


@pytest.mark.parametrize("r_delta", [0, 0.15, 0.25, 0.34, 0.44, 0.66, 0.9])
def test_simulated_runs_keep_efficiency_below_the_jamming_density_and_lose_it_above(r_delta):
    jamming, lone = theory.jamming_density(r_delta, 0.34), theory.efficiency(r_delta, 0.34)
    lights, wait = theory.trip(F(str(r_delta)), F(34, 100))
    cycles = 1 if lights == math.inf else (lights * F(34, 100) + wait).numerator  # whole trips
    below, above = (
        gw.simulate(r_delta, 0.34, jamming + step, warmup=2000, cycles=cycles).east
        for step in (-0.002, 0.002)
    )
    assert below == pytest.approx(lone, abs=1e-12)
    assert above < lone - 1e-4


@pytest.mark.parametrize(
    ("block", "offset", "density", "estimate", "keeps"),
    [
        (34, 25, "0.45", theory.segmentation_density, False),
        (34, 25, "0.45", theory.coalescence_density, False),
        (34, 66, "0.6", theory.coalescence_density, True),
        (13, 88, "0.6", theory.segmentation_density, True),
        (70, 10, "0.6", theory.segmentation_density, True),
    ],
)
def test_the_papers_estimates_can_miss_either_way(block, offset, density, estimate, keeps):
    cells, density = 100 * block, F(density)
    assert keeps_lone_efficiency(int(density * cells), cells, 100, block, offset) == keeps
    assert (density <= estimate(*ratios(100, block, offset))) != keeps


@settings(max_examples=20)
@given(lattices(16), st.integers(1, 100), st.fractions(0, 1, max_denominator=4))
def test_no_run_beats_the_optimum(lattice, percent, weight):
    cycle, block, _ = lattice
    density = F(math.ceil(F(percent, 100) * cycle * block), cycle * block)
    best = theory.optimum(F(block, cycle), density, east_weight=weight)
    runs = (settled_total(density, weight, cycle, block, offset) for offset in range(cycle))
    assert max(runs) <= best.efficiency


@pytest.mark.parametrize("density", ["0.3", "0.6", "0.7", "0.9"])
def test_a_run_at_the_optimum_reaches_it(density):
    best = theory.optimum(F(34, 100), F(density))
    offset, rest = divmod(best.r_delta * 250, 1)
    assert rest == 0
    assert settled_total(F(density), F(1, 2), 250, 85, offset) == best.efficiency
