"""Writing files so that a reader sees the old one or the whole new one, never a part."""

import os
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from greenwave._base.checks import complaint

StrPath = str | os.PathLike[str]

DRAFT_PREFIX = ".greenwave-"


def as_path(name: str, path: StrPath) -> Path:
    """The argument `name` as a path, with ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(complaint(name, "a path", path))
    return Path(path).expanduser()


def writable(path: StrPath, suffixes: Collection[str]) -> Path:
    """Check, before any work is done, that a file can be written and has a known ending."""
    target = as_path("path", path)
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"cannot write {target}: its name must end in {' or '.join(suffixes)}")
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {target}: it is a folder")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: there is no folder {target.parent}")
    with _draft(target) as draft:
        draft.touch()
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
    """Give a draft path with the same ending, which replaces `path` if the block succeeds."""
    with _draft(path) as draft:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path.resolve())


def reworded(error: OSError, message: str) -> OSError:
    """An error of the same kind and number, with another message."""
    other = type(error)(message)
    other.errno = error.errno
    return other


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """Give an unused name beside `path`, clear it afterwards, and blame `path` for failures."""
    draft = path.resolve().parent / f"{DRAFT_PREFIX}{uuid.uuid4().hex}{path.suffix}"
    try:
        yield draft
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise reworded(error, f"cannot write {path}: {reason}") from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()
