"""How long the exact theory takes. Run with ``python benches/theory.py``."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from greenwave import theory
from measure import in_turn, timed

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


def optima() -> None:
    """`optimum` at 200 values of r_c, spaced evenly in logarithm from 0.001 to 100."""
    print(f"\n{'optimum, ms':<34}{'median':>8}{'slowest':>9}")
    for density, margin in ((0, 0), (0.1, 0), (0.7, 0), (0, 0.01), (0.1, 0.01)):
        times = [
            1e3 * timed(partial(theory.optimum, r_c, density, margin=margin), 2)[0]
            for r_c in np.geomspace(0.001, 100, 200)
        ]
        print(
            f"{f'density {density}, margin {margin}':<34}{np.median(times):8.1f}{max(times):9.1f}"
        )


def long_calls() -> None:
    """A search among thousands of near ties, and a list of a thousand ranges."""
    calls = {
        "optimum(57.0003, margin=2e-5)": partial(theory.optimum, 57.0003, margin=2e-5),
        "green_wave_ranges(0, 1)": partial(theory.green_wave_ranges, 0, 1),
    }
    print(f"\n{'long calls':<34}{'ms':>8}")
    for name, call in calls.items():
        print(f"{name:<34}{timed(call)[0] * 1e3:8.1f}")


if __name__ == "__main__":
    arrays()
    optima()
    long_calls()
