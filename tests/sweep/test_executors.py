"""Sweeps on other processes give what threads give."""

import multiprocessing
import os
import subprocess
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest
import xarray as xr

import greenwave as gw
from greenwave import _core
from processes import posix_only, python, wait_until

SWEEP = {"r_delta": [0.12], "r_c": 0.34, "density": 0.2, "speed_sd": 0.1, "seed": range(150)}
FLAGS = "--r-delta 0.12:0.12:1 --r-c 0.34 --density 0.2 --speed-sd 0.1 --seeds 150"


@pytest.fixture(autouse=True)
def short_pieces(monkeypatch):
    monkeypatch.setattr("greenwave._sweep.pieces._SHORTEST_SECONDS", 0.01)


@pytest.fixture(scope="module")
def threaded():
    return gw.sweep(**SWEEP)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes on loopback, as the manual starts them."""
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    quiet = {"stderr": subprocess.DEVNULL, "cwd": tmp_path}

    def dask(*arguments):
        return python("-m", "dask", *arguments, *local, "--scheduler-file", file, **quiet)

    worker = "worker", "--nthreads", 1, "--no-nanny"
    with (
        dask("scheduler", "--port", 0),
        dask(*worker) as first,
        dask(*worker),
        distributed.Client(scheduler_file=str(file), timeout=120) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        yield client, first


def test_a_dask_cluster_that_loses_a_worker(cluster, threaded, tmp_path, cli):
    (client, victim), store = cluster, tmp_path / "store"

    def kill_in_mid_sweep():
        wait_until(lambda: len(list(store.glob("[0-9]*.piece"))) >= 3)
        victim.kill()
        return gw.load(store).total.isnull().any()

    gw.sweep(0.1, 0.34, 0.2, executor=client)
    with ThreadPoolExecutor(1) as thread:
        was_unfinished = thread.submit(kill_in_mid_sweep)
        data = gw.sweep(**SWEEP, executor=client, store=store)
    assert was_unfinished.result()
    assert len(client.nthreads()) == 1
    xr.testing.assert_identical(data, threaded)

    address = client.scheduler.address
    assert cli("sweep", *FLAGS.split(), "--scheduler", address, "--out", "far.nc").status == 0
    xr.testing.assert_identical(gw.load("far.nc"), threaded)

    client.run(exec, "import greenwave._core as core; core.__version__ = '0.0.0'", {})
    with pytest.raises(ValueError, match=r"has greenwave 0\.0\.0, but the sweep was started with"):
        gw.sweep(**SWEEP, executor=client)


def test_a_process_pool_stays_usable(threaded):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        xr.testing.assert_identical(gw.sweep(**SWEEP, executor=pool), threaded)
        assert pool.submit(abs, -1).result() == 1


@posix_only
def test_a_process_pool_that_breaks_leaves_a_store_that_resumes(threaded, tmp_path):
    def kill_a_worker():
        wait_until(lambda: list(tmp_path.glob("[0-9]*.piece")))
        psutil.Process(worker).kill()

    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
        ThreadPoolExecutor(1) as thread,
    ):
        worker = pool.submit(os.getpid).result()
        thread.submit(kill_a_worker)
        with pytest.raises(RuntimeError, match="terminated abruptly"):
            gw.sweep(**SWEEP, executor=pool, store=tmp_path)
    xr.testing.assert_identical(gw.sweep(**SWEEP, store=tmp_path), threaded)


class Watched(ThreadPoolExecutor):
    def __init__(self, size):
        super().__init__(size)
        self.futures, self.most_in_flight = [], 0

    def submit(self, *arguments):
        self.futures.append(super().submit(*arguments))
        flying = sum(not future.done() for future in self.futures)
        self.most_in_flight = max(self.most_in_flight, flying)
        return self.futures[-1]


def test_few_pieces_are_in_flight_and_each_takes_one_thread(monkeypatch, threaded):
    threads, run = set(), _core.measure
    monkeypatch.setattr(_core, "measure", lambda *a: threads.add(a[2]) or run(*a))
    with Watched(2) as pool:
        xr.testing.assert_identical(gw.sweep(**SWEEP, executor=pool), threaded)
    assert pool.most_in_flight <= 4 < len(pool.futures)
    assert threads == {1}


def test_a_failure_cancels_the_pieces_that_wait():
    class FailsFirst(Executor):
        def submit(self, *arguments):
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_exception(OSError("lost"))
            return futures[-1]

    futures = []
    with pytest.raises(OSError, match="lost"):
        gw.sweep(**SWEEP, executor=FailsFirst())
    assert {future.cancelled() for future in futures[1:]} == {True}


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_child_can_sweep_after_its_parent_has(method):
    script = f"""
import functools, multiprocessing, greenwave
work = functools.partial(greenwave.sweep, [0.1, 0.2], 0.34, [0.2, 0.6], threads=2)
here = work()
with multiprocessing.get_context({method!r}).Pool(1) as pool:
    print(pool.apply_async(work).get(100).identical(here))
"""
    with python("-c", script) as process:
        assert process.communicate() == ("True\n", "")
