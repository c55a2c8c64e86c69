"""The files of one part of a store: its manifest and its pieces."""

import hashlib
import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from greenwave import _core
from greenwave._base.files import atomic
from greenwave._ring.lattice import Reals, Wholes
from greenwave._ring.points import MEASURES
from greenwave._ring.provenance import require_version
from greenwave._sweep.grid import Grid

FORMAT_VERSION = 2

_MANIFEST = re.compile(r"sweep(?:\.([1-9][0-9]*))?\.json")
_PIECE = re.compile(r"([0-9]{12})-([0-9]{12})(?:\.([1-9][0-9]*))?\.piece")
_CHECKSUM = 32
# The key by which a version 2 manifest keeps version 1's choice of cycle under nasch.
_FITTED = "fitted_cycle"


class Piece(NamedTuple):
    file: Path
    part: int
    start: int
    stop: int


@dataclass(frozen=True)
class Part:
    folder: Path
    number: int
    version: int
    sweep: dict[str, Any]

    @classmethod
    def of(cls, folder: Path, number: int, grid: Grid, version: int = FORMAT_VERSION) -> Self:
        """The part that a release which writes `version` would make for a grid."""
        sweep = grid.options.keywords()
        if version == 1:
            sweep = {name: x for name, x in sweep.items() if (name, x) != ("split", 0.5)}
        elif grid.fit and not grid.options.is_scale_free:
            sweep[_FITTED] = True
        return cls(folder, number, version, sweep)

    @property
    def fit(self) -> bool:
        return self.version == 1 or _FITTED in self.sweep

    @cached_property
    def grid(self) -> Grid:
        given = {name: value for name, value in self.sweep.items() if name != _FITTED}
        return Grid.checked(given, fit=self.fit)

    def is_of(self, grid: Grid) -> bool:
        return self.grid.is_same(grid)

    def begin(self) -> None:
        """Write the manifest, unless it is there and whole."""
        file = self._file("sweep", "json")
        if _read_manifest(file, self.number) is None:
            manifest = {
                "format_version": self.version,
                "greenwave_version": _core.__version__,
                "identity": self.identity,
                "sweep": self.sweep,
            }
            with atomic(file) as draft:
                draft.write_text(json.dumps(manifest) + "\n", encoding="utf-8")

    def write(self, numbers: Wholes, result: Reals) -> None:
        start, stop = int(numbers[0]), int(numbers[-1]) + 1
        held = np.zeros(stop - start, bool)
        held[numbers - start] = True
        data = np.packbits(held, bitorder="little").tobytes() + result.astype("<f8").tobytes()
        with atomic(self._file(f"{start:012}-{stop:012}", "piece")) as draft:
            draft.write_bytes(data + self._checksum(start, stop, data))

    def read(self, piece: Piece) -> tuple[Wholes, Reals] | None:
        """The numbers of a piece's points and their measures, or None if it is damaged."""
        content, start, stop = piece.file.read_bytes(), piece.start, piece.stop
        data = content[:-_CHECKSUM]
        if content[-_CHECKSUM:] != self._checksum(start, stop, data):
            return None
        if self.version == 1:
            numbers = np.arange(start, stop)
            return numbers, self._upgraded(numbers, np.frombuffer(data, "<f8").reshape(-1, 2))
        held = np.frombuffer(data, np.uint8, -((start - stop) // 8))
        numbers = start + np.flatnonzero(np.unpackbits(held, bitorder="little"))
        return numbers, np.frombuffer(data, "<f8", offset=held.size).reshape(-1, len(MEASURES))

    @cached_property
    def identity(self) -> str:
        text = json.dumps(self.sweep, sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()

    def _upgraded(self, numbers: Wholes, efficiencies: Reals) -> Reals:
        """Version 1 kept the efficiencies alone. The flow follows where free speeds are alike."""
        points = self.grid.points(numbers)
        flow = np.where(points.columns["speed_sd"] == 0, points.flow(efficiencies.T), np.nan)
        return np.column_stack([efficiencies, flow, np.full(numbers.size, np.nan)])

    def _file(self, stem: str, ending: str) -> Path:
        return self.folder / (
            f"{stem}.{self.number}.{ending}" if self.number else f"{stem}.{ending}"
        )

    def _checksum(self, start: int, stop: int, data: bytes) -> bytes:
        """It covers the sweep and the range too, so that a misplaced piece counts as damaged."""
        return hashlib.sha256(f"{self.identity} {start} {stop} ".encode() + data).digest()


def read_parts(folder: Path) -> list[Part]:
    """The parts whose manifests are whole, oldest first."""
    files = folder.iterdir() if folder.is_dir() else ()
    named = ((file, _MANIFEST.fullmatch(file.name)) for file in files)
    parts = (_read_manifest(file, int(match[1] or 0)) for file, match in named if match)
    return sorted(filter(None, parts), key=lambda part: part.number)


def all_pieces(folder: Path) -> list[Piece]:
    """The pieces of every part, oldest part first."""
    named = ((file, _PIECE.fullmatch(file.name)) for file in folder.iterdir())
    pieces = (Piece(file, int(x[3] or 0), int(x[1]), int(x[2])) for file, x in named if x)
    return sorted(pieces, key=lambda piece: piece[1:])


def _read_manifest(file: Path, number: int) -> Part | None:
    try:
        manifest = json.loads(file.read_bytes())
        version = manifest["format_version"]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    require_version(file.parent, version, FORMAT_VERSION)
    part = Part(file.parent, number, version, manifest.get("sweep"))
    is_whole = isinstance(part.sweep, dict) and part.identity == manifest.get("identity")
    # Version 1 had no split. This shows a change to the version, which the identity does not cover.
    return part if is_whole and ("split" in part.sweep) == (version > 1) else None
