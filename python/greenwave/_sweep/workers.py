"""Running pieces: on this process's threads, or on an executor's workers."""

import os
import pickle
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from greenwave import _core
from greenwave._base.arrays import Reals, Wholes
from greenwave._base.checks import complaint
from greenwave._sweep.cluster import Cluster, task_watcher
from greenwave._sweep.experiment import Experiment

Finished = Generator[tuple[Wholes, Reals], None, None]

_POLL_SECONDS = 0.2


def run_here(
    experiment: Experiment, pieces: Iterator[Wholes], threads: int, report: Callable[[int], object]
) -> Finished:
    """Run the pieces in turn. `report` hears how many points of the current one are done."""
    for piece in pieces:
        yield piece, experiment.batch(piece).run(threads, report)


class Pool:
    """A `concurrent.futures.Executor`, with the same methods as `Cluster` has for Dask."""

    def __init__(self, executor: Executor) -> None:
        self.submit = executor.submit
        # The interface has no count of workers. These are mpi4py's and the standard library's.
        count = getattr(executor, "num_workers", None) or getattr(executor, "_max_workers", None)
        self._slots: int = count or max(32, _core.cores())

    def slots(self) -> int:
        """How many tasks can run at present."""
        return self._slots

    def take(self, future: Any) -> Any:
        """The result of a task that is done."""
        if future.cancelled():
            raise RuntimeError("the sweep's work was cancelled: its executor has been shut down")
        return future.result()

    def cancel(self, futures: list[Any]) -> list[Any]:
        """Cancel some tasks, and return those that go on running. The executor is the caller's."""
        return [future for future in futures if not future.cancel()]


def checked_executor(executor: Any) -> Pool | Cluster:
    """The argument `executor`."""
    distributed = sys.modules.get("distributed")
    if distributed and isinstance(executor, distributed.Client):
        return Cluster(executor)
    if not isinstance(executor, Executor):
        allowed = "a Dask Client or a concurrent.futures.Executor"
        raise TypeError(complaint("executor", allowed, executor))
    return Pool(executor)


def run_on(
    pool: Pool | Cluster, experiment: Experiment, pieces: Iterator[Wholes], threads: int
) -> Finished:
    """Keep two pieces a slot in flight, and give each result as it arrives."""
    flying: dict[Any, Wholes] = {}
    news = threading.Event()
    stop_file = Path(tempfile.gettempdir(), f"greenwave-stop-{uuid.uuid4().hex}")
    try:
        while True:
            for piece in islice(pieces, max(0, 2 * max(1, pool.slots()) - len(flying))):
                work = pickle.dumps((experiment.batch(piece), threads, str(stop_file)))
                future = pool.submit(run_piece, _core.__version__, work)
                flying[future] = piece
                future.add_done_callback(lambda _: news.set())
            if not flying:
                return
            news.wait(_POLL_SECONDS)
            news.clear()
            failure = None
            for future in [each for each in flying if each.done()]:
                try:
                    piece, result = flying.pop(future), pool.take(future)
                except Exception as error:  # hand over the good results first
                    failure = failure or error
                else:
                    yield piece, result
            if failure:
                raise failure
    finally:
        _call_off(pool.cancel(list(flying)), stop_file)


def _call_off(running: list[Any], stop_file: Path) -> None:
    """Stop tasks that already run, and so cannot be cancelled, by the file that they watch for."""

    def clear_up(_: object) -> None:
        if all(future.done() for future in running):
            stop_file.unlink(missing_ok=True)

    if running:
        with suppress(OSError):
            stop_file.touch()
        for future in running:
            future.add_done_callback(clear_up)


def run_piece(version: str, work: bytes) -> Reals:
    """What a worker runs. It refuses work from another version of greenwave.

    Its module, name and arguments must stay, so that any two versions get as far as that check.
    The work stays pickled until then, since its layout may differ between them.
    """
    if version != _core.__version__:
        raise ValueError(
            f"a worker (process {os.getpid()}) has greenwave {_core.__version__}, but the sweep "
            f"was started with {version}; install the same version everywhere"
        )
    batch, threads, stop_file = pickle.loads(work)
    is_dropped = task_watcher()

    def go_on(_: int) -> None:
        if os.path.lexists(stop_file) or is_dropped():
            raise CancelledError("the sweep has ended")

    result: Reals = batch.run(batch.threads_that_fit(threads), go_on)
    return result
