"""The `sweep` function."""

from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from greenwave._base.files import StrPath, as_path
from greenwave._base.machine import checked_threads
from greenwave._base.progress import checked_progress, progress_bar
from greenwave._sweep.dataset import to_dataset
from greenwave._sweep.grid import Grid
from greenwave._sweep.pieces import cut
from greenwave._sweep.store import Store, is_fitted, warn_of_fitted_cycles
from greenwave._sweep.workers import checked_executor, run_here, run_on

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import xarray as xr
    from distributed import Client


def sweep(
    r_delta: ArrayLike,
    r_c: ArrayLike | None = None,
    density: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
    store: StrPath | None = None,
    executor: "Executor | Client | None" = None,
    **options: Any,
) -> "xr.Dataset":
    """Run `simulate` at every point of a grid.

    A sequence given for `r_delta`, `r_c`, `block`, `split`, `cycle_steps`, `lights`, `v_max`,
    `slowdown`, `density`, `seed`, `spacing_sd` or `speed_sd` becomes a dimension of that name.
    Each point equals `simulate` there, bit for bit.

    Parameters
    ----------
    threads
        By default, all cores. With an executor it counts the threads of each task, and is 1.
    progress
        Whether to show a bar. By default, long sweeps show one in a terminal or a notebook.
    store
        A folder in which finished work is saved. The same call again resumes from it, and one with
        more values on some axes computes only the new points.
    executor
        A Dask ``Client`` or any ``concurrent.futures.Executor`` to run the work.
    **options
        Any of `simulate`'s.

    Returns
    -------
    xarray.Dataset
        `east`, `west`, `total`, `flow` and `drift`, as in `Run`; and `theory`, the exact long-run
        total of the platoon rule on a perfect street. The coordinates `lights`, `cycle_steps` and
        those that end in ``_run`` say what was really run.

    Examples
    --------
    >>> data = sweep(r_delta=[0, 0.15, 0.34], r_c=0.34, density=0.1, seed=range(4))
    >>> dict(data.total.sizes)
    {'r_delta': 3, 'seed': 4}
    """
    folder = None if store is None else as_path("store", store)
    given = {"r_delta": r_delta, "r_c": r_c, "density": density} | options
    grid = Grid.checked(given, fit=folder is not None and is_fitted(folder))
    progress = checked_progress(progress)
    threads = 1 if threads is None and executor is not None else checked_threads(threads)
    pool = None if executor is None else checked_executor(executor)
    if not pool:
        threads = grid.heaviest().threads_that_fit(threads)
    grid.warn_of_changes()

    with ExitStack() as stack:
        kept = None
        if folder is not None:
            kept = stack.enter_context(Store.for_writing(folder, grid))
            warn_of_fitted_cycles(folder, grid)
        values = kept.read(mend=True) if kept else grid.blank()
        missing = np.isnan(values[0])
        done, pieces = grid.size - int(missing.sum()), cut(grid, missing, threads)
        show = stack.enter_context(progress_bar(progress, done, grid.size, " points"))
        if pool:
            finished = run_on(pool, grid, pieces, threads)
        else:
            finished = run_here(grid, pieces, threads, lambda points: show(done + points))
        for piece, result in stack.enter_context(closing(finished)):
            if kept:
                kept.write(piece, result)
            values[:, piece] = result.T
            done += len(piece)
            show(done)
    return to_dataset(grid, values)
