"""Telling a child process that hangs from one that is only slow."""

import time
from contextlib import suppress
from pathlib import Path

from greenwave._base import windows

# The limits are our own choice. A process that writes nothing hangs if it has waited for so many
# seconds, or has computed for so many. Loading is silent, so each megabyte of input adds to that.
MAX_IDLE_SECONDS = 30.0
MAX_BUSY_SECONDS, _BUSY_SECONDS_A_MEGABYTE = 60.0, 20.0
# A process that uses less than this share of a core is waiting.
_IDLE_SHARE = 0.005
_CHECKS_WHILE_IDLE = 30
_SECONDS_TO_END = 5.0


class Watchdog:
    """Watches a process, with its children. Progress is any change in the size of its files."""

    def __init__(self, pid: int, folder: Path, input_bytes: int) -> None:
        self._pid, self._folder = pid, folder
        self._max_busy = MAX_BUSY_SECONDS + _BUSY_SECONDS_A_MEGABYTE * input_bytes / 1e6
        self._checked_at = time.monotonic()
        self._written, self._idle_checks = -1, 0
        # The processor time that had been used at the last progress, and at the last sign of life.
        self._used_at_progress = self._used_at_life = 0.0

    def symptom(self) -> str:
        """What shows that the process hangs, or nothing. Call it several times a second.

        Checks are counted in place of seconds, so that a suspended machine is not taken for a hang.
        """
        if time.monotonic() - self._checked_at < MAX_IDLE_SECONDS / _CHECKS_WHILE_IDLE:
            return ""
        self._checked_at = time.monotonic()
        written, used = _size(self._folder), _processor_seconds(self._pid)
        self._idle_checks += 1
        if written != self._written:
            self._written, self._used_at_progress = written, used
            self._idle_checks, self._used_at_life = 0, used
        elif abs(used - self._used_at_life) > _IDLE_SHARE * MAX_IDLE_SECONDS:
            self._idle_checks, self._used_at_life = 0, used
        if self._idle_checks >= _CHECKS_WHILE_IDLE:
            return f"it has done nothing for {MAX_IDLE_SECONDS:.0f} s"
        if used - self._used_at_progress > self._max_busy:
            return f"it has computed for {self._max_busy:.0f} s with no progress"
        return ""


def kill_children(pid: int) -> None:
    """Kill all that a process has started, as a script that wraps a program does.

    On Windows a virtual environment's Python is such a wrapper.
    """
    import psutil

    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
                if windows.IS_WINDOWS:  # where its files cannot be removed until it has ended
                    child.wait(_SECONDS_TO_END)


def _size(folder: Path) -> int:
    total = 0
    for path in folder.iterdir():
        with suppress(OSError):  # it has just been removed
            total += path.stat().st_size
    return total


def _processor_seconds(pid: int) -> float:
    import psutil

    total = 0.0
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                times = each.cpu_times()
                total += times.user + times.system
    return total
