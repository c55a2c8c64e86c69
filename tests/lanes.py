"""Lanes for tests: drawn at random, and stepped by the reference automaton."""

from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

import greenwave as gw
import reference
from greenwave import _core


class Lane(NamedTuple):
    road: list
    positions: list
    offsets: list
    cycle: int
    greens: list

    def ring(self, rule="platoon", **options):
        return gw.Ring(*self, rule=rule, **options)

    def by_reference(self, steps, rule, time=0):
        """The road after so many steps, and the moves."""
        road, moves = self.road, 0
        for now in range(time, time + steps):
            road, moved = reference.step(road, now, *self[1:], rule)
            moves += moved
        return road, moves


@st.composite
def lanes(draw, lengths=(1, 2, 62, 63, 64, 65, 126, 127, 128, 513)):
    """Rings round the word sizes, from empty to full, with lights scattered or in a row."""
    cells = draw(st.sampled_from(lengths) | st.integers(1, 200))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    road = random.random(cells) < draw(st.sampled_from([0.5, 0.9, 0.98, 0.1, 0, 1]))
    count = min(cells, draw(st.sampled_from([3, 1, 2, 9, 0, 40])))
    if draw(st.booleans()):
        positions = random.choice(cells, count, replace=False)
    else:
        positions = (draw(st.integers(-count, cells)) + np.arange(count)) % cells
    cycle = draw(st.integers(1, 40))
    offsets, greens = random.integers(0, cycle, count), random.integers(0, cycle + 1, count)
    return Lane(road.tolist(), sorted(positions.tolist()), offsets.tolist(), cycle, greens.tolist())


def even_lane(road, block, delay, cycle):
    """The paper's eastbound lane. A negative delay gives the westbound one."""
    numbers = range(len(road) // block)
    offsets = [n * delay % cycle for n in numbers]
    return Lane(
        list(road), [n * block for n in numbers], offsets, cycle, [cycle // 2] * len(numbers)
    )


def fleet(street, spreads=(0, 0), west=False, rule=("platoon", 1, 0), tier=None, green=None):
    """A lane in the per-vehicle engine. `street` is cycle, block, delay, lights, vehicles, seed."""
    names = "cycle", "block", "delay", "lights", "vehicles", "seed", "v_max"
    wholes = dict(zip(names, (*street, rule[1]), strict=True))
    wholes["green"] = street[0] // 2 if green is None else green
    reals = {"spacing_sd": spreads[0], "speed_sd": spreads[1], "slowdown": rule[2]}
    columns = {name: np.array([x], np.uint64) for name, x in wholes.items()}
    columns |= {name: np.array([x], float) for name, x in reals.items()}
    protocol = {"rule": rule[0], "warmup": 0, "cycles": 1, "tier": tier or _core.tiers()[-1]}
    return _core.Fleet(columns, protocol, west)
