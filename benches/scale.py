"""What a store and a cluster cost, and the memory of ten million runs."""

import tempfile
from functools import partial
from unittest import mock

import numpy as np
import xarray as xr

import greenwave as gw
from greenwave._sweep.store import Store
from measure import OFFSETS, R_C, in_a_new_process, in_turn, report, require, require_theory, timed

long_sweep = partial(gw.sweep, OFFSETS, R_C, np.linspace(0.005, 0.995, 128), seed=range(64))


def store() -> None:
    """A store"""
    writes = []  # seconds and points

    def timed_write(self: Store, piece: np.ndarray, result: np.ndarray, write=Store.write) -> None:
        writes.append((timed(partial(write, self, piece, result), 1)[0], len(piece)))

    def stored() -> xr.Dataset:
        with tempfile.TemporaryDirectory(dir=".") as folder:
            return long_sweep(store=folder)

    with mock.patch.object(Store, "write", timed_write):
        (plain, first), (kept, second) = in_turn([long_sweep, stored], 5)
    require_theory(first)
    require(first.identical(second), "a store changes the result")
    if plain < 10:
        print("  This sweep is meant to take ten seconds or more: give long_sweep more seeds.")
    report(f"{first.total.size:,} points, all threads", f"{plain:.1f} s")
    report("the same with a store", f"{kept:.1f} s", f"{kept / plain - 1:+.1%}")
    # That difference carries all of the machine's noise, so the writes are also timed alone.
    seconds, points = np.mean(writes, axis=0)
    share = seconds * len(writes) / 5 / plain
    report(f"writing a piece of {points:,.0f} points", f"{seconds * 1e3:.1f} ms", f"{share:+.1%}")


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
