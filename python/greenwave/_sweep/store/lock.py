"""Keeping a second writer out of a store."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

LOCK = "lock"

_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP}


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Hold a lock that the system drops when this process ends, however it ends.

    On a file system without such locks, the lock is the file's being there.
    """
    from filelock import FileLock, SoftFileLock, Timeout

    file = folder / LOCK
    lock: Any = FileLock(file, blocking=False)
    try:
        try:
            lock.acquire()
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            if file.exists() and not file.stat().st_size:  # the failed attempt made it
                file.unlink()
            lock = SoftFileLock(file, blocking=False)
            lock.acquire()
    except Timeout:
        raise ValueError(
            f"the store {folder} is in use by a running sweep; wait for it, or stop it. If none "
            f"is running, a crash has left its lock behind: delete {file}"
        ) from None
    try:
        yield
    finally:
        lock.release()
