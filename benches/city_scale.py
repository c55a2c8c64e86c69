"""Large cities: threads, growth, memory and Ctrl-C."""

from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import greenwave as gw
from city_kernels import DENSITIES, FIXED, NASCH, ORGANIZING
from city_plain import BLOCK, BML
from measure import delay_of_ctrl_c, in_a_new_process, in_turn, report, require, timed

# These keep moving, so that no run ends early.
CITIES = {
    "rule184": {"density": 0.15, "rule": "rule184", **FIXED},
    "platoon": {"density": 0.15, "rule": "platoon", **FIXED},
    "BML": {"density": 0.25, **BML},
    "nasch": {"density": 0.15, **NASCH, **FIXED},
}
# What a rule costs most with, in time and in memory.
HEAVIEST = {"density": 0.3, "turning": 0.1, **ORGANIZING}
# Holds then run from band to band.
QUEUES = {"density": 0.5, "rule": "platoon", **ORGANIZING}
ENDLESS = 4 * 10**9


def _sized(options: dict[str, Any], cells: float) -> dict[str, Any]:
    """A square city of one-way streets, with about so many road cells."""
    streets = round((cells / (2 * options.get("block", BLOCK) - 1)) ** 0.5)
    return options | {"rows": streets, "columns": streets}


def threads(tiny: bool) -> None:
    """One thread and two"""
    repeat, length, cells = (1, 20, 1e5) if tiny else (15, 2000, 1e7)
    for seeds in 16, 256:
        options = {"layout": "alternating", "rule": "rule184", "warmup": length, "steps": length}
        sweep = partial(gw.city.sweep, DENSITIES, seed=range(seeds), **options, **FIXED)
        calls = [partial(sweep, threads=count) for count in (1, 2)]
        one, two = _one_and_two(f"the wide sweep, {seeds} seeds", calls, repeat)
        require(one.identical(two) and not one.gridlocked.any(), "two threads in a sweep")
    for name, city in CITIES.items():
        options = _sized(city, cells)
        steps = length // 4 if name == "nasch" else 2 * length
        simulate = partial(gw.city.simulate, warmup=0, steps=steps, **options)
        calls = [partial(simulate, threads=count) for count in (1, 2)]
        one, two = _one_and_two(f"{name}, {cells:.0e} cells, simulate", calls, repeat)
        require(one == two and not one.gridlocked, f"two threads under {name}")
        calls = [partial(gw.city.City.scattered(threads=n, **options).step, steps) for n in (1, 2)]
        one, two = _one_and_two(f"{name}, {cells:.0e} cells, City.step", calls, repeat)
        require(one == two > 0, f"two threads in a City under {name}")


def _one_and_two(work: str, calls: list[Callable[[], Any]], repeat: int) -> tuple[Any, Any]:
    (one, first), (two, second) = in_turn(calls, repeat)
    report(work, f"{one:.3f} s, {two:.3f} s", f"{one / two:.2f}x")
    return first, second


def growth(tiny: bool) -> None:
    """`simulate` for 200 steps with all threads: the sizes in turn, each in a new process"""
    # The best of several would favour the short runs, which can fall into a quiet moment.
    sizes, rounds = ((1e5, 1e6), 1) if tiny else ((1e6, 1e7, 1e8, 1e9), 15)
    for name, city in (CITIES | {"platoon, queues": QUEUES}).items():
        runs = [[_apart(_SIMULATED, city, cells, 200) for cells in sizes] for _ in range(rounds)]
        before = None
        for cells, own in zip(sizes, zip(*runs, strict=True), strict=True):
            seconds, peak = map(median, zip(*own, strict=True))
            notes = ""
            if before:
                notes = f"{seconds / before[0]:.1f}x the time, {peak / before[1]:.1f}x the memory"
            report(f"{name}, {cells:.0e} cells", f"{seconds:.4f} s, {peak / 1e6:.0f} MB", notes)
            before = seconds, peak


def memory(tiny: bool) -> None:
    """1e8 road cells for 10 steps, each in a new process with all threads"""
    for rule in "rule184", "platoon", "nasch":
        runs = {
            "simulate, fixed": (_SIMULATED, CITIES[rule]),
            "City, self-organizing, turning": (_STEPPED, HEAVIEST | {"rule": rule}),
        }
        for work, (call, options) in runs.items():
            seconds, peak = _apart(call, options, 1e5 if tiny else 1e8, 10)
            verdict = "under 1 GB" if peak < 1e9 else "OVER 1 GB"
            report(f"{rule}: {work}", f"{seconds:.1f} s, {peak / 1e6:.0f} MB", verdict)


# Each gives the flow.
_SIMULATED = "gw.city.simulate(warmup=0, steps={steps}, **{options}).flow"
_STEPPED = "gw.city.City.scattered(**{options}).step({steps}) / {steps} / {cells}"


def _apart(call: str, options: dict[str, Any], cells: float, steps: int) -> tuple[float, float]:
    """Seconds and peak bytes. So soon after the start, a city of any size has the same flow."""
    expression = call.format(options=_sized(options, cells), steps=steps, cells=cells)
    seconds, peak, flow = in_a_new_process(expression, first="gw.city.simulate(0, steps=1)")
    small = gw.city.simulate(warmup=0, steps=steps, seed=1, **_sized(options, 1e6))
    require(abs(flow / small.flow - 1) < 0.02 and not small.gridlocked, f"{cells:.0e} cells")
    return seconds, peak


def ctrl_c(tiny: bool) -> None:
    """From Ctrl-C to KeyboardInterrupt: the longest of several moments"""
    sweep = partial(gw.city.sweep, warmup=0, steps=ENDLESS, progress=False)
    wide = partial(sweep, DENSITIES, layout="alternating", seed=range(64), **FIXED)
    report("the wide sweep", f"{delay_of_ctrl_c(wide, (0.01, 0.1, 0.5)):.2f} s")
    cities = {name: CITIES[name] for name in ("BML", "nasch")}
    cities["platoon, self-organizing, turning"] = HEAVIEST
    for cells in (3e3,) if tiny else (3e3, 1e9):
        for name, city in cities.items():
            delays = _delays(_sized(city, cells), sweep)
            listed = ", ".join(f"{call} {seconds:.2f}" for call, seconds in delays.items())
            report(f"{name}, {cells:.0e} cells", f"{max(delays.values()):.2f} s", listed)


def _delays(options: dict[str, Any], sweep: Callable[..., Any]) -> dict[str, float]:
    """Some moments fall within the start, which takes long in a huge city, and some after it."""
    start, city = timed(partial(gw.city.City.scattered, **options), 1)
    stepping = delay_of_ctrl_c(partial(city.step, ENDLESS // 2), (0.01, 0.3))
    del city
    start = max(start, 0.1)
    simulate = partial(gw.city.simulate, warmup=0, steps=ENDLESS, **options)
    return {
        "simulate": delay_of_ctrl_c(simulate, (0.01, 0.4 * start, start + 0.3)),
        "sweep": delay_of_ctrl_c(partial(sweep, **options), (0.1 * start, start + 0.3)),
        "City": delay_of_ctrl_c(
            lambda: gw.city.City.scattered(**options).step(ENDLESS), [0.8 * start]
        ),
        "City.step": stepping,
    }
