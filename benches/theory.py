"""How long the exact theory takes. Run with ``python benches/theory.py``."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from greenwave import Ring, theory
from measure import in_turn, require, timed

POINTS = 1_000_000


def naive(r_delta: NDArray[np.float64], r_c: NDArray[np.float64] | float) -> NDArray[np.float64]:
    """The closed form as printed, with no checks and no care at the jumps."""
    slip = r_c - r_delta
    lights = np.ceil(0.5 / (slip - np.floor(slip)))
    return r_c * lights / (np.ceil(lights * slip) + r_delta * lights)


def arrays() -> None:
    """A million efficiencies, against the naive formula on the same arrays."""
    r_delta, r_c, density = np.random.default_rng(0).random((3, POINTS))
    cases = {
        "lone vehicle, one r_c": (r_delta, 0.34, 0),
        "lone vehicle, array of r_c": (r_delta, r_c, 0),
        "density 0.1, one r_c": (r_delta, 0.34, 0.1),
        "arrays of all three": (r_delta, r_c, density),
    }
    print(f"{f'efficiency at {POINTS:,} points':<34}{'ms':>8}{'x naive':>9}")
    for name, case in cases.items():
        calls = [partial(theory.efficiency, *case), partial(naive, *case[:2])]
        (ours, _), (bare, _) = in_turn(calls, 30)
        print(f"{name:<34}{ours * 1e3:8.1f}{ours / bare:9.2f}")


def splits() -> None:
    """A million two-way efficiencies at other splits, against the same at the default."""
    r_delta, r_c, density, share = np.random.default_rng(0).random((4, POINTS))
    cases = {"any up to 1/2": share / 2, "any up to 1": share, "0.7": 0.7, "0.99": 0.99}
    print(f"\n{'total_efficiency, by split':<34}{'ms':>8}{'x 1/2':>9}")
    usual = partial(theory.total_efficiency, r_delta, r_c, density)
    for name, split in cases.items():
        (ours, _), (half, _) = in_turn([partial(usual, split), usual], 3)
        print(f"{name:<34}{ours * 1e3:8.1f}{ours / half:9.2f}")


def uneven_ring(lights: int, timing: str, density: float, rule: str = "platoon") -> Ring:
    """Blocks of 10 to 60 cells, and greens of 40 to 60 steps in 100."""
    draw = np.random.default_rng(0)
    positions = np.cumsum(draw.integers(10, 61, lights))
    offsets = {
        "random offsets": draw.integers(0, 100, lights),
        "near a green wave": positions + draw.integers(-3, 4, lights),
        "in unison": 0,
    }[timing]
    road = draw.random(positions[-1] + 1) < density
    return Ring(road, positions, offsets, 100, draw.integers(40, 61, lights), rule=rule)


def rings() -> None:
    """`long_run_flow` at the slowest of five densities, and with ten times the lights."""
    small = uneven_ring(20, "random offsets", 0.3)
    small.step(10**6)
    measured = small.step(10**6) / (small.occupancy.size * 10**6)
    require(abs(measured - small.long_run_flow()) < 1e-4, "the flow of a small ring")
    print(f"\n{'long_run_flow, ms':<34}{'10,000':>8}{'100,000':>9}{'ratio':>7}")
    for timing in ("random offsets", "near a green wave", "in unison"):
        for rule in ("platoon", "rule184"):
            times = []
            for density in (0.1, 0.3, 0.5, 0.7, 0.9):
                pair = [uneven_ring(n, timing, density, rule).long_run_flow for n in (10**4, 10**5)]
                times.append([1e3 * seconds for seconds, _ in in_turn(pair, 2)])
            few, many = np.max(times, axis=0)
            print(f"{f'{timing}, {rule}':<34}{few:8.1f}{many:9.1f}{many / few:7.1f}")
    seconds, diagram = timed(uneven_ring(10**4, "random offsets", 0).fundamental_diagram)
    print(f"{f'a diagram of {len(diagram)} corners':<34}{seconds * 1e3:8.1f}")


def optima() -> None:
    """`optimum` at 200 values of r_c, spaced evenly in logarithm from 0.001 to 100."""
    print(f"\n{'optimum, ms':<34}{'median':>8}{'slowest':>9}")
    usual = [(0, 0, 0.5), (0.1, 0, 0.5), (0.7, 0, 0.5), (0, 0.01, 0.5), (0.1, 0.01, 0.5)]
    for density, margin, split in (*usual, (0.1, 0, 0.3), (0.1, 0, 0.8)):
        times = [
            1e3 * timed(partial(theory.optimum, r_c, density, split, margin=margin), 2)[0]
            for r_c in np.geomspace(0.001, 100, 200)
        ]
        name = f"density {density}, " + (f"margin {margin}" if split == 0.5 else f"split {split}")
        print(f"{name:<34}{np.median(times):8.1f}{max(times):9.1f}")


def long_calls() -> None:
    """Searches among thousands of near ties, and a list of a thousand ranges."""
    calls = {
        "optimum(57.0003, margin=2e-5)": partial(theory.optimum, 57.0003, margin=2e-5),
        "optimum(0.34712, split=0.99)": partial(theory.optimum, 0.34712, split=0.99),
        "green_wave_ranges(0, 1)": partial(theory.green_wave_ranges, 0, 1),
    }
    print(f"\n{'long calls':<34}{'ms':>8}")
    for name, call in calls.items():
        print(f"{name:<34}{timed(call)[0] * 1e3:8.1f}")


if __name__ == "__main__":
    arrays()
    splits()
    rings()
    optima()
    long_calls()
