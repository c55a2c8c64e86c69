"""The progress bar of long work."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from greenwave._base.checks import complaint

# Unless it is asked for, the bar appears only once the work has run this many seconds.
_DELAY_SECONDS = 1.0


def checked_progress(progress: object) -> bool | None:
    """The argument `progress`."""
    if progress is None:
        return None
    if not isinstance(progress, bool | np.bool_):
        raise TypeError(complaint("progress", "True, False or None", progress))
    return bool(progress)


def _in_notebook() -> bool:
    """A script may import a notebook's packages too, so this asks whether a kernel runs."""
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


@contextmanager
def progress_bar(
    wanted: bool | None, done: int, total: int, unit: str
) -> Iterator[Callable[[int], object]]:
    """Give a function that takes the number of units done so far."""
    watched = _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if wanted is None else wanted):
        yield lambda _: None
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # it falls back to text
        from tqdm.auto import tqdm
    delay = 0 if wanted else _DELAY_SECONDS
    with tqdm(initial=done, total=total, unit=unit, delay=delay, miniters=0) as bar:
        yield lambda units: bar.update(units - bar.n)
