"""Writing files so that a reader sees the old one or the whole new one, never a part."""

import errno
import os
import re
import stat
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from greenwave._base import windows
from greenwave._base.checks import complaint

StrPath = str | os.PathLike[str]

DRAFT_PREFIX = ".greenwave-"


def as_path(name: str, path: StrPath) -> Path:
    """The argument `name` as a path, with ``~`` expanded, or ``~user`` if there is that user."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(complaint(name, "a path", path))
    target = Path(expand_home(str(Path(path))))
    try:
        target.stat()
    except OSError as error:  # any other failure is for the reader or the writer to name
        if error.errno == errno.ELOOP:
            raise reworded(error, f"cannot use {target}: its symbolic links form a loop") from None
    return target


def expand_home(path: str) -> str:
    """Expand ``~``, and ``~user`` if there is that user. Windows would take any name for one."""
    if windows.IS_WINDOWS and not re.match(r"~($|[/\\])", path):
        return path
    return os.path.expanduser(path)  # noqa: PTH111, since Path.expanduser may raise


def writable(path: StrPath, suffixes: Collection[str]) -> Path:
    """Check, before any work is done, that a file can be written and has a known ending."""
    target = as_path("path", path)
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"cannot write {target}: its name must end in {' or '.join(suffixes)}")
    if fault := windows.name_fault(target.name):
        raise ValueError(f"cannot write {target}: {fault}")
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {target}: it is a folder")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {target}: it is a device or a pipe, and not a file")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: there is no folder {target.parent}")
    with _draft(target) as draft:
        draft.write_bytes(b"\0")  # a full disk may still take an empty file
        _require_replaceable(target)
    return target


def folder(path: StrPath) -> Path:
    """Make a folder if it is missing, and check that files can be written in it."""
    target = as_path("folder", path)
    with _draft(target) as draft:
        target.mkdir(parents=True, exist_ok=True)
        (target / draft.name).touch()
        (target / draft.name).unlink()
    return target


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a draft path with the same ending, which replaces `path` if the block succeeds.

    The new file has the old one's permissions, and its name is on the disk when this returns.
    """
    with _draft(path) as draft:
        target = Path(os.path.realpath(path))
        _require_replaceable(target)
        old = target.stat() if target.exists() else None
        draft.touch(0o600 if old else 0o666)
        yield draft
        with draft.open("r+b") as file:
            if old:
                _take_over(draft, old)
            os.fsync(file.fileno())
        draft.replace(target)
        _sync(target.parent)


def reason(error: OSError) -> str:
    """Why a file could not be used."""
    # Windows has numbers of its own for a file that is open, or locked, elsewhere.
    if error.errno == errno.EAGAIN or getattr(error, "winerror", None) in (32, 33):
        return "another program has locked it; close it there, and try again"
    if isinstance(error, PermissionError) and windows.IS_WINDOWS:
        return "Permission denied, or another program has locked it"
    return os.strerror(error.errno) if error.errno else str(error)


def reworded(error: OSError, message: str) -> OSError:
    """An error of the same kind and number, with another message."""
    other = type(error)(message)
    other.errno = error.errno
    return other


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """Give an unused name beside `path`, clear it afterwards, and blame `path` for failures."""
    draft = Path(os.path.realpath(path)).parent / f"{DRAFT_PREFIX}{uuid.uuid4().hex}{path.suffix}"
    try:
        yield draft
    except OSError as error:
        raise reworded(error, f"cannot write {path}: {reason(error)}") from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def _require_replaceable(path: Path) -> None:
    """Windows replaces no file that is read-only, or that a program such as Excel has open."""
    if windows.IS_WINDOWS and path.exists():
        path.open("r+b").close()


def _take_over(draft: Path, old: os.stat_result) -> None:
    """Copy the owner, the group and the mode, as far as this user and this file system may."""
    if hasattr(os, "chown"):
        for owner in (-1, old.st_uid):
            with suppress(OSError):
                os.chown(draft, owner, old.st_gid)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))


def _sync(directory: Path) -> None:
    """Not every system can sync a folder, and the file is in place by now in any case."""
    with suppress(OSError):
        handle = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
