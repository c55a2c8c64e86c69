"""Temporary folders that are removed however the work ends."""

import errno
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from greenwave._base.files import reason, reworded
from greenwave._base.termination import uninterrupted, unwinding

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """An empty folder, which is removed afterwards: on Ctrl-C, SIGTERM and SIGHUP too."""
    name = None
    with unwinding(), blaming_temporary_disk():
        try:
            with uninterrupted():
                name = tempfile.mkdtemp(prefix="greenwave-")
            yield Path(name)
        finally:
            with uninterrupted():
                if name:
                    shutil.rmtree(name, ignore_errors=True)


@contextmanager
def blaming_temporary_disk() -> Iterator[None]:
    """If the block runs out of room, say where, and how to choose another place."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        message = (
            f"cannot write in the temporary folder {tempfile.gettempdir()}: {reason(error)}; "
            "set TMPDIR to a folder with more room"
        )
        raise reworded(error, message) from error
