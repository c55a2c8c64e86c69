"""A Dask cluster as a sweep's workers, and what its failures mean."""

import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from greenwave._base.checks import warn

_RECOUNT_SECONDS = 1.0
# A scheduler that says nothing for this long counts as lost.
_SILENCE_SECONDS = 120


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._address = getattr(client.scheduler, "address", "an address that is now closed")
        self._slots, self._counted = -1, -float("inf")

    def slots(self) -> int:
        """How many tasks can run at present."""
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            with self._connected():
                slots = sum(self._client.nthreads(callback_timeout=_SILENCE_SECONDS).values())
            if slots == 0 and self._slots < 0:
                warn("the Dask cluster has no workers yet; the sweep waits for them")
            self._slots, self._counted = slots, time.monotonic()
        return self._slots

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._connected():
            return self._client.submit(function, *arguments, pure=False)

    def take(self, future: Any) -> Any:
        """The result of a task that is done. The cluster then forgets it."""
        from distributed import KilledWorker

        try:
            with self._connected():
                error = future.exception()
                if error is None:
                    return future.result()
        finally:
            future.release()
        if isinstance(error, KilledWorker):
            raise ChildProcessError(
                "Dask workers keep dying on one piece of the sweep. They may lack memory: see "
                "their logs, and give each more, or fewer threads"
            ) from error
        raise error

    def cancel(self, futures: list[Any]) -> list[Any]:
        """Dask drops the tasks that nobody wants. Unlike its `cancel`, this waits for no answer."""
        for future in futures:
            future.release()
        return []

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = ConnectionError(f"lost the connection to the Dask scheduler at {self._address}")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise lost from error
            if isinstance(error, CancelledError):
                raise ConnectionAbortedError(
                    f"the Dask scheduler at {self._address} has cancelled the sweep's work"
                ) from error
            raise


def task_watcher() -> Callable[[], bool]:
    """Inside a Dask task: a function that tells whether the task is no longer wanted."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError, KeyError):  # this thread runs no Dask task
            worker = distributed.get_worker()
            task = worker.state.tasks[worker.get_current_task()]
            return lambda: bool(task.state == "cancelled")
    return lambda: False
