"""A folder that keeps a sweep's finished pieces. docs/sweeps.md describes the format."""

import hashlib
import json
import numbers
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from greenwave import _core
from greenwave._base.checks import warn
from greenwave._base.files import DRAFT_PREFIX, atomic, folder, reworded
from greenwave._ring.lattice import Reals
from greenwave._sweep.grid import Grid

FORMAT_VERSION = 1

_MANIFEST = "sweep.json"
_LOCK = "lock"
_PIECE = re.compile(r"(\d{12})-(\d{12})\.piece")


class Store:
    def __init__(self, path: Path, grid: Grid) -> None:
        self.path, self.grid = path, grid
        self._sweep = grid.options.keywords()
        self._identity = _identity(self._sweep)

    @classmethod
    def for_reading(cls, path: Path) -> Self:
        sweep = _stored_sweep(path)
        if sweep is None:
            raise ValueError(f"cannot open {path} as a store: {_MANIFEST} is missing or damaged")
        return cls(path, Grid.checked(sweep))

    @classmethod
    @contextmanager
    def for_writing(cls, path: Path, grid: Grid) -> Iterator[Self]:
        """Make the store or take it over, and keep other writers out meanwhile."""
        store = cls(path, grid)
        store._is_begun()  # before locking too, so that a refused folder stays untouched
        with _sole_writer(folder(path)):
            if not store._is_begun():
                store._write_manifest()
            for draft in path.glob(f"{DRAFT_PREFIX}*.piece"):
                draft.unlink()
            try:
                yield store
            except KeyboardInterrupt as interrupt:
                interrupt.add_note(store._advice)
                raise

    def read(self, *, mend: bool) -> Reals:
        """The efficiencies so far, with NaN for the rest. `mend` deletes damaged pieces."""
        values, damaged = self.grid.blank(), []
        for file, piece in self._pieces():
            with suppress(FileNotFoundError):  # the writer has just removed a damaged one
                if (result := self._verified(file, piece)) is None:
                    damaged.append(file)
                else:
                    values[:, piece.start : piece.stop] = result.T
        if damaged:
            warn(
                f"the store {self.path} has {len(damaged)} damaged piece(s), first "
                f"{damaged[0].name}; their points {'are run again' if mend else 'show as missing'}"
            )
        for file in damaged if mend else []:
            file.unlink()
        return values

    def write(self, piece: range, result: Reals) -> None:
        data = result.astype("<f8").tobytes()
        try:
            with atomic(self.path / f"{piece.start:012}-{piece.stop:012}.piece") as draft:
                draft.write_bytes(data + self._checksum(piece, data))
        except OSError as error:
            raise reworded(error, f"{error}; {self._advice}") from error

    @property
    def _advice(self) -> str:
        return f"finished work is kept in {self.path}, and the same call resumes from there"

    def _is_begun(self) -> bool:
        """Whether the folder has this sweep's manifest. One that is not this sweep's is refused."""
        if not self.path.is_dir():
            return False
        if (stored := _stored_sweep(self.path)) is not None:
            if changed := [n for n in stored | self._sweep if stored.get(n) != self._sweep.get(n)]:
                name = changed[0]
                raise ValueError(
                    f"the store {self.path} belongs to another sweep, which differs in "
                    f"{', '.join(changed)}: its {name} is {_brief(stored.get(name))}, not "
                    f"{_brief(self._sweep.get(name))}; give this sweep a folder of its own"
                )
            self._identity = _identity(stored)  # equal, yet 0.0 may be spelt -0.0
            return True
        # Without a manifest, take only an empty folder, or one whose pieces prove to be ours.
        names = [file.name for file in self.path.iterdir() if file.name != _LOCK]
        if any(not name.startswith(".") for name in names) and not any(
            self._verified(*each) is not None for each in self._pieces()
        ):
            raise ValueError(
                f"cannot use {self.path} as a store: it holds other files, and {_MANIFEST} is "
                "missing or damaged; give this sweep a new or empty folder"
            )
        return False

    def _write_manifest(self) -> None:
        manifest = {
            "format_version": FORMAT_VERSION,
            "greenwave_version": _core.__version__,
            "identity": self._identity,
            "sweep": self._sweep,
        }
        with atomic(self.path / _MANIFEST) as draft:
            draft.write_text(json.dumps(manifest) + "\n", encoding="utf-8")

    def _pieces(self) -> Iterator[tuple[Path, range]]:
        for file in sorted(self.path.iterdir()):
            if match := _PIECE.fullmatch(file.name):
                yield file, range(int(match[1]), int(match[2]))

    def _verified(self, file: Path, piece: range) -> NDArray[np.float64] | None:
        content = file.read_bytes()
        data, checksum = content[: 16 * len(piece)], content[16 * len(piece) :]
        intact = checksum == self._checksum(piece, data)
        return np.frombuffer(data, "<f8").reshape(-1, 2) if intact else None

    def _checksum(self, piece: range, data: bytes) -> bytes:
        """It covers the sweep and the range too, so that a misplaced piece counts as damaged."""
        label = f"{self._identity} {piece.start} {piece.stop} "
        return hashlib.sha256(label.encode() + data).digest()


def require_version(source: Path, version: Any, newest: int) -> None:
    """Refuse a stored sweep whose format this release does not know."""
    if not isinstance(version, numbers.Integral) or int(version) < 1:
        raise ValueError(f"cannot open {source}: it has no format_version, so it is no saved sweep")
    if int(version) > newest:
        raise ValueError(
            f"cannot open {source}: it has format version {version}, and greenwave "
            f"{_core.__version__} reads up to {newest}; upgrade greenwave"
        )


def _identity(sweep: dict[str, Any]) -> str:
    text = json.dumps(sweep, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _stored_sweep(path: Path) -> dict[str, Any] | None:
    """The arguments in a store's manifest, or None if that is missing or damaged."""
    try:
        manifest = json.loads((path / _MANIFEST).read_bytes())
        version = manifest["format_version"]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    require_version(path, version, FORMAT_VERSION)
    sweep = manifest.get("sweep")
    return (
        sweep if isinstance(sweep, dict) and _identity(sweep) == manifest.get("identity") else None
    )


def _brief(value: Any) -> str:
    if isinstance(value, list) and len(value) > 4:
        return f"[{value[0]}, {value[1]}, ..., {value[-1]}] ({len(value):,} values)"
    return "left out" if value is None else repr(value)


@contextmanager
def _sole_writer(path: Path) -> Iterator[None]:
    """Hold a lock that the system drops when this process ends, however it ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(path / _LOCK, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(
            f"the store {path} is in use by a running sweep; wait for it, or stop it"
        ) from None
    try:
        yield
    finally:
        lock.release()
