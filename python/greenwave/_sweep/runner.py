"""Running a sweep from start to end."""

from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any

from greenwave._base.files import StrPath, as_path
from greenwave._base.machine import checked_threads
from greenwave._base.progress import checked_progress, progress_bar
from greenwave._sweep.dataset import Measured
from greenwave._sweep.experiment import Experiment
from greenwave._sweep.pieces import cut
from greenwave._sweep.store import Store
from greenwave._sweep.workers import checked_executor, run_here, run_on

if TYPE_CHECKING:
    import xarray as xr


def run_sweep(
    experiment: Experiment,
    *,
    threads: int | None = None,
    progress: bool | None = None,
    store: StrPath | None = None,
    executor: Any = None,
) -> "xr.Dataset":
    """Run every point that the store does not hold yet. The options are those of `gw.sweep`."""
    folder = None if store is None else as_path("store", store)
    progress = checked_progress(progress)
    threads = 1 if threads is None and executor is not None else checked_threads(threads)
    pool = None if executor is None else checked_executor(executor)
    if not pool:
        threads = experiment.threads_that_fit(threads)
    experiment.warn_before_running()

    with ExitStack() as stack:
        kept = stack.enter_context(Store.for_writing(folder, experiment)) if folder else None
        measured = kept.read(mend=True) if kept else Measured(experiment)
        total = experiment.grid.size
        done = total - int(measured.missing.sum())
        pieces = cut(experiment, measured.missing, threads)
        show = stack.enter_context(progress_bar(progress, done, total, " points"))
        if pool:
            finished = run_on(pool, experiment, pieces, threads)
        else:
            finished = run_here(experiment, pieces, threads, lambda points: show(done + points))
        for piece, result in stack.enter_context(closing(finished)):
            if kept:
                kept.write(piece, result)
            measured.add(piece, result)
            done += len(piece)
            show(done)
    return measured.to_dataset()
