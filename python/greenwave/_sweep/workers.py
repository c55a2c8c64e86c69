"""Running pieces: on this process's threads, or on an executor's workers."""

import os
import pickle
import sys
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

from greenwave import _core
from greenwave._base.checks import complaint, warn
from greenwave._ring.lattice import Reals
from greenwave._sweep.grid import Grid

Finished = Generator[tuple[range, Reals], None, None]


def run_here(
    grid: Grid, pieces: Iterator[range], threads: int, report: Callable[[int], object]
) -> Finished:
    """Run the pieces in turn. `report` hears how many points of the current one are done."""
    for piece in pieces:
        yield piece, grid.points(piece).run(threads, lambda n: report(n // 2))


@dataclass(frozen=True)
class Pool:
    """An executor, and a way to ask how many tasks it can run at present."""

    executor: Executor
    slots: Callable[[], int]

    @classmethod
    def checked(cls, executor: Any) -> Self:
        distributed = sys.modules.get("distributed")
        if distributed and isinstance(executor, distributed.Client):
            if not executor.nthreads():
                warn("the Dask cluster has no workers yet; the sweep waits for them")
            tasks = executor.get_executor(pure=False)
            return cls(tasks, lambda: sum(executor.nthreads().values()))
        if not isinstance(executor, Executor):
            allowed = "a Dask Client or a concurrent.futures.Executor"
            raise TypeError(complaint("executor", allowed, executor))
        # The interface has no count of workers. These are mpi4py's and the standard library's.
        count = getattr(executor, "num_workers", None) or getattr(executor, "_max_workers", None)
        return cls(executor, lambda: count or max(32, _core.cores()))

    def run(self, grid: Grid, pieces: Iterator[range], threads: int) -> Finished:
        """Keep two pieces a slot in flight, and give each result as it arrives."""
        flying: dict[Future[Reals], range] = {}
        try:
            while True:
                for piece in islice(pieces, max(0, 2 * max(1, self.slots()) - len(flying))):
                    work = pickle.dumps((grid.points(piece), threads))
                    flying[self.executor.submit(run_piece, _core.__version__, work)] = piece
                if not flying:
                    return
                done, _ = wait(flying, timeout=0.5, return_when=FIRST_COMPLETED)
                # Hand over the good results before a failure is raised.
                for future in sorted(done, key=lambda f: f.cancelled() or bool(f.exception())):
                    yield flying.pop(future), future.result()
        finally:
            # One by one: the executor is the caller's, and Dask's cannot cancel on shutdown.
            for future in flying:
                future.cancel()


def run_piece(version: str, work: bytes) -> Reals:
    """What a worker runs. Its name and arguments must stay, so that versions can tell each other.

    The work stays pickled until the version is known to match, since its layout may differ.
    """
    if version != _core.__version__:
        raise ValueError(
            f"a worker (process {os.getpid()}) has greenwave {_core.__version__}, but the sweep "
            f"was started with {version}; install the same version everywhere"
        )
    points, threads = pickle.loads(work)
    result: Reals = points.run(points.threads_that_fit(threads))
    return result
