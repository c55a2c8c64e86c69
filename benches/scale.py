"""What a store and a cluster cost, and the memory of ten million runs."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import greenwave as gw
from greenwave._options import Options
from greenwave._sweep.grid import Grid
from greenwave._sweep.store import Store
from measure import OFFSETS, R_C, in_a_new_process, in_turn, report, require, require_theory, timed

long_sweep = partial(gw.sweep, OFFSETS, R_C, np.linspace(0.005, 0.995, 128), seed=range(192))


def store() -> None:
    """A store"""

    def stored() -> xr.Dataset:
        with tempfile.TemporaryDirectory(dir=".") as folder:
            return long_sweep(store=folder)

    (plain, first), (kept, second) = in_turn([long_sweep, stored])
    require_theory(first)
    require(first.identical(second), "a store changes the result")
    if plain < 10:
        print("  This sweep is meant to take ten seconds or more: give long_sweep more seeds.")
    report(f"{first.total.size:,} points, all threads", f"{plain:.1f} s")
    report("the same with a store", f"{kept:.1f} s", f"{kept / plain - 1:+.1%}")

    axes = {
        "r_delta": 0,
        "r_c": R_C,
        "density": 0,
        "seed": range(8192),
        "spacing_sd": 0,
        "speed_sd": 0,
    }
    with (
        tempfile.TemporaryDirectory(dir=".") as folder,
        Store.for_writing(Path(folder), Grid.checked(axes, Options.checked())) as writer,
    ):
        seconds, _ = timed(
            lambda: [writer.write(range(8192), np.zeros((8192, 2))) for _ in range(100)]
        )
    report("writing a piece of 8,192 points", f"{seconds * 10:.1f} ms")


def dask() -> None:
    """Dask on loopback"""
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        calls = [partial(long_sweep, threads=2), partial(long_sweep, executor=client)]
        (threads, first), (workers, second) = in_turn(calls)
    require(first.identical(second), "Dask changes the result")
    report("two threads", f"{threads:.1f} s")
    report("two workers of one thread", f"{workers:.1f} s", f"{threads / workers:.0%} of the speed")


def ten_million() -> None:
    """Ten million runs, with a store, in a new process"""
    with tempfile.TemporaryDirectory(dir=".") as folder:
        axes = f"{OFFSETS}, 0.34, np.linspace(0.005, 0.995, 200), seed=range(1000)"
        facts = "data.nbytes, float(abs(data.total[:, :, 0] - data.theory[:, :, 0]).mean())"
        call = f"(lambda data: ({facts}))(gw.sweep({axes}, store={folder!r}))"
        seconds, peak, (size, error) = in_a_new_process(call)
    require(error < 0.002, "ten million runs")
    ratio = f"{peak / size:.2f}x the result's {size / 1e6:.0f} MB"
    report(
        "50 offsets x 200 densities x 1,000 seeds", f"{seconds:.0f} s, {peak / 1e6:.0f} MB", ratio
    )
