"""Real processes for tests, which can be signalled and killed."""

import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
windows_only = pytest.mark.skipif(os.name != "nt", reason="needs Windows")


@contextmanager
def python(*arguments, **options):
    """A Python process. It and all its children are dead afterwards."""
    command = [sys.executable, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes | options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()


def printed_line(printed):
    """The line that the user is told to run, for the shell that ``shell=True`` starts."""
    return re.search(r"Run it (?:in cmd\.exe )?with: (.*)", printed)[1]


def printed_command(printed):
    """The words of that line."""
    line = printed_line(printed)
    if os.name == "posix":
        return shlex.split(line)
    return [word.strip('"') for word in shlex.split(line, posix=False)]


def hear_ctrl_c():
    """For ``preexec_fn``: a test run in the background would pass on a SIGINT that is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


def link(path, target):
    """Make a symbolic link, or skip the test. Windows may forbid that, and Wine makes none."""
    with suppress(OSError if os.name == "nt" else ()):
        path.symlink_to(target)
    if not path.is_symlink():
        pytest.skip("cannot make a symbolic link")
